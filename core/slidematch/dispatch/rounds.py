"""One round: add the waiting bonus, solve, and take the pairs out of the pool."""

import math
from functools import partial

from slidematch.answers import tighten
from slidematch.dispatch import holds, rosters
from slidematch.dispatch.pool import Pool
from slidematch.edges import Edges, Floats, Integers, copy
from slidematch.kernels.roster import WAITING
from slidematch.objectives import solve_for
from slidematch.results import Assignment, Round

# `Assignment._make` without its Python frame.
_assignment = partial(tuple.__new__, Assignment)


def free_places(pool: Pool, edges: Edges) -> Integers | None:
    """How many more pairs each edge's `u` may be in, if capacities are in use."""
    if pool.settings.capacity is None:
        return None
    places: Integers = rosters.capacities_of(pool.roster, edges["u"])
    places -= pool.roster.rows["held"][edges["u"]]
    return places


def waits(pool: Pool, edges: Edges) -> tuple[Floats, Floats]:
    """The seconds that each edge's `u`, and its `v`, has waited."""
    since, clock = pool.roster.rows["since"], pool.clock or 0
    return (clock - since[edges["u"]]) / 1e6, (clock - since[edges["v"]]) / 1e6


def bonuses(pool: Pool, edges: Edges) -> Floats:
    of_u, of_v = waits(pool, edges)
    return pool.rules.wait_bonus * (of_u + of_v)


def hold_round(pool: Pool) -> Round:
    """Nothing changes until the solve is over."""
    pool.settle()
    settings = pool.rules.matching
    scored = edges = pool.strategy.pairs()
    if pool.rules.wait_bonus:
        scored = copy(edges)
        scored["weight"] += bonuses(pool, edges)
    candidates, chosen, bound = solve_for(settings, scored, free_places(pool, edges))
    scored = candidates.take(chosen)
    pairs = edges.take(edges["seq"].searchsorted(scored["seq"]))
    assignments = _describe(pool, pairs)
    weight = math.fsum(settings.score(scored["weight"]).tolist())
    guarantee = settings.solver_guarantee()
    expired = [{side: vertex} for side, vertex in pool.expired]

    pool.expired = {}
    if assignments:
        pool.hold(holds.of_pairs(pairs, pool.clock or 0))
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
