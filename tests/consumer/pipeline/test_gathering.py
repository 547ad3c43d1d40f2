"""Edges that gather as columns give what they would give one by one."""

import json
import random

import pytest

from slidematch_consumer.events.model import Reason
from slidematch_consumer.pipeline.pipeline import Pipeline
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings
from testkit.records import SENT_AT, record
from testkit.tables import with_schema


def message(key, value, seconds=SENT_AT):
    return record(key, value, timestamp=(1, round(1000 * seconds)))


def traffic(seed, size=600):
    """Mostly plain edges, in one of the spellings that producers use, and now and then not."""
    rng = random.Random(seed)
    has_ids, has_times, in_arrays, is_keyed = (rng.random() < 0.5 for _ in range(4))
    unit = rng.choice([1, 1000])

    def edge(graph, now):
        u, v = (rng.choice([str, int])(rng.randrange(12)) for _ in "uv")
        value = {"u": u, "v": v, "weight": rng.choice([1, 2.5, 7, 9, "3.5", -1]), "graph": graph}
        if has_ids:
            value["id"] = rng.choice([None, rng.randrange(99), f"e{rng.randrange(99)}"])
        if has_times and rng.random() < 0.99:
            value["timestamp"] = unit * (now + rng.choices([0, -3, -40, 500], [300, 30, 1, 1])[0])
        return value | {"seats": rng.choice([None, 0, 1, 2])}

    for n in range(size):
        graph, now = f"g{rng.randrange(2 + n // 100)}", SENT_AT + n / 4
        edges = [edge(graph, now) for _ in range(rng.randint(1, 4))]
        odd = rng.choice([None, {"op": "remove", "u": 3, "graph": graph}, {"u": 1}, []])
        value = odd if rng.random() < 0.01 else edges if in_arrays else edges[0]
        yield message(graph.encode() if is_keyed else None, value, now)


def run(settings, records, batch, gathers):
    pipeline, router = Pipeline(settings, 0), Router(settings, 1)
    published, refused, started, gathered = [], [], [], 0
    for first in range(0, len(records), batch):
        some = records[first : first + batch]
        offsets = list(range(first, first + len(some)))
        if plain := gathers and router.route_plain(some, offsets):
            pipeline.gather(plain)
            gathered += len(some)
        else:
            routed = router.route(some, offsets)
            pipeline.process(routed.keys, routed.items, routed.offsets)
            refused += routed.refusals
        output = pipeline.take_output()
        assert all(refusal.position in offsets for refusal in output.refusals)
        published += output.publications
        refused += output.refusals
        started += output.started
    pipeline.settle()
    output = pipeline.take_output()
    assert not output.refusals
    published += [*output.publications, *pipeline.finish()]
    snapshots = sorted(((each.key, each.value) for each in published), key=lambda each: each[0])
    states = {key: graph.matcher.to_bytes() for key, graph in pipeline.graphs.items()}
    refusals = sorted((position, *map(str, (r.reason, r.detail))) for position, r in refused)
    return gathered, (snapshots, refusals, started, states, pipeline.edges_taken)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "settings",
    [
        {"window": 50, "every": 17, "max_graphs": 5},
        {"window": "30s", "every": "7s", "removals": True},
        {"window": "30s", "assign": True, "every": 9, "bipartite": True, "capacity_field": "seats"},
    ],
)
def test_gathering_changes_no_snapshot_refusal_or_state(settings, seed):
    settings, records = RunSettings(**settings), list(traffic(seed))
    gathered, outcome = run(settings, records, batch=3 + 2 * seed, gathers=True)
    assert gathered > len(records) / 4
    assert outcome == run(settings, records, batch=1, gathers=False)[1]


WRAPPINGS = {
    "nested": lambda edge: {"offer": edge},
    "CloudEvent": lambda edge: {"specversion": "1.0", "id": "a", "source": "/r", "data": edge},
    "Connect": lambda edge: with_schema(edge, dict.fromkeys(edge, "")),
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_nested_and_enveloped_edges_gather_too_and_nothing_changes(wrapping, seed):
    roles = ("u", "v", "weight") if wrapping == "nested" else ()
    paths = {f"{role}_field": f"offer.{role}" for role in roles}
    settings = RunSettings(window="30s", every="7s", removals=True, **paths)
    records = []
    for n, each in enumerate(traffic(seed, 300)):
        value = json.loads(each.value() or "null")
        edge = value[0] if value and isinstance(value, list) else value
        wrapped = WRAPPINGS[wrapping](edge) if edge else edge
        records.append(message(b"g%d" % (n % 3), wrapped, SENT_AT + n / 4))
    gathered, outcome = run(settings, records, batch=5, gathers=True)
    assert gathered > len(records) / 4
    assert outcome[-1] > len(records) / 2
    assert outcome == run(settings, records, batch=1, gathers=False)[1]


def gather(pipeline, router, *records):
    router.route(records[:1], [0])  # So that it knows the records' shape.
    pipeline.gather(router.route_plain(records, list(range(len(records)))))


def test_edges_wait_until_a_graph_is_read():
    settings = RunSettings()
    pipeline = Pipeline(settings, 0)
    gather(pipeline, Router(settings, 1), message(b"g", {"u": 1, "v": 2, "weight": 1}))
    assert pipeline.take_touched() == [b"g"]
    assert pipeline.held[b"g"].matcher.edges_seen == 0
    assert pipeline.graphs[b"g"].matcher.edges_seen == 1


def test_an_edge_that_is_late_for_edges_that_still_wait_is_refused_at_once():
    settings = RunSettings(window="10s")
    pipeline, router = Pipeline(settings, 0), Router(settings, 1)
    edge = {"u": 1, "v": 2, "weight": 1}
    gather(pipeline, router, message(b"g", edge), message(b"behind", edge, SENT_AT - 60))
    assert pipeline.edges_taken == 0
    gather(pipeline, router, message(b"g", edge, SENT_AT - 10))
    assert [each.rejection.reason for each in pipeline.take_output().refusals] == [Reason.LATE]
