"""The state topic's content. Every release must read the partitions in golden/: never edit one."""

import json
import time
from base64 import b64decode
from datetime import timedelta
from functools import partial
from pathlib import Path

import pytest

from slidematch_consumer.kafka.client.lookups import wait_for
from slidematch_consumer.kafka.client.topics import Topics
from slidematch_consumer.kafka.partition.dead_letters import DeadLetterLog
from slidematch_consumer.kafka.partition.task import Context, Task
from slidematch_consumer.kafka.state.blob_log import FORMAT_VERSION, StateLostError
from slidematch_consumer.kafka.state.manifest import Fingerprint
from slidematch_consumer.pipeline.clock_decisions import Decision, JournalReplay, carry_out
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings
from testkit.oracle import Model
from testkit.records import SENT_AT, compact, record

GOLDEN = Path(__file__).with_name("golden")
SETTINGS = {"window": timedelta(seconds=90), "emit": "changes", "stability": 0.1, "max_skew": "1h"}
KEYS = (b"plain", b"\x00\xff", b"dropped")
ONE_PARTITION = Topics(partitions=1, max_record_bytes=2000)


def new_task(topics=ONE_PARTITION, **changes):
    settings = RunSettings(**SETTINGS | changes)
    fingerprint = Fingerprint.of(settings, 1)
    return Task(0, Context(settings, topics, Router(settings, 1), fingerprint, DeadLetterLog("-")))


def edge_at(offset):
    ends = {"u": f"v{offset * 7 % 11}", "v": f"v{offset * 5 % 13}", "id": f"e{offset}"}
    return ends | {"weight": 1.0 + offset * 17 % 23, "timestamp": SENT_AT + offset}


def feed(task, stop):
    offsets = list(range(task.offset, stop))
    if offsets:
        task.process([record(KEYS[n % 3], edge_at(n), n) for n in offsets], offsets)


def decide(task, kind, graphs, clocks=()):
    decision = Decision(kind, task.offset, list(graphs), list(clocks))
    carry_out(task.pipeline, decision)
    task.record(decision)


def state_of(task):
    return compact(each for each in task.pending.records if each.topic.endswith(".state"))


def golden_history():
    """What the golden partitions hold: a checkpoint at 120, and a journal up to 150."""
    task = new_task()
    feed(task, 100)
    decide(task, "snapshot", KEYS)
    feed(task, 120)
    task.checkpoint()
    feed(task, 150)
    decide(task, "advance", [b"plain"], [SENT_AT + 151.0])
    decide(task, "snapshot", KEYS[:2])
    decide(task, "drop", [b"dropped"])
    return task


def restore(state, **changes):
    task = new_task(**changes)
    manifest, task.pipeline.graphs, decisions, _ = wait_for(task.checkpoints.load(state))
    task.offset = manifest.offset
    journal = JournalReplay(task.pipeline, decisions, solve_all=True)
    while journal.next_offset is not None:
        feed(task, journal.next_offset)
        journal.apply_next()
    task.discard_output()
    return task, manifest


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_state_partition_opens_and_carries_on(version):
    path = GOLDEN / f"format-{version}.json"
    stored = {b64decode(key): b64decode(value) for key, value in json.loads(path.read_text())}
    task, manifest = restore(stored)
    Fingerprint.of(RunSettings(**SETTINGS), 1).check_against(manifest.settings, must_replay=True)
    assert (manifest.offset, task.offset, set(task.pipeline.graphs)) == (120, 150, set(KEYS[:2]))

    feed(task, 180)
    decide(task, "snapshot", KEYS)
    published = [json.loads(each.value) for each in task.pending.publications]
    assert [(s["serial"], s["edges_seen"]) for s in published] == [(3, 60), (3, 60), (1, 10)]
    for index, key in enumerate(KEYS[:2]):
        model = Model(SETTINGS["window"])
        for offset in range(index, 180, 3):
            model.add(**edge_at(offset))
        model.check(task.pipeline.graphs[key].matcher.matching())


