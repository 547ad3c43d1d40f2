"""Least cost, most pairs, thresholds, capacities and endless windows."""

import random
from datetime import timedelta

import numpy as np
import pytest

from slidematch import InputWarning, Matcher, intake, match, state
from slidematch.strategies import full
from testkit.calls import random_calls, replay_differently
from testkit.objectives import ObjectiveModel
from testkit.streams import synthetic

OBJECTIVES = [
    {},
    {"minimize": True},
    {"most_pairs": True, "bipartite": True},
    {"threshold": 1.25},
    {"threshold": 1.5, "minimize": True, "bipartite": True},
    {"threshold": -0.5, "most_pairs": True},
    {"capacity": 2, "bipartite": True},
    {"capacity": 1, "bipartite": True, "threshold": 1},
    {"capacity": 2, "bipartite": True, "minimize": True},
]
WINDOWS = [14, timedelta(seconds=5), None]
every_objective = pytest.mark.parametrize("objective", OBJECTIVES, ids=str)
every_repeats = pytest.mark.parametrize("repeats", ["heaviest", "latest", "sum"])


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(full, "SMALLEST_BLOCK", 4)


def fed(rows, *arguments, **settings):
    matcher = Matcher(*arguments, **settings)
    for row in rows:
        matcher.add(*row)
    return matcher


def pairs(matcher):
    return [(edge.u, edge.v) for edge in matcher.matching().edges]


@pytest.mark.slow
@every_objective
@every_repeats
def test_every_answer_follows_the_model(objective, repeats):
    for seed, (window, algorithm) in enumerate(
        zip(WINDOWS, ["auto", "exact", "full"], strict=True)
    ):
        matcher = Matcher(window, algorithm, removals=True, repeats=repeats, **objective)
        model = ObjectiveModel(window, repeats=repeats, **objective)
        timed, capacities = isinstance(window, timedelta), "capacity" in objective
        for step, call in enumerate(random_calls(seed, 90, capacities=capacities, timed=timed)):
            call.on(matcher), call.on(model)
            if step % 7 == 0:
                matcher = Matcher.from_bytes(matcher.to_bytes())
            if step % 2:
                model.check(matcher.matching())


@pytest.mark.slow
@every_objective
@every_repeats
@pytest.mark.parametrize("removals", [False, True])
def test_batches_reads_and_restores_change_no_answer_and_no_byte(objective, repeats, removals):
    for seed, window in enumerate(WINDOWS):
        settings = {"repeats": repeats, "removals": removals, **objective}
        plain, disturbed = Matcher(window, **settings), Matcher(window, **settings)
        kinds = {"capacities": "capacity" in objective, "timed": isinstance(window, timedelta)}
        calls, rng = list(random_calls(seed, 120, removals=removals, **kinds)), random.Random(seed)
        for part in calls[:60], calls[60:]:
            reads = [Matcher.stats, Matcher.matching]
            disturbed, returned = replay_differently(disturbed, part, rng, reads)
            assert returned == [call.on(plain) for call in part]
            assert disturbed.matching() == plain.matching()
            assert disturbed.to_bytes() == plain.to_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["histogram", "blocks", "auto"])
@pytest.mark.parametrize("window", [30, None])
def test_a_sketch_takes_a_threshold_an_endless_window_and_clear(algorithm, window):
    matcher = Matcher(window, algorithm, threshold=1.25, max_stored_edges=5)
    model = ObjectiveModel(window, threshold=1.25)
    for step, call in enumerate(random_calls(3, 400, removals=False)):
        call.on(matcher), call.on(model)
        if step % 20 == 0:
            matcher = Matcher.from_bytes(matcher.to_bytes())
            answer, (_, best) = matcher.matching(), model.optimum()
            assert {edge[:5] for edge in answer.edges} <= {row[:5] for row in model.rows}
            assert all(edge.weight >= 1.25 for edge in answer.edges)
            assert answer.weight <= best <= answer.upper_bound <= answer.guarantee * answer.weight


def test_the_least_cost_is_what_scipy_finds():
    optimize = pytest.importorskip("scipy.optimize")
    costs = np.random.default_rng(0).normal(size=(30, 40))
    matcher = Matcher(bipartite=True, minimize=True)
    matcher.extend(*np.indices(costs.shape).reshape(2, -1), costs.ravel())
    least = costs[optimize.linear_sum_assignment(costs)].sum()
    assert matcher.matching().weight == pytest.approx(least, rel=1e-12)


@pytest.mark.parametrize(
    "objective",
    [{"minimize": True}, {"most_pairs": True}, {"threshold": 0.4}, {"capacity": 3}],
    ids=str,
)
@pytest.mark.parametrize("algorithm", ["full", "exact"])
def test_a_sliding_window_of_hundreds_agrees_with_scipy(objective, algorithm):
    optimize = pytest.importorskip("scipy.optimize")
    rng, latest, seats = np.random.default_rng(0), {}, objective.get("capacity", 1)
    sign = -1 if "minimize" in objective else 1
    prize = 1000 * bool(objective.keys() & {"minimize", "most_pairs"})
    matcher = Matcher(500, algorithm, bipartite=True, repeats="latest", **objective)
    for start in range(0, 2000, 200):
        us, vs, weights = rng.integers(40, size=200), rng.integers(90, size=200), rng.random(200)
        matcher.extend(us, vs, weights - 0.2)
        matcher.remove_vertex(vs[0], "v")
        matcher = Matcher.from_bytes(matcher.to_bytes())
        for seq, (u, v, weight) in enumerate(zip(us, vs, weights - 0.2, strict=True), start + 1):
            latest[u, v] = seq, weight
        latest = {pair: row for pair, row in latest.items() if pair[1] != vs[0]}
        gains = np.zeros((40, 90))
        for pair, (seq, weight) in latest.items():
            if seq > matcher.edges_seen - 500 and weight >= objective.get("threshold", -1):
                gains[pair] = max(0, prize + sign * weight)
        gains = gains.repeat(seats, axis=0)
        best, answer = gains[optimize.linear_sum_assignment(gains, True)].sum(), matcher.matching()
        gain = prize * len(answer.edges) + sign * answer.weight
        assert (best if answer.guarantee == 1 else 0.99 * best) - 1e-8 <= gain <= best + 1e-8
        assert prize or best <= answer.upper_bound + 1e-8


