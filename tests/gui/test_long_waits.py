"""The question before long work, and the verdict that shows before the model estimates."""

import threading

import pytest
from PySide6.QtWidgets import QLabel, QMessageBox

from paraconv import waits
from paraconv.errors import ComputationError
from paraconv.inference import analysis, duration
from paraconv.report.verdict import verdict_sentences
from paraconv_gui.resources import resource
from paraconv_gui.widgets import progress


class SlowSearch:
    """Holds every fit back after its verdict, until it is released or cancelled."""

    def __init__(self, monkeypatch):
        self.released, self.error, real = threading.Event(), None, analysis.find_maximum

        def held(patterns, settings, monitor, *more, **options):
            while not self.released.wait(0.02):
                monitor.check()
            if self.error:
                raise self.error
            return real(patterns, settings, monitor, *more, **options)

        monkeypatch.setattr(analysis, "find_maximum", held)


def start_fit(user, **settings):
    user.set(**settings)
    user.menu("View", "Estimates")
    user.menu("Analysis", "Fit or run")
    return user.window.pages.view


def texts(view):
    return [each.text() for each in view.findChildren(QLabel) if each.isVisible()]


def test_the_verdict_and_the_tracts_show_before_the_estimates(user, monkeypatch):
    family, search = user.open(), SlowSearch(monkeypatch)
    view = start_fit(user)
    user.wait(view.to_come.isVisible)
    # Qt shows a new label only at the next turn of its event loop.
    user.wait(lambda: verdict_sentences(family.early_fit)[0] in texts(view) and view.plot.isVisible())
    assert view.fitting.isVisible() and not (view.model_part.isVisible() or view.unconverged.isVisible())
    assert not user.workspace.project().datasets[0].fits
    user.menu("View", "Tracts")
    user.wait(user.window.pages.view.panel.isVisible)
    assert user.workspace.fitting(family)
    user.menu("View", "Estimates")
    search.released.set()
    user.settle()
    assert view.model_part.isVisible() and not view.to_come.isVisible() and family.early_fit is None
    user.wait(lambda: verdict_sentences(user.workspace.stored_fit.fit)[0] in texts(view))


@pytest.mark.parametrize("fails", [False, True])
def test_a_fit_that_stops_keeps_its_verdict_and_the_earlier_fits(user, monkeypatch, fails):
    family, earlier = user.open(), user.fit_quickly()
    search = SlowSearch(monkeypatch)
    view = start_fit(user, neutral_gc=0.4)
    user.wait(view.to_come.isVisible)
    assert user.workspace.stored_fit is None  # or the menus would export another fit than the one on show
    if fails:
        search.error = ComputationError("No maximum.")
        search.released.set()
        assert user.answer("OK") == "No maximum."
    else:
        user.click(view.fitting.cancel_button)
    user.drain()
    assert view.unfinished.isVisible() and not view.to_come.isVisible() and family.stored_fits == (earlier,)
    user.workspace.select(family, earlier)
    assert view.model_part.isVisible() and not view.unfinished.isVisible()
    user.workspace.select(family)
    user.set(neutral_gc=0.3)
    assert view.unfinished.isVisible() and view.changes.isVisible()
    search.error = None
    search.released.set()
    user.click(view.unfinished.buttons[0])
    assert family.early_fit is view.fit is not None
    user.settle()
    assert user.workspace.stored_fit.fit.settings.neutral_gc == 0.4 and not view.unfinished.isVisible()
    user.workspace.history.undo()
    assert family.settings.neutral_gc == 0.3


def test_views_that_need_the_estimates_say_that_a_fit_has_only_its_verdict(user, monkeypatch):
    family = user.open()
    user.fit_quickly()
    SlowSearch(monkeypatch)
    user.wait(start_fit(user, neutral_gc=0.4).to_come.isVisible)
    user.menu("View", "Surface")
    assert any("still being computed. Earlier fits" in each for each in texts(user.window.pages.view))
    user.jobs.cancel(user.workspace.fitting(family))
    for title in ("Surface", "Sensitivity", "Genealogy"):
        user.menu("View", title)
        shown = " ".join(texts(user.window.pages.view))
        assert "This fit was not finished" in shown and "still being" not in shown
    user.set(neutral_gc=0.3)
    user.menu("Analysis", "Fit or run")
    assert family.early_fit is None


