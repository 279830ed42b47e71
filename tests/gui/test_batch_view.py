"""The table of a batch, whose rows are given here instead of being fitted."""

import threading

import pytest
from PySide6.QtCore import Qt

import paraconv.batch
from paraconv.batch.table import BatchRow, tabulate
from paraconv.inference.results import Estimate

GENE = "ATGGCTCGTACCAAGCAGACTGCTCGCAAGTCTACCGGTGGCAAGGCA"


@pytest.fixture
def batch(user, monkeypatch):
    """The view while its batch has given one row, and what lets the second come."""
    path, go_on = user.folder / "a.fa", threading.Event()
    path.write_text(f">x_L1\n{GENE}\n>y_L1\n{GENE[:21] + GENE[24:]}\n>x_L2\n{GENE}\n")
    rows = [
        BatchRow(family="a", path=str(user.folder / "a"), error="a file of no sequences"),
        BatchRow(
            family="a.fa",
            path=str(path),
            estimates={"effective_bias": Estimate(value=0.1, status="estimated")},
            warnings=tuple(f"Warning {number}." for number in range(1, 8)),
        ),
    ]

    def run_batch(_paths, settings, *, align, locus_pattern, on_row, **_):
        on_row(rows[1])
        assert go_on.wait(20)
        return tabulate(rows, settings, align=align, locus_pattern=locus_pattern)

    monkeypatch.setattr(paraconv.batch, "run_batch", run_batch)
    user.menu("Tools", "Batch")
    view = user.window.pages.view
    view.add([path])
    view.align.setChecked(True)
    user.type(view.pattern, "*_{locus}")
    user.type(view.form.parameters["neutral_gc"], "0.41")
    user.qtbot.keyClick(view.pattern, Qt.Key.Key_Return)
    assert user.jobs.find(view)
    user.wait(view.table.isVisible)
    yield view, go_on
    go_on.set()


def test_the_clicked_row_keeps_its_remarks_as_others_come(user, batch):
    view, go_on = batch
    view.table.setCurrentIndex(view.table.model().index(0, 0))
    go_on.set()
    user.settle()
    assert view.table.currentIndex().row() == 0 and view.remarks.text.text().startswith("a.fa: Warning 1.")
    assert "2 more" in view.remarks.text.text() and "Warning 7." in view.remarks.toolTip()
    view.table.setCurrentIndex(view.table.model().index(1, 0))
    assert view.remarks.text.text() == "a: a file of no sequences"


def test_a_row_opens_as_it_was_fitted_whatever_has_changed_since(user, batch):
    view, go_on = batch
    go_on.set()
    user.settle()
    assert not view.stale.isVisible()
    user.type(view.form.parameters["neutral_gc"], "0.3")
    assert "settings have changed" in view.stale.text.text()
    view.add([user.folder / "other.fa"])
    assert "list of files has changed" in view.stale.text.text()

    view.table.activated.emit(view.table.model().index(0, 0))
    user.settle()
    family = user.workspace.family
    assert family.settings.neutral_gc == 0.41 and family.data.source.aligned_here
    assert family.sites.loci == ("L1", "L2")
