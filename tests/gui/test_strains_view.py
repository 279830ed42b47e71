import shutil

from PySide6.QtWidgets import QLabel, QPushButton

from made_strains import write_genome, write_vcf
from paraconv import strains
from paraconv.project import load_project, save_project
from paraconv_gui.resources import resource
from paraconv_gui.settings.panel import SettingsPanel
from paraconv_gui.tools.strains_loci import CorrectionDialog
from planted_strains import planted

EXAMPLE = resource("examples/simulated_strains")


def drop(user, *paths):
    user.window.files.open_paths(paths)
    user.settle()
    return user.window.pages.view


def test_from_a_folder_through_a_correction_and_a_project_to_a_family(user):
    folder = shutil.copytree(EXAMPLE, user.folder / "strains")
    view = drop(user, folder)
    results = view.results
    assert view.title == "Strains" and "events favour GC" in view.summary.text()
    assert "Simulated" in view.notice.text.text()
    shutil.rmtree(folder)  # nothing below needs the genomes

    results.filter.setText("porin")
    assert results.table.rows[1][-1] == "1 unassigned"
    assert any("ends a contig" in each.text() for each in view.details.findChildren(QLabel))
    for tab in range(1, results.tabs.count()):
        results.tabs.setCurrentIndex(tab)
        user.settle()
    assert len(results.events.rows) == len(results.family.events) + 1 > 5

    user.click(next(each for each in view.findChildren(QPushButton) if each.text() == "Correct loci…"))
    dialog = user.dialog(CorrectionDialog)
    titles = [locus.title for locus in results.family.loci]
    for symbol, allowed in (("porB", False), ("porA", True)):
        dialog.locus.setCurrentText(next(title for title in titles if title.endswith(symbol)))
        user.click(dialog.move_button)
        assert dialog.ok_button.isEnabled() is allowed and bool(dialog.problem.text()) is not allowed
    user.click(dialog.ok_button)
    user.settle()
    assert results.family.name == "por" and len(view.result.corrections) == 1 and not view.stale.isVisible()

    save_project(user.workspace.project(), user.folder / "work.paraconv")
    user.workspace.replace(load_project(user.folder / "work.paraconv"), None)
    assert view.request().corrections == view.result.corrections != ()
    results.filter.setText("porin")
    results.table.activated.emit(results.table.currentIndex())
    user.settle()
    family = user.workspace.family
    assert (len(family.data.names), len(family.sites.loci)) == (36, 3) and family.settings.theta
    texts = " ".join(each.text() for each in user.window.findChild(SettingsPanel).findChildren(QLabel))
    assert "θ is from the AT/GC diversity" in texts and "content is from third codon positions" in texts


def test_a_vcf_waits_for_its_reference_and_a_cancelled_run_is_not_kept(user, gate):
    made = planted()
    write_genome(reference := user.folder / "reference.gff", [made.ancestor])
    write_vcf(vcf := user.folder / "calls.vcf", made.ancestor, made.strains, list("abcdefgh"))
    view = drop(user, vcf)
    assert view.waiting.empty.heading.text() == "Now drop the reference genome"
    held = gate(strains, "compare_strains")
    view.add([reference])
    user.wait(held.entered.is_set)
    user.click(view.waiting.progress.cancel_button)
    held.release()
    user.drain()
    assert not user.workspace.results
    user.click(view.run_button)
    user.settle()
    assert view.result.n_strains == 8 and "wrong paralog" in view.notice.text.text()

    gene = view.result.families[0].members[0]
    (table := user.folder / "corrections.csv").write_text(f"Strain;Gene;Locus\na;{gene};\n")
    view.add([table])
    user.settle()
    assert view.result.corrections == (strains.Correction("a", gene, ""),)
    user.click(view.forget_button)
    user.settle()
    assert view.result.corrections == ()


def test_one_more_genome_does_not_join_a_finished_comparison_unasked(user):
    genomes = sorted(EXAMPLE.iterdir())
    drop(user, *genomes[:3])
    user.answer("Compare strains")
    user.settle()
    view = user.window.pages.view
    for genome, answer, expected in (
        (3, "Add to this one", genomes[:4]),
        (4, "Start a new one", genomes[4:5]),
    ):
        view.add([genomes[genome]])
        user.settle()
        user.answer(answer)
        user.settle()
        assert view.paths == expected
    assert view.waiting.empty.heading.text() == "Now drop the other strains, or a VCF"


def test_the_table_can_take_the_height_of_the_plot(user):
    results = drop(user, EXAMPLE).results
    before = results.table.height()
    user.click(results.fold_button)
    user.settle()
    assert results.table.height() > before + 150 and not results.pane.isVisible()
    results.tabs.setCurrentIndex(1)
    user.settle()
    assert abs(results.table.height() - before) < 5 and results.pane.isVisible()


def test_several_genomes_are_offered_as_strains(user):
    drop(user, *sorted(EXAMPLE.iterdir())[:3])
    user.answer("Compare strains")
    user.settle()
    assert user.window.pages.view.result.strains == ("strain01", "strain02", "strain03")
