"""A dispatcher's partition in state format 2. Every release must read golden/: never edit it."""

import json
from base64 import b64decode
from pathlib import Path

from slidematch_consumer.kafka.client.lookups import wait_for
from slidematch_consumer.kafka.client.marks import mark_in
from slidematch_consumer.kafka.client.topics import Topics
from slidematch_consumer.kafka.partition.dead_letters import DeadLetterLog
from slidematch_consumer.kafka.partition.task import Context, Task
from slidematch_consumer.kafka.state.manifest import Fingerprint
from slidematch_consumer.pipeline.clock_decisions import Decision, carry_out
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings
from testkit.records import SENT_AT, record

GOLDEN = Path(__file__).with_name("golden") / "format-2-rounds.json"
IDS = {"edges": "input-id", "matchings": "output-id", "slidematch.edges.state": "state-id"}
# The golden partition had a round after two of these, a checkpoint after three, a round after four.
EVENTS = [
    {"u": "car-1", "v": "rider-1", "weight": 3},
    {"u": "car-2", "v": "rider-2", "weight": 5},
    {"u": "car-3", "v": "rider-3", "weight": 4},
    {"u": "car-4", "v": "rider-4", "weight": 2},
    *({"u": f"car-{number}", "v": "rider-5", "weight": 1} for number in (1, 3, 4)),
    {"op": "release", "u": "car-2"},
    {"u": "car-2", "v": "rider-5", "weight": 9},
]


def new_task():
    settings = RunSettings(window="90s", assign=True, hold="forever", bipartite=True, minimize=True)
    fingerprint, topics = Fingerprint.of(settings, 1, IDS), Topics(1, ids=IDS)
    return Task(0, Context(settings, topics, Router(settings, 1), fingerprint, DeadLetterLog("-")))


def feed(task, stop):
    offsets = list(range(task.offset, stop))
    task.process([record(b"city", EVENTS[offset], offset) for offset in offsets], offsets)


def hold_round(task):
    decision = Decision("round", task.offset, [b"city"], [SENT_AT + float(task.offset)])
    carry_out(task.pipeline, decision)
    task.record(decision)
    return json.loads(task.pending.publications[-1].value)


def test_a_stored_dispatcher_opens_as_the_same_job_and_remembers_who_is_taken():
    golden, task = json.loads(GOLDEN.read_text()), new_task()
    stored = {b64decode(key): b64decode(value) for key, value in golden["records"]}
    manifest, task.pipeline.graphs, (journalled,), _ = wait_for(task.checkpoints.load(stored))
    assert task.mark == mark_in(golden["offset metadata"])

    task.offset = manifest.offset
    feed(task, journalled.offset)
    carry_out(task.pipeline, journalled)
    feed(task, len(EVENTS))
    assert [(pair["u"], pair["v"]) for pair in hold_round(task)["matching"]] == [
        ("car-2", "rider-5")
    ]
