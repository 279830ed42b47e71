"""The tracts of the selected data set. They need no fit, and follow its sites and loci."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QStackedLayout

from paraconv.analyses.tracts import TRACTS, TractsRequest
from paraconv.data.types import Sites
from paraconv.errors import ParaconvError
from paraconv.report.tracts import screen_warning
from paraconv.settings import DATA_SETTINGS
from paraconv.tracts.results import SEARCH_SETTINGS, Tracts
from paraconv.version import VERSION

from ... import exports
from ...context import Context
from ...plotting.stage import Waiting
from ...state.workspace import Family, Stretch
from ...widgets.basics import Notice, boxed, column
from ..base import View
from ..concerns import ConcernList
from .panel import TractsPanel

# A result also depends on `screen`, since its exports warn if a scan's adjusted p-value was not significant.
_SETTINGS = (*SEARCH_SETTINGS, "screen")


class TractsView(View):
    title = "Tracts"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        # The data set and settings of the latest search that was started.
        self._last_search: list[object] = []
        self._problem = ""  # why that failed
        self._sites: Sites | None = None  # those whose concerns are on show
        self.waiting = Waiting(context, ("Search for tracts", self._search))
        self.concerns, self.panel = ConcernList(context), TractsPanel(context)
        self.doubt = Notice()
        content = column(self.concerns, self.doubt, self.panel, margins=(16, 10, 16, 8), gap=6)
        content.setStretchFactor(self.panel, 1)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.waiting)
        self._pages.addWidget(boxed(content))
        self.panel.changed.connect(self._keep)
        self.panel.selected.connect(self._select)
        self.panel.alignment_wanted.connect(self._show_in_alignment)

    @property
    def tracts(self) -> Tracts | None:
        """The tracts of the selected data set, if they were found with its present settings."""
        family = self.context.workspace.family
        found: Tracts | None = family.result(TRACTS.name) if family else None
        if family and found and found.version == VERSION and _same_settings(found, family, _SETTINGS):
            return found
        return None

    def refresh(self) -> None:
        family = self.context.workspace.family
        if family is None:
            return
        sites, tracts = _present_sites(family), self.tracts
        if sites and family.sequences and not tracts and self._last_search != _search_key(family):
            self._search()
        if tracts and sites:
            # A search with other settings, which were undone in the meantime, must not displace this one.
            if job := self.context.jobs.find((self, family)):
                self._last_search = []
                self.context.jobs.cancel(job)
            if sites is not self._sites:
                self._sites = sites
                self.concerns.show_concerns(family, sites.concerns)
            self.doubt.say(screen_warning(tracts.conversion, tracts.settings))
            self.panel.show_tracts(tracts, family.data, sites, family.name)
        elif not family.sequences:
            why = "A table of site counts does not say which copy has which base. Open the alignment instead."
            self.waiting.empty.say("No sequences to search", why, offer=False)
        elif sites is None:
            self.waiting.empty.say("", family.problem, offer=False)
        elif self._problem:
            self.waiting.empty.say("These data cannot be searched", self._problem, offer=False)
        else:
            self.waiting.empty.say("Not searched yet", self.purpose)
        self.waiting.follow(self.context.jobs.find((self, family)))
        self._pages.setCurrentIndex(bool(tracts and sites))

    def to_export(self) -> exports.Subject | None:
        family, tracts = self.context.workspace.family, self.tracts
        if family is None or not family.sequences:
            return super().to_export()
        request = (
            TractsRequest.of(family.data, tracts) if tracts else TractsRequest(family.data, family.settings)
        )
        return exports.Subject(TRACTS.name, family.name, tracts, lambda: request)

    def exports(self) -> exports.Entries:
        return exports.further_exports(self.context, self.to_export()) if self.tracts else {}

    def _search(self) -> None:
        family = self.context.workspace.family
        if family is None or (sites := _present_sites(family)) is None:
            return
        search_key = self._last_search = _search_key(family)
        self._problem = ""

        def done(tracts: Tracts) -> None:
            self.context.workspace.keep_for_family(family, TRACTS.name, tracts)
            if self._last_search == search_key:
                self._last_search = []
                self._refresh_if_shown()

        def failed(error: Exception) -> None:
            if not isinstance(error, ParaconvError):
                self.context.jobs.failed.emit(error)
            elif self._last_search == search_key:
                self._problem = str(error)
                self.refresh()

        work = partial(TRACTS.run, TractsRequest(family.data, family.settings, sites=sites))
        title = f"Searching {family.name} for tracts"
        self.context.jobs.start(title, work, done, failed=failed, key=(self, family), owner=family)

    def _keep(self, tracts: Tracts) -> None:
        """Store the identities for a new window size, unless the search has changed in the meantime."""
        family, present = self.context.workspace.family, self.tracts
        if family and present and present.conversion is tracts.conversion:
            self.context.workspace.keep_for_family(family, TRACTS.name, tracts)

    def _select(self, stretch: Stretch) -> None:
        if (family := self.context.workspace.family) and self.tracts is self.panel.tracts:
            self.context.workspace.select_stretch(family, stretch)

    def _show_in_alignment(self, stretch: Stretch) -> None:
        self._select(stretch)
        self.context.view_wanted.emit("Alignment")


def _same_settings(result: Tracts | Sites, family: Family, names: tuple[str, ...]) -> bool:
    return all(getattr(result.settings, name) == getattr(family.settings, name) for name in names)


def _present_sites(family: Family) -> Sites | None:
    """Return the family's sites, or None while they are being chosen again for new settings."""
    return family.sites if family.sites and _same_settings(family.sites, family, DATA_SETTINGS) else None


def _search_key(family: Family) -> list[object]:
    return [family, *(getattr(family.settings, name) for name in _SETTINGS)]
