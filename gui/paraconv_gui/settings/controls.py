"""The field for choosing the control genes."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

import paraconv
from paraconv.controls import GENOMES, MIN_CONTROLS, Controls

from ..context import Context
from ..widgets.basics import column, label, tooltip
from ..widgets.fields import Choice, Form

NONE, FILE, _IN_USE = "none", "file", "in use"


class ControlsField(QWidget):
    """A menu that offers no control genes, those of a genome that comes with paraconv, or a file."""

    chosen = Signal(str)  # NONE, FILE or the name of a genome

    def __init__(self) -> None:
        super().__init__()
        self._controls: Controls | None = None
        self._can_help = True
        self.menu: Choice[str] = Choice({})
        Form.describe(
            self.menu,
            "Control genes",
            f"Choose the genome that your family belongs to. Or give a file with at least {MIN_CONTROLS} of its "
            "single-copy genes, all its coding sequences, or a table of their codon counts.",
        )
        self.text = label(role="muted", wrap=True)
        self.setLayout(column(self.menu, self.text, gap=4))
        self.menu.activated.connect(self._choose)
        self.set(None)

    def set(self, controls: Controls | None) -> None:
        self._controls = controls
        own = {_IN_USE: controls.name} if controls and controls.genome not in GENOMES else {}
        self.menu.offer({NONE: "No control genes", **own, **GENOMES, FILE: "From a file…"})
        self.menu.set(NONE if controls is None else _IN_USE if own else controls.genome)
        self._describe()

    def set_can_help(self, can_help: bool) -> None:
        """Say whether control genes are advisable, which they are not for a non-coding family."""
        self._can_help = can_help
        self._describe()

    def _describe(self) -> None:
        controls = self._controls
        if not self._can_help and (controls is None or controls.coding):
            text = "This family does not look protein-coding, so protein-coding genes cannot be its controls."
        elif controls:
            text = f"{controls.all.n_genes:,} control genes."
        else:
            text = "Without control genes, only a very strong bias can be detected."
        self.text.setText(text)
        self.text.setToolTip(tooltip(controls.citation if controls else ""))

    def _choose(self) -> None:
        choice = self.menu.value()
        self.set(self._controls)  # the menu shows what is in use, until the new choice has been read
        if choice != _IN_USE:
            self.chosen.emit(choice)


def load_controls(
    context: Context, choice: str, genetic_code: int, done: Callable[[Controls | None], object], owner: object
) -> None:
    """Load the control genes that the signal `ControlsField.chosen` named, and pass them to `done`."""
    key = (owner, "controls")
    if choice != FILE:
        context.jobs.cancel_key(key)
        done(None if choice == NONE else paraconv.genome_controls(choice))
    elif path := context.choose.file("Choose a file of control genes"):
        context.jobs.start(
            f"Reading {path.name}",
            lambda monitor: paraconv.read_controls(path, genetic_code=genetic_code, monitor=monitor),
            done,
            owner=owner,
            key=key,
        )
