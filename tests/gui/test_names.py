"""The names of data sets, fits and results: on their plots, in tooltips and in suggested file names."""

from pathlib import Path

import pytest
from PySide6.QtWidgets import QFileDialog

from paraconv_gui.exports import file_stem
from paraconv_gui.resources import resource

PROJECT = Path(__file__).parents[1] / "fixtures" / "version3.paraconv"


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("E. coli K-12", "E. coli K-12"),
        ("GCF_000005845.2.GBFF.gz", "GCF_000005845.2"),
        ("adh.fasta, aligned", "adh, aligned"),
        ("S.fallax", "S.fallax"),
    ],
)
def test_only_known_endings_are_cut_from_a_file_name(name, stem):
    assert file_stem(name, "report") == f"{stem} report"


def test_a_new_project_is_named_after_the_whole_data_set(user, monkeypatch):
    user.workspace.rename(user.open(), None, "E. coli.fasta")
    offered = []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *given: offered.append(given[2]) or ("", ""))
    user.menu("File", "Save project")
    assert Path(offered[0]).name == "E._coli.paraconv"


@pytest.mark.parametrize("title", ["Genome", "Strains", "Species"])
def test_a_renamed_result_renames_its_plot(user, title):
    if title == "Strains":
        user.window.pages.hand_over(title, [resource("examples/simulated_strains")])
    else:
        user.open(PROJECT)
        user.window.pages.show_view(title)
    user.settle()
    view = user.window.pages.view
    shown = view if title == "Species" else view.results
    shown.tabs.setCurrentIndex(2)
    user.workspace.rename_result(user.workspace.shown_results[view.analysis.name], "mine")
    assert shown.pane.canvas.plot.subject == "mine"


def test_a_renamed_data_set_renames_its_copies_and_their_tree(user):
    family = user.open()
    user.menu("View", "Copies")
    view = user.window.pages.view
    user.settle()
    view.tabs.setCurrentIndex(1)
    user.settle()
    user.workspace.rename(family, None, "mine")
    assert view.pane.canvas.plot.subject == view.tree.stage.pane.canvas.plot.subject == "mine"


def test_renaming_keeps_the_genealogies(user):
    family, stored_fit = user.open(), user.fit_quickly()
    user.menu("View", "Genealogy")
    view = user.window.pages.view
    user.settle()
    drawn = view.drawn
    user.workspace.rename(family, stored_fit, "fit")
    user.workspace.rename(family, None, "data")
    view.draws.step(1)
    assert view.drawn is drawn is not None and view.draws.pane.canvas.plot.subject == "data  ·  fit"


def test_results_never_share_a_name(user):
    user.open(PROJECT)
    workspace = user.workspace
    first = workspace.results[1]
    name, again = first.name, lambda: workspace.add_result(first.saved.kind, first.saved.value)
    workspace.remove_result(first)
    again()
    workspace.history.undo()
    assert (first.name, workspace.results[-1].name) == (f"{name} (2)", name)
    again()
    workspace.rename_result(workspace.results[-1], name)
    assert workspace.results[-1].name == f"{name} (3)"


def test_data_sets_and_fits_never_share_a_name(user):
    family, first, workspace = user.open(), user.fit_quickly(), user.workspace
    workspace.remove(family, first)
    second = user.fit_quickly()
    workspace.history.undo()
    assert first.name == f"{second.name} (2)"
    workspace.remove(family)
    other = user.open()
    workspace.history.undo()
    assert family.name == f"{other.name} (2)"


def test_the_settings_in_the_name_of_a_fit_are_defined(user):
    user.open()
    assert "SD of neutral GC = 0.16" in user.fit_quickly("Estimates", neutral_gc=0.4, neutral_gc_sd=0.16).name
    pages = user.window.pages
    for tip in (pages.sidebar.tree.topLevelItem(0).child(0).toolTip(0), pages.view.heading.toolTip()):
        assert "Conversion rate γ." in tip and "Neutral GC content π." in tip