def test_negative_weights_are_matched_only_for_most_pairs():
    rows = [("car1", "ida", -3), ("car1", "leo", -9), ("car2", "ida", -8), ("car2", "leo", -4)]
    assert fed(rows).matching().edges == []
    assert fed(rows, most_pairs=True).matching()[1:4] == (-7, -7, 1)


def test_a_cost_of_zero_comes_back_without_a_sign():
    assert repr(fed([("a", "b", 0)], minimize=True).matching()[:3]).count("-") == 0


def test_a_threshold_filters_and_does_not_subtract():
    rows = [(17, 17, 0.91), (17, 23, 0.88), (42, 17, 0.87), (5, 6, 0.8499)]
    assert pairs(fed(rows, bipartite=True, threshold=0.85)) == [(17, 23), (42, 17)]
    assert pairs(fed(rows, bipartite=True, threshold=0.91)) == [(17, 17)]


def test_edges_below_the_threshold_do_not_use_up_the_budget():
    matcher = Matcher(None, threshold=0.99, max_stored_edges=1000)
    matcher.extend(*synthetic("uniform", 20_000, vertices=200)[:2], np.linspace(0, 1, 20_000))
    assert matcher.stats()[-2:] == (False, "full")


@pytest.mark.parametrize("carrier", [("van", "a", 0.0), ("van", "a", 0.5), ("van", "b", 1.0)])
def test_a_capacity_counts_while_its_edge_is_in_the_window_whatever_its_weight(carrier):
    matcher = Matcher(4, bipartite=True, threshold=1)
    matcher.add(*carrier, capacity=2)
    matcher.extend(["van"] * 3, ["b", "c", "d"], [4, 3, 2])
    assert pairs(matcher) == [("van", "b"), ("van", "c")]
    matcher.add("car", "car", 0)
    assert pairs(matcher) == [("van", "b")]


def test_a_huge_capacity_is_no_burden():
    matcher = Matcher(bipartite=True, capacity=10**30)
    matcher.extend(["hub"] * 30, range(30), [1] * 30, capacities=[None] * 29 + [10**20])
    assert matcher.matching().weight == 30


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "capacity needs bipartite"),
        ({"bipartite": True, "algorithm": "blocks"}, "blocks is a sketch"),
        ({"bipartite": True, "stability": 0.1}, "stability cannot be combined with capacity"),
    ],
)
@pytest.mark.parametrize("size", [1, 50])
def test_a_capacity_on_an_edge_is_refused_where_it_cannot_work(settings, message, size):
    matcher = Matcher(**settings)
    matcher.extend([1] * size, [2] * size, [1] * size, capacities=[None] * size)
    before = matcher.to_bytes()
    with pytest.raises(ValueError, match=message):
        matcher.extend([1] * size, [2] * size, [1] * size, capacities=[2] * size)
    assert matcher.to_bytes() == before


@pytest.mark.parametrize(
    "settings", [{"minimize": True}, {"most_pairs": True}, {"capacity": 1}, {"on an edge": 2}]
)
def test_auto_stays_full_for_all_but_a_threshold(settings):
    stated = settings.get("on an edge")
    matcher = Matcher(20_000, bipartite=True, max_stored_edges=9000, **{} if stated else settings)
    matcher.add("van", "ida", 1, capacity=stated)
    matcher = Matcher.from_bytes(matcher.to_bytes())
    matcher.extend(*synthetic("uniform", 30_000, vertices=200))
    assert matcher.stats()[-2:] == (True, "full")


def test_an_endless_window_refuses_what_it_cannot_hold_and_drops_nothing(monkeypatch):
    for module in state, intake:
        monkeypatch.setattr(module, "MAX_WINDOW", 3)
    matcher = fed([(1, 2, 1), (3, 4, 1), (5, 6, 1)], None)
    with pytest.raises(ValueError, match="holds at most 3"):
        matcher.add(7, 8, 1)
    matcher.remove_vertex(3)
    matcher.add(7, 8, 1)
    assert pairs(matcher) == [(1, 2), (5, 6), (7, 8)]


@pytest.mark.parametrize("kind", [list, np.array])
@pytest.mark.parametrize("size", [1, 50])
def test_rounding_a_whole_number_weight_is_never_silent(kind, size):
    Matcher().extend([1] * size, [2] * size, kind([2**60] * size))
    with pytest.warns(InputWarning, match="past 2..53 were rounded"):
        Matcher().extend([1] * size, [2] * size, kind([2**53 + 1] * size))


def test_a_one_off_matching_drops_no_row_of_a_long_table():
    ends = np.arange(100_001)
    assert len(match({"u": ends, "v": ends, "weight": ends + 1}, bipartite=True).edges) == 100_001


def test_the_settings_make_a_like_matcher():
    for window in WINDOWS:
        matcher = Matcher(window, bipartite=True, minimize=True, threshold=2, capacity=3)
        assert Matcher(**matcher.settings).to_bytes() == matcher.to_bytes()
