from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QPoint, Qt

import small_genome
from paraconv import genome
from paraconv.project import load_project, save_project
from paraconv_gui.resources import resource

EXAMPLE = Path(__file__).parents[2] / "resources/examples/simulated_genome.gff3"


def hand_over(user, *paths):
    user.window.context.tool_wanted.emit("Genome", list(paths))
    user.settle()
    return user.window.pages.view


def column(table, title):
    return [row[table.rows[0].index(title)] for row in table.rows[1:]]


def test_a_laptop_shows_twelve_families_beside_each_plot(user):
    user.window.resize(1360, 728)
    view = hand_over(user, EXAMPLE)
    results, table = view.results, view.results.table
    results.show_scan(replace(view.result, families=view.result.families * 3), view.result_name)
    for tab in range(results.tabs.count()):
        results.tabs.setCurrentIndex(tab)
        user.settle()
        assert table.rowViewportPosition(11) + table.rowHeight(11) <= table.viewport().height()
        assert results.pane.canvas.height() >= 180
    user.click(results.enlarge_button)
    user.settle()
    assert results.pane.canvas.height() >= 350


def test_from_a_genome_through_a_project_to_a_subfamily(user):
    path = user.folder / "genome.gff3"
    path.write_bytes(EXAMPLE.read_bytes())
    view = hand_over(user, path)
    results, table = view.results, view.results.table
    assert table.verticalScrollBar().maximum() == 0
    assert "8 families" in view.summary.text() and "Simulated" in view.notice.text.text()

    header = table.horizontalHeader()
    place = QPoint(header.sectionViewportPosition(2) + 20, 8)
    user.qtbot.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert column(table, "Copies") == ["2", "3", "4", "5", "6", "7", "8", "12"]
    results.filter.setText("GC-rich copies>8")
    assert column(table, "Family") == ["big"] and results.family.name == "big"
    results.filter.setText("no such gene")
    assert results.family is None and not view.open_button.isVisible()
    results.filter.clear()
    for tab in (1, 2):
        results.tabs.setCurrentIndex(tab)
        user.settle()
    results.pane.canvas.clicked.emit(0, 0)
    assert results.family.name == column(table, "Family")[0]

    user.type(view.form.identity, "0.9")
    assert "settings have changed" in view.stale.text.text()
    target = user.pick("families.csv")
    user.menu("File", "Export", "Results")
    user.settle()
    assert len(target.read_text("utf-8").splitlines()) == 9

    save_project(user.workspace.project(), user.folder / "work.paraconv")
    path.unlink()
    user.workspace.replace(load_project(user.folder / "work.paraconv"), None)
    results.filter.setText("big")
    table.activated.emit(table.currentIndex())
    user.settle()
    family = user.workspace.family
    assert (family.name, len(family.data.names), family.settings.controls.third.n_genes) == ("big", 12, 100)

    user.menu("View", "Copies")
    user.settle()
    copies = user.window.pages.view
    sizes = list(map(int, column(copies.table, "Copies")))
    assert sum(sizes) == 12 and len(sizes) > 1
    user.click(copies.open_button)
    user.settle()
    part = user.workspace.family
    assert len(part.data.names) == sizes[0] and part.settings.controls == family.settings.controls


def test_the_two_files_may_come_in_turn_and_a_cancelled_scan_is_not_kept(user, gate):
    sequences, annotation = small_genome.write("gff3", user.folder)
    view = hand_over(user, annotation)
    assert "without its sequences" in view.problem.text.text()
    held = gate(genome, "scan_genome")
    view.add([sequences])
    user.wait(held.entered.is_set)
    user.click(view.waiting.progress.cancel_button)
    held.release()
    user.drain()
    assert not user.workspace.project().scans
    user.click(view.run_button)
    user.settle()
    assert len(view.result.families) == 2 and not view.problem.isVisible()


def test_a_table_of_counts_has_no_copies_to_compare(user):
    user.open(resource("examples/human_H2A_site_counts.tsv"))
    user.menu("View", "Copies")
    assert user.window.pages.view.waiting.empty.heading.text() == "No sequences to compare"


def test_isoforms_are_merged_by_name_until_the_box_is_unticked(user):
    gene = small_genome.true_genes()["S"].decode()
    view = hand_over(
        user, *small_genome.files(user.folder, f">g1.t1\n{gene}\n>g1.t2\n{gene[:60]}{gene[69:]}\n")
    )
    assert (
        "further isoforms (1)" in view.summary.text() and "1 by endings like .t1" in view.notice.text.text()
    )
    view.form.merge_isoforms.click()
    view.run()
    user.settle()
    assert "Genes read: 2 protein-coding" in view.summary.text() and len(view.result.families) == 1


def test_a_scan_that_is_selected_during_another_leaves_the_form_alone(user, gate):
    view = hand_over(user, EXAMPLE)
    view.run()
    user.settle()
    held = gate(genome, "scan_genome")
    view.add(small_genome.write("gff3", user.folder))
    user.wait(held.entered.is_set)
    request = view.request()
    user.workspace.show_result("scan", user.workspace.results[0])
    assert view.to_export() is None
    held.release()
    user.settle()
    assert view.request() == request and len(view.result.families) == 2 and not view.stale.isVisible()
