"""The open data sets, their fits and the other results, and which of them is selected.

These keep their identity while they change. Only the workspace's named operations change them, and those that could
lose something can be undone.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoStack

import paraconv.data
import paraconv.inference
from paraconv.data.concerns.fixes import with_fix
from paraconv.data.types import Alignment, Data, Fix, Sites
from paraconv.errors import ParaconvError
from paraconv.inference.results import Fit, Verdict
from paraconv.model import LABELS, PARAMETERS
from paraconv.monitor import Monitor
from paraconv.project import DataSet, Project, SavedResult, analysis_of
from paraconv.report.results import Kind, SavedFit, with_result
from paraconv.settings import DATA_SETTINGS, Settings
from paraconv.version import VERSION

from .jobs import Changes, Job, Jobs
from .undo import Step

EARLY_DELAY = 400  # milliseconds; a fit that ends this soon after its verdict is shown only once, whole

Item = TypeVar("Item")


@dataclass(eq=False)
class StoredFit:
    saved: SavedFit

    @property
    def name(self) -> str:
        return self.saved.label

    @property
    def fit(self) -> Fit:
        return self.saved.fit


@dataclass(eq=False)
class StoredResult:
    """A result that belongs to no data set, such as a scan."""

    saved: SavedResult

    @property
    def name(self) -> str:
        return self.saved.name


class Stretch(NamedTuple):
    """Columns, from 1 and with both ends, of the sequences that are to be compared there."""

    names: tuple[str, ...]
    first_column: int
    last_column: int


@dataclass(eq=False)
class Family:
    """A data set, with the settings for its next fit."""

    name: str
    data: Data
    settings: Settings
    stored_fits: tuple[StoredFit, ...] = ()
    sites: Sites | None = None  # None until the sites are selected, or if that failed
    problem: str = ""  # why the sites could not be selected
    being_fitted: Settings | None = None  # the settings of the latest fit that was started
    # That fit with only its verdict, until it has its estimates. It outlasts a cancel, but is not saved.
    early_fit: Fit | None = None
    column: int | None = None  # the one selected in the alignment
    results: tuple[SavedResult, ...] = ()  # of the analyses that follow its settings, one of each kind
    stretch: Stretch | None = None  # the part of the alignment that its view is to scroll to and select

    def result(self, kind: str) -> Any:
        return next((each.value for each in self.results if each.kind == kind), None)

    @property
    def sequences(self) -> Alignment | None:
        """The alignment, or None if the data are a table of site counts."""
        return self.data if isinstance(self.data, Alignment) else None

    def differs_from(self, stored_fit: StoredFit) -> bool:
        return stored_fit.fit.settings != self.settings


class Workspace(QObject):
    """The open work. A job whose result belongs here is owned by it, a family or a fit, and ends with its owner."""

    changed = Signal()
    edited = Signal()  # a change that belongs in the project file

    def __init__(self, jobs: Jobs, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self.history = QUndoStack(self)
        self.families: tuple[Family, ...] = ()
        self.family: Family | None = None
        self.stored_fit: StoredFit | None = None
        self.results: tuple[StoredResult, ...] = ()
        self.shown_results: dict[str, StoredResult] = {}  # by kind: what the page of that analysis shows
        self.path: Path | None = None
        self.revision = self.saved_revision = 0

    @property
    def begun(self) -> bool:
        return bool(self.families or self.path or self.results)

    @property
    def unsaved(self) -> bool:
        return self.revision != self.saved_revision and self.begun

    @property
    def _has_work(self) -> bool:
        """Files that were only looked at can be opened again, so with them alone there is nothing to lose."""
        return bool(self.path) or self.revision != self.saved_revision

    def select(self, family: Family | None, stored_fit: StoredFit | None = None) -> None:
        """Select a family and one of its fits: by default the newest, preferring one with the current settings.

        If that is the family's `early_fit`, no stored fit is selected.
        """
        early = (
            family and family.early_fit and (self.fitting(family) or family.being_fitted == family.settings)
        )
        if family and stored_fit is None and family.stored_fits and not early:
            stored_fit = max(reversed(family.stored_fits), key=lambda each: not family.differs_from(each))
        self.family, self.stored_fit = family, stored_fit
        if family and family.sites is None and not family.problem and not self._jobs.find((family, "sites")):
            self._choose_sites(family)
        self.changed.emit()

    def select_column(self, family: Family, column: int) -> None:
        family.column = column

    def select_stretch(self, family: Family, stretch: Stretch) -> None:
        family.stretch = stretch
        self.changed.emit()

    def keep_for_family(self, family: Family, kind: str, value: object) -> None:
        """The result takes the place of the family's earlier one of this kind."""
        family.results = (*(each for each in family.results if each.kind != kind), SavedResult(kind, value))
        if self._has_work:
            self.mark_unsaved()
        else:
            self.changed.emit()

    def keep(self, stored_fit: StoredFit, kind: Kind, result: object) -> None:
        stored_fit.saved = with_result(stored_fit.saved, kind, result)
        self.mark_unsaved()

    def add_verdict(self, stored_fit: StoredFit, verdict: Verdict) -> None:
        stored_fit.saved = replace(stored_fit.saved, fit=replace(stored_fit.fit, verdict=verdict))
        self.mark_unsaved()

    def add_result(self, kind: str, value: object) -> None:
        self._place_result(StoredResult(SavedResult(kind, value)), len(self.results))

    def show_result(self, kind: str, result: StoredResult | None) -> None:
        if result:
            self.shown_results[kind] = result
        else:
            self.shown_results.pop(kind, None)
        self.changed.emit()

    def remove_result(self, result: StoredResult) -> None:
        place = self.results.index(result)
        self.history.push(Step("removing a result", partial(self._place_result, result), place, None))

    def rename_result(self, result: StoredResult, name: str) -> None:
        def set_name(name: str) -> None:
            self._name_result(result, name)
            self.mark_unsaved()

        if name.strip() not in ("", result.name):
            self.history.push(Step("renaming", set_name, result.name, name.strip()))

    def add(self, data: Data, settings: Settings) -> None:
        family = Family(self._free_name(data.source.name), data, settings)
        self.families += (family,)
        self.select(family)
        if self._has_work or not data.source.paths:
            self.mark_unsaved()

    def remove(self, family: Family, stored_fit: StoredFit | None = None) -> None:
        """Remove one fit, or else the whole family."""
        if stored_fit:
            place, apply = family.stored_fits.index(stored_fit), partial(self._place_fit, family, stored_fit)
        else:
            place, apply = self.families.index(family), partial(self._place_family, family)
        self.history.push(Step("removing " + ("a fit" if stored_fit else "a data set"), apply, place, None))

    def rename(self, family: Family, stored_fit: StoredFit | None, name: str) -> None:
        """Rename one fit, or else the family. Its name is kept distinct from the others."""
        before, name = (stored_fit or family).name, name.strip()
        if name and name != before:
            self.history.push(Step("renaming", partial(self._set_name, family, stored_fit), before, name))

    def change_settings(
        self, family: Family, settings: Settings, what: str = "changing the settings", *, run: Hashable = None
    ) -> None:
        """Change a family's settings.

        `what` names the step for Undo, and consecutive changes with one `run` merge.
        """
        if settings != family.settings:
            self.history.push(Step(what, partial(self._set_settings, family), family.settings, settings, run))

    def cure(self, family: Family, cure: Fix, *, refit: bool = False) -> None:
        """Apply the fix of a concern. Aligning makes a new data set, and the old one is kept only if it has fits."""
        data = family.data

        def done(found: tuple[Data, Settings]) -> None:
            cured = family
            if found[0] is data:
                self.change_settings(family, found[1], "fixing a concern")
            else:
                place = self.families.index(family)
                name = self._free_name(f"{family.name}, aligned") if family.stored_fits else family.name
                cured = Family(name, *found)
                self.history.beginMacro("aligning")
                self.history.push(Step("", partial(self._place_family, cured, twin=family), None, place + 1))
                if not family.stored_fits:
                    self.history.push(Step("", partial(self._place_family, family, twin=cured), place, None))
                self.history.endMacro()
                self.select(cured)
            if refit:
                self.fit(cured)

        work = partial(with_fix, data, family.settings, cure)
        self._jobs.start(cure.action, work, done, owner=family, key=(family, "cure"))

    def fit(self, family: Family) -> None:
        data, settings = family.data, family.settings
        if self.fitting(family) and settings == family.being_fitted:
            return
        self._jobs.cancel(self.fitting(family))
        if family.early_fit and settings != family.being_fitted:
            family.early_fit = None
            if self.family is family:
                self.select(family, self.stored_fit)
        family.being_fitted = settings
        for stored_fit in family.stored_fits:
            if (
                stored_fit.fit.settings == settings
                and stored_fit.fit.version == VERSION
                and stored_fit.fit.verdict
            ):
                self.select(family, stored_fit)  # the same settings and seed would give the same fit
                return

        def work(monitor: Monitor) -> Fit:
            sites = paraconv.data.select_sites(data, settings, monitor=monitor.part(0, 0.05))
            return paraconv.inference.fit(sites, settings, monitor=monitor.part(0.05, 1))

        def show_early(fit: Fit) -> None:
            if self.fitting(family) is job:
                family.early_fit = fit
                if self.family is family:
                    self.select(family)

        def quicker(changes: Changes) -> None:
            self.change_settings(family, replace(settings, **changes), "choosing a quicker fit")
            self.fit(family)

        def done(fit: Fit) -> None:
            family.early_fit = None
            family.stored_fits = (
                *family.stored_fits,
                StoredFit(SavedFit(_new_fit_name(family, settings), fit)),
            )
            if self.family is family:
                self.stored_fit = family.stored_fits[-1]
            self.mark_unsaved()

        job = self._jobs.start(
            f"Fitting {family.name}",
            work,
            done,
            owner=family,
            key=(family, "fit"),
            quicker=quicker,
            early=lambda fit: QTimer.singleShot(EARLY_DELAY, self, partial(show_early, fit)),
        )

    def fitting(self, family: Family | None) -> Job | None:
        return self._jobs.find((family, "fit"))

    def mark_unsaved(self) -> None:
        self.revision += 1
        self.edited.emit()
        self.changed.emit()

    def mark_saved(self, path: Path, revision: int) -> None:
        if revision >= self.saved_revision:  # or else it was the project before this one that was saved
            self.path, self.saved_revision = path, revision
            self.edited.emit()
            self.changed.emit()

    def project(self) -> Project:
        """Return a frozen snapshot, which another thread can save while the work continues."""
        datasets = (
            DataSet(
                each.data, each.settings, tuple(a.saved for a in each.stored_fits), each.name, each.results
            )
            for each in self.families
        )
        return Project(datasets, results=(each.saved for each in self.results))

    def replace(self, project: Project | None, path: Path | None) -> None:
        """Replace everything that is open or running with a project, or with nothing."""
        for family in self.families:
            self._cancel_work_on(family)
        self._jobs.cancel_owned(self)
        self.history.clear()
        self.families, self.results = (), ()
        for result in map(StoredResult, project.results if project else ()):
            self._name_result(result, result.name)
            self.results += (result,)
        self.shown_results = {each.saved.kind: each for each in self.results}
        for saved in project.datasets if project else ():
            stored_fits = tuple(map(StoredFit, saved.fits))
            self.families += (
                Family(
                    self._free_name(saved.name or saved.data.source.name),
                    saved.data,
                    saved.settings,
                    stored_fits,
                    results=saved.results,
                ),
            )
        self.revision += 1
        self.path, self.saved_revision = path, self.revision
        self.select(next(iter(self.families), None))
        self.edited.emit()

    def _free_name(self, name: str, *own: Family | None) -> str:
        return _distinct(name, {family.name for family in self.families if family not in own})

    def _name_result(self, result: StoredResult, name: str) -> None:
        """Give a result this name, or else that of its data, kept distinct among the results of its kind."""
        saved = result.saved
        taken = {each.name for each in self.results if each is not result and each.saved.kind == saved.kind}
        name = name or analysis_of(saved.kind).name_of(saved.value)
        result.saved = replace(saved, name=_distinct(name, taken))

    def _place_result(self, result: StoredResult, place: int | None) -> None:
        kind, self.results = result.saved.kind, _placed(self.results, result, place)
        if place is not None:
            self._name_result(result, result.name)  # another may have taken the name since it was removed
            self.show_result(kind, result)
        elif self.shown_results.get(kind) is result:
            others = (each for each in reversed(self.results) if each.saved.kind == kind)
            self.show_result(kind, next(others, None))
        self.mark_unsaved()

    def _place_family(self, family: Family, place: int | None, twin: Family | None = None) -> None:
        """A `twin` is a family that this one is about to replace, so the two may have one name."""
        self.families = _placed(self.families, family, place)
        if place is None:
            self._cancel_work_on(family)
            family.sites = None  # the job that selects them may have been cancelled
            family.problem = ""
        else:
            family.name = self._free_name(family.name, family, twin)
        self.select(next(reversed(self.families), None) if place is None else family)
        self.mark_unsaved()

    def _place_fit(self, family: Family, stored_fit: StoredFit, place: int | None) -> None:
        if place is None:
            self._jobs.cancel_owned(stored_fit)
        else:
            _name_fit(family, stored_fit, stored_fit.name)
        family.stored_fits = _placed(family.stored_fits, stored_fit, place)
        self.select(family, None if place is None else stored_fit)
        self.mark_unsaved()

    def _set_name(self, family: Family, stored_fit: StoredFit | None, name: str) -> None:
        if stored_fit:
            _name_fit(family, stored_fit, name)
        else:
            family.name = self._free_name(name, family)
        self.mark_unsaved()

    def _set_settings(self, family: Family, settings: Settings) -> None:
        before = family.settings
        family.settings = settings
        if _for_sites(settings) != _for_sites(before):
            self._choose_sites(family)
        if self.family is not family and self.history.index() < self.history.count():
            self.select(family)  # what is undone or redone must be seen
        self.mark_unsaved()

    def _cancel_work_on(self, family: Family) -> None:
        for owner in (family, *family.stored_fits):
            self._jobs.cancel_owned(owner)

    def _choose_sites(self, family: Family) -> None:
        data, settings = family.data, family.settings

        def work(monitor: Monitor) -> Sites:
            return paraconv.data.select_sites(data, settings, monitor=monitor)

        def done(sites: Sites | None, problem: str = "") -> None:
            family.sites = sites
            family.problem = problem
            self.changed.emit()

        def failed(error: Exception) -> None:
            done(None, str(error) or type(error).__name__)
            if not isinstance(error, ParaconvError):
                self._jobs.failed.emit(error)

        # Not listed, so it cannot be cancelled and leave the sites out of step with the settings.
        self._jobs.start("", work, done, failed=failed, owner=family, key=(family, "sites"))


