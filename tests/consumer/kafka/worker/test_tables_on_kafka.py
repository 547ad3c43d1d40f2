"""Debezium's records, from a real broker to snapshots."""

import json
import random

import pytest

from testkit.job import STATIC
from testkit.tables import Offers, encode, with_schema
from testkit.workers import slidematch

FLAGS = ["--u-field", "payload.after.driver_id", "--v-field", "payload.after.rider_id"]
FLAGS += ["--removals", "--bipartite", "--window", "all", "--algorithm", "exact", *STATIC]


def write(topic, steps):
    changes = [change for step in steps for change in step]
    topic.write((key and encode(with_schema(key)), v and with_schema(v)) for key, v in changes)


def last_weights(topics):
    weights = {snapshot["graph"]: snapshot["weight"] for snapshot in topics.output.read_json()}
    return {graph: weight for graph, weight in weights.items() if weight}


@pytest.mark.parametrize(
    ("key", "partitions", "flags"), [("id", 1, []), ("city", 3, ["--key-format", "json"])]
)
def test_the_last_snapshots_match_the_present_rows_across_a_crash(
    topics, workers, key, partitions, flags
):
    topics.input.create(partitions)
    table, column = Offers((key,), whole_rows=key == "city"), None if key == "id" else key
    steps = table.random_changes(random.Random(key), 300, truncate_at=40 if key == "id" else -1)
    write(topics.input, [next(steps) for _ in range(150)])
    worker = workers.start(*FLAGS, *flags)
    worker.wait_until(lambda: last_weights(topics) == table.optima(column), "the first half")
    worker.kill()

    write(topics.input, steps)
    worker = workers.start(*FLAGS, *flags)
    worker.wait_until(topics.consumed, "the end of the input")
    worker.wait_until(lambda: last_weights(topics) == table.optima(column), "the second half")
    worker.stop()
    assert topics.dead_letter.read() == []


def test_rows_that_partitions_would_split_stop_the_worker_and_stay_unread(topics, workers):
    topics.input.create(2)
    write(topics.input, Offers().random_changes(random.Random(1), 5))
    worker = workers.start(*FLAGS)
    assert worker.wait(120) == 2
    assert "message.key.columns" in worker.log
    assert topics.input.group_offsets(topics.group) == [0, 0]


def test_watch_finds_a_graph_by_its_decoded_key(topics, workers):
    topics.input.create(2)
    topics.input.write((n.to_bytes(8), {"u": 1, "v": 2, "weight": n}) for n in (1234, 99))
    worker = workers.start("--key-format", "long")
    worker.wait_until(lambda: len(last_weights(topics)) == 2, "both snapshots")
    worker.stop()
    place = ["--bootstrap-servers", topics.broker.bootstrap, "--output-topic", topics.output.name]
    shown = slidematch("watch", *place, "--graph", "1234", "--json", "--seconds", "5").stdout
    assert [json.loads(line)["weight"] for line in shown.splitlines()] == [1234]