@pytest.mark.parametrize(
    ("answer", "bootstraps"), [("Go on", [99]), ("Run without the bootstrap", [0]), ("Cancel", [])]
)
def test_a_long_fit_asks_first(user, monkeypatch, answer, bootstraps):
    monkeypatch.setattr(duration, "GENOME_REPLICATE_PER_LOCUS", 100)
    family = user.open()
    start_fit(user, bootstrap=99)
    user.dialog(QMessageBox)
    assert user.workspace.fitting(family).message == "Waiting for your answer"
    assert "will take about" in user.answer(answer)
    user.settle()
    assert [each.fit.settings.bootstrap for each in family.stored_fits] == bootstraps
    assert family.settings.bootstrap == [*bootstraps, 99][0]


def test_the_question_goes_when_its_job_does(user, monkeypatch):
    monkeypatch.setattr(waits, "LONG_WAIT", 0)
    family = user.open()
    start_fit(user)
    user.dialog(QMessageBox)
    user.workspace.remove(family)
    user.drain()
    assert not user.showing(QMessageBox)


def answer_once(user, monkeypatch, text):
    """Answer the question that a threshold of 0 has raised, and let no other follow."""
    user.dialog(QMessageBox)
    monkeypatch.setattr(waits, "LONG_WAIT", 1e9)
    user.answer(text)
    user.settle()


def test_a_long_surface_offers_a_coarser_grid(user, monkeypatch):
    user.open()
    stored_fit = user.fit_quickly()
    monkeypatch.setattr(waits, "LONG_WAIT", 0)
    user.menu("View", "Surface")
    answer_once(user, monkeypatch, f"Run with {duration.COARSE_POINTS} points along each axis")
    assert stored_fit.saved.surfaces[0].x.points == duration.COARSE_POINTS


def test_a_long_batch_offers_quicker_settings(user, monkeypatch):
    monkeypatch.setattr(waits, "LONG_WAIT", 0)
    user.window.pages.hand_over("Batch", [resource("examples/simulated_family.fasta")])
    view = user.window.pages.view
    view.run()
    answer_once(user, monkeypatch, "Run without intervals")
    assert view.result.settings.intervals == "none" and not view.stale.isVisible()


def test_strains_offer_to_leave_out_the_estimates(user):
    user.window.pages.show_view("Strains")
    view = user.window.pages.view
    view.form.estimates.setChecked(True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("paraconv.batch.duration._LARGEST_EXAMINED", 0)
        patch.setattr("paraconv.batch.duration._UNKNOWN_FAMILY", 1e4)
        view.add([resource("examples/simulated_strains")])
        user.answer("Run without the model estimates")
    user.settle()
    assert view.result.families and not view.result.options.estimates


def test_species_offer_to_leave_out_the_surface_and_decode_their_result_once(user, monkeypatch):
    user.window.pages.hand_over("Species", [resource("examples/simulated_species.fasta")])
    view = user.window.pages.view
    user.settle()
    monkeypatch.setattr(waits, "LONG_WAIT", 0)
    view.run()
    answer_once(user, monkeypatch, "Run without the surface")
    assert view.result.surface is None
    monkeypatch.setattr(view, "request_of", lambda _: pytest.fail("The request was built again."))
    view.form.block_length.set(7)
    view.refresh()
    assert view.stale.isVisible()


def test_a_long_simulation_offers_a_shorter_one(user, monkeypatch):
    user.window.pages.show_view("Moran models")
    view = user.window.pages.view
    user.settle()
    monkeypatch.setattr("paraconv.simulation.forward.SECONDS_PER_BIRTH", 3e-4)
    view.run()
    user.answer("Run with a duration of 1.0")
    user.settle()
    assert view.experiment.duration.text() == "1" and not view.notice.isVisible()


def test_a_bar_without_progress_shows_that_the_work_goes_on(user, monkeypatch):
    user.open()
    SlowSearch(monkeypatch)
    view = start_fit(user)
    user.wait(view.to_come.isVisible)
    monkeypatch.setattr(progress, "STALL_SECONDS", 0)
    user.wait(lambda: view.fitting.bar.maximum() == 0)
    monkeypatch.setattr(progress, "STALL_SECONDS", 1e9)
    user.wait(lambda: view.fitting.bar.value() > 0)
