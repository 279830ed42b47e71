"""The table of a batch, whose rows are given here instead of being fitted."""

import shutil
import sys
import threading

import pytest
from PySide6.QtCore import Qt

import paraconv.batch
from paraconv.batch.table import BatchRow, tabulate
from paraconv.inference.results import Estimate
from paraconv.settings import Settings
from paraconv_gui.resources import resource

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
    view.add([path, user.folder / "a"])
    view.align.setChecked(True)
    user.type(view.pattern, "*_{locus}")
    user.type(view.form.parameters["neutral_gc"], "0.41")
    user.qtbot.keyClick(view.pattern, Qt.Key.Key_Return)
    assert user.jobs.find(view)
    user.wait(lambda: len(view.results.table.rows) > 1 and view.results.table.rows[1][2] != "waiting")
    yield view, go_on
    go_on.set()


def test_the_clicked_row_keeps_its_remarks_as_others_come(user, batch):
    view, go_on = batch
    view.results.table.setCurrentIndex(view.results.table.model().index(0, 0))
    go_on.set()
    user.settle()
    assert view.results.table.currentIndex().row() == 0 and view.results.remarks.text.text().startswith(
        "a.fa: 0 loci"
    )
    assert "3 more" in view.results.remarks.text.text() and "Warning 7." in view.results.remarks.toolTip()
    view.results.table.setCurrentIndex(view.results.table.model().index(1, 0))
    assert view.results.remarks.text.text() == "a: a file of no sequences"


def test_a_row_opens_as_it_was_fitted_whatever_has_changed_since(user, batch):
    view, go_on = batch
    go_on.set()
    user.settle()
    assert not view.stale.isVisible()
    user.type(view.form.parameters["neutral_gc"], "0.3")
    assert "settings have changed" in view.stale.text.text()
    view.add([user.folder / "other.fa"])
    user.settle()
    assert "list of files has changed" in view.stale.text.text()

    view.results.table.activated.emit(view.results.table.model().index(0, 0))
    user.settle()
    family = user.workspace.family
    assert family.settings.neutral_gc == 0.41 and family.data.source.aligned_here
    assert family.sites.loci == ("L1", "L2")


def test_the_table_lists_sorts_filters_marks_and_clears(user):
    folder = user.folder / "families"
    folder.mkdir()
    for name in ("H2A", "H2B"):
        shutil.copy(resource(f"examples/human_{name}_site_counts.tsv"), folder)
    (folder / "bad.fasta").write_text(">alone\nACGT\n")
    user.window.resize(1280, 720)
    user.window.files.open_paths([folder])
    user.settle()
    view = user.window.pages.view
    table = view.results.table

    def listed():
        return [(name.removeprefix("human_")[:3], verdict) for name, _, verdict, *_ in table.rows[1:]]

    assert listed() == [("bad", "waiting"), ("H2A", "waiting"), ("H2B", "waiting")]
    user.click(view.run_button)
    user.settle()
    assert listed() == [("H2B", "leans to GC"), ("H2A", "no clear evidence"), ("bad", "failed")]
    # Offscreen, other systems do not measure text in the font that their users see.
    if sys.platform == "linux":
        assert table.horizontalScrollBar().maximum() == 0
    colours = [table.model().index(row, 0).data(Qt.ItemDataRole.ForegroundRole) for row in range(3)]
    assert [colour is not None for colour in colours] == [False, False, True]

    table.horizontalHeader().setSortIndicator(table.rows[0].index("Adjusted p"), Qt.SortOrder.DescendingOrder)
    assert [name for name, _ in listed()] == ["H2A", "H2B", "bad"]
    user.type(view.results.filter, "leans")
    assert listed() == [("H2B", "leans to GC")]
    view.results.filter.clear()
    view.results.kind.set("Failed")
    assert "only one sequence" in view.results.remarks.text.text() and len(listed()) == 1

    user.click(view.clear_button)
    assert not table.isVisible() and not view.run_button.isEnabled() and not view.exports()
    assert len(user.workspace.project().batches) == 1


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_result_that_is_selected_during_a_run_stays_out_of_it(user, batch, cancelled):
    view, go_on = batch
    request = view.request()
    earlier = tabulate([BatchRow(family="old", path="old.fa", error="no sequences")], Settings(seed=7))
    user.workspace.add_result("batch", earlier)  # which selects it
    assert "cannot be shown during this run" in view.stale.text.text()
    if cancelled:
        user.click(view.progress.cancel_button)
    go_on.set()
    user.drain()
    user.settle()
    assert view.request() == request and not view.stale.isVisible()
    assert {row[0] for row in view.results.table.rows[1:]} == {"a", "a.fa"}
    user.workspace.show_result("batch", user.workspace.results[0])
    assert view.result is earlier and view.request().recipe.settings.seed == 7
