"""The exact solver against networkx, rustworkx, LEMON and scipy."""

import math

import numpy as np
import pytest
import rustworkx
from scipy.optimize import linear_sum_assignment

from slidematch.solvers import exact, methods, solve_exact, stages, turns
from testkit import families
from testkit.best import best_score, score
from testkit.lemon import Lemon, MissingPeerError
from testkit.shapes import HARD_SHAPES, edge_arrays, random_graph, small_graph
from testkit.skipping import cannot_run

pytestmark = pytest.mark.slow


def graph_of(*edges):
    return edge_arrays(*zip(*edges, strict=True))


def full_of_blossoms(seed, most_vertices):
    """Whole weights, often tied. Near neighbours make many short odd cycles."""
    rng = np.random.default_rng(seed)
    vertices = rng.integers(8, most_vertices)
    us = rng.integers(vertices, size=vertices * rng.integers(2, 7))
    vs = (us + rng.integers(1, rng.choice([4, 8, vertices]), size=len(us))) % vertices
    weights = rng.choice([0, 1000]) + 1 + rng.integers(rng.choice([1, 3, 20, 10**6]), size=len(us))
    return families.distinct(edge_arrays(us, vs, weights))


@pytest.fixture(scope="module")
def lemon(tmp_path_factory):
    try:
        return Lemon(tmp_path_factory.mktemp("lemon"), optimise=False)
    except MissingPeerError as error:
        cannot_run(str(error))


@pytest.mark.parametrize("bipartite", [False, True])
def test_no_bit_of_any_weight_is_lost(each_method, bipartite):
    for seed in range(350):
        graph = small_graph(seed, bipartite)
        solution = solve_exact(*graph, bipartite)
        optimum = best_score(graph).weight
        assert score(graph, solution.chosen).weight == optimum, seed
        assert solution.upper_bound == float(optimum)


@pytest.mark.parametrize("bipartite", [False, True])
def test_most_pairs_comes_first_whatever_the_signs(each_method, bipartite):
    for seed in range(350):
        us, vs, weights = small_graph(seed, bipartite)
        signs = np.random.default_rng(seed).choice([-1, 0, 1], len(us)) if seed % 2 else -1
        graph = edge_arrays(us, vs, signs * weights)
        solution = solve_exact(*graph, bipartite, most_pairs=True)
        best = best_score(graph, most_pairs=True)
        assert score(graph, solution.chosen) == best, seed
        assert solution.upper_bound == float(best.weight)


def test_weights_that_differ_only_far_down_are_told_apart(each_method):
    """Ties in the leading bits keep blossoms, and most edges, alive through several stages."""
    for seed in range(120):
        rng = np.random.default_rng(seed)
        us, vs, _ = full_of_blossoms(seed, 30)
        sizes = rng.choice([1e300, 1e18, 1.0, 2.0**-57, 2.0**-110, 1e-300], len(us))
        graph = edge_arrays(us, vs, sizes * (1 + rng.integers(3, size=len(us)) * 2.0**-52))
        chosen = solve_exact(*graph, False).chosen
        assert score(graph, chosen).weight == best_score(graph).weight, seed


@pytest.mark.parametrize(("heavy", "light"), [(1e300, 1e-300), (1e18, 1.0), (1.0, 5e-324)])
def test_a_light_edge_settles_a_tie_between_heavy_ones(heavy, light):
    for weights, chosen in [((2 * light, light), [0, 2]), ((light, 2 * light), [1, 3])]:
        graph = graph_of((0, 1, heavy), (1, 2, heavy), (2, 3, weights[0]), (3, 0, weights[1]))
        assert solve_exact(*graph, False).chosen.tolist() == chosen


def test_one_more_pair_outweighs_any_cost():
    path = np.arange(2001)
    graph = edge_arrays(path, path + 1, np.where(path % 2, 1e300, -1e300))
    assert solve_exact(*graph, False, most_pairs=True).chosen.tolist() == path[::2].tolist()


