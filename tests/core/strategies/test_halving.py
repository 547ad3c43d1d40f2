"""Solving bipartite halves wins back weight on odd cycles, and never loses any."""

import numpy as np
import pytest

from slidematch import Matcher
from slidematch.edges import columns
from slidematch.solvers import solve_auction
from slidematch.strategies.halving import match_closely
from testkit import markets


def near_neighbours(seed):
    """Nearly every pair occurs, so that close triples form triangles."""
    matcher = Matcher(150_000, "full")
    matcher.extend(*markets.steady("distance", 150_000, 250, seed=seed))
    matcher.stats()
    return matcher._state.strategy.tail.edges.copy()


def test_it_is_a_matching_never_lighter_than_the_auctions_and_often_heavier():
    gains = []
    for seed in range(12):
        edges = near_neighbours(seed)
        matching = edges.take(match_closely(edges, False))
        assert len({*matching["u"], *matching["v"]}) == 2 * len(matching)
        plain = edges.take(solve_auction(*columns(edges), False).chosen)
        gains.append(matching["weight"].sum() / plain["weight"].sum())
    assert min(gains) >= 1 - 1e-12
    assert sum(gain > 1.001 for gain in gains) >= 4


@pytest.mark.parametrize("seed", range(6))
def test_the_numbers_of_the_vertices_do_not_matter(seed):
    edges = near_neighbours(seed)
    renumbered, numbers = edges.copy(), np.random.default_rng(seed).permutation(500)
    renumbered["u"], renumbered["v"] = numbers[edges["u"]], numbers[edges["v"]]
    assert match_closely(renumbered, False).tolist() == match_closely(edges, False).tolist()
