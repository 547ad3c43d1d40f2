import json
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import Edge, Reason, Removal
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.pipeline import Drop, Pipeline
from slidematch_consumer.pipeline.snapshot_schema import json_schema
from slidematch_consumer.settings.commands import PipelineOptions

VALIDATOR = Draft202012Validator(json_schema())
VERTEX = st.sampled_from("abcde")
EDGE = st.builds(Edge, VERTEX, VERTEX, st.integers(-1, 9).map(float), st.integers(0, 12).map(float))
ITEM = st.one_of(
    *[EDGE] * 5,
    st.lists(EDGE, min_size=1, max_size=15),
    st.builds(Removal, VERTEX, st.none() | VERTEX),
    st.just(Drop()),
)
STREAM = st.lists(st.tuples(st.sampled_from([b"x", b"y", b"z"]), ITEM), max_size=50)
OPTIONS = st.builds(
    PipelineOptions,
    window=st.sampled_from([4, timedelta(seconds=5)]),
    algorithm=st.sampled_from(["full", "histogram"]),
    every=st.integers(1, 4),
    emit=st.sampled_from(["full", "changes"]),
    full_every=st.just(3),
    max_graphs=st.integers(2, 3),
)


def feed(pipeline, stream, start=0):
    keys, items = [key for key, _ in stream], [item for _, item in stream]
    pipeline.process(keys, items, range(start, start + len(stream)))
    output = pipeline.take_output()
    return [json.loads(each.value) for each in output.publications], output.refusals


def run(stream, **options):
    return feed(Pipeline(PipelineOptions(**options), partition=0), stream)


def pairs(listed):
    return {tuple(pair.values()) for pair in listed}


@pytest.mark.slow
@settings(deadline=None, derandomize=True, max_examples=200)
@given(OPTIONS, STREAM)
def test_output_is_the_same_in_one_batch_as_record_by_record_through_checkpoints(options, stream):
    snapshots, refusals, pipeline = [], [], Pipeline(options, 0)
    for position, record in enumerate(stream):
        new_snapshots, new_refusals = feed(pipeline, [record], position)
        snapshots += new_snapshots
        refusals += new_refusals
        saved = {key: graph.to_bytes() for key, graph in pipeline.graphs.items()}
        pipeline = Pipeline(options, 0)
        pipeline.graphs = {key: Graph.from_bytes(data) for key, data in saved.items()}
    assert feed(Pipeline(options, 0), stream) == (snapshots, refusals)
    for snapshot in snapshots:
        VALIDATOR.validate(snapshot)


@settings(deadline=None, derandomize=True)
@given(STREAM)
def test_applying_the_changes_gives_the_full_snapshots(stream):
    full, _ = run(stream, window=6, every=2)
    changes, _ = run(stream, window=6, every=2, emit="changes", full_every=3)
    held = {}
    for whole, change in zip(full, changes, strict=True):
        before = held.get(change["graph"], set())
        assert pairs(change["removed"]) <= before
        assert not pairs(change["added"]) & before
        held[change["graph"]] = before - pairs(change["removed"]) | pairs(change["added"])
        assert held[change["graph"]] == pairs(whole["matching"])
        is_whole = change["serial"] % 3 == 1 or "dropped" in change
        assert change.get("matching") == (whole["matching"] if is_whole else None)


def test_every_nth_edge_gets_a_snapshot_even_inside_an_array():
    edges = [Edge(f"u{n}", f"v{n}", 1.0) for n in range(7)]
    snapshots, _ = run([(b"g", edges[0]), (b"g", edges[1:])], every=3)
    assert [(s["edges_seen"], s["weight"], s["offset"]) for s in snapshots] == [
        (3, 3, 1),
        (6, 6, 1),
    ]


def test_a_dropped_graph_is_announced_and_counts_from_one_again():
    stream = [
        (b"g", Edge("a", "b", 2.0)),
        (b"g", Drop()),
        (b"g", Drop()),
        (b"g", Edge("c", "d", 1.0)),
    ]
    _, farewell, back = run(stream, every=1)[0]
    assert (farewell["dropped"], farewell["matching"], farewell["weight"]) == (True, [], 0)
    assert (farewell["edges_seen"], farewell["offset"]) == (1, 1)
    assert (back["edges_seen"], back["matching"][0]["seq"]) == (1, 1)


def test_a_late_edge_names_the_record_that_moved_the_clock():
    stream = [(b"g", Edge("a", "b", 1.0, time)) for time in (10.0, 4000.0, 3990.0, 20.0)]
    snapshots, [(position, rejection)] = run(stream, window="1m", every=1)
    assert (len(snapshots), position, rejection.reason) == (3, 3, Reason.LATE)
    assert "offset 1 is dated 1970-01-01T01:06:40Z" in rejection.detail


def test_a_removal_with_one_end_withdraws_that_side_only():
    stream = [(b"g", Edge("1", "2", 5.0)), (b"g", Edge("2", "1", 3.0)), (b"g", Removal(v="2"))]
    [snapshot], _ = run([*stream, (b"g", Edge("7", "7", 1.0))], bipartite=True, every=3)
    assert [pair["seq"] for pair in snapshot["matching"]] == [2, 3]


def test_a_removal_that_reaches_a_sketch_is_refused_with_advice():
    stream = [(b"g", Edge("a", "b", 1.0)), (b"g", Removal("a")), (b"new", Removal("a"))]
    _, refusals = run(stream, algorithm="histogram")
    assert [(at, why.reason) for at, why in refusals] == [(n, Reason.UNSUPPORTED) for n in (1, 2)]
    assert "full or exact" in refusals[0].rejection.detail


def test_a_graph_past_the_limit_is_refused_until_there_is_room():
    edge = Edge("a", "b", 1.0)
    stream = [(b"x", edge), (b"y", edge), (b"x", Drop()), (b"y", edge)]
    snapshots, [(position, rejection)] = run(stream, max_graphs=1, every=1)
    assert (position, rejection.reason) == (1, Reason.TOO_MANY_GRAPHS)
    assert [snapshot["graph"] for snapshot in snapshots] == ["x", "x", "y"]


def test_what_the_library_refuses_is_a_settings_error():
    with pytest.raises(SettingsError, match="guarantee"):
        Pipeline(PipelineOptions(algorithm="histogram", guarantee=2.5))
