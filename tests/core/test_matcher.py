"""The library as its documentation describes it."""

import copy
import logging
import math
import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from slidematch import Matcher, RemovalNotSupportedError
from testkit.streams import synthetic

ALGORITHMS = ["auto", "full", "exact", "histogram", "blocks"]
MINUTE = timedelta(minutes=1)
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def fed(rows, *arguments, **settings):
    matcher = Matcher(*arguments, **settings)
    for row in rows:
        matcher.add(*row)
    return matcher


def pairs(matcher):
    return [(edge.u, edge.v) for edge in matcher.matching().edges]


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


@every_algorithm
@pytest.mark.parametrize(
    ("rows", "settings", "weight"),
    [
        ([("p", "q", 0.3), ("r", "s", 0.6), ("q", "r", 0.8)], {}, 0.9),
        ([(900, 900, 7), (900, 901, 2)], {}, 2),
        ([("p", "q", 8), ("q", "p", 1), ("q", "r", 4)], {}, 8),
        ([("p", "q", 8), ("q", "p", 1), ("q", "r", 4)], {"window": 2}, 4),
        ([("p", "q", -6), ("q", "r", 0)], {}, 0),
        ([("p", "q", 3), ("r", "r", 1), ("s", "t", -1)], {"window": 2}, 0),
        ([(1, 1, 6), (1, 2, 5), (2, 1, 5)], {"bipartite": True}, 10),
        ([(1, 1, 6), (1, 2, 5), (2, 1, 5)], {}, 5),
        ([(0, 1, 1e-300), (2, 3, 1e300), (3, 4, 1e-300)], {}, 1e300),
        ([(0, 1, 1e300), (2, 3, 1e-300), (4, 5, 5e-324)], {"window": 2}, 1e-300),
        ([(0, 1, None), (1, 2, 99), (2, 3, math.nan)], {"unweighted": True}, 2),
        ([], {}, 0),
    ],
)
def test_small_streams_that_trip_other_libraries(algorithm, rows, settings, weight):
    answer = fed(rows, algorithm=algorithm, **settings).matching()
    assert answer.weight == pytest.approx(weight, rel=1e-12, abs=0)
    assert answer.weight <= answer.upper_bound <= answer.guarantee * answer.weight


@pytest.mark.slow
def test_ties_fall_the_same_way_under_any_hash_seed():
    code = f"""if True:
        from slidematch import Matcher
        for algorithm in {ALGORITHMS}:
            for edges, ring in (4, 4), (300, 23):
                matcher = Matcher(40, algorithm)
                for i in range(edges):
                    matcher.add(f"v{{i % ring}}", f"v{{(i + 1) % ring}}", 1)
                print(matcher.matching(), matcher.to_bytes())"""
    first = run_python(code, PYTHONHASHSEED="1")
    assert "weight=2.0" in first
    assert first == run_python(code, PYTHONHASHSEED="2")


def test_the_limits_load_without_numba():
    code = "import sys, slidematch.limits; print({'numba', 'numpy'} & set(sys.modules))"
    assert run_python(code) == "set()\n"


@pytest.mark.slow
def test_nothing_is_compiled_after_warming_up():
    code = f"""if True:
        import datetime, sys, numpy as np, slidematch
        from numba.extending import is_jitted
        def compiled():
            modules = [m for name, m in sys.modules.items() if name.startswith("slidematch.")]
            return sum(len(f.signatures) for m in modules for f in vars(m).values() if is_jitted(f))
        slidematch.warm_up()
        before = compiled()
        ends = np.random.default_rng(0).integers(30, size=(300, 2))
        ends.flags.writeable = False
        for algorithm in {ALGORITHMS}:
            m = slidematch.Matcher(datetime.timedelta(seconds=80), algorithm, stability=0.1)
            for us, vs in ends.T, ends.T.tolist(), ends[:1].T.astype("i2"):
                m.matching()
                m.extend(us, vs, us, vs, np.arange(len(us)) + m.edges_seen)
                if algorithm == "full":
                    m.remove_edge(*ends[-1]), m.remove_vertex(3)
                m = slidematch.Matcher.from_bytes(m.to_bytes())
            m.advance(1e6), m.matching()
        us, vs, weights = np.random.default_rng(0).integers(1, 30, size=(3, 20_000))
        for sketch in "histogram", "blocks":  # A window large enough to be thinned.
            m = slidematch.Matcher(8000, sketch)
            m.extend(us, vs, weights), m.matching()
        print(compiled() - before)"""
    assert run_python(code) == "0\n"


