import json
import time
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import Clear, Edge, Reason, Release, Removal
from slidematch_consumer.pipeline import snapshot_json
from slidematch_consumer.pipeline.clock_decisions import (
    JournalReplay,
    carry_out,
    drop_idle,
    hold_rounds,
)
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.pipeline import Pipeline
from slidematch_consumer.pipeline.snapshot_schema import json_schema
from slidematch_consumer.settings.commands import PipelineOptions, RunSettings
from slidematch_consumer.settings.loading import from_flags

VALIDATOR = Draft202012Validator(json_schema())
VERTEX, TIME = st.sampled_from("abcdef"), st.integers(0, 40).map(float)
EDGE = st.builds(Edge, VERTEX, VERTEX, st.integers(1, 9).map(float), TIME, st.sampled_from("xyz"))
ITEM = st.one_of(
    *[EDGE] * 4,
    st.lists(EDGE, min_size=1, max_size=15),
    st.builds(Removal, VERTEX, st.none() | VERTEX, timestamp=st.none() | TIME),
    st.builds(Removal, id=st.sampled_from("xyz")),
    st.builds(Release, VERTEX, seq=st.none() | st.integers(1, 9), timestamp=st.none() | TIME),
    st.just(Clear()),
)
STREAM = st.lists(st.tuples(st.sampled_from([b"x", b"y"]), ITEM), max_size=40)
OPTIONS = st.builds(
    PipelineOptions,
    window=st.just("15s"),
    assign=st.booleans(),
    removals=st.just(True),
    minimize=st.booleans(),
    bipartite=st.booleans(),
    every=st.sampled_from([1, 3, timedelta(seconds=4)]),
)


def feed(pipeline, stream, start=0):
    keys, items = [key for key, _ in stream], [item for _, item in stream]
    pipeline.process(keys, items, range(start, start + len(stream)))
    return published(pipeline)


def published(pipeline):
    output = pipeline.take_output()
    return [json.loads(each.value) for each in output.publications], output.refusals


def run(*items, **options):
    return feed(Pipeline(PipelineOptions(**options), 0), [(b"g", item) for item in items])


def pairs(snapshot):
    return [(pair["u"], pair["v"]) for pair in snapshot["matching"]]


@pytest.mark.slow
@settings(deadline=None, derandomize=True, max_examples=150)
@given(OPTIONS, STREAM)
def test_rounds_are_the_same_in_one_batch_as_event_by_event_through_checkpoints(options, stream):
    rounds, refusals, pipeline = [], [], Pipeline(options, 0)
    for position, record in enumerate(stream):
        new_rounds, new_refusals = feed(pipeline, [record], position)
        rounds += new_rounds
        refusals += new_refusals
        saved = {key: graph.to_bytes() for key, graph in pipeline.graphs.items()}
        pipeline = Pipeline(options, 0)
        pipeline.graphs = {key: Graph.from_bytes(data) for key, data in saved.items()}
    assert feed(Pipeline(options, 0), stream) == (rounds, refusals)
    assert all(map(VALIDATOR.is_valid, rounds))


def test_a_timed_snapshot_is_taken_at_each_multiple_before_the_event_that_reaches_it():
    edges = [Edge(f"u{at}", f"v{at}", 1.0, at) for at in (1.0, 4.0, 5.0, 16.0)]
    snapshots, _ = run(*edges, window="7s", every="5s")
    assert [(s["clock"], s["edges_seen"], s["weight"]) for s in snapshots] == [
        (5, 2, 2),
        (10, 3, 2),
        (15, 3, 0),
    ]


def test_a_long_gap_ends_its_snapshots_once_the_window_is_empty():
    snapshots, _ = run(Edge("a", "b", 1.0, 0.5), Edge("a", "b", 1.0, 1e9), window="2s", every="1s")
    assert [(s["clock"], s["weight"]) for s in snapshots] == [(1, 1), (2, 1), (3, 0)]


def test_a_back_test_holds_its_round_before_a_later_cancellation():
    events = Edge("car", "ida", 1.0, 1.0), Removal(v="ida", timestamp=7.0)
    [given], _ = run(*events, window="1m", every="5s", assign=True, bipartite=True)
    assert (given["final"], given["clock"], pairs(given)) == (True, 5, [("car", "ida")])
    assert given["matching"][0]["waited"] == {"u": 4, "v": 4}


def test_a_cancellation_counts_even_before_its_graphs_first_edge():
    events = Removal(v="ida"), Edge("car", "ida", 9.0, 1.0), Edge("car", "leo", 1.0, 1.0)
    [given], _ = run(*events, window="1m", every=2, assign=True, bipartite=True)
    assert pairs(given) == [("car", "leo")]


def test_an_undated_cancellation_after_a_quiet_spell_holds_from_when_it_was_sent():
    rounds, _ = run(
        Edge("a", "b", 1.0, 1000.0, sent=1000.0),
        Removal("ida", sent=5000.0),
        Edge("car", "ida", 1.0, 5000.3, sent=5000.3),
        window="1m",
        every=1,
        assign=True,
    )
    assert [pairs(each) for each in rounds] == [[("a", "b")]]


def test_a_release_is_refused_without_assign():
    _, [(_, rejection)] = run(Release("car"))
    assert (rejection.reason, "--assign" in rejection.detail) == (Reason.INVALID_FIELD, True)


