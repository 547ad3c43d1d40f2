"""The corners of a dispatcher's rules, one by one."""

import copy
import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pytest

from slidematch import CheckpointError, Dispatcher, Matcher, objectives

TEN = timedelta(seconds=10)


def rides(**settings):
    return Dispatcher(TEN, bipartite=True, **settings)


def offer(dispatcher, u, v, time, weight=1, **more):
    """Add an edge, hold a round, and return its pairs."""
    dispatcher.add(u, v, weight, timestamp=time, **more)
    return [(edge.u, edge.v) for edge in dispatcher.assign().edges]


def test_a_score_in_flight_revives_nobody_even_after_a_release():
    pool = rides()
    assert offer(pool, "car", "ida", 0) == [("car", "ida")]
    pool.add("car", "leo", 1, timestamp=1)
    assert pool.release("car", "u")
    assert (pool.assign().edges, pool.ignored_edges, pool.waiting, pool.taken) == ([], 1, 1, 1)
    assert offer(pool, "car", "leo", 2) == [("car", "leo")]


@pytest.mark.parametrize(("hold", "ends"), [(None, 10), (3 * TEN, 30), ("forever", math.inf)])
def test_a_hold_ends_on_the_graphs_clock(hold, ends):
    pool = rides(hold=hold)
    offer(pool, "car", "ida", 0)
    for time in 9.999999, 10, 29.999999, 30, 1e9:
        assert bool(offer(copy.deepcopy(pool), "car", "leo", time)) == (time >= ends)


def test_a_repeated_release_frees_nobody_from_the_next_pair():
    pool = rides()
    offer(pool, "car", "ida", 0)
    pool.release("car", "u", seq=1)
    offer(pool, "car", "leo", 1)
    assert not pool.release("car", "u", seq=1)
    assert offer(pool, "car", "mia", 2) == []


def test_only_a_release_without_seq_undoes_a_cancellation():
    pool = rides()
    offer(pool, "car", "ida", 0)
    pool.remove_vertex("car", "u")
    plain = copy.deepcopy(pool)
    pool.release("car", "u", seq=1), pool.release("car", "u", seq=0)
    assert offer(pool, "car", "leo", 1) == []
    plain.release("car", "u")
    assert offer(plain, "car", "leo", 1) == [("car", "leo")]


def test_a_cancellation_before_any_clock_holds_from_the_first_timestamp():
    pool = rides()
    pool.remove_vertex("ida", "v")
    pool = copy.deepcopy(pool)
    assert offer(pool, "car", "ida", 1000) == offer(pool, "car", "ida", 1009) == []
    assert offer(pool, "car", "ida", 1010) == [("car", "ida")]


def test_a_vertex_that_expires_and_returns_is_reported_and_waits_afresh():
    pool = rides()
    pool.extend(["car", "van"], ["ida", "ida"], [1, 1], timestamps=[0, 10])
    held = pool.assign()
    assert held.expired == [{"u": "car"}, {"v": "ida"}]
    assert held.edges[0].waited == {"u": 0, "v": 0}


@pytest.mark.parametrize("cancelled_at", [5, 10])
def test_a_cancelled_vertex_is_not_also_reported_expired(cancelled_at):
    pool = rides()
    pool.add("car", "ida", 1, timestamp=0)
    pool.advance(cancelled_at)
    pool.remove_vertex("ida", "v")
    pool.advance(50)
    assert pool.needs_round
    assert pool.assign().expired == [{"u": "car"}]
    assert not pool.needs_round


def test_a_vertex_named_only_by_useless_edges_waits_and_expires():
    pool = Dispatcher(TEN, threshold=5)
    pool.remove_vertex("gone")
    pool.extend(["a", "b", "c"], ["gone", "c", "c"], [9, 1, 9], timestamps=[0, 1, 2])
    assert (pool.assign().edges, pool.waiting, pool.longest_wait) == ([], 3, 2)
    pool.advance(11)
    assert pool.assign()[:3] == ([], [{"u": "a"}, {"u": "b"}], 1)


def test_each_place_of_a_van_is_held_and_released_by_its_own_seq():
    pool = rides()
    assert offer(pool, "van", "a", 0, capacity=2) == [("van", "a")]
    assert (pool.waiting, pool.taken) == (1, 1)
    pool.extend(["van"] * 2, ["b", "c"], [2, 1], timestamps=[1, 1])
    assert [edge.v for edge in pool.assign().edges] == ["b"]
    assert offer(pool, "van", "c", 2) == []
    assert [pool.release("van", "u", seq) for seq in (2, 2, 3)] == [True, False, False]
    assert offer(pool, "van", "c", 3) == [("van", "c")]
    assert offer(pool, "van", "d", 4) == []
    assert offer(pool, "van", "d", 5, capacity=3) == [("van", "d")]


def test_the_threshold_applies_after_the_bonus():
    games = Dispatcher(TEN, minimize=True, threshold=50, wait_bonus=10)
    assert offer(games, "ann", "bob", 0, weight=130) == []
    games.advance(3.999)
    assert games.assign().edges == []
    games.advance(4)
    held = games.assign()
    assert held.edges == [("ann", "bob", 130, 1, None, 80, {"u": 4, "v": 4})]
    assert held[3:] == (50, 50, 1, "exact", True)


