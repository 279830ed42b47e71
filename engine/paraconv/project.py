"""Projects: data, settings and results in one file. docs/architecture.md describes the format."""

from __future__ import annotations

import itertools
import math
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from .data import limits
from .data.files.records import DNA
from .data.files.text import about, file_name
from .data.patterns import SitePatterns
from .data.serial import decode, encode
from .data.types import Alignment, Data, SiteCounts, Source
from .errors import InputError
from .files import PathLike, replacing
from .filetypes import PROJECT
from .monitor import Monitor
from .report.results import SavedFit
from .settings import Settings
from .version import VERSION

if TYPE_CHECKING:
    from .analyses.base import Analysis
    from .batch.table import BatchTable
    from .genome.results import Scan
    from .species.results import SpeciesFit

__all__ = ["DataSet", "Project", "SavedFit", "SavedResult", "load_project", "save_project"]

EXTENSION = f".{PROJECT.suffixes[0]}"
# Raise this when a new field holds the user's work, since an older release would silently drop that field.
FORMAT_VERSION = 4

_FORMAT = "paraconv project"
_INDEX = "project.json"
# A small file must not be able to fill the memory.
_MAX_INDEX_BYTES = 64_000_000
_MAX_BYTES = 1_000_000_000
_MAX_RESULT_BYTES = 400_000_000

Element = TypeVar("Element", np.uint8, np.int64)


@dataclass(frozen=True)
class DataSet:
    """One gene family with its fits.

    Parameters
    ----------
    data : Alignment or SiteCounts
        The family's sequences, or its table of counts.
    settings : Settings
        Those for its next fit. They also assign the loci.
    fits : tuple of SavedFit, optional
        Its fits so far.
    name : str, optional
        Its name in the window. By default that is the name of its file.
    results : tuple of SavedResult, optional
        The results of other analyses of these data, such as "tracts", with at most one of each kind.
    """

    data: Data
    settings: Settings
    fits: tuple[SavedFit, ...] = ()
    name: str = ""
    results: tuple[SavedResult, ...] = ()


@dataclass(frozen=True)
class SavedResult:
    """The result of an analysis, such as a scan.

    Attributes
    ----------
    kind : str
        The name of the analysis, which is that of its command: "scan", "batch" or "species", for instance.
    value : object
        The result, such as a `Scan`.
    name : str
        Its name in the window. If this is empty, it is named for its data.
    """

    kind: str
    value: Any
    name: str = ""


@dataclass(frozen=True, init=False)
class Project:
    """Everything that the window has open.

    Parameters
    ----------
    datasets : iterable of DataSet, optional
        The single families, with their fits.
    batches, scans, species_fits : iterable, optional
        Results of these kinds. Each takes the place of those of its kind in `results`.
    results : iterable of SavedResult, optional
        Results of any kind.
    """

    datasets: tuple[DataSet, ...]
    results: tuple[SavedResult, ...]

    def __init__(
        self,
        datasets: Iterable[DataSet] = (),
        batches: Iterable[BatchTable] | None = None,
        scans: Iterable[Scan] | None = None,
        species_fits: Iterable[SpeciesFit] | None = None,
        *,
        results: Iterable[SavedResult] = (),
    ) -> None:
        by_kind = {"batch": batches, "scan": scans, "species": species_fits}
        kept = [each for each in results if by_kind.get(each.kind) is None]
        kept += [SavedResult(kind, value) for kind, values in by_kind.items() for value in values or ()]
        object.__setattr__(self, "datasets", tuple(datasets))
        object.__setattr__(self, "results", tuple(kept))

    @property
    def batches(self) -> tuple[BatchTable, ...]:
        """The tables of the finished batches."""
        return self._of_kind("batch")

    @property
    def scans(self) -> tuple[Scan, ...]:
        """The finished scans."""
        return self._of_kind("scan")

    @property
    def species_fits(self) -> tuple[SpeciesFit, ...]:
        """The fits across species."""
        return self._of_kind("species")

    def _of_kind(self, kind: str) -> tuple[Any, ...]:
        return tuple(each.value for each in self.results if each.kind == kind)


def analysis_of(kind: str) -> Analysis[Any, Any]:
    from .analyses.registry import ANALYSES  # it loads the whole engine, which the window must not wait for

    if kind not in ANALYSES:
        raise _Refused(
            f"This project holds a result of the kind “{kind[:20]}”, which paraconv {VERSION} does not know. "
            "Update paraconv to open it."
        )
    return ANALYSES[kind]


