"""The options of a scan."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit

from paraconv.data.names import counted
from paraconv.genome.controls import read_gene_list
from paraconv.genome.results import ScanOptions
from paraconv.settings import Settings, SiteChoice

from ..context import Context
from ..settings.form import code_names
from ..widgets.basics import Line, boxed, button, row
from ..widgets.fields import Choice, Form, check_box


class ScanForm(Form):
    edited = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._listed_names: tuple[str, ...] = ()
        self._settings = Settings()  # holds what a scan from a script set, and the form does not show
        self.section("Families")
        self.identity = self.number(
            "Minimum identity",
            None,
            "Two genes belong to one family if their identity (1 − edit distance / longer length) is "
            "at least this.",
        )
        self.sites: Choice[SiteChoice] = self.add(
            "Sites",
            Choice({"auto": "Third", "fourfold": "Fourfold", "all": "All"}),
            "Third codon positions, fourfold-degenerate sites or all. RNA genes always use all.",
        )
        self.code: Choice[int | None] = self.add(
            "Genetic code",
            Choice({None: "Auto"} | code_names()),
            "The code that the files state is always used. The code chosen here applies where they state none.",
        )
        self.merge_isoforms = self.span(
            check_box(
                "Merge isoforms by name",
                "In a file of coding sequences without positions, keep only one of each set with names "
                "such as g1.t1 and g1.t2.",
            )
        )
        self.estimates = self.span(
            check_box(
                "Add model estimates",
                "Also estimate the parameters of the model of Mano (2013), for the exported table. This "
                "takes longer.",
            )
        )
        self.section("Control genes")
        self.words = self.span(QLineEdit(placeholderText="Words in the product (any)"))
        tip = (
            "The controls are the genes that are in no family. Keep only those whose product contains "
            "these words, such as ribosomal protein. Separate several with semicolons."
        )
        self.describe(self.words, "Words in the product", tip)
        self._listed = Line(role="muted")
        self.list_button = button(
            "Choose a list…", self._choose_list, tip="A text file of locus tags or symbols"
        )
        self._forget = button("Remove", partial(self._use_list, ()), "quiet")
        self.span(boxed(row(self.list_button, self._listed, self._forget)))
        self.write(ScanOptions(), Settings())
        for signal in (
            self.identity.textEdited,
            self.words.textEdited,
            self.sites.activated,
            self.code.activated,
            self.merge_isoforms.clicked,
            self.estimates.clicked,
        ):
            signal.connect(lambda *_: self.edited.emit())

    def read(self) -> tuple[ScanOptions, Settings]:
        options = ScanOptions(
            min_identity=self.identity.number(),
            control_words=tuple(self.words.text().split(";")),
            control_names=self._listed_names,
            genetic_code=self.code.value(),
            estimates=self.estimates.isChecked(),
            merge_isoforms_by_name=self.merge_isoforms.isChecked(),
        )
        same = (self._settings.sites, self.sites.value()) == ("third", "auto")
        return options, self._settings if same else replace(self._settings, sites=self.sites.value())

    def write(self, options: ScanOptions, settings: Settings) -> None:
        self._settings = settings
        self.identity.set(options.min_identity)
        self.words.setText("; ".join(options.control_words))
        self.code.set(options.genetic_code)
        self.merge_isoforms.setChecked(options.merge_isoforms_by_name)
        self.estimates.setChecked(options.estimates)
        self.sites.set("auto" if settings.sites == "third" else settings.sites)
        self._use_list(options.control_names)

    def _choose_list(self) -> None:
        if path := self._context.choose.file("Choose a list of control genes"):
            self._context.jobs.start(
                f"Reading {path.name}", partial(read_gene_list, path), self._use_list, key=self
            )

    def _use_list(self, names: tuple[str, ...]) -> None:
        self._listed_names = names
        self._listed.setText(counted(len(names), "listed name") if names else "")
        self._forget.setVisible(bool(names))
        self.list_button.setVisible(not names)
        self.edited.emit()