def test_a_round_with_no_pair_and_no_expiry_changes_nothing():
    pool = rides(threshold=5)
    pool.add("car", "ida", 1, timestamp=0)
    before = pool.to_bytes()
    assert pool.assign()[:3] == ([], [], 2)
    assert pool.to_bytes() == before


def test_an_interrupted_round_takes_nobody_and_loses_no_expiry(monkeypatch):
    def interrupted(*arguments, **keywords):
        raise KeyboardInterrupt

    pool = rides()
    pool.extend(["car", "van"], ["ida", "leo"], [1, 1], timestamps=[0, 10])
    before = pool.to_bytes()
    monkeypatch.setattr(objectives, "solve_exact", interrupted)
    with pytest.raises(KeyboardInterrupt):
        pool.assign()
    assert pool.to_bytes() == before


def test_threads_that_share_a_dispatcher_give_nobody_out_twice():
    pool = Dispatcher(TEN)

    def work(seed):
        us, vs = np.random.default_rng(seed).integers(3000, size=(2, 200))
        pool.extend(us, vs, np.ones(200), timestamps=np.zeros(200))
        return [end for edge in pool.assign().edges for end in edge[:2]]

    with ThreadPoolExecutor(4) as threads:
        given_out = Counter(end for ends in threads.map(work, range(40)) for end in ends)
    assert (len(given_out), set(given_out.values())) == (pool.taken, {1})


@pytest.mark.parametrize("weight", [1.0, 0.0])
def test_ids_that_never_repeat_take_flat_memory(weight):
    pool, sizes = rides(), []
    for step in range(300):
        seqs = np.arange(200 * step, 200 * step + 200)
        pool.extend(seqs // 4, seqs // 2, np.full(200, weight), seqs, seqs / 200, seqs % 3)
        pool.remove_vertex(-step, "v")
        pool.assign()
        sizes.append(pool.stats().nbytes)
    assert max(sizes[200:]) <= 1.1 * max(sizes[:100])


def test_a_checkpoint_opens_only_as_its_own_class():
    with pytest.raises(CheckpointError, match=r"use Dispatcher\.from_bytes"):
        Matcher.from_bytes(rides().to_bytes())
    with pytest.raises(CheckpointError, match=r"use Matcher\.from_bytes"):
        Dispatcher.from_bytes(Matcher().to_bytes())


def test_the_settings_make_a_like_dispatcher():
    for pool in rides(), rides(hold="forever", wait_bonus=2, minimize=True, capacity=3):
        assert Dispatcher(**pool.settings).to_bytes() == pool.to_bytes()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"window": 100}, "a window that is a duration"),
        ({"window": None}, "a window that is a duration"),
        ({"algorithm": "blocks"}, "blocks is a sketch and cannot assign"),
        ({"hold": 5}, "hold must be"),
        ({"hold": timedelta(0)}, "hold must be"),
        ({"wait_bonus": -1}, "wait_bonus must be"),
        ({"wait_bonus": math.nan}, "wait_bonus must be"),
        ({"capacity": 2}, "capacity needs bipartite"),
    ],
)
def test_a_bad_setting_is_refused_by_name(settings, message):
    with pytest.raises(ValueError, match=message):
        Dispatcher(**{"window": TEN} | settings)


def test_a_bad_release_is_refused():
    with pytest.raises(ValueError, match="side must be"):
        rides().release("car")
    with pytest.raises(TypeError, match="seq must be"):
        rides().release("car", "u", "1")


def test_advancing_says_whether_anyone_stopped_waiting():
    dispatcher = rides()
    dispatcher.extend(["car"] * 2, ["ida"] * 2, [2, 1], timestamps=[0, 5])
    assert [dispatcher.advance(time) for time in (10, 15, 15, 16)] == [False, True, False, False]


def test_the_places_of_a_large_hub_are_freed_in_any_order_and_lapse_in_turn():
    dispatcher = rides(capacity=300)
    for time in range(3):
        riders = range(100 * time, 100 * time + 100)
        dispatcher.extend(["hub"] * 100, riders, [1] * 100, timestamps=[time] * 100)
        assert len(dispatcher.assign().edges) == 100
    assert all(dispatcher.release("hub", "u", seq) for seq in [300, *range(2, 300, 2)])
    assert not dispatcher.release("hub", "u", 10**30)
    dispatcher.advance(10)
    assert dispatcher.release("hub", "u")
    held = [partner["seq"] for partner in dispatcher.explain("hub", "u")["partners"]]
    assert held == list(range(103, 300, 2))


@pytest.mark.parametrize("repeats", ["heaviest", "latest"])
@pytest.mark.parametrize(("wait_bonus", "unmatchable"), [(0, 3), (1, 1)])
def test_unmatchable_edges_are_counted_unless_waiting_may_lift_them(
    repeats, wait_bonus, unmatchable
):
    dispatcher = Dispatcher(TEN, repeats=repeats, threshold=2, wait_bonus=wait_bonus)
    dispatcher.extend(["a"] * 4, ["a", "b", "b", "b"], [5, 2, 1, -1], timestamps=[0] * 4)
    assert dispatcher.stats().unmatchable_edges == unmatchable
