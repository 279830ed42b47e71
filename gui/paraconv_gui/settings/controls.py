"""Choosing the control genes that a verdict rests on."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

import paraconv
from paraconv.controls import LEAST_CONTROLS, Controls

from ..context import Context
from ..widgets.basics import button, column, label, row


class ControlsField(QWidget):
    wanted = Signal()
    removed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.text = label(role="muted", wrap=True)
        tip = f"A FASTA file of at least {LEAST_CONTROLS} single-copy genes, or the genome’s whole CDS file"
        self.choose_button = button("Choose control genes…", self.wanted.emit, "link", tip)
        self.remove_button = button("Remove", self.removed.emit, "link", "Do without control genes")
        self.setLayout(column(self.text, row(self.choose_button, self.remove_button, None), gap=4))
        self.set(None)

    def set(self, controls: Controls | None) -> None:
        self.remove_button.setVisible(controls is not None)
        self.text.setText(
            f"{controls.all.n_genes:,} control genes from {controls.name}."
            if controls
            else "No control genes. They make the test far more powerful."
        )


def choose_controls(
    context: Context, genetic_code: int, done: Callable[[Controls], object], owner: object
) -> None:
    if path := context.choose.file("Choose a file of control genes"):
        context.jobs.start(
            f"Reading {path.name}",
            lambda monitor: paraconv.read_controls(path, genetic_code=genetic_code, monitor=monitor),
            done,
            owner=owner,
            key=(owner, "controls"),
        )