def _placed(items: tuple[Item, ...], item: Item, place: int | None) -> tuple[Item, ...]:
    """Return the items with this one at the given position, or without it if the position is None."""
    others = tuple(each for each in items if each is not item)
    return others if place is None else (*others[:place], item, *others[place:])


def _name_fit(family: Family, stored_fit: StoredFit, name: str) -> None:
    taken = {each.name for each in family.stored_fits if each is not stored_fit}
    stored_fit.saved = replace(stored_fit.saved, label=_distinct(name, taken))


def _distinct(name: str, taken: Collection[str]) -> str:
    return next(each for n in count(1) if (each := f"{name} ({n})" if n > 1 else name) not in taken)


def _for_sites(settings: Settings) -> list[object]:
    """Return the settings that the choice of sites depends on. Godambe intervals need sites in a known order."""
    return [*(getattr(settings, name) for name in DATA_SETTINGS), settings.intervals == "godambe"]


def _new_fit_name(family: Family, settings: Settings) -> str:
    taken = {stored_fit.name.split(":")[0] for stored_fit in family.stored_fits}
    name = next(f"Fit {n}" for n in count(len(family.stored_fits) + 1) if f"Fit {n}" not in taken)
    marks = []
    for quantity in PARAMETERS:
        value, symbol = getattr(settings, quantity), LABELS[quantity].symbol
        if value != getattr(Settings, quantity):
            symbol = "neutral GC" if quantity == "neutral_gc" else symbol
            marks.append(f"{symbol} estimated" if value is None else f"{symbol} = {value:.3g}")
    if settings.controls:
        marks.append("controls")
    elif settings.neutral_gc_sd:
        marks.append(f"SD of neutral GC = {settings.neutral_gc_sd:.3g}")
    if settings.sites != "auto":
        marks.append(f"{settings.sites} sites")
    if settings.excluded:
        marks.append(f"{len(settings.excluded)} left out")
    return f"{name}: {', '.join(marks)}" if marks else name
