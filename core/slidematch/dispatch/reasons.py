"""Where a vertex stands with a dispatcher, and what became of its candidates."""

import numpy as np

from slidematch.dispatch import holds, rosters
from slidematch.dispatch.pool import Pool
from slidematch.dispatch.rounds import bonuses, free_places
from slidematch.edges import Edges, join
from slidematch.insight import views
from slidematch.insight.views import Record
from slidematch.kernels.roster import CANCELLATION
from slidematch.names import End
from slidematch.strategies.aside import LOST

_REASONS = {
    "assigned": "It is assigned, and taken until its release or the end of the hold.",
    "cancelled": "It was cancelled, and is taken until its release or the end of the hold.",
    "expired": "No edge has named it for a whole window.",
    "unknown": "It is neither waiting nor taken: it was never named, or was released or expired.",
}
# A waiting vertex's reason is the first of these that one of its candidates has as its status.
_WAITING_REASONS = {
    "free": "It has a candidate for the next round.",
    "no_capacity": "A capacity of 0 rules out each of its edges that is good enough.",
    "below_threshold": "None of its edges to those still waiting is good enough to be matched.",
    "taken": "Its candidates were assigned to others.",
    "cancelled": "Its candidates cancelled.",
    "withdrawn": "Its candidates were taken, and no edge has come since they were freed.",
}
_NO_CANDIDATES = "It is waiting, but has no edge that could be matched."


def explain(pool: Pool, end: End, limit: int) -> Record:
    pool.settle()
    vertex, waited = pool.find(end), None
    status, candidates, count = _status(pool, end, vertex), list[Record](), 0
    reason = _REASONS.get(status, _NO_CANDIDATES)
    if status == "waiting" and vertex is not None:
        waited = pool.waited(vertex)
        candidates = _candidates(pool, end, vertex)
        statuses, count = {candidate["status"] for candidate in candidates}, len(candidates)
        reason = next((text for key, text in _WAITING_REASONS.items() if key in statuses), reason)
    side = views.other_side(end, pool.settings.bipartite)
    return {
        "vertex": end[1],
        "side": end[0] if pool.settings.bipartite else None,
        "status": status,
        "reason": reason,
        "partners": _partners(pool, end),
        "candidates": [
            {**candidate, "partners": _partners(pool, (side, candidate["vertex"]))}
            for candidate in candidates[:limit]
        ],
        "candidate_count": count,
        "complete": True,
        "waited": waited,
        "free_in": None if vertex is None or status == "waiting" else _free_in(pool, vertex),
    }


def _status(pool: Pool, end: End, vertex: int | None) -> str:
    if vertex is not None:
        if pool.roster.rows["is_waiting"][vertex]:
            return "waiting"
        if pool.roster.rows["held"][vertex]:
            return "cancelled" if holds.is_cancelled(pool.roster, vertex) else "assigned"
    return "expired" if end in pool.expired else "unknown"


def _partners(pool: Pool, end: End) -> list[Record]:
    if (vertex := pool.find(end)) is None:
        return []
    pairs = holds.on(pool.roster, vertex)
    pairs = pairs.compress(pairs["seq"] != CANCELLATION)
    weights = pool.settings.score(pairs["weight"]).tolist()
    rows = zip(pool.names.ends_of(pairs["v"]), weights, pairs["seq"].tolist(), strict=True)
    return [{"vertex": partner, "weight": weight, "seq": seq} for (_, partner), weight, seq in rows]


def _free_in(pool: Pool, vertex: int) -> float | None:
    """The seconds until its cancellation, or else its oldest hold, ends by itself."""
    own = holds.on(pool.roster, vertex)
    if pool.rules.hold is None or not len(own):
        return None
    began = int(own["stamp"][(own["seq"] == CANCELLATION).argmax()])
    return (began + pool.rules.hold - (pool.clock or 0)) / 1e6


def _candidates(pool: Pool, end: End, vertex: int) -> list[Record]:
    """The edges that it has and those that it has lost in this wait, best first."""
    repeats, window = pool.settings.repeats, pool.strategy
    live = views.best_first(views.touching(pool, window.tail.edges, [vertex]), repeats)
    lost = views.touching(pool, window.aside.of(LOST), [vertex])
    lost = lost.compress(lost["seq"] >= rosters.first_seq(pool.roster, vertex))
    lost = views.first_of_each_pair(join([live, views.best_first(lost, repeats)]))[len(live) :]

    side = views.other_side(end, pool.settings.bipartite)
    candidates = _live(pool, vertex, live) + views.seen_from(pool, vertex, lost)
    for candidate in candidates:
        if "status" not in candidate:
            other = side, candidate["vertex"]
            held_by = {"cancelled": "cancelled", "assigned": "taken"}
            status = _status(pool, other, pool.find(other))
            candidate.update(bonus=0.0, status=held_by.get(status, "withdrawn"))
    return sorted(candidates, key=lambda row: -pool.settings.score(row["weight"]) - row["bonus"])


def _live(pool: Pool, vertex: int, edges: Edges) -> list[Record]:
    bonus, statuses = bonuses(pool, edges), np.full(len(edges), "free", object)
    if (places := free_places(pool, edges)) is not None:
        statuses[places <= 0] = "no_capacity"
    statuses[edges["weight"] + bonus <= pool.rules.matching.floor()] = "below_threshold"
    rows = zip(views.seen_from(pool, vertex, edges), bonus.tolist(), statuses, strict=True)
    return [{**row, "bonus": bonus, "status": status} for row, bonus, status in rows]
