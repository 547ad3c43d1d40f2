"""The limits on the page's reading, under a clock that the tests move."""

from threading import Event

import pytest

from slidematch_consumer.monitoring.page import pacing
from slidematch_consumer.monitoring.page.pacing import Budget, BusyError, Inspector
from testkit.waiting import PATIENCE


class Clock:
    def __init__(self):
        self.now = self.worked = 0.0

    def monotonic(self):
        return self.now

    def thread_time(self):
        return self.worked

    def sleep(self, seconds):
        self.now += seconds

    def work(self, seconds):
        def spend():
            self.now += seconds
            self.worked += seconds
            return b"%f" % self.now

        return spend


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(pacing, "time", Clock())
    monkeypatch.setattr(pacing, "PATIENCE_SECONDS", PATIENCE)
    return pacing.time


@pytest.mark.slow
@pytest.mark.parametrize("cost", [0.01, 0.1, 1])
def test_endless_new_questions_get_only_the_share_however_many_inspectors_ask(clock, cost):
    budget = Budget()
    inspectors = [Inspector(budget), Inspector(budget)]
    clock.sleep(3600)  # Idle time is not saved up.
    for question in range(400):
        inspectors[question % 2].ask(question, clock.work(cost))
    assert clock.worked / (clock.now - 3600) == pytest.approx(pacing.SHARE, rel=0.1)


def test_an_answer_is_reused_in_proportion_to_its_cost(clock):
    inspector = Inspector(Budget())
    costs = {"cheap": 0.001, "dear": 0.1}

    def answers():
        return {name: inspector.ask(name, clock.work(cost)) for name, cost in costs.items()}

    first = answers()
    assert answers() == first
    clock.sleep(1)
    assert [name for name, answer in answers().items() if answer != first[name]] == ["cheap"]
    clock.sleep(6)
    assert answers()["dear"] != first["dear"]


def test_only_the_last_few_answers_are_kept(clock):
    inspector = Inspector(Budget())
    for question in range(100):
        inspector.ask(question, lambda: b"old")
    assert [inspector.ask(question, lambda: b"new") for question in (99, 0)] == [b"old", b"new"]


def test_stuck_work_hangs_no_request_and_its_answer_is_kept(clock, monkeypatch):
    inspector, gate, begun = Inspector(Budget()), Event(), []

    def stuck():
        begun.append(True)
        gate.wait(PATIENCE)
        return b"at last"

    with monkeypatch.context() as hurried:
        hurried.setattr(pacing, "PATIENCE_SECONDS", 0.02)
        for question in ("first", "second"):
            with pytest.raises(BusyError):
                inspector.ask(question, stuck)
    gate.set()
    assert inspector.ask("first", stuck) == b"at last"
    assert len(begun) == 1


def test_a_failure_reaches_the_asker_and_frees_the_inspector(clock):
    inspector = Inspector(Budget())
    with pytest.raises(ZeroDivisionError):
        inspector.ask("question", lambda: 1 / 0)
    assert inspector.ask("question", lambda: b"fine") == b"fine"
