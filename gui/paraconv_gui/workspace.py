"""The open data sets and their fits, and which of them is selected."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from paraconv.data.types import Alignment, Data, Sites
from paraconv.errors import ParaconvError
from paraconv.model import LABELS
from paraconv.monitor import Monitor
from paraconv.settings import DATA_SETTINGS, Settings
from paraconv.version import VERSION

from .jobs import Job, Jobs

if TYPE_CHECKING:
    from paraconv.batch import BatchTable
    from paraconv.inference.results import Fit, Sensitivity, Surface
    from paraconv.project import Project


@dataclass(eq=False)
class Analysis:
    """A fit, and what has been worked out from it."""

    name: str
    fit: Fit
    surfaces: tuple[Surface, ...] = ()
    sensitivity: Sensitivity | None = None


@dataclass(eq=False)
class Family:
    """A data set, with the settings for its next fit."""

    name: str
    data: Data
    settings: Settings
    analyses: list[Analysis] = field(default_factory=list)
    sites: Sites | None = None  # what the settings choose; None until that is known, or if they cannot
    problem: str = ""  # why they cannot
    being_fitted: Settings | None = None  # those of the latest fit that was started
    column: int | None = None  # the one selected in the alignment

    @property
    def sequences(self) -> Alignment | None:
        """None for a table of site counts."""
        return self.data if isinstance(self.data, Alignment) else None

    def is_stale(self, analysis: Analysis) -> bool:
        return analysis.fit.settings != self.settings


class Workspace(QObject):
    """Jobs whose results belong here name it, a family or an analysis as their owner, and end with it."""

    changed = Signal()
    edited = Signal()  # a change that belongs in the project file

    def __init__(self, jobs: Jobs, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self.families: list[Family] = []
        self.family: Family | None = None
        self.analysis: Analysis | None = None
        self.batches: tuple[BatchTable, ...] = ()
        self.path: Path | None = None
        self.revision = self.saved_revision = 0

    @property
    def unsaved(self) -> bool:
        return self.revision != self.saved_revision and bool(self.families or self.batches or self.path)

    def select(self, family: Family | None, analysis: Analysis | None = None) -> None:
        """Without an analysis, the family's newest one is shown, preferring one that is not stale."""
        if family and analysis is None and family.analyses:
            analysis = max(reversed(family.analyses), key=lambda each: not family.is_stale(each))
        self.family, self.analysis = family, analysis
        if family and family.sites is None and not family.problem and not self._jobs.find((family, "sites")):
            self._choose_sites(family)
        self.changed.emit()

    def add(self, data: Data, settings: Settings) -> None:
        family = Family(self._free_name(data), data, settings)
        self.families.append(family)
        self.select(family)
        # A file that was only looked at can be opened again, so there is nothing to lose yet.
        if self.path or self.revision != self.saved_revision or not data.source.paths:
            self.touch()

    def remove(self, family: Family, analysis: Analysis | None = None) -> None:
        """Remove one analysis, or else the whole family."""
        if analysis:
            self._jobs.cancel_owned(analysis)
            family.analyses = [each for each in family.analyses if each is not analysis]
        else:
            self._cancel_work_on(family)
            self.families = [each for each in self.families if each is not family]
        self.select(family if analysis else next(reversed(self.families), None))
        self.touch()

    def rename(self, analysis: Analysis, name: str) -> None:
        if name.strip() and name.strip() != analysis.name:
            analysis.name = name.strip()
            self.touch()

    def change_settings(self, family: Family, settings: Settings) -> None:
        before, family.settings = family.settings, settings
        if settings != before:
            if _for_sites(settings) != _for_sites(before):
                self._choose_sites(family)
            self.touch()

    def fit(self, family: Family) -> None:
        data, settings = family.data, family.settings
        if self.fitting(family) and settings == family.being_fitted:
            return
        self._jobs.cancel(self.fitting(family))
        family.being_fitted = settings
        for analysis in family.analyses:
            if analysis.fit.settings == settings and analysis.fit.version == VERSION and analysis.fit.verdict:
                self.select(family, analysis)  # the same settings and seed would give the same fit
                return

        def work(monitor: Monitor) -> Fit:
            from paraconv.data import select_sites
            from paraconv.inference import fit

            sites = select_sites(data, settings, monitor=monitor.part(0, 0.05))
            return fit(sites, settings, monitor=monitor.part(0.05, 1))

        def done(fit: Fit) -> None:
            family.analyses.append(Analysis(_name_of_fit(family, settings), fit))
            if self.family is family:
                self.analysis = family.analyses[-1]
            self.touch()

        self._jobs.start(f"Fitting {family.name}", work, done, owner=family, key=(family, "fit"))

    def fitting(self, family: Family | None) -> Job | None:
        return self._jobs.find((family, "fit"))

    def touch(self) -> None:
        self.revision += 1
        self.edited.emit()
        self.changed.emit()

    def mark_saved(self, path: Path, revision: int) -> None:
        if revision >= self.saved_revision:  # or else it was the project before this one that was saved
            self.path, self.saved_revision = path, revision
            self.edited.emit()
            self.changed.emit()

    def project(self) -> Project:
        """A frozen snapshot, which another thread can save while the work goes on."""
        from paraconv.project import DataSet, Project, SavedFit

        datasets = (
            DataSet(
                family.data,
                family.settings,
                tuple(
                    SavedFit(each.name, each.fit, each.surfaces, each.sensitivity) for each in family.analyses
                ),
            )
            for family in self.families
        )
        return Project(tuple(datasets), self.batches)

    def replace(self, project: Project | None, path: Path | None) -> None:
        """Put a project, or nothing, in the place of everything that is open or being worked out."""
        for family in self.families:
            self._cancel_work_on(family)
        self._jobs.cancel_owned(self)
        self.families, self.batches = [], project.batches if project else ()
        for saved in project.datasets if project else ():
            analyses = [
                Analysis(each.label, each.fit, each.surfaces, each.sensitivity) for each in saved.fits
            ]
            self.families.append(Family(self._free_name(saved.data), saved.data, saved.settings, analyses))
        self.revision += 1
        self.path, self.saved_revision = path, self.revision
        self.select(next(iter(self.families), None))
        self.edited.emit()

    def _free_name(self, data: Data) -> str:
        name, taken = data.source.name, {family.name for family in self.families}
        return next(each for n in count(1) if (each := f"{name} ({n})" if n > 1 else name) not in taken)

    def _cancel_work_on(self, family: Family) -> None:
        for owner in (family, *family.analyses):
            self._jobs.cancel_owned(owner)

    def _choose_sites(self, family: Family) -> None:
        data, settings = family.data, family.settings

        def work(monitor: Monitor) -> Sites:
            from paraconv.data import select_sites

            if isinstance(data, Alignment) and data.bases.size > 2_000_000:
                # The view appears first, or its painting would wait for the GIL at every step.
                time.sleep(0.15)
            return select_sites(data, settings, monitor=monitor)

        def done(sites: Sites | None, problem: str = "") -> None:
            family.sites, family.problem = sites, problem
            self.changed.emit()

        def failed(error: Exception) -> None:
            done(None, str(error) or type(error).__name__)
            if not isinstance(error, ParaconvError):
                self._jobs.failed.emit(error)

        # Not listed, so it cannot be cancelled and leave the sites out of step with the settings.
        self._jobs.start("", work, done, failed=failed, owner=family, key=(family, "sites"), only_reads=True)


def _for_sites(settings: Settings) -> list[object]:
    """All that the choice of sites depends on. It refuses Godambe intervals for sites in no order."""
    return [*(getattr(settings, name) for name in DATA_SETTINGS), settings.intervals == "godambe"]


def _name_of_fit(family: Family, settings: Settings) -> str:
    taken = {analysis.name.split(":")[0] for analysis in family.analyses}
    name = next(f"Fit {n}" for n in count(len(family.analyses) + 1) if f"Fit {n}" not in taken)
    marks = []
    for quantity in ("theta", "gamma", "b", "neutral_gc"):
        value, symbol = getattr(settings, quantity), LABELS[quantity].symbol
        if value != getattr(Settings, quantity):
            marks.append(f"{symbol} free" if value is None else f"{symbol} = {value:.3g}")
    if settings.controls:
        marks.append("controls")
    elif settings.neutral_gc_sd:
        marks.append(f"spread {settings.neutral_gc_sd:.3g}")
    if settings.sites != "auto":
        marks.append(f"{settings.sites} sites")
    if settings.excluded:
        marks.append(f"{len(settings.excluded)} left out")
    return f"{name}: {', '.join(marks)}" if marks else name
