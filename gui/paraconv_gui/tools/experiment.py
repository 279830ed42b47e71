"""The base of one tab of a demonstration tool: its fields, and the work that they describe."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QMenu

from paraconv.data.numbers import parse_number
from paraconv.errors import InputError
from paraconv.inference import Fit, reference_parameters
from paraconv.model import Parameters
from paraconv.monitor import Monitor
from paraconv.report.rows import reference_caveat
from paraconv.simulation import BiasGraph
from paraconv.theory.checks import check_n_loci
from paraconv.version import VERSION

from ..context import Context
from ..plotting.rendering import Plot
from ..state.workspace import StoredFit
from ..widgets.basics import Notice, button, literal
from ..widgets.fields import Form, NumberField, ParameterFields
from ..widgets.messages import tell
from ..widgets.table import Rows


@dataclass(frozen=True)
class Outcome:
    text: str = ""
    plot: Plot | None = None
    graphs: Sequence[BiasGraph] = ()
    rows: Rows = ()
    provenance: str = ""  # of the graphs
    warnings: Sequence[str] = ()
    then: Callable[[], object] | None = None  # called once, on the window's thread


Work = Callable[[Monitor], Outcome]


class Experiment(Form):
    """One tab of a tool. It is a form that turns the values of its fields into background work."""

    title: ClassVar[str]
    explanation: ClassVar[str]
    verb: ClassVar[str] = "Run"
    # Whether it runs when it is first shown, and warns when the fields no longer match its outcome. This is false
    # for an experiment that opens its outcome as new data.
    runs_unasked: ClassVar[bool] = True

    run_wanted = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context
        self.amount: NumberField | None = None  # the field that the quicker choice of a long wait lowers

    def prepare(self) -> Work:
        """Read the fields. The work that this returns runs in the background, so it must not touch them."""
        raise NotImplementedError

    def click(self, x: float, y: float) -> None:
        """The user has clicked on the plot."""

    def parameters(self, values: Parameters) -> ParameterFields:
        self.section("Parameters")
        fields = ParameterFields(self, values)
        tip = "Copy the values from a fit, which you choose if there are several"
        self.span(button("Use the fitted values", lambda: self._use_fit(fields, caveat), "link", tip))
        caveat = self.span(Notice())
        for field in fields.fields.values():
            field.textEdited.connect(lambda: caveat.say(""))
        return fields

    def loci(self, value: int) -> NumberField:
        return self.number("Number of loci d", value, "The number of copies of the gene; at least 2.")

    def population(self, value: int) -> NumberField:
        return self.number("Population size N", value, "The number of genes at each locus.")

    def frequencies(self, text: str, blank: str = "") -> QLineEdit:
        tip = "One for each locus, with spaces between them. The last value applies to all further loci."
        return self.add("Initial AT frequencies", QLineEdit(text, placeholderText=blank), tip, wide=True)

    def values(self) -> str:
        """Return the names and values of all fields as text."""
        texts = {
            field.accessibleName(): field.text() or field.placeholderText()
            for field in self.findChildren(QLineEdit)
        }
        texts |= {field.accessibleName(): field.currentText() for field in self.findChildren(QComboBox)}
        texts |= {box.text(): "yes" if box.isChecked() else "no" for box in self.findChildren(QCheckBox)}
        return "; ".join(f"{name}: {text}" for name, text in texts.items())

    def provenance(self) -> str:
        return f"paraconv {VERSION}. {self.title}. {self.values()}."

    def _use_fit(self, fields: ParameterFields, caveat: Notice) -> None:
        fits = [(family, each) for family in self.context.workspace.families for each in family.stored_fits]
        if not fits:
            tell(self.window(), "There is no fit to take values from. Select a data set and press Fit first.")
        elif len(fits) == 1:
            self._take_values(fits[0][1], fields, caveat)
        else:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for family, stored_fit in fits:
                menu.addAction(
                    literal(f"{family.name}  ·  {stored_fit.name}"),
                    partial(self._take_values, stored_fit, fields, caveat),
                )
            menu.popup(
                fields.fields["neutral_gc"].mapToGlobal(fields.fields["neutral_gc"].rect().bottomLeft())
            )

    def _take_values(self, stored_fit: StoredFit, fields: ParameterFields, caveat: Notice) -> None:
        fields.set(reference_parameters(stored_fit.fit))
        self.take_size(stored_fit.fit)
        self.context.said.emit(f"Took the values of “{stored_fit.name}”.")
        caveat.say(reference_caveat(stored_fit.fit))

    def take_size(self, fit: Fit) -> None:
        """Also copy the size of the data from a fit whose values were taken, if that applies to this experiment."""


def read_numbers(field: QLineEdit) -> list[float]:
    try:
        return [parse_number(word.rstrip(",")) for word in field.text().replace(";", " ").split()]
    except InputError as error:
        raise InputError(f"{field.accessibleName()}: {error}") from error


def read_n_loci(field: NumberField) -> int:
    check_n_loci(n_loci := field.whole())
    return n_loci


def read_sizes(n_loci: NumberField, per_locus: NumberField) -> list[int]:
    return [per_locus.whole()] * read_n_loci(n_loci)


def read_frequencies(field: QLineEdit, loci: NumberField) -> list[float]:
    """Return one frequency for each locus, or none if the field is empty and has a default."""
    n_loci, given = read_n_loci(loci), read_numbers(field)
    if len(given) > n_loci or not (given or field.placeholderText()):
        raise InputError(f"Give from 1 to {n_loci} AT frequencies, with spaces between them.")
    return given + given[-1:] * (n_loci - len(given))
