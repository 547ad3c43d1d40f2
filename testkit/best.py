"""The best matching under each objective, by networkx in exact arithmetic."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from testkit.shapes import EdgeArrays


class Score(NamedTuple):
    pairs: int
    weight: Fraction


def score(
    graph: EdgeArrays, chosen: NDArray[np.int64], capacities: NDArray[np.int64] | None = None
) -> Score:
    """Of the edges at the ascending positions `chosen`, which are asserted to be a matching."""
    assert (np.diff(chosen) > 0).all()
    limits = {} if capacities is None else dict(zip(graph.us.tolist(), capacities, strict=True))
    edges = graph.edges(chosen)
    loads = Counter(end for u, v, _ in edges for end in (u, v))
    assert all(load <= limits.get(vertex, 1) for vertex, load in loads.items())
    return Score(len(edges), sum((Fraction(weight) for _, _, weight in edges), Fraction()))


def best_score(
    graph: EdgeArrays, most_pairs: bool = False, capacities: NDArray[np.int64] | None = None
) -> Score:
    """A `u` with a capacity becomes that many vertices."""
    edges, degrees = graph.edges(), Counter(graph.us.tolist())
    scale = max((Fraction(weight).denominator for _, _, weight in edges), default=1)
    copies = nx.Graph()
    for position in np.argsort(graph.weights):
        u, v, weight = edges[position]
        for copy in range(1 if capacities is None else min(capacities[position], degrees[u])):
            copies.add_edge((u, copy), (v, 0), weight=int(Fraction(weight) * scale))
    pairs = nx.max_weight_matching(copies, maxcardinality=most_pairs)
    return Score(len(pairs), Fraction(sum(copies[u][v]["weight"] for u, v in pairs), scale))
