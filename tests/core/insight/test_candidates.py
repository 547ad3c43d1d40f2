"""Samples of a graph for a drawing."""

import networkx
import pytest

from slidematch import Matcher
from testkit.streams import synthetic


@pytest.mark.parametrize("algorithm", ["full", "histogram"])
def test_a_large_graph_gives_a_connected_sample_with_its_chosen_pairs_marked(algorithm):
    matcher = Matcher(5000, algorithm)
    matcher.extend(*synthetic("uniform", 8000, vertices=300))
    sample, chosen = matcher.candidates(60), {edge.seq for edge in matcher.matching().edges}
    graph = networkx.Graph((edge["u"], edge["v"]) for edge in sample)
    assert len(sample) == graph.number_of_edges() == 60
    assert networkx.is_connected(graph)
    assert [edge["chosen"] for edge in sample] == [edge["seq"] in chosen for edge in sample]
    assert sum(edge["chosen"] for edge in sample) >= 10


def test_a_graph_in_many_pieces_fills_the_sample_with_the_best():
    matcher = Matcher(bipartite=True, minimize=True, threshold=40)
    matcher.extend(range(50), range(50), range(50))
    assert [edge["weight"] for edge in matcher.candidates(5)] == [0, 1, 2, 3, 4]
    assert len(matcher.candidates(50)) == 41
    assert matcher.candidates(0) == Matcher().candidates() == []


def test_near_gives_the_best_of_each_vertex():
    matcher = Matcher(bipartite=True)
    matcher.extend([1, 1, 1, 2, 2], [1, 2, 3, 3, 3], [9, 8, 7, 1, 2])
    sample = matcher.candidates(2, near=[(1, "u"), (2, "u"), ("nobody", "v")], pairs=())
    assert [(edge["seq"], edge["chosen"]) for edge in sample] == [(1, 0), (2, 0), (5, 0)]


def test_a_negative_limit_is_refused():
    with pytest.raises(ValueError, match="limit must be"):
        Matcher().candidates(-1)
