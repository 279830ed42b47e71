"""The progress of long steps."""

import threading

import pytest

from paraconv import Monitor
from paraconv import monitor as module


@pytest.fixture
def clock(monkeypatch):
    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

    monkeypatch.setattr(module, "time", found := Clock())
    return found


def test_the_bar_creeps_through_a_long_step_but_stays_in_its_stage(clock):
    reports = []
    stage = Monitor(lambda *report: reports.append(report)).part(0.2, 0.6, "Working")
    for _ in range(10):
        clock.now += 60
        stage.quiet().check()
    fractions, messages = zip(*reports, strict=True)
    assert len(set(fractions)) == 11 and list(fractions) == sorted(fractions) and fractions[-1] < 0.24
    assert set(messages) == {"Working"}


def test_a_finished_bar_stays_still(clock):
    reports = []
    monitor = Monitor(lambda fraction, _: reports.append(fraction))
    monitor.update(1)
    clock.now += 60
    monitor.check()
    assert reports == [1]


def test_the_thread_that_waits_for_others_moves_the_bar(monkeypatch):
    monkeypatch.setattr(module, "CREEP_INTERVAL", 0.01)
    moved, threads = threading.Event(), set()

    def report(fraction, _):
        threads.add(threading.get_ident())
        if fraction > 0:
            moved.set()

    stage = Monitor(report, threads=2).part(0, 1)
    assert stage.map(lambda _: stage.check() or moved.wait(30), [1, 2]) == [True, True]
    assert threads == {threading.get_ident()}
