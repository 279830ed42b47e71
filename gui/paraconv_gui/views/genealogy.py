"""Random genealogies that are consistent with one site, drawn at the fitted parameter values."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from paraconv.arrays import Ints
from paraconv.data.types import Sites
from paraconv.inference import reference_parameters
from paraconv.likelihood.genealogies import GenealogyDraws, genealogies_given_site
from paraconv.model import Parameters
from paraconv.monitor import Monitor
from paraconv.report.estimates import provenance_line
from paraconv.report.rows import reference_caveat

from ..context import Context
from ..plotting.draws import DrawsPane
from ..plotting.stage import Waiting
from ..state.workspace import Family, StoredFit
from ..widgets.basics import button, column, label, stacked, tooltip
from .base import FitView

_EXPLANATION = (
    "This tree uses only the AT or GC state of one site, and every draw groups the sequences differently. For "
    "a tree that is estimated from the sequences, see the Copies view."
)


class Drawn(NamedTuple):
    draws: GenealogyDraws
    parameters: Parameters
    column: int
    counts: str
    variable: Ints  # the columns of all variable sites
    seed: int


class GenealogyView(FitView):
    title = "Genealogy"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.drawn: Drawn | None = None
        self._drawn_for: StoredFit | None = None
        self._asked: int | None = None
        self.draws = DrawsPane(context)
        self.next_site = button("Next site ›", partial(self._step_site, 1), "quiet", "The next variable site")
        for extra in (
            button("‹ Previous site", partial(self._step_site, -1), "quiet", "The previous variable site"),
            self.next_site,
            button("New draws", self._draw_again, "quiet", "Draw again with another seed"),
        ):
            self.draws.controls.addWidget(extra)
        self._waiting = Waiting(context, ("Draw", self._draw))
        self._waiting.empty.say("No genealogies yet", "Click a site in the alignment, or draw for this one.")
        self.note = label(role="muted", wrap=True)
        self._stack = stacked(self, self._waiting, self.draws)
        layout = column(self._stack, self.note, margins=(16, 2, 16, 8), gap=2)
        layout.setStretch(0, 1)
        self.set_content(layout)

    def refresh(self) -> None:
        super().refresh()
        if self.family and self.stored_fit and self.family.column != self._asked:
            self._show(None)
            self._draw()
        self._waiting.follow(self.job)
        self.draws.pane.setEnabled(self.job is None)

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"Genealo&gies…": self.draws.export} if self.stored_fit and self.drawn else {}

    def show_fit(self, family: Family, stored_fit: StoredFit) -> None:
        if self.drawn and stored_fit is self._drawn_for:  # a new name or verdict leaves the draws valid
            self.draws.show_subject(self.subject)
            return
        self._show(None)
        self._asked = family.column
        if self.quick:  # drawing is fast for such a fit
            self._draw()

    def opened(self) -> None:
        if self.stored_fit and not (self.drawn or self.job):
            self._draw()

    def _draw(self, seed: int | None = None) -> None:
        family, stored_fit = self.family, self.stored_fit
        assert family and stored_fit
        self._asked = wanted = family.column
        fit, chosen_seed = stored_fit.fit, stored_fit.fit.settings.seed if seed is None else seed

        def work(sites: Sites, monitor: Monitor) -> Drawn:
            totals = sites.patterns.totals[sites.patterns.site_pattern]
            # With no site chosen, the most evenly divided one has the most to show.
            site = int(
                totals.min(axis=1).argmax() if wanted is None else abs(sites.columns - wanted).argmin()
            )
            parameters = reference_parameters(fit)
            draws = genealogies_given_site(sites, site, parameters, seed=chosen_seed, monitor=monitor)
            counts = f"{totals[site, 0]} AT, {totals[site, 1]} GC"
            variable = sites.columns[sites.patterns.variable_sites]
            return Drawn(draws, parameters, int(sites.columns[site]), counts, variable, chosen_seed)

        def done(drawn: Drawn) -> None:
            if stored_fit is self.stored_fit:
                self._show(drawn)

        self.compute("Drawing genealogies", work, done)

    def _draw_again(self) -> None:
        if self.drawn:
            self._draw(self.drawn.seed + 1)

    def _step_site(self, by: int) -> None:
        if self.drawn and self.family and len(self.drawn.variable):
            columns = self.drawn.variable
            place = columns.searchsorted(self.drawn.column, "right" if by > 0 else "left") - (by < 0)
            self.context.workspace.select_column(self.family, int(np.take(columns, place, mode="wrap")))
            self._draw()

    def _show(self, drawn: Drawn | None) -> None:
        self.drawn, self._drawn_for = drawn, self.stored_fit
        if drawn is None or self.stored_fit is None or self.family is None:
            self.draws.show_graphs(())
            self._stack.setCurrentIndex(0)
            self.note.clear()
            return
        fit, values = self.stored_fit.fit, drawn.parameters
        place = f"{'column' if self.family.sequences else 'site'} {drawn.column + 1:,}"
        heading = f"One possible history of {place} ({drawn.counts})"
        if not fit.converged:
            heading += ", from a fit that did not converge"
        parameters = f"θ = {values.theta:.3g}, γ = {values.gamma:.3g}, b = {values.b:.3g}"
        heading += f", at {parameters}"
        notes = [_EXPLANATION]
        if caveat := reference_caveat(fit):
            heading += f"\n{caveat.replace('These values', 'The parameter values', 1)}"
        if self._asked not in (None, drawn.column):
            notes.append("The site that you chose is not used by this fit; this is the nearest.")
        self.note.setText(" ".join([*notes, *drawn.draws.warnings]))
        self.note.setToolTip(tooltip("", parameters))
        description = (
            f"{'. '.join(heading.splitlines()).rstrip('.')}. {self.note.text()} Seed {drawn.seed}. "
            f"{provenance_line(fit)}"
        )
        self.draws.show_graphs(drawn.draws.graphs, heading, description, self.subject)
        self._stack.setCurrentIndex(1)
