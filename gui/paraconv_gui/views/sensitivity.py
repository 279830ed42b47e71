"""How the estimated bias depends on the neutral GC content that is assumed."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from paraconv.data.types import Sites
from paraconv.monitor import Monitor

from ..desk import Desk
from ..rendering import Plot
from ..widgets.basics import column, label
from ..widgets.stage import Stage
from ..workspace import Analysis, Family
from .base import FitView

if TYPE_CHECKING:
    from paraconv.inference import Sensitivity


class SensitivityView(FitView):
    title = "Sensitivity"
    purpose = "See how the evidence for bias depends on the neutral GC content that you assume."

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.stage = Stage(desk, ("Compute", self._compute))
        self.stage.empty.say(
            "Not computed yet", "Compute repeats the fit over a range of neutral GC contents."
        )
        why = (
            "Mutation can raise GC too, so the paper’s analysis is repeated over a range of neutral GC contents. "
            "Genes differ in that value, which is why the verdict weighs the whole range that control genes show."
        )
        self.set_content(column(label(why, "muted", wrap=True), self.stage, margins=(16, 2, 16, 8)))

    def refresh(self) -> None:
        super().refresh()
        self.stage.follow(self.job)

    def show_analysis(self, family: Family, analysis: Analysis) -> None:
        from paraconv.plots.fit import sensitivity_figure
        from paraconv.report.estimates import provenance_line

        if analysis.sensitivity:
            draw = partial(sensitivity_figure, analysis.sensitivity, analysis.fit)
            self.stage.show_plot(Plot("Sensitivity", draw, provenance_line(analysis.fit)))
        else:
            self.stage.show_plot(None)
            if not self.job:
                self._compute()

    def _compute(self) -> None:
        family, analysis = self.family, self.analysis
        assert family and analysis

        def work(sites: Sites, monitor: Monitor) -> Sensitivity:
            from paraconv.inference import sensitivity

            return sensitivity(sites, analysis.fit, monitor=monitor)

        def done(found: Sensitivity) -> None:
            analysis.sensitivity = found
            if analysis is self.analysis:
                self.show_analysis(family, analysis)
            self.desk.workspace.touch()

        self.compute("Sensitivity to neutral GC", work, done)
