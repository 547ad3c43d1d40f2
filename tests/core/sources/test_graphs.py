"""networkx graphs and iterables of edges."""

import math
import random
import subprocess
import sys

import networkx
import pytest

from slidematch import InputWarning, match

pytestmark = pytest.mark.filterwarnings("error::slidematch.InputWarning")
TRIPLES = [("a", "b", 2), ("b", "c", 3), ("c", "d", 2)]


@pytest.mark.parametrize("most_pairs", [False, True])
@pytest.mark.parametrize(
    "graph", [networkx.gnm_random_graph(30, 70, 1), networkx.grid_2d_graph(5, 5)], ids=str
)
def test_a_graph_gives_the_pairs_that_networkx_does(graph, most_pairs):
    rng = random.Random(0)
    for _, _, data in graph.edges(data=True):
        data["score"] = rng.uniform(-1, 3)
    expected = networkx.max_weight_matching(graph, most_pairs, "score")
    for edges in graph, graph.edges(data=True):
        pairs = match(edges, weight="score", most_pairs=most_pairs).pairs()
        assert networkx.is_matching(graph, pairs)
        assert set(map(frozenset, pairs)) == set(map(frozenset, expected))


def test_an_edge_without_a_weight_weighs_one_but_a_misspelt_attribute_is_refused():
    graph = networkx.MultiGraph([(1.5, "b"), (1.5, "b", {"weight": 3}), ("c", "d"), ("e", "e")])
    assert match(graph).columns()["weight"] == [3, 1]
    with pytest.raises(ValueError, match="no edge has the attribute 'wieght'"):
        match(graph, weight="wieght")


def test_a_bipartite_graph_takes_its_sides_from_its_nodes():
    graph = networkx.Graph([("ida", "van"), ("van", "leo")])
    with pytest.raises(ValueError, match="node attribute bipartite=0"):
        match(graph, bipartite=True)
    networkx.set_node_attributes(graph, {"van": 0, "ida": 1, "leo": 1}, "bipartite")
    assert match(graph, bipartite=True, capacity=2).pairs() == {("van", "ida"), ("van", "leo")}


@pytest.mark.parametrize(
    "convert",
    [iter, set, lambda rows: map(list, rows), lambda rows: {row[:2]: row[2] for row in rows}],
)
def test_any_iterable_of_triples_will_do(convert):
    assert match(convert(TRIPLES)).pairs() == {("a", "b"), ("c", "d")}


def test_pairs_weigh_one_and_nothing_matches_nothing():
    assert match([row[:2] for row in TRIPLES]).weight == 2
    assert match([]).edges == match(networkx.Graph()).edges == []


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([*TRIPLES, ("a", "b")], r"edges\[3\] is \('a', 'b'\)"),
        (["ab", "cd"], r"edges\[0\]"),
        ([(1, 2, 3, 4)], r"edges\[0\]"),
        ([((0, 0), math.nan, 1)], r"vs\[0\]"),
        ([(1, 2, None)], r"weights\[0\]"),
        ("edges.csv", "edges must be a frame"),
    ],
)
def test_what_is_no_edge_is_refused_by_position(edges, message):
    with pytest.raises((TypeError, ValueError), match=message):
        match(edges)


def test_an_answer_to_another_question_comes_with_a_warning():
    with pytest.warns(InputWarning, match="1 of the edges join an id to itself"):
        match([(1, 1, 5), (1, 2, 1), (3, "3", 1)])
    with pytest.warns(InputWarning, match="no weight is positive"):
        match([(1, 2, -5)])


@pytest.mark.slow
def test_matching_triples_imports_no_library_of_frames_or_graphs():
    code = "import sys, slidematch; slidematch.match([(1, 2, 3)]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "polars", "pyarrow", "networkx", "scipy.sparse"} & set(loaded)