def test_a_restored_task_publishes_what_an_uninterrupted_one_would():
    live = golden_history()
    restored, _ = restore(state_of(live))
    for task in (live, restored):
        feed(task, 180)
        decide(task, "snapshot", KEYS)
    live_values, values = ([p.value for p in t.pending.publications[-3:]] for t in (live, restored))
    assert values == live_values


def test_a_checkpoint_clears_the_journal_and_dropped_graphs():
    task = golden_history()
    task.checkpoint()
    names = {key.partition(b"/")[2] for key in state_of(task)}
    assert names == {b"manifest", b"graph/plain", b"graph/\x00\xff"}


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        (b"manifest", "manifest is missing"),
        (b"graph/plain", "not the manifest's"),
        (b"journal/1", "gap"),
    ],
)
def test_a_missing_piece_is_noticed(name, complaint):
    state = state_of(golden_history())
    with pytest.raises(StateLostError, match=complaint):
        restore({key: value for key, value in state.items() if not key.endswith(name)})


def test_a_graph_left_over_from_an_older_checkpoint_is_noticed():
    task = golden_history()
    older = {key: value for key, value in state_of(task).items() if key.endswith(b"plain")}
    task.checkpoint()
    newer = {key: value for key, value in state_of(task).items() if not key.endswith(b"plain")}
    with pytest.raises(StateLostError, match="not the manifest's"):
        restore(newer | older)


def test_a_field_mapping_may_change_only_when_there_is_nothing_to_replay():
    stored, present = (Fingerprint.of(RunSettings(u_field=name), 1) for name in ("a", "b"))
    present.check_against(stored, must_replay=False)
    with pytest.raises(StateLostError, match=r"--u-field a \(now b\)"):
        present.check_against(stored, must_replay=True)


def test_a_checkpoint_falls_due_well_before_retention_by_size():
    roomy, tight = new_task(), new_task(ONE_PARTITION._replace(retention_bytes=20_000))
    for task in (roomy, tight):
        feed(task, 100)
    assert (roomy.checkpoints.is_due, tight.checkpoints.is_due) == (False, True)


def test_a_long_journal_brings_on_a_checkpoint_of_small_graphs():
    task = new_task()
    for number in range(1, 101):
        assert not task.checkpoints.is_due
        feed(task, 3 * number)
        decide(task, "snapshot", KEYS)
    assert task.checkpoints.is_due


@pytest.mark.parametrize(("kind", "is_due"), [("snapshot", False), ("round", True)])
def test_rounds_bring_a_checkpoint_on_sooner_than_snapshots(kind, is_due):
    checkpoints = new_task().checkpoints
    checkpoints.note_touched(b"%d" % number for number in range(100))
    checkpoints.note_input(100_000, time.time())
    for _ in range(100):
        checkpoints.journal(Decision(kind, 0, [b"0"]))
    assert checkpoints.is_due == is_due


@pytest.mark.slow
def test_a_checkpoint_waits_for_more_input_than_it_would_write():
    task = new_task(ONE_PARTITION._replace(max_record_bytes=10**6), window=100_000, repeats="sum")
    task.checkpoints.note_input(1_000_000, time.time())
    assert not task.checkpoints.is_due
    feed(task, 150_000)
    assert task.checkpoints.is_due
    task.checkpoint()
    size = task.pending.checkpoint_bytes
    assert size > 1024 * 1024
    feed(task, 150_003)
    task.checkpoints.note_input(int(3.9 * size), time.time())
    assert not task.checkpoints.is_due
    task.checkpoints.note_input(int(0.2 * size), time.time())
    assert task.checkpoints.is_due


@pytest.mark.parametrize(("retention", "wait"), [(None, 3600), (7 * 86400, 3600), (2000, 500)])
def test_a_trickle_is_checkpointed_well_before_retention_by_time(retention, wait, monkeypatch):
    task, began = new_task(ONE_PARTITION._replace(retention_seconds=retention)), time.monotonic()
    task.checkpoints.note_input(1, time.time())
    for elapsed, due in [(wait - 100, False), (wait + 100, True)]:
        monkeypatch.setattr(time, "monotonic", partial(float, began + elapsed))
        assert task.checkpoints.is_due == due
