"""The glossary, and what a reader must be able to see and understand."""

import gc
import re
from dataclasses import replace

from Bio import Phylo
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QAbstractButton, QLabel, QMessageBox

from paraconv import Settings
from paraconv.model import LABELS, status_in_words
from paraconv.species.wording import LABELS as SPECIES_LABELS
from paraconv_gui import startup
from paraconv_gui.plotting.export_dialog import ExportDialog
from paraconv_gui.resources import resource
from paraconv_gui.views.page import DATA_VIEWS, TOOLS
from paraconv_gui.widgets import glossary
from paraconv_gui.widgets.eliding import distinctly_elided
from paraconv_gui.widgets.messages import ask


def test_every_symbol_and_status_has_an_entry_that_the_manual_scrolls_to(user):
    headings = [term.heading for term in glossary.terms()]
    symbols = [name for name in SPECIES_LABELS.values() if name[-2] == " "] + list(map(str, LABELS.values()))
    for name in [
        *symbols,
        *(status_in_words(each).capitalize() for each in ("on a bound", "not identified")),
    ]:
        assert name in headings
    for name in symbols:
        link = re.search('href="(.*?)"', glossary.tooltip("", f"where {name[-1]} = 1"))[1]
        user.window.show_manual(link)
        browser = user.window.manual.browser
        user.wait(lambda browser=browser: browser.verticalScrollBar().value())
        top = browser.viewport().rect().topLeft()
        assert browser.cursorForPosition(top + type(top)(30, 10)).block().text() == name
    assert glossary.terms_in("H2B.fasta in b-globin/R.fa and c.txt") == []


def test_the_manual_keeps_adjacent_code_blocks_apart(user, monkeypatch):
    (user.folder / "page.md").write_text("# Page\n\n```sh\ncommand\n```\n\n```text\noutput\n```\n")
    monkeypatch.setattr("paraconv_gui.dialogs.help.manual_folder", lambda: user.folder)
    user.window.show_manual("page.md")
    first = user.window.manual.browser.document().find("command").block()
    blocks = first, first.next(), first.next().next()
    assert [block.blockFormat().background().isOpaque() for block in blocks] == [True, False, True]


def test_the_example_files_can_be_saved_without_replacing_any(user):
    folder = user.folder / "paraconv-examples"
    folder.mkdir()
    (folder / "simulated_family.fasta").write_text("edited")
    user.pick(user.folder)
    user.menu("Help", "Save the example files")
    user.settle()
    assert (folder / "simulated_family.fasta").read_text() == "edited"
    name = "simulated_strains/strain01.gff3.gz"
    assert (folder / name).read_bytes() == (resource("examples") / name).read_bytes()


def test_f1_opens_the_entry_of_the_field_with_the_focus(user):
    user.open()
    user.window.activateWindow()
    field = user.window.pages.settings.form.parameters["gamma"]
    field.setFocus()
    user.wait(field.hasFocus)
    assert "overwritten by another copy" in field.toolTip()
    assert glossary.help_link() == "glossary.md#conversion-rate-γ"
    user.menu("Help", "Manual")
    assert user.window.manual.contents.currentItem().text() == "Glossary"


def test_no_page_shows_an_unexplained_symbol_or_a_raw_status(user):
    user.open()
    user.fit_quickly("Estimates", gamma=None)
    for entry in (*DATA_VIEWS, *TOOLS):
        user.window.pages.show_view(entry.title)
    texts = [
        (each.text(), each.toolTip())
        for kind in (QLabel, QAbstractButton)
        for each in user.window.findChildren(kind)
    ]
    assert sum("γ" in text for text, _ in texts) > 5
    for text, tip in texts:
        assert not re.search("[θγπκρα]", text) or "glossary.md#" in tip, text
        assert "π" not in text or "neutral gc content" in text.lower(), text
        assert not re.search("paper’s|not identified|on a bound", text), text


def test_the_copies_view_builds_and_exports_a_tree(user):
    family = user.open()
    user.menu("View", "Copies")
    view = user.window.pages.view
    user.settle()
    view.tabs.setCurrentIndex(1)
    user.wait(lambda: view.tree.tree)
    user.settle()
    path = user.pick("tree.nwk")
    user.menu("File", "Export", "Tree as Newick")
    user.settle()
    assert {tip.name for tip in Phylo.read(path, "newick").get_terminals()} == set(family.sequences.names)

    for titles in (True, False):
        user.menu("File", "Export", "Plot")
        dialog, path = user.dialog(ExportDialog), user.pick("tree.svg")
        dialog.titles.setChecked(titles)
        user.click(dialog.save_button)
        user.settle()
        drawn = " ".join(re.findall("<text[^>]*>(.*?)</text>", path.read_text("utf-8")))
        assert "Substitutions per site" in drawn
        assert (family.name in drawn) == ("Neighbour-joining" in drawn) == titles


def test_a_question_leaves_room_for_the_text_of_its_buttons(user):
    ask(user.window, "Busy.", ("Stop and quit", print), ("Stop and continue", print))
    for button in user.dialog(QMessageBox).buttons():
        assert button.width() >= button.fontMetrics().horizontalAdvance(button.text()) + 20
    user.answer("Cancel")


def test_similar_names_use_the_room_that_there_is(user):
    metrics, name = user.window.fontMetrics(), "human_H2A.aligned.fasta"
    width = metrics.horizontalAdvance(name[:-3])
    short = distinctly_elided([name, f"{name} (2)"], metrics, width)
    assert all(each.startswith("human_H") and metrics.horizontalAdvance(each) <= width for each in short)
    assert short[1].endswith("(2)")


def test_modules_are_frozen_even_if_python_starts_with_frozen_objects(user, monkeypatch):
    calls, owner = [], QObject()
    monkeypatch.setattr(gc, "get_freeze_count", lambda: 375)
    monkeypatch.setattr(gc, "freeze", lambda: calls.append(1))
    monkeypatch.setattr(startup.sys, "setswitchinterval", lambda _: None)
    startup.tune_interpreter(owner)
    user.wait(lambda: calls)
    owner.deleteLater()


def test_compare_says_what_fits_of_a_subsample_must_share(user):
    user.open()
    user.fit_quickly()
    stored_fit = user.fit_quickly(gamma=0.05)
    view = user.window.pages.view
    assert "same seed" not in view._hint.text()
    stored_fit.saved = replace(stored_fit.saved, fit=replace(stored_fit.fit, thinned_to=4))
    view.refresh()
    assert "same seed" in view._hint.text()


def test_linked_sites_can_be_chosen_only_with_a_bootstrap(user):
    user.open()
    form = user.window.pages.settings.form
    for replicates in (0, 100, 0):
        user.set(bootstrap=replicates)
        assert form.linked.isEnabled() == bool(replicates)


def test_a_tick_that_is_greyed_out_simulates_nothing(user):
    user.open()
    user.set(bootstrap=100, linked_bootstrap=True)
    form = user.window.pages.settings.form
    form.bootstrap.setText("0")
    assert not form.read(Settings()).linked_bootstrap