@dataclass(frozen=True)
class _Stamp:
    format: str
    version: int
    written_by: str


@dataclass(frozen=True)
class _DataSetEntry:
    source: Source
    warnings: tuple[str, ...]
    names: tuple[str, ...] | None  # None for a table of counts
    ordered: bool
    shapes: dict[str, tuple[int, ...]]
    settings: Settings
    fits: tuple[SavedFit, ...]
    name: str = ""
    results: tuple[_ResultEntry, ...] = ()


@dataclass(frozen=True)
class _ResultEntry:
    kind: str
    name: str


@dataclass(frozen=True)
class _Index(_Stamp):
    datasets: tuple[_DataSetEntry, ...]
    results: tuple[_ResultEntry, ...] = ()


@dataclass(frozen=True)
class _ResultsBeforeFormat4:
    """Before format 4, results were stored in the index. Only the rows of batches had members of their own."""

    batches: tuple[msgspec.Raw, ...]
    scans: tuple[msgspec.Raw, ...] = ()
    species_fits: tuple[msgspec.Raw, ...] = ()


def is_project(path: PathLike) -> bool:
    """Whether a file is meant as a project, by its name or its first bytes. It may still be damaged."""
    if Path(path).suffix.lower() == EXTENSION:
        return True
    try:
        if not Path(path).is_file():  # looking into a pipe would use up its bytes
            return False
        with Path(path).open("rb") as stream:
            start = stream.read(30 + len(_INDEX))
    except OSError:
        return False
    return start.startswith(b"PK\x03\x04") and start.endswith(_INDEX.encode())