def test_rustworkx_agrees_on_graphs_full_of_blossoms(each_method):
    for seed in range(700):
        graph, most_pairs = full_of_blossoms(seed, 70), seed % 3 == 0
        theirs = rustworkx.PyGraph()
        theirs.extend_from_weighted_edge_list(graph.edges())
        pairs = rustworkx.max_weight_matching(theirs, most_pairs, weight_fn=int)
        ours = score(graph, solve_exact(*graph, False, most_pairs=most_pairs).chosen)
        assert ours.weight == sum(theirs.get_edge_data(*pair) for pair in pairs), seed
        assert ours.pairs == len(pairs) or not most_pairs


def test_lemon_agrees_on_larger_graphs(each_method, lemon):
    graphs = [full_of_blossoms(seed, 500) for seed in range(150)]
    for family in (*families.GENERAL.values(), *families.BIPARTITE.values(), *HARD_SHAPES.values()):
        graphs.append(families.distinct(family(4000)))
    graphs += [families.rating_gap(12_000), families.dense_distances(20_000)]  # With shortlists.
    for graph, theirs in zip(graphs, lemon.run_all(graphs), strict=True):
        ours = score(graph, solve_exact(*graph, False).chosen)
        assert math.isclose(ours.weight, theirs.optimum, rel_tol=1e-12)


def test_the_seeded_graphs_have_deeply_nested_blossoms(monkeypatch):
    depths, check = [], methods.is_optimal

    def record_depth(edges, mates, duals, places):
        verdict = check(edges, mates, duals, places)
        depths.append(duals.sets["depth"].max())
        return verdict

    monkeypatch.setattr(exact, "MOST_SMALL_EDGES", 0)
    monkeypatch.setattr(methods, "is_optimal", record_depth)
    for seed in range(100):
        solve_exact(*full_of_blossoms(seed, 70), False)
    assert max(depths) >= 8


@pytest.mark.parametrize("shape", [(150, 150), (60, 400), (400, 60)])
@pytest.mark.parametrize("kind", ["uniform", "products", "ties"])
def test_scipy_agrees_on_the_least_cost_of_a_matrix(shape, kind):
    rng = np.random.default_rng(0)
    costs = {
        "uniform": rng.random(shape),
        "products": np.outer(rng.random(shape[0]), rng.random(shape[1])),
        "ties": np.add.outer(np.arange(shape[0]), np.arange(shape[1]))
        + rng.integers(3, size=shape),
    }[kind]
    graph = families.from_matrix(-costs)
    ours = score(graph, solve_exact(*graph, True, most_pairs=True).chosen)
    assert ours.pairs == min(shape)
    assert math.isclose(-ours.weight, costs[linear_sum_assignment(costs)].sum(), rel_tol=1e-12)


def test_methods_that_take_turns_reach_the_same_weight(monkeypatch):
    graph = random_graph(3000)
    expected = solve_exact(*graph, False).upper_bound
    started, solve_checked = [], stages.solve_checked
    monkeypatch.setattr(turns, "slice_for", lambda size: size)
    monkeypatch.setattr(stages, "slice_for", lambda size: 50)
    monkeypatch.setattr(turns, "TURN", 2)
    monkeypatch.setattr(
        stages, "solve_checked", lambda *call: started.append(call[0]) or solve_checked(*call)
    )
    assert solve_exact(*graph, False).upper_bound == expected
    assert started[:3] == [methods.by_paths, methods.by_trees, methods.by_scaling]


def test_the_input_is_left_alone_and_may_be_read_only_or_strided():
    graph = random_graph(500)
    expected = solve_exact(*graph, False).chosen
    assert all(map(np.array_equal, graph, random_graph(500)))
    columns = [np.repeat(column, 2)[::2] for column in graph]
    for column in columns:
        column.flags.writeable = False
    assert np.array_equal(solve_exact(*columns, False).chosen, expected)


@pytest.mark.parametrize(
    ("edge", "cause"),
    [((1, 2, math.nan), "finite"), ((1, 2, -math.inf), "finite"), ((-1, 2, 1.0), "0 or more")],
)
def test_an_impossible_edge_is_refused(edge, cause):
    with pytest.raises(ValueError, match=cause):
        solve_exact(*graph_of((0, 1, 1.0), edge, (2, 3, 1.0)), False)
