"""The fields of a fit's settings."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from paraconv.controls import Controls
from paraconv.data.coding import genetic_codes
from paraconv.data.numbers import parse_ranges
from paraconv.errors import InputError
from paraconv.model import PARAMETERS
from paraconv.report.concerns import ranges_text
from paraconv.settings import IntervalKind, Method, Settings, SiteChoice

from ..widgets.basics import Fold, column, label
from ..widgets.fields import Choice, Form, check_box
from .controls import ControlsField

SITES: dict[SiteChoice, str] = {
    "auto": "Detect from the sequences",
    "third": "Third codon positions",
    "fourfold": "Fourfold-degenerate sites",
    "all": "All columns",
}
INTERVALS: dict[IntervalKind, str] = {
    "profile": "Profile likelihood",
    "godambe": "Godambe: linked neighbours",
    "cautious": "Cautious: all sites linked",
    "none": "None",
}
METHODS: dict[Method, str] = {
    "auto": "Exact where possible",
    "exact": "Exact solver",
    "guided": "Guided importance sampler",
    "published": "Sampler of Mano (2013)",
}
FRAMES = {None: "Detect", 1: "Column 1", 2: "Column 2", 3: "Column 3"}


def code_names() -> dict[int, str]:
    return {number: f"{number}. {name}" for number, name in genetic_codes().items()}


def add_frame_and_code(form: Form) -> tuple[Choice[int | None], Choice[int]]:
    return (
        form.add("First codon starts at", Choice(FRAMES), "The reading frame."),
        form.add("Genetic code", Choice(code_names()), "The NCBI translation table.", wide=True),
    )


class SettingsForm(QWidget):
    """The form for a fit's settings. Its users may add rows of their own to the sections `sites` and `model`."""

    edited = Signal()  # by the user, at every key
    left = Signal()  # the user has finished with a field

    def __init__(self) -> None:
        super().__init__()
        self.sites, self.model, error, more = Form(), Form(), Form(), Form()
        self.sites.section("Sites")
        self.site_choice = self.sites.span(Choice(SITES))
        self.sites.describe(
            self.site_choice,
            "Sites",
            "Third positions and fourfold-degenerate sites of a coding gene are nearly free of selection "
            "on the protein. Use all columns for a non-coding gene.",
        )
        verdict = Form()
        verdict.section("Control genes")
        self.controls = verdict.span(ControlsField())
        self.neutral_gc_sd = verdict.fraction(
            "SD of neutral GC content",
            None,
            "An alternative to control genes: the standard deviation of the neutral GC content among "
            "genes, around the value that you give below. It is 0.16 at human third positions. 0 means "
            "that it is known exactly.",
            "unknown",
        )
        self.model.section("Model parameters")
        self.model.span(label("Empty fields are estimated.", "muted", wrap=True))
        self.parameters = {name: self.model.parameter(name, None, "estimated") for name in PARAMETERS}
        error.section("Confidence intervals")
        self.intervals = error.span(Choice(INTERVALS))
        error.describe(
            self.intervals,
            "Confidence intervals",
            "Profile-likelihood intervals assume independent sites. Godambe intervals allow for linkage "
            "between neighbouring sites. Cautious intervals are calibrated by simulating all sites on one genealogy.",
        )
        self._add_advanced(more)
        self.advanced = Fold("Advanced settings", more)
        self.setLayout(column(self.sites, verdict, self.model, error, self.advanced, gap=16))

        for field in self.findChildren(QLineEdit):
            field.textEdited.connect(self.edited)
            field.editingFinished.connect(self.left)
        for signal in [
            each.activated for each in self.findChildren(QComboBox) if each is not self.controls.menu
        ] + [each.clicked for each in self.findChildren(QCheckBox)]:
            signal.connect(self.edited)
            signal.connect(self.left)

    def _add_advanced(self, form: Form) -> None:
        form.section("Reading the alignment")
        self.frame, self.code = add_frame_and_code(form)
        self.first = form.number("First column", None, "Columns before this one are left out.", "start")
        self.last = form.number("Last column", None, "Columns after this one are left out.", "end")
        self.skipped = form.add(
            "Columns to skip",
            QLineEdit(placeholderText="none"),
            "Ranges such as 196-206, 300. The reading frame skips them too.",
            wide=True,
        )
        tip = "The number of invariant sites to add to a file that holds only SNPs."
        self.constant = [
            form.number(f"Constant {allele} sites", None, tip, "none") for allele in ("AT", "GC")
        ]
        self.missing = form.fraction(
            "Max. missing fraction",
            1,
            "A site is left out if a larger fraction of its bases are gaps or unknown. 1 keeps every site.",
        )
        self.unsampled = form.number(
            "Unsampled loci", 0, "Copies of the family from which you have no sequence."
        )
        form.section("Rates")
        self.mutation_rate = form.number(
            "Mutations per generation u",
            None,
            "AT/GC mutations per site and generation. With it you get the conversion rate per generation, c.",
            "unknown",
        )
        tip = "The range that is searched for the conversion rate γ. Give both ends or neither."
        self.gamma_range = (
            form.number("Min. conversion rate γ", None, tip, "automatic"),
            form.number("Max. conversion rate γ", None, tip, "automatic"),
        )
        form.section("Intervals and tests")
        self.confidence = form.number(
            "Confidence level", 0.95, "The level of all confidence intervals, from 0.5 to 0.999."
        )
        self.block = form.number(
            "Linkage block length",
            30,
            "The number of columns over which Godambe intervals allow for linkage.",
        )
        self.bootstrap = form.number(
            "Bootstrap replicates",
            0,
            "Calibrate the test of b = 0 on this many simulated data sets, such as 999. "
            "0 uses the chi-square distribution.",
        )
        self.linked = form.span(
            check_box("Bootstrap with linked sites", "Simulate all sites of each replicate on one genealogy.")
        )
        self.bootstrap.textChanged.connect(self._enable_linked)
        self._enable_linked()
        form.section("Computation")
        self.method = form.add(
            "Likelihood method",
            Choice(METHODS),
            "A sampler adds a Monte Carlo error, which is reported.",
            wide=True,
        )
        self.paths = form.number(
            "Monte Carlo samples",
            None,
            "The number of histories that an importance sampler simulates. More are slower but more accurate.",
            "automatic",
        )
        self.max_per_locus = form.number(
            "Max. sequences per locus",
            None,
            "The model estimates of a large sample use a random part of it, which is much faster. 0 uses all "
            "sequences. The verdict and the tracts always do.",
            "automatic",
        )
        self.seed = form.seed()

    def _enable_linked(self) -> None:
        """The box means nothing while the number of replicates is empty or 0."""
        self.linked.setEnabled(bool(self.bootstrap.text().strip("0 ")))

    def read(self, base: Settings) -> Settings:
        """Return `base` with the values of the fields."""
        low, high = (field.optional() for field in self.gamma_range)
        if (low is None) != (high is None):
            raise InputError("Give both the minimum and the maximum conversion rate γ, or neither.")
        at, gc = (field.optional_whole() for field in self.constant)
        fixed: dict[str, Any] = {name: field.optional() for name, field in self.parameters.items()}
        return replace(
            base,
            sites=self.site_choice.value(),
            frame=self.frame.value(),
            genetic_code=self.code.value(),
            first_column=self.first.optional_whole(),
            last_column=self.last.optional_whole(),
            skipped_columns=parse_ranges(self.skipped.text()),
            constant_sites=None if at is None and gc is None else (at or 0, gc or 0),
            max_missing=self.missing.number(),
            unsampled_loci=self.unsampled.whole(),
            **fixed,
            theta_source=base.theta_source if fixed["theta"] == base.theta else "",
            neutral_gc_source=base.neutral_gc_source if fixed["neutral_gc"] == base.neutral_gc else "",
            neutral_gc_sd=self.neutral_gc_sd.optional(),
            mutation_rate=self.mutation_rate.optional(),
            gamma_range=None if low is None or high is None else (low, high),
            intervals=self.intervals.value(),
            confidence=self.confidence.number(),
            block_length=self.block.whole(),
            bootstrap=self.bootstrap.whole(),
            linked_bootstrap=self.linked.isChecked() and self.bootstrap.whole() > 0,
            method=self.method.value(),
            paths=self.paths.optional_whole(),
            max_per_locus=self.max_per_locus.optional_whole(),
            seed=self.seed.whole(),
        )

    def show_controls(self, controls: Controls | None) -> None:
        self.controls.set(controls)
        self.neutral_gc_sd.setEnabled(controls is None)
        if controls:
            self.neutral_gc_sd.set(None)

    def write(self, settings: Settings) -> None:
        self.site_choice.set(settings.sites)
        self.frame.set(settings.frame)
        self.code.set(settings.genetic_code)
        self.skipped.setText(ranges_text(settings.skipped_columns))
        self.show_controls(settings.controls)
        self.intervals.set(settings.intervals)
        self.method.set(settings.method)
        self.linked.setChecked(settings.linked_bootstrap)
        for field, value in (
            *((field, getattr(settings, name)) for name, field in self.parameters.items()),
            *zip(self.gamma_range, settings.gamma_range or (None, None), strict=True),
            *zip(self.constant, settings.constant_sites or (None, None), strict=True),
            (self.neutral_gc_sd, settings.neutral_gc_sd),
            (self.first, settings.first_column),
            (self.last, settings.last_column),
            (self.missing, settings.max_missing),
            (self.unsampled, settings.unsampled_loci),
            (self.mutation_rate, settings.mutation_rate),
            (self.confidence, settings.confidence),
            (self.block, settings.block_length),
            (self.bootstrap, settings.bootstrap),
            (self.paths, settings.paths),
            (self.max_per_locus, settings.max_per_locus),
            (self.seed, settings.seed),
        ):
            field.set(value)
