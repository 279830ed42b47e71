from dataclasses import replace

import numpy as np
import pytest
from Bio.Seq import Seq
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from paraconv_gui.views.alignment.tiles import _styles_and_letters
from synthetic import copies_of_a_gene, fasta

COPIES = copies_of_a_gene(4)
NAMES = ["g10", "g2", "h1", "g1"]
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def view(user):
    (user.folder / "family.fasta").write_text(fasta(COPIES, NAMES))
    user.open(user.folder / "family.fasta")
    return user.window.pages.view


def drag(user, grid, start, end):
    first, last = (grid.origin + QPoint(c * grid.cell[0] + 3, r * grid.cell[1] + 3) for r, c in (start, end))
    user.qtbot.mousePress(grid.viewport(), LEFT, pos=first)
    user.qtbot.mouseMove(grid.viewport(), last)
    user.qtbot.mouseRelease(grid.viewport(), LEFT, pos=last)


def test_a_dragged_selection_is_copied_left_out_or_used(user, view):
    view.order.set("name")
    drag(user, view.grid, (1, 20), (0, 3))
    user.menu("Edit", "Copy")
    user.settle()
    assert QApplication.clipboard().text() == fasta([COPIES[3][3:21], COPIES[1][3:21]], ["g1", "g2"])
    user.click(view.columns_button)
    user.click(view.leave_button)
    user.settle()
    family = user.workspace.family
    assert family.settings.excluded == ("g1", "g2") and family.sites.columns.tolist() == [
        5,
        8,
        11,
        14,
        17,
        20,
    ]


def test_grouping_by_locus(user, view):
    family = user.workspace.family
    user.workspace.change_settings(
        family, replace(family.settings, loci=tuple(zip(NAMES, "BABA", strict=True)))
    )
    user.settle()
    view.order.set("locus")
    assert [NAMES[row] for row in view.grid.order] == ["g1", "g2", "g10", "h1"]


def test_finding_names_and_motifs(user, view):
    def find(text=None):
        if text:
            user.type(view.search, text)
        user.qtbot.keyClick(view.search, Qt.Key.Key_Return)
        user.settle()
        return view.grid.selection

    assert [find("G1").rows[0], find().rows[0], find().rows[0]] == [0, 3, 0]
    motif = "".join("N" if i % 3 == 2 else base for i, base in enumerate(COPIES[0][600:618].lower()))
    assert find(motif) == (range(1), range(600, 618)) and find().rows == range(1, 2)
    assert view.grid.horizontalScrollBar().value() > 500


def test_each_mode_shows_its_letters(user, view):
    sites, rows, columns = user.workspace.family.sites, np.arange(4), np.arange(300)

    def letters(mode):
        return _styles_and_letters(sites.data, sites, rows, columns, mode)[1]

    assert letters("translation")[2].tobytes().decode().replace(" ", "") == Seq(COPIES[2][:300]).translate()
    bases = sites.data.bases[:, :300]
    assert ((letters("differences") != ord(".")).any(axis=0) == (bases != bases[0]).any(axis=0)).all()
    pictures = set()
    for mode in ("alleles", "bases", "differences", "translation"):
        view.mode.set(mode)
        image = view.grid.grab().toImage()  # must outlive the view of its bytes
        pictures.add(bytes(image.constBits()))
    assert len(pictures) == 4
