"""Capacities under both solvers, against networkx on a graph with a vertex for each place."""

import tracemalloc

import numpy as np
import pytest

from slidematch.solvers import solve_auction, solve_exact
from testkit.best import best_score, score
from testkit.families import from_matrix, pickups, sparse_sides
from testkit.shapes import edge_arrays, small_graph

pytestmark = pytest.mark.slow
both_solvers = pytest.mark.parametrize("solve", [solve_auction, solve_exact])


def with_capacities(seed):
    """Few `u` and many `v`, so that capacities bind."""
    us, vs, weights = small_graph(seed, bipartite=True)
    us %= 1 + seed % 6
    capacities = np.random.default_rng(seed).choice([0, 1, 2, 2, 3, 10**9], 6)[us]
    return edge_arrays(us, vs, weights), capacities


def test_both_solvers_keep_their_promise():
    for seed in range(700):
        graph, capacities = with_capacities(seed)
        optimum = best_score(graph, capacities=capacities).weight
        exact = solve_exact(*graph, True, capacities=capacities)
        assert score(graph, exact.chosen, capacities).weight == optimum, seed
        fast = solve_auction(*graph, True, capacities=capacities)
        weight = score(graph, fast.chosen, capacities).weight
        assert fast.guarantee == 1.01
        assert weight <= optimum <= fast.upper_bound <= 1.01 * float(weight), seed


def test_most_pairs_fills_as_many_places_as_it_can():
    for seed in range(500):
        (us, vs, weights), capacities = with_capacities(seed)
        graph = edge_arrays(us, vs, weights * np.resize([-1, -1, 0, 1], len(us)))
        chosen = solve_exact(*graph, True, most_pairs=True, capacities=capacities).chosen
        assert score(graph, chosen, capacities) == best_score(graph, True, capacities), seed


@pytest.mark.parametrize(
    "graph",
    [
        pickups(3000),
        sparse_sides(3000, surplus=3),
        from_matrix(np.arange(600).reshape(6, -1) % 7 + 1),
    ],
    ids=["nearest cars", "sparse", "ties"],
)
@pytest.mark.parametrize("most", [2, 5, 20])
def test_a_capacity_is_worth_as_much_as_that_many_copies(graph, most):
    us, vs, weights = graph
    capacities = np.random.default_rng(0).integers(most + 1, size=us.max() + 1)[us]
    edge, copy = np.nonzero(np.arange(most) < capacities[:, None])
    copies = edge_arrays(vs.max() + 1 + most * us[edge] + copy, vs[edge], weights[edge])
    optimum = score(copies, solve_exact(*copies, True).chosen).weight
    exact = solve_exact(*graph, True, capacities=capacities)
    assert score(graph, exact.chosen, capacities).weight == optimum
    fast = solve_auction(*graph, True, capacities=capacities)
    assert 0.99 * fast.upper_bound <= score(graph, fast.chosen, capacities).weight <= optimum


def test_one_vertex_takes_its_best_hundred_thousand():
    graph = from_matrix(1.0 + np.random.default_rng(0).permutation(200_000)[None])
    chosen = solve_exact(*graph, True, capacities=np.full(200_000, 100_000)).chosen
    assert np.array_equal(chosen, np.flatnonzero(graph.weights > 100_000))


@both_solvers
def test_memory_does_not_grow_with_the_capacity(solve):
    graph = sparse_sides(2000, surplus=4)

    def peak(capacity):
        tracemalloc.start()
        try:
            solve(*graph, True, capacities=np.full(len(graph.us), capacity))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    solve(*graph, True, capacities=np.full(len(graph.us), 2))
    assert peak(10**9) < 1.5 * peak(2)


@both_solvers
def test_a_repeated_pair_takes_one_place_with_its_last_heaviest_copy(solve):
    graph = edge_arrays(0, [1, 1, 1, 1, 2, 3], [5, 8, 8, 2, 3, 1])
    assert solve(*graph, True, capacities=np.full(6, 2)).chosen.tolist() == [2, 4]


@both_solvers
def test_the_numbering_of_vertices_does_not_matter(solve):
    for seed in range(100):
        (us, vs, weights), capacities = with_capacities(seed)
        renumber = np.random.default_rng(seed).permutation(100).astype(np.int32)
        first = solve(us, vs, weights, True, capacities=capacities)
        second = solve(renumber[us], renumber[vs], weights, True, capacities=capacities)
        assert first.chosen.tolist() == second.chosen.tolist()
        assert first.upper_bound == second.upper_bound


@both_solvers
@pytest.mark.parametrize(
    ("vs", "bipartite", "capacities", "cause"),
    [
        ([2, 3], False, [1, 1], "need a bipartite graph"),
        ([2, 3], True, [1], "2 edges but 1 capacities"),
        ([2, 3], True, [1, -1], "0 or more, not -1"),
        ([1, 3], True, [2, 2], "both a u and a v"),
    ],
)
def test_impossible_capacities_are_refused(solve, vs, bipartite, capacities, cause):
    with pytest.raises(ValueError, match=cause):
        solve(*edge_arrays([0, 1], vs, 1.0), bipartite, capacities=np.array(capacities))
