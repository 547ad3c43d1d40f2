import time

import pytest

from slidematch_consumer.kafka.client.marks import Committed, Mark, mark_in
from slidematch_consumer.kafka.restore.evidence import (
    DEPOSED_LEADER_SECONDS,
    Doubt,
    ShortLogError,
    offsets_to_replay,
    require_input,
)
from slidematch_consumer.kafka.state.blob_log import StateLostError
from slidematch_consumer.kafka.state.checkpoints import Checkpoint
from slidematch_consumer.kafka.state.manifest import Manifest

CHECKPOINT = Checkpoint(Manifest(10, 0, 0, None), {}, [], version="ab.0")


def test_a_loss_is_believed_only_when_it_is_met_twice_from_the_same_point():
    doubt, loss = Doubt(), StateLostError("damaged")
    assert [doubt.is_dispelled(loss, point) for point in (5, 6, 6)] == [False, False, True]


def test_a_short_log_is_doubted_for_as_long_as_a_deposed_leader_may_answer(monkeypatch):
    doubt, loss, later = Doubt(), ShortLogError("short"), time.monotonic() + DEPOSED_LEADER_SECONDS
    assert not any(doubt.is_dispelled(loss, 5) for _ in range(10))
    monkeypatch.setattr(time, "monotonic", lambda: later + 1)
    assert doubt.is_dispelled(loss, 5)


def test_state_that_lacks_the_end_of_its_journal_is_not_carried_on():
    assert offsets_to_replay(CHECKPOINT, Committed(15, Mark(state="ab.0"))) == range(10, 15)
    with pytest.raises(ShortLogError):
        offsets_to_replay(CHECKPOINT, Committed(15, Mark(state="ab.1")))


@pytest.mark.parametrize(
    ("held", "kind"), [(range(12), ShortLogError), (range(11, 20), StateLostError)]
)
def test_only_input_that_ends_early_can_be_a_deposed_leader_s_doing(held, kind):
    with pytest.raises(StateLostError, match="input is lost") as raised:
        require_input(range(10, 15), held)
    assert raised.type is kind


@pytest.mark.parametrize(
    ("metadata", "mark"),
    [
        ("slidematch", Mark()),
        ('slidematch {"job":"j","from a later release":1}', Mark(job="j")),
        ("slidematch, I think", None),
        ("slidematch [", None),
        (None, None),
    ],
)
def test_marks_of_every_release_are_read_and_nothing_else_is(metadata, mark):
    assert mark_in(metadata) == mark
