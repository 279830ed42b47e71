"""The command line, which calls the same functions as the window and prints text or JSON."""

from __future__ import annotations

import errno
import io
import os
import stat
import sys
from collections.abc import Sequence

from ..errors import ParaconvError
from ..monitor import tune_interpreter, use_one_blas_thread

_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else list(argv)
    if not arguments:
        from paraconv_gui import launch  # only here, so that the commands run where Qt cannot

        return int(launch.main() or 0)
    use_one_blas_thread()
    if argv is None:
        tune_interpreter()
    # The parser loads numpy and the engine, so the threads and the garbage collector must be set up first.
    from .parser import build_parser

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a file or a pipe its legacy code page, which has no γ.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        try:
            args = build_parser(arguments[0]).parse_args(arguments)
            status = args.run(args)
        finally:
            sys.stdout.flush()  # also after --help, which exits
    except ParaconvError as error:
        print(f"paraconv: {error} {error.flag_hint}".rstrip(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("paraconv: interrupted.", file=sys.stderr)
        return 130
    except OSError as error:
        is_full = error.errno in _NO_SPACE and error.filename is None  # errors about files name them
        if not (is_full or _reader_has_gone(error)):
            raise
        # Python would complain again while closing the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not is_full:
            return 141
        print(
            f"paraconv: The output cannot be written, and is incomplete: {error.strerror}. "
            "Free some space, or send it elsewhere.",
            file=sys.stderr,
        )
        return 2
    return int(status or 0)


def _reader_has_gone(error: OSError) -> bool:
    """Return whether the output pipe was closed, as by `| head`. Windows reports that as an invalid argument."""
    if error.errno == errno.EINVAL and error.filename is None:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)
