"""What both solvers ask of capacities."""

import numpy as np

from slidematch.kernels.graph import Indices, Vertices


def usable_edges(capacities: Indices, edges: int, bipartite: bool) -> Indices:
    """The positions of the edges whose `u` has room for a pair."""
    if not bipartite:
        raise ValueError("capacities need a bipartite graph")
    if len(capacities) != edges:
        raise ValueError(f"there are {edges:,} edges but {len(capacities):,} capacities")
    if capacities.min(initial=0) < 0:
        raise ValueError(f"a capacity must be 0 or more, not {capacities.min()}")
    return capacities.nonzero()[0]


def places_by_vertex(us: Vertices, capacities: Indices, vertices: int) -> Indices:
    """How many pairs each vertex can be in: 1 for a `v`, and no more than its edges for a `u`."""
    places = np.ones(vertices, np.int64)
    places[us] = np.minimum(capacities, np.bincount(us)[us])
    return places