def save_project(project: Project, path: PathLike, *, monitor: Monitor | None = None) -> None:
    """Write a project. A file that is already there stays whole unless the new one is complete.

    Parameters
    ----------
    project : Project
        What to save.
    path : path-like
        The file, whose name should end in .paraconv.
    monitor : Monitor, optional
        Receives progress, and can cancel.

    Raises
    ------
    InputError
        If the project is too large or holds a value that could not be read back, or the file cannot be written.
    """
    monitor = monitor or Monitor()
    results = _result_entries(project.results)
    by_member = {_member(place): each for place, each in enumerate(project.results)}
    for number, dataset in enumerate(project.datasets):
        by_member |= {_member(place, number): each for place, each in enumerate(dataset.results)}
    index = encode(_Index(_FORMAT, FORMAT_VERSION, VERSION, tuple(map(_entry, project.datasets)), results))
    members: dict[str, Iterable[bytes]] = {_INDEX: _pieces(np.frombuffer(index, np.uint8))}
    size = len(index)
    # Better to hear of a value that cannot be read back now, while the work is still open.
    try:
        decode(index, _Index)
        for name, each in by_member.items():
            analysis = analysis_of(each.kind)
            lines = [line + b"\n" for line in _checked(analysis.to_lines(each.value), monitor)]
            analysis.from_lines(_checked(lines, monitor))
            members[name] = lines
            size += sum(map(len, lines))
    except msgspec.DecodeError as error:
        raise InputError(
            f"The project cannot be saved, because a value is of the wrong kind: {error}."
        ) from error
    for number, dataset in enumerate(project.datasets):
        for name, array in _arrays(dataset.data).items():
            members[f"data/{number}/{name}"] = _pieces(array)
            size += array.nbytes

    done = 0
    with (
        replacing(path) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, pieces in members.items():
            with archive.open(name, "w") as member:
                for piece in pieces:
                    monitor.update(min(done / size, 1), "Saving the project")
                    done += member.write(piece)
            _check_size(archive)


def load_project(path: PathLike, *, monitor: Monitor | None = None) -> Project:
    """Read a project that this or any earlier release saved.

    Parameters
    ----------
    path : path-like
        The file.
    monitor : Monitor, optional
        Receives progress, and can cancel.

    Returns
    -------
    Project
        Its data sets and results.

    Raises
    ------
    InputError
        If the file is damaged or too large, or a newer release saved it.
    """
    monitor = monitor or Monitor()
    with about(file_name(path)):
        try:
            stream = Path(path).open("rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"The project cannot be read: {error.strerror or error}.") from error
        try:
            with stream, zipfile.ZipFile(stream) as archive:
                return _load(archive, monitor)
        except _Refused:
            raise
        # What zipfile and msgspec raise for bad bytes; the values' own checks raise ValueError too.
        except (
            zipfile.BadZipFile, zlib.error, msgspec.DecodeError, EOFError, KeyError, OSError, OverflowError,
            RuntimeError, ValueError,
        ) as error:  # fmt: skip
            raise InputError(
                "The file is damaged, or is not a paraconv project "
                f"({str(error)[:200].rstrip('.') or 'cut short'}). "
                "Open a backup copy, or start again from the alignment."
            ) from error


class _Refused(InputError):
    """A project that is whole but cannot be taken."""


def _check_size(archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    for prefix, most in (
        (_INDEX, _MAX_INDEX_BYTES),
        (("batch/", "results/"), _MAX_RESULT_BYTES),
        ("", _MAX_BYTES),
    ):
        if sum(member.file_size for member in members if member.filename.startswith(prefix)) > most:
            raise _Refused(
                f"The project holds more than {most // 10**6:,} MB of {'results' if prefix else 'data'}, "
                "which is the limit. Remove some, or spread the work over several projects."
            )


def _arrays(data: Data) -> dict[str, NDArray[Any]]:
    if isinstance(data, Alignment):
        return {"bases": np.asarray(data.bases, np.uint8)}
    names = ("kinds", "multiplicity", "site_pattern")
    return {name: np.asarray(getattr(data.patterns, name), "<i8") for name in names}


def _entry(dataset: DataSet) -> _DataSetEntry:
    data = dataset.data
    names, ordered = (data.names, True) if isinstance(data, Alignment) else (None, data.ordered)
    shapes = {name: array.shape for name, array in _arrays(data).items()}
    return _DataSetEntry(
        data.source,
        data.warnings,
        names,
        ordered,
        shapes,
        dataset.settings,
        dataset.fits,
        dataset.name,
        _result_entries(dataset.results),
    )


def _pieces(array: NDArray[Any]) -> Iterator[bytes]:
    flat = array.ravel().view(np.uint8)
    for start in range(0, len(flat), limits.CHUNK):
        yield flat[start : start + limits.CHUNK].tobytes()


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(what)


def _load(archive: zipfile.ZipFile, monitor: Monitor) -> Project:
    # zipfile unpacks the other methods without a bound.
    methods = {member.compress_type for member in archive.infolist()}
    _require(methods <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}, "unknown compression")
    _require(_INDEX in archive.namelist(), f"there is no {_INDEX} in it")
    _check_size(archive)
    text = _array(archive, _INDEX, (archive.getinfo(_INDEX).file_size,), np.uint8, monitor.quiet()).tobytes()
    stamp = decode(text, _Stamp)
    _require(stamp.format == _FORMAT and stamp.version >= 1, "unknown format")
    if stamp.version > FORMAT_VERSION:
        raise _Refused(
            f"This project was saved by a newer paraconv ({stamp.written_by[:20]}, "
            f"project format {stamp.version}). "
            f"This is {VERSION}, which reads format {FORMAT_VERSION}. Update paraconv to open it."
        )
    index = decode(text, _Index)
    steps = len(index.datasets)
    datasets = [
        _dataset(
            archive, number, entry, monitor.part(number / steps, (number + 1) / steps, "Opening the project")
        )
        for number, entry in enumerate(index.datasets)
    ]
    saved: list[tuple[_ResultEntry, Iterator[bytes]]]
    if stamp.version < 4:
        old = decode(text, _ResultsBeforeFormat4)
        saved = [
            (
                _ResultEntry("batch", ""),
                itertools.chain([bytes(table)], _lines(archive, f"batch/{number}.jsonl")),
            )
            for number, table in enumerate(old.batches)
        ]
        for kind, values in (("scan", old.scans), ("species", old.species_fits)):
            saved += [(_ResultEntry(kind, ""), iter([bytes(value)])) for value in values]
    else:
        saved = [(entry, _lines(archive, _member(place))) for place, entry in enumerate(index.results)]
    results = [_result(entry, lines, monitor) for entry, lines in saved]
    if stamp.version < 4:
        datasets, results = list(map(_unthinned_dataset, datasets)), list(map(_unthinned_batch, results))
    return Project(datasets, results=results)


def _unthinned_dataset(dataset: DataSet) -> DataSet:
    """Before format 4 no sample was thinned, which the settings must now say for a fit to be repeated."""
    if all(each.fit.one_per_locus for each in dataset.fits):
        return dataset
    fits = tuple(replace(each, fit=_unthinned(each.fit)) for each in dataset.fits)
    return replace(dataset, settings=replace(dataset.settings, max_per_locus=0), fits=fits)


def _unthinned_batch(result: SavedResult) -> SavedResult:
    if result.kind == "batch" and any(row.n_sequences > row.n_loci for row in result.value.rows):
        return replace(result, value=_unthinned(result.value))
    return result


def _unthinned(work: Any) -> Any:
    return replace(work, settings=replace(work.settings, max_per_locus=0))


def _member(place: int, dataset: int | None = None) -> str:
    """The name in the archive of a result of the project, or of one of its data sets."""
    return f"results/{place}.jsonl" if dataset is None else f"results/data/{dataset}/{place}.jsonl"


def _result_entries(results: Iterable[SavedResult]) -> tuple[_ResultEntry, ...]:
    return tuple(_ResultEntry(each.kind, each.name) for each in results)


def _result(entry: _ResultEntry, lines: Iterator[bytes], monitor: Monitor) -> SavedResult:
    return SavedResult(entry.kind, analysis_of(entry.kind).from_lines(_checked(lines, monitor)), entry.name)


def _array(
    archive: zipfile.ZipFile, name: str, shape: tuple[int, ...], kind: type[Element], monitor: Monitor
) -> NDArray[Element]:
    stored = np.dtype(kind).newbyteorder("<")
    size = archive.getinfo(name).file_size
    _require(min(shape) > 0 and math.prod(shape) * stored.itemsize == size, f"{name} has the wrong size")
    flat = np.empty(size, np.uint8)
    with archive.open(name) as member:
        for start in range(0, size, limits.CHUNK):
            monitor.update(start / size)
            piece = member.read(limits.CHUNK)
            _require(len(piece) == min(limits.CHUNK, size - start), f"{name} is cut short")
            _require(not (name.endswith("bases") and piece.translate(None, DNA)), f"{name} is not DNA")
            flat[start : start + len(piece)] = np.frombuffer(piece, np.uint8)
    flat.flags.writeable = not name.endswith("bases")
    return flat.view(stored).reshape(shape).astype(kind, copy=False)


def _dataset(archive: zipfile.ZipFile, number: int, entry: _DataSetEntry, monitor: Monitor) -> DataSet:
    def array(name: str, kind: type[Element], dimensions: int) -> NDArray[Element]:
        _require(len(entry.shapes[name]) == dimensions, f"{name} has the wrong shape")
        return _array(archive, f"data/{number}/{name}", entry.shapes[name], kind, monitor)

    results = tuple(
        _result(each, _lines(archive, _member(place, number)), monitor)
        for place, each in enumerate(entry.results)
    )
    if entry.names is not None:
        bases = array("bases", np.uint8, 2)
        _require(len(set(entry.names)) == len(entry.names) == len(bases), "names do not match sequences")
        return DataSet(
            Alignment(entry.names, bases, entry.source, entry.warnings),
            entry.settings,
            entry.fits,
            entry.name,
            results,
        )
    kinds, multiplicity = array("kinds", np.int64, 2), array("multiplicity", np.int64, 2)
    site_pattern = array("site_pattern", np.int64, 1)
    _require(
        kinds.shape == (multiplicity.shape[1], 2)
        and 0 <= kinds.min() <= kinds.max() <= limits.MAX_SEQUENCES
        and 0 <= multiplicity.min() <= multiplicity.max() <= limits.MAX_SEQUENCES
        and np.ptp(multiplicity.sum(axis=1)) == 0
        and 0 <= site_pattern.min() <= site_pattern.max() < len(multiplicity),
        "the counts do not add up",
    )
    data = SiteCounts(
        SitePatterns(kinds, multiplicity, site_pattern), entry.source, entry.warnings, entry.ordered
    )
    return DataSet(data, entry.settings, entry.fits, entry.name, results)


def _lines(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    with archive.open(name) as member:
        yield from member


def _checked(lines: Iterable[bytes], monitor: Monitor) -> Iterator[bytes]:
    for line in lines:
        monitor.check()
        yield line
