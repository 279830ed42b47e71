"""Getting data in: files, drops, loci, settings, and names that look like markup."""

from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QDragEnterEvent, QDropEvent, QTextDocument
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel

from paraconv.data import read
from paraconv.settings import Settings
from paraconv_gui.dialogs.loci import LociDialog
from paraconv_gui.dialogs.theta import ThetaDialog
from paraconv_gui.resources import resource
from paraconv_gui.widgets.theme import AT, GC

FAMILY = resource("examples/simulated_family.fasta")


def write_fasta(path, sequences):
    path.write_text("".join(f">{name}\n{bases}\n" for name, bases in sequences.items()), encoding="utf-8")
    return path


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # its successor is newer than our oldest Qt
def test_a_bad_file_gets_its_message_and_the_rest_are_opened(user):
    empty = user.folder / "empty.fasta"
    empty.touch()
    damaged = user.folder / "damaged.paraconv"
    damaged.write_bytes(b"PK\x03\x04 cut short")
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(path) for path in (empty, damaged, FAMILY)])
    how = Qt.DropAction.CopyAction, content, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(400, 300), *how))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(400, 300), *how))
    user.settle()
    assert "damaged.paraconv" in user.answer("OK")
    assert "empty.fasta" in user.answer("OK")
    assert [family.name for family in user.workspace.families] == [FAMILY.name]


def test_unaligned_sequences_are_aligned_on_request(user):
    gene = "".join(np.random.default_rng(1).choice(list("ACGT"), 120))
    path = write_fasta(user.folder / "raw.fa", {"a": gene, "b": gene[:50] + gene[56:], "c": gene[:-4]})
    assert user.open(path) is None
    assert "--align" not in user.answer("Align")
    user.settle()
    assert user.workspace.family.data.source.aligned_here and user.workspace.family.data.bases.shape == (
        3,
        120,
    )


def test_the_alignment_colours_exactly_the_sites_used(user):
    user.open(write_fasta(user.folder / "small.fa", {"a": "GCTGCAG-C" * 9, "b": "GCCGCGGCT" * 9}))
    user.set(sites="third", frame=1, last_column=9)
    user.settle()
    view = user.window.pages.view
    grid = view.grid
    (width, height), picture = grid.cell, grid.viewport().grab().toImage()
    letters = {QColor(AT).rgb(): "W", QColor(GC).rgb(): "S"}

    def corner(row, column):
        return grid.origin + QPoint(column * width + 1, row * height + 1)

    rows = ["".join(letters.get(picture.pixel(corner(i, j)), ".") for j in range(12)) for i in range(2)]
    assert rows == ["..W..W......", "..S..S..W..."]  # a codon with a gap is missing

    user.qtbot.mouseClick(grid.viewport(), Qt.MouseButton.LeftButton, pos=corner(0, 8))
    assert view.detail.text() == "Column 9 is used: 1 AT, 0 GC, 1 missing."
    user.qtbot.keyClick(grid, Qt.Key.Key_Left)
    assert "not a third codon position" in view.detail.text() and not view.genealogy_button.isEnabled()


def test_loci_by_pattern_by_table_and_by_hand(user):
    family = user.open(resource("examples/simulated_individuals.fasta"))
    user.menu("Analysis", "Assign loci")
    dialog = user.dialog(LociDialog)
    user.type(dialog.pattern, "x{locus}")
    user.click(dialog.pattern_button)
    user.wait(lambda: "finds no locus" in dialog.problem.text())
    user.type(dialog.pattern, "*_{locus}")
    user.click(dialog.pattern_button)
    user.wait(lambda: dialog.summary.text() == "24 sequences at 6 loci.")
    user.pick(resource("examples/simulated_individuals.loci.tsv"))
    user.click(dialog.table_button)
    user.wait(lambda: dialog.summary.text() == "24 sequences at 4 loci.")
    dialog.table.item(0, 1).setText("")
    assert not dialog.ok_button.isEnabled()
    dialog.table.item(0, 0).setCheckState(Qt.CheckState.Unchecked)
    dialog.table.item(1, 1).setText("extra")
    user.click(dialog.ok_button)
    user.settle()
    assert family.settings.excluded == ("locus1_ind1",)
    assert family.sites.loci == ("extra", "locus1", "locus2", "locus3", "locus4")


def test_a_sequence_that_is_left_out_need_not_match_the_pattern(user):
    user.open(write_fasta(user.folder / "o.fa", dict.fromkeys(["a_L1", "b_L1", "a_L2", "outgroup"], "GCAT")))
    user.set(excluded=("b_L1", "outgroup"))
    user.menu("Analysis", "Assign loci")
    dialog = user.dialog(LociDialog)
    user.click(dialog.pattern_button)
    user.settle()
    assert [dialog.table.item(row, 1).text() for row in range(4)] == ["L1", "L1", "L2", ""]
    assert dialog.ok_button.isEnabled()


def test_the_first_chooser_opens_at_home_and_an_impossible_name_gets_a_message(user, monkeypatch):
    folders, impossible = [], str(user.folder / ("a" * 300) / "x.fa")
    monkeypatch.setattr(
        QFileDialog, "getOpenFileNames", lambda *given: folders.append(Path(given[2])) or ([impossible], "")
    )
    for _ in range(2):
        user.menu("File", "Open")
        assert "x.fa" in user.answer("OK")
    assert folders == [Path.home()] * 2


