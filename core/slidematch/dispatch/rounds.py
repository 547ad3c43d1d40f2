"""One round: add the waiting bonus, solve, and take the pairs out of the pool."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from slidematch.answers import tighten
from slidematch.dispatch import rosters
from slidematch.dispatch.pool import Pool
from slidematch.edges import Edges, Floats, Integers, copy
from slidematch.kernels.roster import WAITING
from slidematch.objectives import Answer, solve_for
from slidematch.results import Assignment, Round

# `Assignment._make` without its Python frame.
_assignment = partial(tuple.__new__, Assignment)


class Proposal(NamedTuple):
    """What a round would do."""

    edges: Edges
    """The candidates, with their own scores."""
    scored: Edges
    """The same, with the bonus added."""
    places: Integers | None
    answer: Answer


def propose(pool: Pool) -> Proposal:
    """Solve the pool, and change nothing."""
    pool.settle()
    scored = edges = pool.strategy.pairs()
    if pool.rules.wait_bonus and len(edges):
        scored = copy(edges)
        scored["weight"] += bonuses(pool, edges)
    places = None
    if pool.settings.capacity is not None:
        us = edges["u"]
        places = rosters.capacities_of(pool.roster, us) - pool.roster.rows["held"][us]
    return Proposal(edges, scored, places, solve_for(pool.rules.matching, scored, places))


def waits(pool: Pool, edges: Edges) -> tuple[Floats, Floats]:
    """The seconds that each edge's `u`, and its `v`, has waited."""
    since, clock = pool.roster.rows["since"], pool.clock or 0
    return (clock - since[edges["u"]]) / 1e6, (clock - since[edges["v"]]) / 1e6


def bonuses(pool: Pool, edges: Edges) -> Floats:
    of_u, of_v = waits(pool, edges)
    return pool.rules.wait_bonus * (of_u + of_v)


def hold_round(pool: Pool) -> Round:
    settings = pool.rules.matching
    edges, _, _, (candidates, chosen, bound) = propose(pool)
    scored = candidates.take(chosen)
    pairs = edges.take(edges["seq"].searchsorted(scored["seq"]))
    assignments = _describe(pool, pairs)
    weight = math.fsum(settings.score(scored["weight"]).tolist())
    guarantee = settings.solver_guarantee()
    expired = [{side: vertex} for side, vertex in pool.expired]

    pool.expired = {}
    if assignments:
        _take(pool, pairs, assignments)
    return Round(
        assignments,
        expired,
        int(pool.roster.totals[WAITING]),
        weight,
        tighten(bound, weight, guarantee),
        guarantee,
        pool.strategy.name,
    )


def _describe(pool: Pool, pairs: Edges) -> list[Assignment]:
    names, (of_u, of_v) = pool.names, waits(pool, pairs)
    rows = zip(
        names.u.names_of(pairs["u"]),
        names.v.names_of(pairs["v"]),
        pool.settings.score(pairs["weight"]).tolist(),
        pairs["seq"].tolist(),
        names.ids_of(pairs["seq"]),
        bonuses(pool, pairs).tolist(),
        [{"u": u, "v": v} for u, v in zip(of_u.tolist(), of_v.tolist(), strict=True)],
        strict=True,
    )
    return list(map(_assignment, rows))


def _take(pool: Pool, pairs: Edges, assignments: list[Assignment]) -> None:
    add, clock, v_side = pool.holds.add, pool.clock, "v" if pool.settings.bipartite else "u"
    for u, v, weight, seq, _, _, _ in assignments:
        add(("u", u), seq, (clock, v, weight))
        add((v_side, v), seq, (clock, u, weight))
    pool.hold(np.concatenate([pairs["u"], pairs["v"]], dtype=np.int64), 1)
