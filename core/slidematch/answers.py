"""From a strategy's answer to the caller's: stability, ids and the bound."""

import math
from functools import partial

import numpy as np

from slidematch.edges import Edges, Integers, columns
from slidematch.kernels.ingest import vertex_limit
from slidematch.names import Names
from slidematch.results import MatchedEdge, Matching
from slidematch.settings import Settings
from slidematch.solvers import stabilise
from slidematch.strategies.base import Answer

# `MatchedEdge._make` without its Python frame: a matching can have a million pairs.
_matched_edge = partial(tuple.__new__, MatchedEdge)


def choose_edges(answer: Answer, previous: Edges, stability: float) -> Edges:
    """The answer's edges, or as many of the previous pairs as `stability` pays for."""
    candidates, chosen, _ = answer
    if len(previous):
        survivors = _find_pairs(candidates, previous)
        chosen = stabilise(*columns(candidates), chosen, survivors, stability)
    return candidates.take(chosen)


def describe(
    edges: Edges, names: Names, settings: Settings, bound: float, guarantee: float, algorithm: str
) -> Matching:
    weights = settings.score(edges["weight"]).tolist()
    weight = math.fsum(weights)
    rows = zip(
        names.u.names_of(edges["u"]),
        names.v.names_of(edges["v"]),
        weights,
        edges["seq"].tolist(),
        names.ids_of(edges["seq"]),
        strict=True,
    )
    upper_bound = tighten(bound, weight, guarantee)
    return Matching(list(map(_matched_edge, rows)), weight, upper_bound, guarantee, algorithm)


def tighten(bound: float, weight: float, guarantee: float) -> float:
    """The upper bound to report. A solver's tight bound can round to just under the weight."""
    return max(weight, min(bound, guarantee * weight))


def _find_pairs(candidates: Edges, matching: Edges) -> Integers:
    """Positions of the heaviest candidate, the last on a tie, for each pair that has one."""
    partner = np.full(max(vertex_limit(candidates), vertex_limit(matching)), -1, np.int32)
    partner[matching["u"]], partner[matching["v"]] = matching["v"], matching["u"]
    copies = np.flatnonzero(partner[candidates["u"]] == candidates["v"])
    copies = copies[candidates["weight"][copies].argsort(kind="stable")[::-1]]
    pairs = np.minimum(candidates["u"][copies], candidates["v"][copies])
    return np.sort(copies[np.unique(pairs, return_index=True)[1]])
