from PySide6.QtWidgets import QLabel

from paraconv.species import SpeciesParameters, simulate_species
from paraconv.species.simulation import write_simulated


def opened(user, kappa):
    paths = [user.folder / "family.fasta", user.folder / "tree.txt"]
    write_simulated(simulate_species(SpeciesParameters(kappa), 600, tree=3), *paths)
    user.window.context.tool_wanted.emit("Species", paths)
    user.settle()
    return user.window.pages.view


def words(view):
    return " ".join(each.text() for each in view.findChildren(QLabel) if each.isVisible())


def test_from_files_to_a_saved_fit_that_can_be_repeated(user):
    view = opened(user, 2)
    view.form.surface.setChecked(False)
    view.copies.item(1, 2).setText("locus1")
    user.settle()
    assert "are both locus" in words(view)
    view.copies.item(1, 1).setText("")
    user.settle()
    assert "treated as missing data: “Species1”" in words(view)
    user.click(view.run_button)
    user.settle()
    assert "Comparing the species shows conversion" in words(view) and not view.stale.isVisible()
    fit = view.result
    assert not fit.tree_proposed and fit.copies[1].species == ""

    view.tabs.setCurrentIndex(4)
    user.settle()
    assert "column 10" in view.pane.canvas.plot.read(10, 0)
    table = user.pick("sites.csv")
    view.exports()["Each site’s probability of a conversion…"]()
    user.settle()
    assert len(table.read_text("utf-8-sig").splitlines()) == 601
    view.form.without_cpg.click()
    assert "Since this result" in words(view)

    project = user.workspace.project()
    user.workspace.replace(None, None)
    assert view.result is None and not view.run_button.isEnabled()
    (user.folder / "family.fasta").unlink()
    user.workspace.replace(project, None)
    user.window.pages.show_view("Species")
    view.tabs.setCurrentIndex(1)
    user.settle()
    user.click(view.run_button)
    user.settle()
    assert user.workspace.project().species_fits == (fit, fit)


def test_the_view_says_when_bias_is_not_identified_and_keeps_its_data_after_a_bad_file(user):
    view = opened(user, 0)
    view.form.surface.setChecked(False)
    (user.folder / "bad.nwk").write_text("((A,B),C")
    view.add([user.folder / "bad.nwk"])
    user.settle()
    assert "bad.nwk: In line 1" in words(view)
    view.run()
    user.jobs.cancel(user.jobs.find(view))
    user.drain()
    assert view.result is None
    view.run()
    user.settle()
    assert "B cannot be estimated" in words(view)


def test_the_simulator_opens_its_data_in_the_view(user):
    user.window.pages.show_view("Simulate")
    simulator = user.window.pages.view
    simulator.tabs.setCurrentIndex(2)
    user.type(simulator.experiment.model[2], "41%")
    user.click(simulator.run_button)
    assert not simulator.problem.isVisible()
    user.wait(lambda: "2 loci in 6 species and an outgroup; 2,000 sites" in words(user.window.pages.view))
