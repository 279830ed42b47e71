"""Atomic writing of files, so that a crash or a full disk never damages the old one, and other helpers for paths."""

from __future__ import annotations

import glob
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]
_RETRY_DELAYS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.0)  # seconds between attempts to replace a file


def one_or_more(paths: PathLike | Iterable[PathLike]) -> list[PathLike]:
    """Return a list of paths, also if a single one is given."""
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a stream whose bytes replace `path` only after all of them have reached the disk."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".paraconv-{secrets.token_hex(6)}.part"
    try:
        if is_stream(path):
            # Renaming onto a device or a pipe would destroy it.
            with Path(path).open("ab") as stream:
                yield stream
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError("it is write-protected")
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):  # there may be no old file, and some file systems do not store permissions
            shutil.copymode(target, draft)
        _replace(draft, target)
    except OSError as error:
        denied = isinstance(error, PermissionError)
        fix = "close it if another program has it open" if denied else "free some space"
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Choose another place, or {fix}. "
            "Any file that was there is unchanged."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    """Rename the draft, and retry, since Windows refuses while a virus scanner or indexer has either file open."""
    for pause in _RETRY_DELAYS:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    draft.replace(target)


def matching(name: str) -> list[str]:
    """Expand the wildcards * and ? in a command-line argument, which the shells of Windows leave to the program.

    Square brackets are taken literally, as they are on Windows, because they are common in file names.
    """
    if os.path.lexists(name) or not {"*", "?"} & set(name):
        return [name]
    return sorted(glob.glob(name.replace("[", "[[]")))  # noqa: PTH207 (Path.glob takes no absolute pattern)


def is_stream(path: PathLike) -> bool:
    """Return whether the path is a device or a pipe. Standard output counts even if it is redirected to a file."""
    if os.fspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return Path(path).exists() and not Path(path).is_file()


def same_file(one: PathLike, other: PathLike) -> bool:
    try:
        return Path(one).samefile(other)  # this also works on case-insensitive file systems
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as stream:
        stream.write(text.encode(encoding, errors="replace"))
