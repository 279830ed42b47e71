from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import paraconv.analyses.tracts
from paraconv import InputError
from paraconv.analyses.tracts import TRACTS
from paraconv.report.writer import MAIN
from paraconv.settings import Screen
from paraconv_gui.resources import EXAMPLES, TOOL_EXAMPLES
from paraconv_gui.views.tracts.panel import BIAS, DIVERSITY, EVENTS, IDENTITY

(EXAMPLE,) = (each for each in EXAMPLES if each.view == "Tracts")


def open_example(user):
    user.window.files.open_example(EXAMPLE)
    user.wait(lambda: user.window.pages.view.title == "Tracts" and user.window.pages.view.tracts)
    user.settle()
    return user.window.pages.view


def test_selecting_a_tract_shows_its_bases_and_goes_to_it_in_the_alignment(user):
    view = open_example(user)
    browser, events = view.panel.events, view.tracts.conversion.events
    assert EXAMPLE.description.startswith("Simulated") and not user.workspace.unsaved
    assert view.panel.tabs.currentIndex() == EVENTS and len(browser.table.shown) == len(events)

    browser.table.horizontalHeader().setSortIndicator(4, Qt.SortOrder.DescendingOrder)
    longest = browser.table.shown[0]
    event, layout = events[longest], browser.layout_shown
    assert event.n_sites == max(each.n_sites for each in events)
    browser.pane.canvas.clicked.emit(event.first_column, layout.middles[layout.numbers == longest][0])
    user.settle()
    assert browser.tract is event
    detail = browser.bases.detail
    for change in event.changes:
        place = detail.columns.index(change.column)
        assert [row.bases[place] for row in detail.rows[:3]] == [change.old, change.new, change.new]

    user.click(browser.alignment_button)
    user.wait(lambda: user.window.pages.view.title == "Alignment")
    grid = user.window.pages.view.grid
    before, after, donor = (grid.alignment.names[grid.order[row]] for row in grid.selection.rows)
    assert (before, after) == (event.unconverted, event.converted) and donor.startswith(event.donors[0])
    assert grid.selection.columns == range(event.first_column - 1, event.last_column)

    user.menu("View", "Tracts")
    browser.locus.set("locus2")
    user.click(browser.trusted)
    user.settle()
    wanted = [each for each in events if each.acceptor == "locus2" and each.from_consensus]
    assert list(browser.layout_shown.tracts) == wanted and len(browser.table.shown) == len(wanted)


def test_the_verdict_leads_to_the_tracts_which_keep_the_doubt_of_a_scan(user):
    view = open_example(user)
    family, p_value = user.workspace.family, view.tracts.conversion.p_value
    for screened, adjusted, doubted in (
        (p_value, 0.2, True),
        (p_value, 0.01, False),
        (0.03, 0.2, False),
        (None, None, True),
    ):
        screen = Screen(
            name="the scan of a genome",
            n_tested=50,
            p_value=None,
            adjusted_p_value=None,
            conversion_p_value=screened,
            conversion_adjusted_p_value=adjusted,
        )
        user.workspace.change_settings(family, replace(family.settings, screen=screen), "screening")
        user.settle()
        assert view.doubt.isVisible() is doubted
        document = TRACTS.document(view.to_export().result)
        for text in (document.summary[0], document.record()["summary"], [*document.tables[MAIN]()][1][-1]):
            assert ("the scan of a genome" in text) is doubted

    user.workspace.fit(family)
    user.settle()
    user.menu("View", "Estimates")
    user.click(user.window.pages.view.tracts_button)
    assert user.window.pages.view is view


def test_the_view_follows_the_settings_and_keeps_one_result(user):
    view = open_example(user)
    first = view.tracts
    user.set(gamma=0.1)
    assert view.tracts is first
    user.set(excluded=tuple(name for name, locus in first.settings.loci if locus == "locus4"))
    assert view.tracts is None and not view.panel.isVisible() and view.to_export().result is None
    user.wait(lambda: view.tracts)
    assert view.panel.tracts.searched.loci == ["locus1", "locus2", "locus3"]
    user.menu("Edit", "Undo changing the settings")
    user.wait(lambda: view.tracts)
    assert view.tracts == first
    assert len(user.workspace.family.results) == 1 and user.workspace.results == ()


