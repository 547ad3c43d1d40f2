"""Why a vertex of a matcher has its partner, or has none."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from slidematch.insight import views
from slidematch.insight.views import Record
from slidematch.names import End
from slidematch.state import State
from slidematch.strategies.full import Full

_REASONS = {
    "matched": "It is matched.",
    "outbid": "Its best candidates are matched with others.",
    "passed_over": "A candidate is free: its edge came after the matching, or the solver left it.",
    "below_threshold": "None of its edges is good enough to be matched.",
    "no_capacity": "A capacity of 0 rules out each of its edges that is good enough.",
    "unknown": "The window holds no edge of it that could be matched.",
    "not_kept": "This sketch holds no edge of it, though the window may.",
}


def look_up(state: State, end: End, limit: int) -> Record:
    """An explanation but for the matching. This is the part that needs the matcher's lock."""
    settings, edges = state.settings, views.stored(state)
    vertex, strategy = state.names.find(end), state.strategy
    edges = views.best_first(views.touching(state, edges, [vertex]), settings.repeats)
    statuses = np.full(len(edges), "free", object)
    if isinstance(strategy, Full) and (places := strategy.capacities(edges)) is not None:
        statuses[places == 0] = "no_capacity"
    statuses[edges["weight"] <= settings.floor()] = "below_threshold"
    is_complete = isinstance(strategy, Full)
    status = next(
        (status for status in ("free", "no_capacity", "below_threshold") if status in statuses),
        "unknown",
    )
    candidates = views.seen_from(state, vertex, edges[:limit])
    return {
        "vertex": end[1],
        "side": end[0] if settings.bipartite else None,
        "status": "unmatched" if status == "free" else status,
        "reason": _REASONS.get(status if is_complete or len(edges) else "not_kept"),
        "partners": [],
        "candidates": [
            {**candidate, "status": status, "partners": []}
            for candidate, status in zip(candidates, statuses, strict=False)
        ],
        "candidate_count": len(edges),
        "complete": is_complete,
    }


def add_matching(explanation: Record, end: End, pairs: Iterable[Any]) -> Record:
    """Complete what `look_up` found, going through the matched pairs once."""
    bipartite = explanation["side"] is not None
    side, v_side = views.other_side(end, bipartite), "v" if bipartite else "u"
    candidates = explanation["candidates"]
    wanted = {end, *((side, candidate["vertex"]) for candidate in candidates)}
    partners: dict[End, list[Record]] = defaultdict(list)
    for pair in pairs:
        for own, other in (("u", pair.u), pair.v), ((v_side, pair.v), pair.u):
            if own in wanted:
                partners[own].append({"vertex": other, "weight": pair.weight, "seq": pair.seq})

    explanation["partners"] = partners[end]
    chosen = {partner["vertex"] for partner in partners[end]}
    for candidate in candidates:
        candidate["partners"] = partners[side, candidate["vertex"]]
        if candidate["vertex"] in chosen:
            candidate["status"] = "chosen"
        elif candidate["partners"] and candidate["status"] == "free":
            candidate["status"] = "taken"
    if chosen:
        explanation.update(status="matched", reason=_REASONS["matched"])
    elif explanation["status"] == "unmatched":
        any_free = any(candidate["status"] == "free" for candidate in candidates)
        explanation["reason"] = _REASONS["passed_over" if any_free else "outbid"]
    return explanation
