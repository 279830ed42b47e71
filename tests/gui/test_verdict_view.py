from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QLabel

from synthetic import coding_gene, fasta, write_controls


def shown(user):
    user.qtbot.wait(20)
    return " ".join(each.text() for each in user.window.pages.view.findChildren(QLabel) if each.isVisible())


def rich_family(folder):
    path = folder / "family.fasta"
    path.write_text(fasta([coding_gene(np.random.default_rng(1), 0.99)] * 3))
    return path


def test_control_genes_turn_no_answer_into_a_verdict(user):
    family, field = user.open(rich_family(user.folder)), user.window.pages.settings.form.controls
    user.fit_quickly("Estimates", sites="auto")
    assert "These data cannot tell" in shown(user)
    user.pick(write_controls(user.folder / "genes.fasta"))
    user.click(field.choose_button)
    user.settle()
    assert "60 control genes from genes.fasta" in field.text.text()
    user.fit_quickly("Estimates", sites="auto")
    assert "Gene conversion favours GC" in shown(user)
    assert user.window.pages.view.plot.canvas.plot.name == "Control genes"
    user.click(field.remove_button)
    assert family.settings.controls is None


def test_a_batch_takes_control_genes(user):
    user.menu("Tools", "Batch")
    view = user.window.pages.view
    view.add([rich_family(user.folder)])
    user.pick(write_controls(user.folder / "genes.fasta"))
    user.click(view.form.controls.choose_button)
    user.settle()
    user.click(view.run_button)
    user.settle()
    assert view.results.table.rows[1][1] == "favours GC"
    assert "rests on control genes" in view.results.remarks.text.text()


def test_an_old_fit_offers_to_compute_its_verdict(user):
    user.open(Path(__file__).parents[1] / "fixtures" / "version1.paraconv")
    view, before = user.window.pages.view, user.workspace.analysis.fit
    assert "has no verdict" in shown(user)
    user.click(view.no_verdict.buttons[0])
    user.settle()
    after = user.workspace.analysis.fit
    assert after.verdict.basis == "spectrum" and after.estimates == before.estimates
    assert not view.no_verdict.isVisible() and user.workspace.unsaved