def test_a_clear_under_the_empty_key_empties_every_graph():
    pipeline, edge = Pipeline(PipelineOptions(), 0), Edge("a", "b", 1.0)
    feed(pipeline, [(b"x", edge), (b"y", edge), (b"", Clear()), (b"y", Edge("c", "d", 1.0))])
    last = [json.loads(each.value) for each in pipeline.finish()]
    assert list(map(pairs, last)) == [[], [("c", "d")]]


def test_replaying_an_interval_round_withholds_the_same_stale_edges():
    now, options = time.time(), RunSettings(window="1m", assign=True)
    stream = [(b"g", Edge(f"u{age}", f"v{age}", 1.0, 1000.0, sent=now - age)) for age in (5, 90, 9)]
    live, restored = Pipeline(options, 0), Pipeline(options, 0)
    feed(live, stream)
    decision = hold_rounds(live, [b"g"], 3, now, 60)
    carry_out(live, decision)
    feed(restored, stream)
    JournalReplay(restored, [decision], solve_all=True).apply_next()
    [given], _ = published(live)
    assert pairs(given) == [("u5", "v5"), ("u9", "v9")]
    assert published(restored) == ([given], [])


def test_record_times_are_forgotten_with_their_edges():
    pipeline = Pipeline(PipelineOptions(window="10s", assign=True), 0)
    for second in map(float, range(500)):
        feed(pipeline, [(b"g", Edge("a", "b", 1.0, second, sent=second))])
    assert 10 <= len(pipeline.graphs[b"g"].record_times.take_older_than(1e9)) <= 23


def test_a_large_round_is_split_and_joined_with_its_expiries():
    edges = [Edge(f"u{n}", f"v{n}", 1.0, 0.0) for n in range(60)]
    options = {"window": "1s", "assign": True, "threshold": 2, "every": 61}
    [whole], _ = run(edges, Edge("a", "b", 3.0, 9.0), **options)
    parts, joiner = snapshot_json.split(json.dumps(whole).encode(), 800), snapshot_json.PartJoiner()
    joined = [joiner.add(b"g", snapshot_json.decode(part)) for part in parts]
    assert (len(parts) > 2, len(whole["expired"])) == (True, 120)
    assert json.loads(snapshot_json.encode(joined[-1])) == whole


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"assign": True}, "--assign needs a duration window"),
        ({"every": "5s"}, "--every with a duration needs a duration window"),
        ({"every": "0s", "window": "1m"}, "--every must be"),
        ({"hold": "1m", "window": "1m"}, "--hold needs --assign"),
        ({"wait_bonus": 1, "window": "1m"}, "--wait-bonus needs --assign"),
        ({"assign": True, "window": "1m", "hold": "always"}, "or forever"),
        ({"assign": True, "window": "1m", "emit": "changes"}, "--emit changes"),
        ({"assign": True, "window": "1m", "algorithm": "blocks"}, "blocks"),
        ({"capacity_field": "seats"}, "--bipartite"),
        ({"capacity_field": "seats", "bipartite": True, "algorithm": "blocks"}, "capacit"),
    ],
)
def test_settings_that_cannot_work_are_refused_by_name(flags, words):
    with pytest.raises(SettingsError, match=words):
        Pipeline(from_flags(RunSettings, flags))


@pytest.mark.parametrize(
    ("flags", "seconds"),
    [
        ({"window": "2m"}, 60),
        ({"window": "5s"}, 10),
        ({"window": "7d"}, 3600),
        ({"window": "2m", "max_skew": "1h"}, 3600),
    ],
)
def test_the_skew_allowed_is_half_the_window_unless_it_is_set(flags, seconds):
    assert from_flags(RunSettings, flags).max_skew == timedelta(seconds=seconds)


def test_a_late_edge_is_told_when_the_quiet_clock_passed_it():
    pipeline = Pipeline(PipelineOptions(window="1m"), 0)
    feed(pipeline, [(b"g", Edge("a", "b", 1.0, 0.0))])
    pipeline.advance(b"g", 120.0)
    _, [(_, rejection)] = feed(pipeline, [(b"g", Edge("a", "b", 1.0, 1.0))], start=1)
    assert "ran on to 1970-01-01T00:02:00Z while the graph was quiet" in rejection.detail


def idle_after(pipeline, options, seconds):
    now = time.time() + seconds
    return drop_idle(pipeline, 9, now, timedelta(seconds=1), options.hold_seconds).graphs


def test_an_idle_graph_is_kept_while_a_vertex_with_a_capacity_is_partly_full():
    options = PipelineOptions(window="10s", assign=True, bipartite=True, capacity=2, hold="forever")
    pipeline = Pipeline(options, 0)
    pipeline.process([b"g"], [Edge("van", "ida", 1.0, 100.0)], [0])
    pipeline.snapshot([b"g"])
    pipeline.process([b"g"], [Release(v="ida")], [1])
    pipeline.advance(b"g", 200.0)
    pipeline.snapshot([b"g"])
    assert idle_after(pipeline, options, 3600) == []
    pipeline.process([b"g"], [Release(u="van")], [2])
    assert idle_after(pipeline, options, 3600) == [b"g"]


@pytest.mark.parametrize(("hold", "in_the_end"), [("1m", [b"g"]), ("forever", [])])
def test_a_graph_of_undated_cancellations_is_dropped_once_their_hold_has_passed(hold, in_the_end):
    options = PipelineOptions(window="10s", assign=True, hold=hold)
    pipeline = Pipeline(options, 0)
    pipeline.process([b"g"], [Removal("ida")], [0])
    assert idle_after(pipeline, options, 30) == []
    assert idle_after(pipeline, options, 90) == in_the_end
