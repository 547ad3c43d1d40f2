"""Why a vertex has no partner, from a matcher and from a dispatcher."""

import json
import random
from datetime import timedelta

import pytest

from slidematch import Dispatcher, MatchedEdge, Matcher, objectives
from testkit.calls import random_calls
from testkit.objectives import ObjectiveModel
from testkit.streams import synthetic

RIDES = [("car", "ida", 3, "a"), ("car", "leo", 5), ("van", "leo", 20), ("van", "mia", 30)]


def fed(target):
    for row in RIDES:
        target.add(*row, timestamp=0)
    return target


def summary(why):
    assert json.loads(json.dumps(why, allow_nan=False)) == why
    assert why["reason"]
    return why["status"], [(other["vertex"], other["status"]) for other in why["candidates"]]


@pytest.mark.parametrize("repeats", ["heaviest", "latest", "sum"])
def test_a_matcher_says_who_got_each_candidate_and_at_what_cost(repeats):
    matcher = fed(Matcher(bipartite=True, minimize=True, threshold=10, repeats=repeats))
    why = matcher.explain("leo", "v")
    assert summary(why) == ("unmatched", [("car", "taken"), ("van", "below_threshold")])
    assert why["candidates"][0]["weight"] == 5
    assert why["candidates"][0]["partners"] == [{"vertex": "ida", "weight": 3, "seq": 1}]
    assert summary(matcher.explain("car", "u")) == ("matched", [("ida", "chosen"), ("leo", "free")])
    assert matcher.explain("mia", "v")["status"] == "below_threshold"
    assert summary(matcher.explain("ida", "u")) == ("unknown", [])
    assert matcher.explain("leo", "v", limit=1)["candidate_count"] == 2


def test_a_capacity_shows_as_several_partners_or_as_the_reason():
    matcher = fed(Matcher(bipartite=True, capacity=2))
    matcher.add("car", "ida", 3, capacity=0)
    assert [other["vertex"] for other in matcher.explain("van", "u")["partners"]] == ["leo", "mia"]
    assert summary(matcher.explain("ida", "v")) == ("no_capacity", [("car", "no_capacity")])


def test_given_pairs_are_explained_without_a_solve(monkeypatch):
    monkeypatch.delattr(objectives, "solve_auction")
    pairs = iter([MatchedEdge("leo", "car", 5.0, 2, None)])
    assert summary(fed(Matcher()).explain("ida", pairs=pairs)) == ("unmatched", [("car", "taken")])


@pytest.mark.parametrize("repeats", ["heaviest", "latest", "sum"])
def test_the_candidates_are_the_models(repeats):
    settings = {"window": 25, "repeats": repeats, "threshold": 0.75}
    matcher, model = Matcher(removals=True, **settings), ObjectiveModel(**settings)
    for call in random_calls(1, 150):
        call.on(matcher), call.on(model)
        for vertex in [row.u for row in model.rows[-1:]]:
            found = matcher.explain(vertex)["candidates"]
            expected = [row for row in model.matchable() if vertex in row[:2]]
            expected.sort(key=lambda row: (-row.weight, -row.seq))
            allowed = [other for other in found if other["status"] != "below_threshold"]
            assert [(other["weight"], other["seq"]) for other in allowed] == [
                row[2:4] for row in expected
            ]


def test_a_sketch_says_that_it_does_not_know_everything():
    matcher = Matcher(2000, "histogram")
    matcher.extend(*synthetic("uniform", 3000, vertices=40))
    pair = matcher.matching().edges[0]
    why = matcher.explain(pair.u)
    assert (why["complete"], why["partners"][0]["vertex"]) == (False, pair.v)
    assert "though the window may" in matcher.explain("nobody")["reason"]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "exact", "histogram", "blocks"])
def test_looking_changes_no_answer_and_no_checkpoint_under_stability(algorithm):
    settings = {"stability": 0.3, "threshold": 0.5, "max_stored_edges": 8}
    watched, plain = Matcher(30, algorithm, **settings), Matcher(30, algorithm, **settings)
    rng = random.Random(0)
    for step, call in enumerate(random_calls(2, 300, removals=False)):
        call.on(watched), call.on(plain)
        watched.explain(rng.randrange(12)) if step % 2 else watched.candidates(5)
        if step % 30 == 0:
            assert watched.matching() == plain.matching()
    assert watched.to_bytes() == plain.to_bytes()


def test_a_dispatcher_tells_what_became_of_the_candidates():
    pool = fed(Dispatcher(timedelta(seconds=10), bipartite=True, minimize=True, threshold=10))
    leo = ("leo", "v")
    assert summary(pool.explain(*leo)) == ("waiting", [("car", "free"), ("van", "below_threshold")])
    pool.assign()
    pool.advance(4)
    pool.remove_vertex("van", "u")
    pool = Dispatcher.from_bytes(pool.to_bytes())
    why = pool.explain(*leo)
    assert summary(why) == ("waiting", [("car", "taken"), ("van", "cancelled")])
    assert why["candidates"][0]["partners"] == [{"vertex": "ida", "weight": 3, "seq": 1}]
    assert why["waited"] == 4
    standing = [pool.explain(vertex, "u") for vertex in ("car", "van", "bus")]
    assert [(why["status"], why["free_in"]) for why in standing] == [
        ("assigned", 6),
        ("cancelled", 10),
        ("unknown", None),
    ]
    pool.release("car", "u")
    assert summary(pool.explain(*leo))[1][0] == ("car", "withdrawn")
    pool.advance(10)
    assert summary(pool.explain(*leo)) == ("expired", [])


def test_a_dispatcher_counts_the_bonus_and_shows_ignored_edges():
    pool = Dispatcher(timedelta(seconds=10), threshold=5, wait_bonus=1)
    pool.remove_vertex("gone")
    pool.extend(["ann", "ann"], ["bob", "gone"], [1, 9], timestamps=[0, 0])
    assert summary(pool.explain("ann"))[1] == [("gone", "cancelled"), ("bob", "below_threshold")]
    pool.advance(2)
    bob = pool.explain("ann")["candidates"][1]
    assert (bob["status"], bob["bonus"]) == ("free", 4)
