"""What both solvers promise, checked against networkx in exact arithmetic."""

import itertools
import math
import os
import subprocess
import sys

import numpy as np
import pytest

from slidematch.solvers import solve_auction, solve_exact
from testkit.rational import rational_optimum, rational_weight
from testkit.shapes import HARD_SHAPES, edge_arrays, random_graph, small_graph

both_solvers = pytest.mark.parametrize("solve", [solve_auction, solve_exact])


def cycle(length, first=0, weight=1):
    return [(first + step, first + (step + 1) % length, weight) for step in range(length)]


NAMED_GRAPHS = {
    "one edge": [(0, 1, 0.25)],
    "fractions": [(0, 1, 0.3), (2, 3, 0.6), (1, 2, 0.8)],
    "heavy middle": [(0, 1, 5), (1, 2, 11), (2, 3, 5)],
    "triangle": cycle(3, weight=0.7),
    "square": cycle(4),
    "five-cycle with a tail": [*cycle(5), (0, 5, 1)],
    "triangles joined by a light edge": [*cycle(3, 0, 10), *cycle(3, 3, 10), (0, 3, 1)],
    "triangles joined by a path": [*cycle(3), *cycle(3, 5), (0, 3, 1), (3, 4, 1), (4, 5, 1)],
    "Petersen graph": [
        *cycle(5),
        *((u, u + 5, 1) for u in range(5)),
        *((5 + u, 5 + (u + 2) % 5, 1) for u in range(5)),
    ],
    "odd clique": [(u, v, 1) for u, v in itertools.combinations(range(7), 2)],
    "doubling path": [(u, u + 1, 2.0**u) for u in range(40)],
    "extremes side by side": [(0, 1, 1e300), (1, 2, 1e-300), (2, 3, 1e-300)],
    "smallest floats": cycle(3, weight=5e-324),
}


def graph_of(edges):
    return edge_arrays(*zip(*edges, strict=True))


def check_auction(graph, bipartite, optimum):
    solution = solve_auction(*graph, bipartite)
    weight = rational_weight(graph.edges(solution.chosen))
    assert solution.guarantee == (1.01 if bipartite else 1.515)
    assert weight <= optimum <= solution.upper_bound <= solution.guarantee * float(weight)
    return weight


def check_exact(graph, bipartite, optimum):
    solution = solve_exact(*graph, bipartite)
    weight = rational_weight(graph.edges(solution.chosen))
    assert solution.guarantee == 1
    assert weight == optimum
    assert solution.upper_bound == float(optimum)


@pytest.mark.parametrize("name", NAMED_GRAPHS)
def test_named_hard_cases_are_solved_optimally(name):
    graph = graph_of(NAMED_GRAPHS[name])
    optimum = rational_optimum(graph.edges())
    assert check_auction(graph, False, optimum) == optimum
    check_exact(graph, False, optimum)


@pytest.mark.slow
@pytest.mark.parametrize("bipartite", [False, True])
def test_a_thousand_seeded_graphs_keep_the_guarantee(bipartite):
    qualities = []
    for seed in range(1000):
        graph = small_graph(seed, bipartite)
        optimum = rational_optimum(graph.edges())
        check_exact(graph, bipartite, optimum)
        weight = check_auction(graph, bipartite, optimum)
        qualities.append(float(weight / optimum) if optimum else 1.0)
    assert np.mean(qualities) > 0.998


@pytest.mark.parametrize("shape", HARD_SHAPES)
def test_hard_shapes_stay_near_the_optimum(shape):
    graph = HARD_SHAPES[shape](400)
    optimum = rational_optimum(graph.edges())
    assert check_auction(graph, False, optimum) >= 0.99 * optimum


def test_a_large_graph_is_certified_close_to_its_optimum():
    graph = random_graph(100_000)
    solution = solve_auction(*graph, False)
    assert 0.998 <= rational_weight(graph.edges(solution.chosen)) / solution.upper_bound <= 1


def test_whole_weights_give_a_whole_bound():
    assert solve_auction(*graph_of(cycle(5)), False).upper_bound == 2


def test_exact_tells_apart_weights_that_differ_in_the_last_bit():
    for middle, chosen in [(math.nextafter(2, 3), [1]), (math.nextafter(2, 1), [0, 2])]:
        graph = graph_of([(0, 1, 1.0), (1, 2, middle), (2, 3, 1.0)])
        assert solve_exact(*graph, False).chosen.tolist() == chosen


@both_solvers
@pytest.mark.parametrize("bipartite", [False, True])
def test_no_edges_give_an_empty_matching(solve, bipartite):
    solution = solve(*edge_arrays([], [], []), bipartite)
    assert (solution.chosen.tolist(), solution.upper_bound) == ([], 0)


@both_solvers
def test_the_last_heaviest_copy_of_a_pair_is_chosen(solve):
    graph = graph_of([(0, 1, 2), (0, 1, 8), (1, 0, 8), (0, 1, 1), (1, 2, 4)])
    assert solve(*graph, False).chosen.tolist() == [2]


@both_solvers
def test_no_edge_is_left_with_two_free_ends(solve):
    for seed in range(300):
        us, vs, _ = graph = small_graph(seed)
        chosen = solve(*graph, False).chosen
        matched = np.concatenate([us[chosen], vs[chosen]])
        assert (np.isin(us, matched) | np.isin(vs, matched)).all()
        assert (np.diff(chosen) > 0).all()


@both_solvers
@pytest.mark.parametrize("bipartite", [False, True])
def test_the_numbering_of_vertices_does_not_matter(solve, bipartite):
    for seed in range(200):
        us, vs, weights = small_graph(seed, bipartite)
        renumber = np.random.default_rng(seed).permutation(100).astype(np.int32)
        first = solve(us, vs, weights, bipartite)
        second = solve(renumber[us], renumber[vs], weights, bipartite)
        assert first.chosen.tolist() == second.chosen.tolist()
        assert first.upper_bound == second.upper_bound


TIED_GRAPHS = """
import numpy as np
from slidematch.solvers import solve_auction, solve_exact
from testkit.shapes import random_graph

for seed in range(600):
    vertices = 60 + seed % 60
    us, vs, weights = random_graph(vertices * (2 + seed % 4), vertices, seed)
    for solve in (solve_auction, solve_exact):
        print(*solve(us, vs, np.ceil(weights * (2 + seed % 7)), False).chosen)
"""


@pytest.mark.slow
def test_ties_fall_the_same_way_in_every_process(pytestconfig):
    def answers(hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        command = [sys.executable, "-c", TIED_GRAPHS]
        return subprocess.check_output(command, env=environment, cwd=pytestconfig.rootpath)

    first = answers("1")
    assert len(first.splitlines()) == 1200
    assert first == answers("2")
