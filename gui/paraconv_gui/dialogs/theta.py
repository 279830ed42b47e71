"""The dialog that turns outside knowledge into the mutation rate θ."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from paraconv.errors import InputError
from paraconv.inference import theta_from_diversity, theta_from_population
from paraconv.settings import Settings

from ..state.workspace import Family, Workspace
from ..widgets.basics import button, column, label, row
from ..widgets.fields import Choice, Form


class ThetaDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, family: Family) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Mutation rate θ")
        self._workspace, self._family = workspace, family

        self._form = form = Form()
        sources = {"diversity": "The diversity of single-copy sites", "population": "The population size"}
        self.source = form.add("What do you know?", Choice(sources), "Either one gives θ.", wide=True)
        self.diversity = form.number(
            "AT/GC diversity",
            None,
            "The chance that two copies of a neutral single-copy site differ as AT from GC, such as 0.001.",
        )
        self.population = form.number("Effective population size N", None, "In individuals.")
        self.ploidy = form.add("Ploidy", Choice({2: "Diploid", 1: "Haploid"}), "Genomes per individual.")
        self.rate = form.number(
            "Mutations per generation u",
            family.settings.mutation_rate,
            "AT/GC mutations per site and generation, such as 1.3e-9. It also gives the conversion rate "
            "per generation, c.",
        )
        self.outcome = label(wrap=True)
        self.outcome.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.use_button = button("Hold θ at this value", self._use, "primary")
        self.use_button.setDefault(True)
        why = (
            "One sequence per locus cannot tell the conversion rate γ from the bias b. "
            "Holding θ at a value known from elsewhere can."
        )
        buttons = row(None, button("Cancel", self.reject), self.use_button)
        self.setLayout(
            column(label(why, "muted", wrap=True), form, self.outcome, None, buttons, margins=18, gap=12)
        )
        self.resize(420, 320)
        for choice in (self.source, self.ploidy):
            choice.currentIndexChanged.connect(self._refresh)
        for field in (self.diversity, self.population, self.rate):
            field.textChanged.connect(self._refresh)
        self._refresh()

    def _settings(self) -> Settings:
        if self.source.value() == "diversity":
            theta = theta_from_diversity(self.diversity.number(), self._family.settings.neutral_gc or 0.5)
        else:
            theta = theta_from_population(self.population.number(), self.rate.number(), self.ploidy.value())
        return replace(self._family.settings, theta=float(f"{theta:.6g}"), mutation_rate=self.rate.optional())

    def _refresh(self) -> None:
        by_diversity = self.source.value() == "diversity"
        self._form.reveal(by_diversity, self.diversity)
        self._form.reveal(not by_diversity, self.population, self.ploidy)
        self.rate.setPlaceholderText("optional" if by_diversity else "")
        needed = (self.diversity,) if by_diversity else (self.population, self.rate)
        self.use_button.setEnabled(False)
        self.outcome.clear()
        if all(field.text().strip() for field in needed):
            try:
                self.outcome.setText(f"θ = {self._settings().theta:g}")
                self.use_button.setEnabled(True)
            except InputError as error:
                self.outcome.setText(str(error))

    def _use(self) -> None:
        self._workspace.change_settings(self._family, self._settings())
        self.accept()
