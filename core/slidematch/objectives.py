"""From the settings' idea of best to a call of the right solver.

Stored weights are scores: under `minimize` they are negated, so that more is always better.
"""

from typing import NamedTuple

import numpy as np

from slidematch.edges import Edges, Integers, columns
from slidematch.settings import Settings
from slidematch.solvers import solve_auction, solve_exact


class Answer(NamedTuple):
    """A matching among `candidates`, with an upper bound for the whole window."""

    candidates: Edges
    """Edges of the window that may be matched, in stream order."""
    chosen: Integers
    upper_bound: float


def solve_for(settings: Settings, edges: Edges, places: Integers | None) -> Answer:
    """The best matching of `edges`. `places` is None, or the capacity of each edge's `u`."""
    is_allowed = edges["weight"] > settings.floor()
    if places is not None:
        is_allowed &= places > 0
        places = places[is_allowed]
        if places.max(initial=1) == 1:
            places = None
    if not is_allowed.all():
        edges = edges.compress(is_allowed)
    if settings.most_pairs or settings.algorithm == "exact":
        solution = solve_exact(
            *columns(edges), settings.bipartite, most_pairs=settings.most_pairs, capacities=places
        )
    else:
        solution = solve_auction(*columns(edges), settings.bipartite, capacities=places)
    return Answer(edges, solution.chosen, solution.upper_bound)


def latest_capacities(edges: Edges, stated: Edges, default: int) -> Integers:
    """The capacity of each edge's `u`. `stated` is in stream order, with capacities as weights."""
    limit = max(edges["u"].max(initial=0), stated["u"].max(initial=0)) + 1
    latest = np.full(limit, len(stated))
    latest[stated["u"]] = 0
    np.maximum.at(latest, stated["u"], np.arange(len(stated)))
    capacities: Integers = np.append(stated["weight"], default).astype(np.int64)[latest]
    return capacities[edges["u"].astype(np.intp)]