@pytest.mark.parametrize("repeat", [1, 20])
def test_vertices_and_ids_come_back_as_given(repeat):
    us, vs, ids = [7, "7", 2**70, "é\udc80"], [-1, "", np.int16(3), "\0"], ["a", 0, None, 2**70]
    matcher = Matcher()
    matcher.extend(us * repeat, vs * repeat, [1] * 4 * repeat, ids * repeat)
    for each in (matcher, copy.deepcopy(matcher)):
        found = [(edge.u, edge.v, edge.id) for edge in each.matching().edges]
        assert found == list(zip(us, vs, ids, strict=True))
        assert type(found[2][1]) is int


@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "i8", "u8", object])
def test_arrays_of_any_integer_type_mean_what_lists_do(dtype):
    us, vs, weights = synthetic("uniform", 500, vertices=100)
    from_lists, from_arrays = Matcher(), Matcher()
    from_lists.extend(us.tolist(), vs.tolist(), weights.tolist(), list(range(500)))
    from_arrays.extend(us.astype(dtype), vs.astype(dtype), weights, np.arange(500))
    assert repr(from_arrays.matching()) == repr(from_lists.matching())


def test_a_matcher_keeps_no_view_of_the_callers_arrays():
    stream = synthetic("uniform", 100)
    matcher, untouched = Matcher(), fed(stream.rows())
    matcher.extend(*stream)
    for column in stream:
        column[:] = 0
    assert matcher.matching() == untouched.matching()


def test_unmatchable_edges_are_counted():
    rows = [("a", "a", 1), ("a", "b", 0), ("a", "b", -1), ("a", "b", 1)]
    assert fed(rows).stats().unmatchable_edges == 3
    assert fed(rows, repeats="latest").stats().unmatchable_edges == 3
    assert fed(rows, repeats="latest", threshold=2).stats().unmatchable_edges == 4
    assert fed(rows, minimize=True, threshold=0).stats().unmatchable_edges == 2
    for settings in {"repeats": "sum"}, {"most_pairs": True}:
        assert fed(rows, **settings).stats().unmatchable_edges == 1


@every_algorithm
def test_a_duration_window_holds_edges_later_than_clock_minus_duration(algorithm):
    matcher = Matcher(timedelta(milliseconds=100), algorithm)
    assert matcher.clock is None
    assert matcher.add("a", "b", 1, timestamp=1_700_000_000.1)
    assert matcher.add("c", "d", 1, timestamp=1_700_000_000.2)
    assert not matcher.add("e", "f", 1, timestamp=1_700_000_000.1)
    assert matcher.add("g", "h", 1, timestamp=1_700_000_000.11)
    assert (matcher.edges_seen, matcher.clock) == (3, 1_700_000_000.2)
    assert not matcher.advance(1_700_000_000.299)
    assert pairs(matcher) == [("c", "d"), ("g", "h")]
    assert not matcher.advance(0)
    assert matcher.advance(1_700_000_000.3)
    assert matcher.matching().edges == []
    assert matcher.stats()[1:3] == (0, 0)


