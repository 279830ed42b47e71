"""From a file to exported results, through the real menus."""

import csv
import hashlib
import json
import shlex
from functools import partial

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QLabel, QPushButton

from paraconv import cli
from paraconv.data import read, select_sites
from paraconv.inference import fit
from paraconv.model import Parameters
from paraconv.plots.bias_graph import bias_graph_figure
from paraconv.settings import Settings
from paraconv.simulation import simulate_bias_graphs
from paraconv.version import VERSION
from paraconv_gui.plotting.export_dialog import ExportDialog
from paraconv_gui.plotting.rendering import Plot, page_figure, rasterise
from paraconv_gui.resources import EXAMPLES, resource
from public_files import public_file

COUNTS = resource("examples/human_H2A_site_counts.tsv")


@pytest.fixture
def h2a_like(tmp_path):
    """Made-up coding sequences with the real H2A counts at their third positions."""
    patterns, rng = read(COUNTS).patterns, np.random.default_rng(1)
    thirds = np.array(
        [rng.permutation(["T"] * at + ["C"] * gc) for at, gc in patterns.totals[patterns.site_pattern]]
    )
    starts = rng.choice(["GC", "GG", "CT", "GT", "AA", "GA", "AC", "CG"], len(thirds))
    path = tmp_path / "family.fasta"
    path.write_text(
        "".join(f">copy{i}\n{''.join(np.char.add(starts, row))}\n" for i, row in enumerate(thirds.T))
    )
    return path


def export_plot(user, name):
    path = user.pick(name)
    user.menu("File", "Export", "Plot")
    dialog = user.dialog(ExportDialog)
    user.type(dialog.millimetres[0], "127")
    user.type(dialog.millimetres[1], "101,6")
    user.type(dialog.dpi, "100")
    user.click(dialog.save_button)
    user.settle()
    return path


def test_open_fit_look_and_export(user, h2a_like):
    window = user.window
    user.open(h2a_like)
    assert window.pages.view.title == "Alignment"
    assert window.pages.settings.reason.text().startswith("131 sites. Third codon positions")

    user.menu("Analysis", "Fit or run")
    user.settle()
    view = window.pages.view
    rows = {row[0]: row[1] for row in view.estimates.rows}
    assert float(rows["Effective bias B"]) == pytest.approx(0.21, abs=0.01)
    assert rows["Conversion rate γ"] == "not determined by these data"
    for fold in (view.details, view.ridge_part):
        fold.heading.click()
    user.settle()
    assert [pane.canvas.plot.name for pane in view.plots()] == ["Verdict", "Spectrum", "Profile of γ"]

    checksum = hashlib.sha256(h2a_like.read_bytes()).hexdigest()
    for name in ("estimates.json", "estimates.csv"):
        text = user.pick(name)
        user.menu("File", "Export", "Results")
        user.settle()
        assert checksum in text.read_text(encoding="utf-8") and VERSION in text.read_text(encoding="utf-8")
    record = json.loads((user.folder / "estimates.json").read_text(encoding="utf-8"))
    assert "gamma" in record["not_identified"]
    assert record["log_likelihood"] == pytest.approx(-824.12166, abs=0.01)  # the reference at γ = 1

    user.menu("View", "Surface")
    view = window.pages.view
    view.across_range.points.set(8)
    view.up_range.points.set(8)
    view.compute_button.click()
    user.settle()
    assert view.surface.finished and (view.surface.x.quantity, view.surface.y.quantity) == ("gamma", "b")
    canvas = view.stage.pane.canvas
    user.qtbot.mouseMove(canvas, canvas.rect().center() - QPoint(0, 60))
    user.wait(lambda: "log-likelihood" in view.stage.pane.readout.text())

    with Image.open(export_plot(user, "surface.png")) as picture:
        assert picture.size == (500, 400) and checksum in picture.text["Description"]
    assert "GC bias b" in export_plot(user, "surface.svg").read_text(encoding="utf-8").split("<text", 1)[1]
    assert export_plot(user, "surface.pdf").read_bytes().startswith(b"%PDF")
    grid = user.pick("grid.csv")
    user.menu("File", "Export", "Surface grid")
    user.settle()
    assert len(list(csv.reader(grid.read_text(encoding="utf-8-sig").splitlines()))) == 1 + 64


def test_a_plot_that_is_narrow_keeps_its_legend_on_the_page():
    graph = simulate_bias_graphs(Parameters(0.05, 0.5, 0.2), [1] * 4)[0]
    figure = page_figure(Plot("", partial(bias_graph_figure, graph, ""), ""), {}, (2, 3), 6)
    rasterise(figure)
    legend = figure.legends[0].get_window_extent()
    assert 0 <= legend.x0 < legend.x1 <= figure.bbox.width
    assert figure.axes[0].xaxis.label.get_fontsize() == pytest.approx(6)


