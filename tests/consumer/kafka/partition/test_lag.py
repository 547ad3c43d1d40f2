import time

import pytest

from slidematch_consumer.kafka.partition.lag import Lag


@pytest.fixture
def wait(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(time, "time", lambda: now[0])

    def let_pass(seconds):
        now[0] += seconds

    return let_pass


def lag_at(offset):
    lag = Lag()
    lag.note_offset(offset)
    return lag


def test_a_busy_partition_is_read_up_to_when_an_end_that_it_has_passed_was_asked_for():
    lag = lag_at(0)
    lag.note_end(100, asked_at=1.0)
    lag.note_end(200, asked_at=2.0)
    lag.note_offset(99)
    assert (lag.records, lag.read_until) == (101, 0)
    lag.note_offset(150)
    assert lag.read_until == 1.0


def test_without_an_answer_nothing_is_proved_and_lag_rises(wait):
    lag = lag_at(7)
    lag.note_end(7, asked_at=1000.0)
    assert (lag.seconds, lag.trouble) == (0, None)
    lag.note_question()
    wait(60)
    lag.note_offset(7)
    assert (lag.read_until, lag.seconds) == (1000, 60)
    assert lag.trouble == "has no leader that answers"


def test_records_that_do_not_arrive_are_trouble_unless_a_transaction_holds_them(wait):
    lag = lag_at(7)
    lag.note_end(9, asked_at=1000.0)
    lag.note_readable(7)
    wait(60)
    assert (lag.trouble, lag.seconds) == (None, 60)
    lag.note_readable(9)
    wait(60)
    assert lag.trouble == "holds records that do not arrive"


def test_a_reloaded_partition_must_prove_itself_again():
    lag = lag_at(7)
    lag.note_end(7, asked_at=1.0)
    lag.restart()
    lag.note_end(7, asked_at=2.0)
    lag.note_offset(3)
    assert lag.read_until == 0


def test_a_long_backlog_keeps_few_ends_and_never_proves_too_much():
    lag = lag_at(0)
    for second in range(1, 100_000):
        lag.note_end(second, asked_at=second)
    assert len(lag._ends_ahead) <= 1024
    lag.note_offset(99_000)
    assert 90_000 < lag.read_until <= 99_000
