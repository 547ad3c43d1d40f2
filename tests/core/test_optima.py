"""Every algorithm against optima that independent solvers have found."""

import pytest

from slidematch import Matcher
from testkit import shared_data
from testkit.oracle import Model, check_bounds

pytestmark = [
    shared_data.needs_shared_data,
    pytest.mark.parametrize("algorithm", ["auto", "full", "exact", "histogram", "blocks"]),
]

# The share of the optimum that the docs promise on every one of these windows.
LEAST_QUALITY = {
    "auto": 0.999,
    "full": 0.999,
    "exact": 1 - 1e-9,
    "histogram": 0.995,
    "blocks": 0.995,
}


@pytest.mark.slow
def test_real_streams(algorithm):
    rows = 0
    for series in shared_data.known_optima():
        matcher = Matcher(series.window, algorithm)
        for edges_seen, optimum in series.optima.items():
            matcher.extend(*series.stream.part(matcher.edges_seen, edges_seen))
            answer = matcher.matching()
            check_bounds(answer, optimum)
            assert answer.weight >= LEAST_QUALITY[algorithm] * optimum, series
            ends = [end for edge in answer.edges for end in (edge.u, edge.v)]
            assert len(ends) == len(set(ends))
            for edge in answer.edges:
                assert edges_seen - series.window < edge.seq <= edges_seen
                assert edge[:3] == tuple(column[edge.seq - 1] for column in series.stream)
            rows += 1
    assert rows == 80


def test_small_graphs_from_other_libraries(algorithm):
    graphs = shared_data.small_optima()
    assert len(graphs) == 40
    for graph in graphs:
        window = max(1, len(graph.edges))
        matcher, model = Matcher(window, algorithm), Model(window)
        for edge in graph.edges:
            matcher.add(*edge)
            model.add(*edge)
        answer = matcher.matching()
        model.check(answer, graph.optimum)
        assert answer.weight >= LEAST_QUALITY[algorithm] * graph.optimum, graph.source
