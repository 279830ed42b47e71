"""The likelihood over one or two quantities, filled in as it is computed."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from paraconv import inference
from paraconv.data.types import Sites
from paraconv.errors import InputError
from paraconv.inference import Axis, Surface, free_quantities, surface_quantities
from paraconv.inference.axes import default_axes, needs_profile
from paraconv.model import LABELS, Quantity
from paraconv.monitor import Monitor
from paraconv.plots.surface import surface_figure, value_at
from paraconv.report import write_surface
from paraconv.report.estimates import provenance_line
from paraconv.report.results import SURFACE

from ..context import Context
from ..exports import SPREADSHEET
from ..plotting.rendering import Plot
from ..plotting.stage import Stage
from ..state.jobs import Changes
from ..state.workspace import Family, StoredFit
from ..widgets.basics import Notice, boxed, button, column, label, row
from ..widgets.fields import Choice, Form, NumberField, check_box
from .base import FitView

KINDS = {False: "Slice", True: "Profile"}
_SECONDS_BETWEEN_PICTURES = 0.8


@dataclass
class Request:
    """A surface that has been requested, with the part of it that has been computed."""

    x: Axis
    y: Axis | None
    profiled: bool
    so_far: Surface | None = None


class AxisFields(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.low, self.high, self.points = NumberField(), NumberField(), NumberField()
        self.log = check_box("Logarithmic", "Space the values by equal ratios.")
        self.log.setAccessibleName(f"{name} is logarithmic")
        Form.describe(self.low, f"Minimum of {name}", "Where the axis begins.")
        Form.describe(self.high, f"Maximum of {name}", "Where the axis ends.")
        Form.describe(self.points, f"Points along {name}", "More points are finer and slower.")
        self.points.setFixedWidth(self.points.width() * 2 // 3)
        caption = label(f"{name} from")
        caption.setMinimumWidth(caption.fontMetrics().horizontalAdvance("X from "))
        self.setLayout(
            row(
                caption,
                self.low,
                label("to"),
                self.high,
                label("in"),
                self.points,
                label("points"),
                8,
                self.log,
                None,
                gap=6,
            )
        )
        self._axis: Axis | None = None

    def set(self, axis: Axis | None) -> None:
        self._axis = axis
        self.setVisible(axis is not None)
        if axis:
            self.low.setText(f"{axis.low:.4g}")
            self.high.setText(f"{axis.high:.4g}")
            self.points.set(axis.points)
            self.log.setChecked(axis.log)

    def value(self) -> Axis | None:
        if (axis := self._axis) is None:
            return None
        # An end that was not edited keeps the digits that its field does not show.
        low, high = (
            exact if field.text() == f"{exact:.4g}" else field.number()
            for field, exact in ((self.low, axis.low), (self.high, axis.high))
        )
        return Axis(axis.quantity, low, high, self.log.isChecked(), self.points.whole())


class SurfaceView(FitView):
    title = "Surface"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.surface: Surface | None = None
        self._requests: WeakKeyDictionary[StoredFit, Request] = WeakKeyDictionary()
        self.across: Choice[Quantity] = Choice({})
        self.up: Choice[Quantity | None] = Choice({})
        self.kind = Choice(KINDS)
        Form.describe(self.across, "Quantity on the x axis", "The quantity on the horizontal axis.")
        Form.describe(
            self.up,
            "Quantity on the y axis",
            "The quantity on the vertical axis; with none, you get a curve.",
        )
        Form.describe(
            self.kind,
            "Slice or profile",
            "A slice holds the other parameters at the maximum. A profile re-estimates them at each point, "
            "which is slower but gives valid confidence regions.",
        )
        self.across_range, self.up_range = AxisFields("X"), AxisFields("Y")
        self.compute_button = button("Compute", self._compute)
        self.ranges = boxed(row(column(self.across_range, self.up_range, gap=4), self.compute_button))
        self.ranges.hide()
        unfold = button(
            "Ranges", lambda: self.ranges.setVisible(self.ranges.isHidden()), "quiet", "Set the axes"
        )
        self.stage = Stage(context, ("Compute", self._compute))
        self.stopped = Notice("", ("Compute", self._compute))
        self.grid_button = button("Export grid…", self._export_grid, "quiet", "Save the values as CSV")
        choices = row(
            label("X axis"),
            self.across,
            label("Y axis"),
            self.up,
            self.kind,
            row(unfold, self.grid_button, gap=0),
            gap=6,
        )
        for place, stretch in ((1, 3), (3, 3), (4, 1)):
            choices.setStretch(place, stretch)
        self._controls = boxed(column(choices, self.ranges))
        self._controls.setMaximumWidth(900)
        self.set_content(column(self._controls, self.stopped, self.stage, margins=(16, 2, 16, 8)))

        self.across.currentIndexChanged.connect(self._choose_across)
        self.up.currentIndexChanged.connect(self._choose_up)
        self.kind.currentIndexChanged.connect(self._recall_or_compute)
        for field in self.ranges.findChildren(NumberField):
            field.returnPressed.connect(self._compute)

    def refresh(self) -> None:
        super().refresh()
        self.stage.follow(self.job)
        stopped = self.surface is not None and not self.surface.finished and not self.job
        self.stopped.say("This surface was stopped before it was finished." if stopped else "")

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"Surface &grid…": self._export_grid} if self.stored_fit and self.surface else {}

    def show_fit(self, family: Family, stored_fit: StoredFit) -> None:
        self._show(None)
        free = free_quantities(stored_fit.fit)
        self._controls.setVisible(bool(free))
        if not free:
            self.stage.empty.say(
                "Nothing to plot", "All parameters are fixed. Empty a field and fit again.", offer=False
            )
            return
        self.stage.empty.say("No surface yet", "Choose the quantities above, then press Compute.")
        running = self._requests[stored_fit] if self.job else None
        last = running or (stored_fit.saved.surfaces[-1] if stored_fit.saved.surfaces else None)
        with QSignalBlocker(self.across), QSignalBlocker(self.up), QSignalBlocker(self.kind):
            self.across.offer({quantity: str(LABELS[quantity]) for quantity in free})
            self.across.set(last.x.quantity if last else "gamma" if {"gamma", "b"} <= set(free) else free[0])
            partners = self._offer_partners()
            self.up.set(_identity(last)[1] if last else "b" if "b" in partners else partners[0])
            self.kind.set(last.profiled if last else self._needs_profile())
        if running:
            self.across_range.set(running.x)
            self.up_range.set(running.y)
            self._show(running.so_far)
        else:
            self._recall()

    def opened(self) -> None:
        if self.quick and self._controls.isVisible() and not (self.surface or self.job):
            self._compute()

    def _offer_partners(self) -> list[Quantity | None]:
        assert self.stored_fit
        pairs, across = surface_quantities(self.stored_fit.fit), self.across.value()
        options: dict[Quantity | None, str] = {
            other: str(LABELS[other]) for pair in pairs if across in pair for other in pair if other != across
        }
        options[None] = "Log-likelihood (a curve)"
        self.up.offer(options)
        return list(options)

    def _choose_across(self) -> None:
        with QSignalBlocker(self.up):
            self._offer_partners()
        self._choose_up()

    def _choose_up(self) -> None:
        with QSignalBlocker(self.kind):
            self.kind.set(self._needs_profile())
        self._recall_or_compute()

    def _needs_profile(self) -> bool:
        assert self.stored_fit
        return needs_profile(
            self.stored_fit.fit, [name for name in (self.across.value(), self.up.value()) if name]
        )

    def _recall_or_compute(self) -> None:
        if not self._recall():
            self._compute()

    def _recall(self) -> bool:
        assert self.stored_fit
        fit, across, up = self.stored_fit.fit, self.across.value(), self.up.value()
        known = {_identity(each): each for each in self.stored_fit.saved.surfaces}.get(
            (across, up, self.kind.value())
        )
        usual = default_axes(fit, [across, up] if up else [across], self.kind.value())
        self.across_range.set(known.x if known else usual[0])
        self.up_range.set(known.y if known else usual[1] if up else None)
        if known:
            self.context.jobs.cancel(self.job)
            self.problem.say("")
            self._show(known)
        return known is not None

    def _compute(self) -> None:
        stored_fit, profiled = self.stored_fit, self.kind.value()
        try:
            x, y = self.across_range.value(), self.up_range.value()
        except InputError as error:
            self.problem.say(str(error))
            return
        assert stored_fit and x
        request = self._requests[stored_fit] = Request(x, y, profiled)

        def receive(surface: Surface) -> None:
            request.so_far = surface
            if stored_fit is self.stored_fit:
                self._show(surface)
            if surface.finished:
                self.context.workspace.keep(stored_fit, SURFACE, surface)

        def work(sites: Sites, monitor: Monitor) -> Surface:
            due = 0.0

            def pass_on(so_far: Surface) -> None:
                nonlocal due
                if time.monotonic() > due:  # each picture takes time from the computation
                    due = time.monotonic() + _SECONDS_BETWEEN_PICTURES
                    self.context.jobs.post(monitor, partial(receive, so_far))

            return inference.surface(
                sites, stored_fit.fit, x, y, profiled=profiled, monitor=monitor, partial=pass_on
            )

        self._show(None)
        self.compute("Likelihood surface", work, receive, self._compute_coarser)

    def _compute_coarser(self, changes: Changes) -> None:
        for fields in (self.across_range, self.up_range):
            if axis := fields.value():
                fields.points.set(min(axis.points, changes["points"]))
        self._compute()

    def _show(self, surface: Surface | None) -> None:
        before, self.surface = self.surface, surface
        self.grid_button.setEnabled(surface is not None)
        if surface is None or self.stored_fit is None:
            self.stage.show_plot(None)
            return
        fit = self.stored_fit.fit
        plot = Plot(
            "Likelihood surface",
            partial(surface_figure, surface, fit),
            provenance_line(fit),
            partial(value_at, surface, fit),
            self.subject,
        )
        self.stage.show_plot(
            plot, same_axes=before is not None and (before.x, before.y) == (surface.x, surface.y)
        )

    def _export_grid(self) -> None:
        if self.surface and self.stored_fit:
            write = partial(write_surface, self.surface, self.stored_fit.fit)
            self.context.export("Export the grid", "likelihood surface", SPREADSHEET, write)


def _identity(surface: Surface | Request) -> tuple[Quantity, Quantity | None, bool]:
    return surface.x.quantity, surface.y.quantity if surface.y else None, surface.profiled