def test_tracts_are_exported_and_come_back_from_a_project_without_a_search(user, monkeypatch):
    view = open_example(user)
    panel = view.panel
    panel.tabs.setCurrentIndex(BIAS)
    assert "favour GC" in panel.bias_text.text()
    panel.tabs.setCurrentIndex(DIVERSITY)
    user.wait(lambda: len(panel.diversity.shown) == 6)
    panel.tabs.setCurrentIndex(IDENTITY)
    user.type(panel.identity.width_field, "99999")
    user.qtbot.keyClick(panel.identity.width_field, Qt.Key.Key_Return)
    user.wait(lambda: "width of the window" in panel.identity.problem.text.text())
    user.type(panel.identity.width_field, "30")
    user.qtbot.keyClick(panel.identity.width_field, Qt.Key.Key_Return)
    user.wait(lambda: view.tracts.identity.width == 30)

    for entry, name, content in (
        ("Tracts of each sequence as BED", "out.bed", "event1_from_"),
        ("Results", "out.csv", "acceptor"),
        ("Report", "out.html", "Conversion tracts in"),
    ):
        path = user.pick(name)
        user.menu("File", "Export", entry)
        user.settle()
        assert content in path.read_text("utf-8")
    user.pick("loci.tsv")
    user.menu("Edit", "Copy as command")
    user.answer("Save and copy")
    user.settle()
    assert "paraconv tracts" in (command := QApplication.clipboard().text()) and "--window 30" in command

    saved, path = view.tracts, user.pick("work.paraconv")
    user.menu("File", "Save project")
    user.settle()
    user.menu("File", "New project")
    monkeypatch.delattr(paraconv.analyses.tracts, "search_sites")
    user.open(path)
    user.menu("View", "Tracts")
    user.wait(panel.isVisible)
    user.settle()
    assert panel.tracts == saved and panel.tracts is not saved and not user.workspace.unsaved


def test_a_refused_or_cancelled_search_does_not_start_again_by_itself(user, gate):
    user.open()
    held = gate(paraconv.analyses.tracts, "search_sites", InputError("This is too large."))
    user.menu("View", "Tracts")
    view = user.window.pages.view
    user.wait(held.entered.is_set)
    held.release()
    user.wait(lambda: view.waiting.empty.text.text() == "This is too large.")
    assert not user.jobs.listed

    held = gate(paraconv.analyses.tracts, "search_sites")
    user.set(seed=2)
    user.wait(held.entered.is_set)
    user.menu("Analysis", "Cancel the latest job")
    held.release()
    user.drain()
    assert view.tracts is None and not user.jobs.listed
    user.click(view.waiting.empty.button)
    user.wait(lambda: view.tracts)
    assert "not evidence" in view.panel.explanation.text()

    user.set(excluded=user.workspace.family.data.names[2:])
    user.wait(lambda: view.tracts)
    assert view.panel.tabs.currentIndex() == IDENTITY

    user.window.files.open_example(EXAMPLES[0])
    user.settle()
    user.menu("View", "Tracts")
    assert view.waiting.empty.heading.text() == "No sequences to search"


def test_the_simulator_opens_its_sample_in_the_view(user):
    user.menu("Tools", "Simulate")
    tool = user.window.pages.view
    tool.tabs.setCurrentIndex([each.title for each in tool.experiments].index("Conversion tracts"))
    user.click(tool.run_button)
    user.wait(lambda: user.window.pages.view.title == "Tracts" and user.window.pages.view.tracts)
    assert user.window.pages.view.tracts.conversion.events


def test_species_shows_the_same_display(user):
    user.window.files.open_example(TOOL_EXAMPLES[1])
    user.settle()
    view = user.window.pages.view
    view.form.surface.setChecked(False)
    user.click(view.run_button)
    user.wait(lambda: view.result)
    view.tabs.setCurrentIndex(view.tabs.count() - 1)
    user.wait(view.tracts.panel.isVisible)
    assert view.tracts.panel.tracts is view.result.tracts[0]
    user.workspace.add_result("species", replace(view.result, tracts=()))
    assert view.tracts.empty.isVisible() and "earlier release" in view.tracts.empty.text.text()