def test_two_clicks_give_a_first_result(user):
    user.click(user.window.pages.view.examples[0])
    user.settle()
    user.click(user.window.pages.settings.fit_button)
    user.wait(lambda: user.workspace.stored_fit)
    user.qtbot.wait(20)
    shown = " ".join(each.text() for each in user.window.pages.view.findChildren(QLabel) if each.isVisible())
    assert "lean towards GC" in shown and "B would be 0.19" in shown


def test_examples_say_what_they_are(user):
    for example in EXAMPLES:
        user.menu("File", "Open example", example.title)
        user.settle()
        family = user.workspace.family
        kind = "Real" if "Human" in example.title else "Simulated"
        assert example.description.startswith(kind) and family.data.source.note.startswith(kind)
        assert family.settings.neutral_gc_sd == (0 if kind == "Simulated" else None)
        assert family.sites.patterns.one_per_locus != bool(example.loci)
    assert not user.workspace.unsaved and not user.window.files.recent


def test_the_h2a_example_holds_the_real_counts():
    real = select_sites(read(public_file("data/human_H2A_393bp.fasta")), Settings(sites="third")).patterns
    example = read(COUNTS).patterns
    assert np.array_equal(example.totals[example.site_pattern], real.totals[real.site_pattern])


def test_the_copied_command_repeats_the_fit(user, capsys):
    QApplication.clipboard().setText(resource("examples/simulated_family.fasta").read_text(encoding="utf-8"))
    user.menu("Edit", "Paste sequences")
    user.settle()
    stored_fit = user.fit_quickly(excluded=("locus3",), last_column=100, neutral_gc=0.41)
    user.pick("pasted data.fasta")
    user.menu("Edit", "Copy as command")
    user.answer("Save and copy")
    user.settle()
    program, *arguments = shlex.split(QApplication.clipboard().text())
    assert program == "paraconv" and cli.main([*arguments, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["log_likelihood"] == pytest.approx(
        stored_fit.fit.log_likelihood
    )


@pytest.mark.parametrize("n_distant", [1, 4])
def test_distant_copies_can_be_left_out_and_the_report_written(user, h2a_like, n_distant):
    junk = np.random.default_rng(2).choice(list("ACGT"), (n_distant, 393))
    added = "".join(f">pseudogene{i or ''}\n{''.join(row)}\n" for i, row in enumerate(junk))
    h2a_like.write_text(h2a_like.read_text() + added)
    family = user.open(h2a_like)
    user.fit_quickly("Estimates", sites="third", frame=1)
    (offer,) = [
        each
        for each in user.window.pages.view.findChildren(QPushButton)
        if each.text() == "Leave out and refit"
    ]
    offer.click()
    user.wait(lambda: len(family.stored_fits) == 2)
    assert user.workspace.stored_fit.fit.log_likelihood == pytest.approx(-824.13435, abs=0.001)
    report = user.pick("report")
    user.menu("File", "Export", "Report")
    user.settle()
    assert "pseudogene" in report.with_suffix(".html").read_text(encoding="utf-8")


def test_an_earlier_fit_says_which_settings_differ(user):
    family = user.open()
    first, view = user.fit_quickly("Estimates"), user.window.pages.view
    gamma, tree = user.window.pages.settings.form.parameters["gamma"], user.window.pages.sidebar.tree
    assert not view.changes.isVisible()
    user.type(gamma, "0,5")
    assert family.settings.gamma == 0.5
    assert view.changes.isVisible() and "γ (was 0.04, " in view.changes.text.text()
    assert "stale" not in tree.topLevelItem(0).child(0).text(0)

    user.qtbot.keyClick(gamma, Qt.Key.Key_Return)
    user.wait(lambda: len(family.stored_fits) == 2)
    assert not view.changes.isVisible()
    settings = Settings(sites="all", gamma=0.5)
    assert view.stored_fit.fit.estimates == fit(select_sites(family.data, settings), settings).estimates

    tree.setCurrentItem(tree.topLevelItem(0).child(0))
    assert view.stored_fit is first and view.changes.isVisible()
    user.click(view.changes.buttons[0])
    assert gamma.text() == "0.04" and not view.changes.isVisible()

    user.menu("View", "Compare")
    user.menu("Edit", "Copy")
    assert QApplication.clipboard().text().splitlines()[0] == (
        f"\t{family.name}  ·  Fit 1: γ = 0.04, all sites\t{family.name}  ·  Fit 2: γ = 0.5, all sites"
    )