def test_an_invalid_field_leaves_the_setting_as_it_was_before_the_typing(user):
    family, field = user.open(), user.window.pages.settings.form.parameters["b"]
    user.type(field, "15")
    assert family.settings.b is None and field.text() == "15"
    user.type(field, "0.2")
    field.editingFinished.emit()
    user.type(field, "0.5x")
    assert family.settings.b == 0.2


def test_sites_are_chosen_again_only_for_settings_that_bear_on_them(user):
    family = user.open()
    sites = family.sites
    user.set(paths=100, bootstrap=99, intervals="none")
    user.settle()
    assert family.sites is sites
    user.set(intervals="godambe")
    user.settle()
    assert family.sites is not sites


def test_one_file_per_locus(user):
    files = [write_fasta(user.folder / f"L{n}.fa", {"x": "ACGTAC", "y": "ACGTGC"}) for n in (1, 2)]
    user.pick(*files)
    user.menu("File", "Open one file per locus")
    user.settle()
    assert user.workspace.family.sites.loci == ("L1", "L2")


def test_the_panel_holds_every_setting_and_refuses_a_wrong_one(user):
    family, panel = user.open(), user.window.pages.settings
    changed = {
        "sites": "fourfold", "frame": 2, "genetic_code": 11, "first_column": 2, "last_column": 99,
        "skipped_columns": ((4, 9), (30, 30)), "constant_sites": (7, 0),
        "max_missing": 0.25, "unsampled_loci": 3, "theta": 1.234567891e-7, "gamma": 2.5, "b": -0.1,
        "neutral_gc": 0.4, "neutral_gc_sd": 0.05, "mutation_rate": 1.3e-9, "gamma_range": (0.1, 5),
        "intervals": "cautious",
        "confidence": 0.9, "block_length": 9, "bootstrap": 99, "linked_bootstrap": True, "method": "guided",
        "paths": 1000, "max_per_locus": 12, "seed": 2**62 + 1,
    }  # fmt: skip
    assert set(vars(Settings())) - set(changed) == {
        "loci",
        "excluded",
        "neutral_gc_source",
        "theta_source",
        "controls",
        "screen",
    }
    user.set(**changed)
    assert panel.form.read(Settings()) == Settings(**changed)

    for text, complaint in (("1.5x", "is not a number"), ("3", "from -1 to 1")):
        user.type(panel.form.parameters["b"], text)
        user.click(panel.fit_button)
        assert complaint in panel.problem.text() and not user.workspace.fitting(family)


def test_tab_goes_down_the_settings_in_order(user):
    user.open()
    control, tops = user.window.pages.settings.form.site_choice, []
    while control is not user.window.pages.settings.fit_button:
        if control.isVisible() and control.focusPolicy() != Qt.FocusPolicy.NoFocus:
            tops.append(control.mapTo(user.window, QPoint()).y())
        control = control.nextInFocusChain()
    assert len(tops) == 12 and tops == sorted(tops)


def test_outside_knowledge_fills_in_theta_and_neutral_gc(user):
    family = user.open()
    user.set(sites="all")
    user.menu("Analysis", "Compute the mutation rate θ")
    dialog = user.dialog(ThetaDialog)
    dialog.source.set("population")
    user.type(dialog.population, "1e4")
    user.type(dialog.rate, "2,5e-9")
    user.click(dialog.use_button)
    assert (family.settings.theta, family.settings.mutation_rate) == (1e-4, 2.5e-9)

    user.pick(write_fasta(user.folder / "genes.fa", {"a": "GCATA" * 20, "b": "ATTGC" * 30}))
    user.menu("Analysis", "Measure neutral GC content")
    user.settle()
    assert family.settings.neutral_gc == 0.4 and "genes.fa" in family.settings.neutral_gc_source
    user.type(user.window.pages.settings.form.parameters["neutral_gc"], "0.45")
    assert family.settings.neutral_gc_source == ""


def test_names_that_look_like_markup_stay_text(user):
    data = read(FAMILY)
    names = ["<b>bold</b>", "$\\frac{$", "=1+1", "a&b(c):d;", *data.names[4:]]
    sequences = {name: row.tobytes().decode() for name, row in zip(names, data.bases, strict=True)}
    family = user.open(write_fasta(user.folder / "a&b [x] &lt;.fa", sequences))
    stored_fit = user.fit_quickly()
    user.workspace.rename(user.workspace.family, stored_fit, "=<i>fit</i>")
    user.menu("View", "Compare")
    user.menu("Edit", "Copy")
    assert QApplication.clipboard().text().splitlines()[0].endswith("  ·  =<i>fit</i>")

    user.menu("View", "Genealogy")
    user.settle()
    assert user.window.pages.view.draws.pane.canvas.settled
    trees = user.pick("trees.nwk")
    user.menu("File", "Export", "Genealogies")
    user.settle()
    assert "'a&b(c):d;'" in trees.read_text(encoding="utf-8")

    assert all(
        each.textFormat() == Qt.TextFormat.PlainText
        for each in user.window.findChildren(QLabel)
        if each.text()
    )
    item, shown = user.window.pages.sidebar.tree.topLevelItem(0), QTextDocument()
    for entry, name in ((item, family.name), (item.child(0), stored_fit.name)):
        shown.setHtml(entry.toolTip(0))
        assert shown.toPlainText() == name
    assert user.window.menus.recent.actions()[0].text() == "a&&b [x] &&lt;.fa"
    user.menu("Edit", "Remove")
    assert "=<i>fit</i>" in user.window.statusBar().currentMessage()