@pytest.mark.parametrize("count", [3, 30])
@pytest.mark.parametrize(
    "convert",
    [
        list,
        np.array,
        lambda seconds: np.array(seconds, "datetime64[s]").astype("datetime64[ns]"),
        lambda seconds: [np.datetime64(second, "s") for second in seconds],
        lambda seconds: [datetime.fromtimestamp(s, UTC).replace(tzinfo=None) for s in seconds],
        lambda seconds: [datetime.fromtimestamp(s, timezone(90 * MINUTE)) for s in seconds],
    ],
)
def test_every_form_of_timestamp_means_the_same(convert, count):
    matcher = Matcher(MINUTE)
    times = convert([-100, -160, -159] * (count // 3))
    late = matcher.extend(range(count), ["hub"] * count, [1] * count, timestamps=times)
    assert late == list(range(1, count, 3))
    assert matcher.clock == -100


def test_a_count_window_ignores_time():
    matcher = fed([("a", "b", 1, None, "never")], 5)
    assert not matcher.advance(1e9)
    assert (matcher.clock, pairs(matcher)) == (None, [("a", "b")])


def test_full_keeps_only_the_copies_that_can_still_count():
    rows = [("a", "b", weight) for weight in (5, 9, 3, 3, 7, 2)]
    stored = [
        fed(rows, repeats=mode).stats().stored_edges for mode in ("heaviest", "latest", "sum")
    ]
    assert stored == [3, 1, 6]


def test_a_sum_carries_no_trace_of_copies_that_have_left():
    matcher = fed([("a", "b", 1e300), ("b", "a", 0.1), ("a", "b", -1e300)], 3, repeats="sum")
    assert matcher.matching().weight == 0.1
    for _ in range(3):
        matcher.add("b", "a", 0.25, id="last")
    assert matcher.matching().edges == [("b", "a", 0.75, 6, "last")]


def test_stability_keeps_a_pair_until_that_costs_too_much():
    matcher = fed([("a", "b", 100)], stability=0.02)
    assert matcher.matching().guarantee == pytest.approx(1.515 / 0.98)
    matcher.add("a", "c", 101)
    assert pairs(matcher) == pairs(Matcher.from_bytes(matcher.to_bytes())) == [("a", "b")]
    matcher.add("a", "d", 103)
    assert pairs(matcher) == [("a", "d")]


@every_algorithm
def test_stability_stays_within_the_guarantee_asked_for(algorithm):
    assert Matcher(10, algorithm, 3.3, stability=0.07).matching().guarantee <= 3.3


@pytest.mark.parametrize("algorithm", ["histogram", "blocks"])
def test_a_sketch_refuses_removals_with_advice(algorithm):
    matcher = fed([("a", "b", 1)], 10, algorithm)
    with pytest.raises(RemovalNotSupportedError, match="use full or exact"):
        matcher.remove_edge("a", "b")
    with pytest.raises(RemovalNotSupportedError, match="use full or exact"):
        matcher.remove_vertex("unknown")
    assert pairs(matcher) == [("a", "b")]


def test_a_bipartite_removal_needs_a_side():
    matcher = fed([(1, 2, 1), (2, 1, 1)], bipartite=True)
    with pytest.raises(ValueError, match="side must be 'u' or 'v'"):
        matcher.remove_vertex(1)
    matcher.remove_vertex(1, "v")
    assert pairs(matcher) == [(1, 2)]


def flood(matcher, kind="uniform"):
    matcher.extend(*synthetic(kind, 30_000, vertices=200))
    return matcher.stats()


@pytest.mark.parametrize(("guarantee", "sketch"), [(None, "histogram"), (2.5, "blocks")])
def test_auto_changes_to_a_sketch_over_budget_and_logs_it(guarantee, sketch, caplog):
    caplog.set_level(logging.INFO, "slidematch")
    matcher = Matcher(20_000, guarantee=guarantee, max_stored_edges=12_000)
    stats = flood(matcher)
    assert (stats.algorithm, stats.over_budget) == (sketch, False)
    assert matcher.matching()[3:] == (guarantee or 3.5, sketch)
    assert f"changing from full to {sketch}" in caplog.text
    with pytest.raises(RemovalNotSupportedError):
        matcher.remove_edge(1, 2)


@pytest.mark.parametrize(
    ("settings", "kind"),
    [
        ({"guarantee": 2}, "uniform"),
        ({"removals": True}, "uniform"),
        ({"repeats": "latest"}, "uniform"),
        ({}, "fresh"),
    ],
)
def test_auto_stays_full_and_over_budget_where_no_sketch_qualifies(settings, kind):
    stats = flood(Matcher(20_000, max_stored_edges=10_000, **settings), kind)
    assert (stats.algorithm, stats.over_budget) == ("full", True)


def test_auto_stays_full_once_it_has_taken_a_removal():
    matcher = Matcher(20_000, max_stored_edges=10_000)
    matcher.remove_vertex("anyone")
    assert flood(Matcher.from_bytes(matcher.to_bytes())).algorithm == "full"


@every_algorithm
def test_a_plain_stream_runs_no_code_for_removals_sums_or_stability(algorithm, monkeypatch):
    for name in ("removals._without", "strategies.full.sum_copies", "answers._find_pairs"):
        monkeypatch.delattr(f"slidematch.{name}")
    matcher = Matcher(1000, algorithm)
    for seed in range(3):
        matcher.extend(*synthetic("uniform", 1500, vertices=30, seed=seed))
        assert len(matcher.matching().edges) == 15
