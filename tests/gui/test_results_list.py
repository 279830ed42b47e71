"""Scans, batches and fits across species stand in the sidebar, beside the data sets."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from paraconv.project import load_project, save_project


def test_results_are_listed_shown_renamed_and_removed_with_undo(user):
    user.open(Path(__file__).parents[1] / "fixtures" / "version3.paraconv")
    tree, workspace = user.window.pages.sidebar.tree, user.workspace
    items = [tree.topLevelItem(row) for row in range(tree.topLevelItemCount())]
    assert [item.data(0, Qt.ItemDataRole.UserRole) for item in items[1:]] == ["Batch", "Genome", "Species"]
    assert items[2].text(0)[:8] == workspace.results[1].name[:8]
    tools = user.window.pages.sidebar.tools
    titles = [tools.item(row).text() for row in range(tools.count())]
    order = ["ANALYSE YOUR DATA", "Genome", "Batch", "EXPLORE THE MODEL", "Simulate"]
    assert [title for title in titles if title in order] == order
    tree.setCurrentItem(items[2])
    view, scan = user.window.pages.view, workspace.results[1]
    assert view.title == "Genome" and view.result is scan.saved.value

    user.menu("Edit", "Copy as command")
    user.settle()
    assert QApplication.clipboard().text().startswith("paraconv scan ")
    workspace.rename_result(scan, "my genome")
    save_project(workspace.project(), user.folder / "work.paraconv")
    assert load_project(user.folder / "work.paraconv").results[1].name == "my genome"

    user.menu("Edit", "Remove")
    assert not workspace.project().scans and view.result is None
    workspace.history.undo()
    assert workspace.results[1] is scan and view.result is scan.saved.value


def test_choosing_a_fit_leads_from_the_alignment_to_its_estimates(user):
    user.open()
    user.fit_quickly()
    user.menu("View", "Alignment")
    user.menu("View", "Start")
    tree = user.window.pages.sidebar.tree
    tree.setCurrentItem(tree.topLevelItem(0).child(0))
    assert user.window.pages.view.title == "Estimates"
