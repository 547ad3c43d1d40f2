"""`full` on a shortlist of a dense window, against the exact solver on all of it."""

import math

import numpy as np
import pytest

from slidematch import Matcher
from slidematch.kernels.ingest import vertex_limit
from slidematch.strategies import dense, full
from testkit import markets
from testkit.oracle import Model, check_bounds
from testkit.streams import Stream, synthetic

WINDOW = 6000
STREAMS = {
    "uniform": lambda: synthetic("uniform", 9000, 101),
    "falling": lambda: synthetic("falling", 9000, 100),
    "popular": lambda: markets.steady("popular", 9000, 100),
    "few weights": lambda: markets.steady("few weights", 9000, 100),
}


@pytest.fixture
def shortlisted(monkeypatch):
    """Makes small windows count as dense, and lists whether each answer came from a shortlist."""
    monkeypatch.setattr(dense, "LEAST_EDGES", 1000)
    monkeypatch.setattr(dense, "LEAST_PER_VERTEX", 10)
    monkeypatch.setattr(dense, "LISTED_PER_VERTEX", 16)
    monkeypatch.setattr(dense, "LEAST_CERTIFIED", 0.99)  # One vertex left over is 1% here.
    outcomes = []

    def watched(*arguments):
        answer = dense.solve_shortlist(*arguments)
        outcomes.append(answer is not None)
        return answer

    monkeypatch.setattr(full, "solve_shortlist", watched)
    return outcomes


def optimum(stream, **settings):
    exact = Matcher(WINDOW, "exact", **settings)
    exact.extend(*stream)
    return exact.matching().weight


@pytest.mark.slow
@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("kind", STREAMS)
def test_any_shortlist_gives_a_true_bound_and_a_maximal_matching_of_heaviest_copies(
    kind, bipartite, shortlisted, monkeypatch
):
    monkeypatch.setattr(dense, "LEAST_CERTIFIED", 0)
    monkeypatch.setattr(dense, "LISTED_PER_VERTEX", 1)
    stream, matcher = STREAMS[kind](), Matcher(WINDOW, "full", bipartite=bipartite)
    matcher.extend(*stream)
    answer, model = matcher.matching(), Model(WINDOW, bipartite)
    assert shortlisted == [True]
    edges = matcher._state.strategy.tail.edges
    own_bound = dense.solve_shortlist(edges, bipartite, vertex_limit(edges)).upper_bound
    assert optimum(stream, bipartite=bipartite) <= own_bound
    for row in stream.rows():
        model.add(*row)
    model.check_edges(answer.edges, answer.weight)
    matched = {model.ends(edge.u, edge.v): edge.weight for edge in answer.edges}
    busy = set().union(*matched)
    for edge in model.copies:
        ends = model.ends(edge.u, edge.v)
        assert ends & busy
        assert edge.weight <= matched.get(ends, math.inf)


@pytest.mark.parametrize(
    "settings", [{}, {"repeats": "sum"}, {"repeats": "latest", "threshold": 0.2}], ids=str
)
def test_answers_are_near_the_optimum_and_follow_the_stream_alone(settings, shortlisted):
    stream = STREAMS["uniform"]()
    plain, disturbed = (Matcher(WINDOW, "full", **settings) for _ in range(2))
    for stop in range(6000, 9000, 700):
        plain.extend(*stream.part(plain.edges_seen, stop))
        for part in (stop - 300, stop):
            disturbed.extend(*stream.part(disturbed.edges_seen, part))
            disturbed = Matcher.from_bytes(disturbed.to_bytes())
        answer, best = plain.matching(), optimum(stream.part(0, stop), **settings)
        assert answer == disturbed.matching()
        check_bounds(answer, best)
        assert answer.weight >= 0.99 * best
    assert any(shortlisted)


def test_a_shortlist_that_certifies_too_little_is_not_used(shortlisted, monkeypatch):
    monkeypatch.setattr(dense, "_discount", lambda *_: 3.0)
    stream, matcher = STREAMS["uniform"](), Matcher(WINDOW, "full")
    matcher.extend(*stream)
    answer = matcher.matching()
    assert shortlisted == [False]
    assert answer.weight >= 0.98 * answer.upper_bound


@pytest.mark.parametrize("scale", [1e300, 1e-300, 1e-320])
def test_weights_of_any_size_keep_the_bound(scale, shortlisted):
    us, vs, weights = STREAMS["uniform"]()
    stream, matcher = Stream(us, vs, np.maximum(weights * scale, 5e-324)), Matcher(WINDOW, "full")
    matcher.extend(*stream)
    check_bounds(matcher.matching(), optimum(stream))
