"""The right column: the selected data set's settings, and the Fit button."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QFrame

from paraconv.controls import Controls
from paraconv.data import select_sites
from paraconv.data.names import counted
from paraconv.errors import InputError
from paraconv.inference.controls import controls_can_help, with_mean_of_controls, with_single_copy_genes
from paraconv.monitor import Monitor
from paraconv.settings import Settings

from ..context import Context
from ..dialogs.loci import LociDialog
from ..dialogs.theta import ThetaDialog
from ..state.workspace import Family
from ..widgets.basics import button, column, label, rule, scrolled
from ..widgets.fields import NumberField, panel_width
from .controls import FILE, load_controls
from .form import SettingsForm


class SettingsPanel(QFrame):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.setAccessibleName("Settings")
        self._context = context
        self._family: Family | None = None
        self._shown: Settings | None = None
        self._before_typing = Settings()
        self._edits = 0  # all the keys typed into one field are undone together

        self.form = SettingsForm()
        sites, model = self.form.sites, self.form.model
        self.reason = sites.span(label(role="muted", wrap=True))
        sites.section("Loci")
        self.loci = sites.span(label(role="muted", wrap=True))
        self.loci_button = sites.span(
            button(
                "Assign loci or exclude copies…",
                self.assign_loci,
                "link",
                "Say which sequences are alleles of the same locus, or leave sequences out",
            )
        )
        self._source = model.span(label(role="muted", wrap=True))
        self.mean_button = model.span(
            button(
                "Use the controls’ mean",
                self._use_mean_of_controls,
                "link",
                "Fix the neutral GC content π at the mean of the control genes",
            )
        )
        model.span(
            button(
                "Compute the mutation rate θ…",
                self.compute_theta,
                "link",
                "Compute it from neutral diversity, or from the population size and the mutation rate per generation",
            )
        )
        model.span(
            button(
                "Measure neutral GC content…",
                self.measure_neutral_gc,
                "link",
                "Measure it in a file of single-copy genes",
            )
        )
        self.problem = label(role="error", wrap=True)
        self.fit_button = button(
            "Fit",
            context.fit_wanted.emit,
            "primary",
            "Test for conversion and bias, and estimate the parameters (Ctrl+R)",
        )
        area = scrolled(column(self.form, None, margins=14))
        self.setLayout(column(area, rule(), column(self.problem, self.fit_button, margins=12), gap=0))
        self.setMinimumWidth(panel_width(self))

        self.form.edited.connect(self._take_if_valid)
        self.form.left.connect(self.take)
        self.form.controls.chosen.connect(self.choose_controls)
        for field in self.form.findChildren(NumberField):
            field.returnPressed.connect(context.fit_wanted)
        context.workspace.changed.connect(self._refresh)

    def take(self) -> bool:
        """Apply the fields to the data set's settings, or show what is wrong with them.

        Return whether they are valid.
        """
        problem = self._take_if_valid()
        self._complain(problem)
        self._edits += 1
        self._before_typing = self._shown or self._before_typing
        return not problem

    def assign_loci(self) -> None:
        if self._family:
            LociDialog(self.window(), self._context, self._family).open()

    def compute_theta(self) -> None:
        if self._family:
            ThetaDialog(self.window(), self._context, self._family).open()

    def choose_controls(self, choice: str = FILE) -> None:
        if family := self._family:
            load_controls(
                self._context,
                choice,
                family.settings.genetic_code,
                partial(self._use_controls, family),
                family,
            )

    def _use_controls(self, family: Family | None, controls: Controls | None) -> None:
        if family:
            changed = replace(family.settings, controls=controls, neutral_gc_sd=None)
            self._context.workspace.change_settings(family, changed)

    def _mean_of_controls(self) -> Settings | None:
        family = self._family
        return with_mean_of_controls(family.settings, family.sites) if family and family.sites else None

    def _use_mean_of_controls(self) -> None:
        if self._family and (settings := self._mean_of_controls()):
            self._context.workspace.change_settings(self._family, settings, "changing the neutral GC content")

    def measure_neutral_gc(self) -> None:
        family = self._family
        if family is None or not (path := self._context.choose.file("Choose a file of single-copy genes")):
            return
        data, settings = family.data, family.settings

        def work(monitor: Monitor) -> Settings:
            return with_single_copy_genes(
                settings, select_sites(data, settings, monitor=monitor.quiet()), path, monitor
            )

        def done(found: Settings) -> None:
            changed = replace(
                family.settings,
                neutral_gc=found.neutral_gc,
                neutral_gc_source=found.neutral_gc_source,
                controls=found.controls,
                neutral_gc_sd=found.neutral_gc_sd,
            )
            self._context.workspace.change_settings(family, changed)

        self._context.jobs.start(f"Reading {path.name}", work, done, owner=family, key=(family, "neutral GC"))

    def _take_if_valid(self) -> str:
        if self._family is None:
            return ""
        problem = ""
        try:
            self._shown = self.form.read(self._family.settings)
            self._complain("")
        except InputError as error:
            # Otherwise, typing an invalid 15 would leave the setting at 1.
            self._shown, problem = self._before_typing, str(error)
        self._context.workspace.change_settings(self._family, self._shown, run=(self._family, self._edits))
        return problem

    def _complain(self, text: str) -> None:
        self.problem.setText(text)
        self.problem.setVisible(bool(text))

    def _refresh(self) -> None:
        family = self._context.workspace.family
        if family and (family is not self._family or family.settings != self._shown):
            self.form.write(family.settings)
            self._before_typing = family.settings
            self._complain("")
        self._family, self._shown = family, family.settings if family else None
        if family is None:
            return
        sites, settings = family.sites, family.settings
        self.reason.setText(f"{counted(sites.patterns.n_sites, 'site')}. {sites.reason}" if sites else "")
        self.loci.setText(_describe_loci(family))
        self.loci_button.setVisible(family.sequences is not None)
        self.form.controls.set_can_help(sites is None or controls_can_help(sites))
        offered = self._mean_of_controls()
        mean = offered.neutral_gc if offered else None
        self.mean_button.setText(f"Use the controls’ mean, {mean or 0:.1%} GC")
        self.mean_button.setVisible(mean is not None and abs(mean - (settings.neutral_gc or 0)) > 1e-3)
        sources = {"θ": settings.theta_source, "The neutral GC content": settings.neutral_gc_source}
        self._source.setText(
            " ".join(f"{name} is from {source}." for name, source in sources.items() if source)
        )
        self._source.setVisible(any(sources.values()))


def _describe_loci(family: Family) -> str:
    sites, settings = family.sites, family.settings
    if sites is None:
        return ""
    text = counted(len(sites.loci), "locus", "loci")
    if sites.patterns.one_per_locus:
        text += ", one sequence each."
    elif family.sequences:
        text += f", {counted(int((sites.sequence_locus >= 0).sum()), 'sequence')}."
    else:
        text += ", several sequences each."
    if settings.unsampled_loci:
        text += f" {settings.unsampled_loci:,} more unsampled."
    if settings.excluded:
        text += f" {counted(len(settings.excluded), 'sequence')} left out."
    return text
