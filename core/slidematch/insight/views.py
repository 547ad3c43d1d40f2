"""The stored edges as a reader wants them: one for each pair, best first, with their ids."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from slidematch.edges import Edges, after, in_order, join
from slidematch.kernels.ingest import find_distinct
from slidematch.kernels.repeats import pair_keys, sum_copies
from slidematch.names import End, Names
from slidematch.settings import Settings
from slidematch.state import State
from slidematch.strategies.aside import REJECTED
from slidematch.strategies.full import Full

Record = dict[str, Any]
"""Plain data, ready for JSON."""


def check_limit(limit: object) -> None:
    if not isinstance(limit, (int, np.integer)) or limit < 0:
        raise ValueError(f"limit must be a whole number from 0, not {limit!r}")


def stored(state: State) -> Edges:
    """Copies of pairs in no order: the window or, of a sketch, what it has kept of it."""
    state.settle()
    strategy = state.strategy
    if isinstance(strategy, Full):
        return join([strategy.tail.edges, strategy.aside.of(REJECTED)])
    return after(join(strategy.held_edges()), state.horizon())


class Stored(NamedTuple):
    """A copy of what a sample needs, to be read while the graph goes on."""

    edges: Edges
    names: Names
    settings: Settings
    near: list[int | None] | None
    """The vertices whose edges these are, unless they are all."""

    @classmethod
    def of(cls, state: State, near: Sequence[End] | None) -> "Stored":
        edges, vertices = stored(state), None
        if near is not None:
            vertices = list(map(state.names.find, near))
            edges = touching(state, edges, vertices)
        return cls(edges, deepcopy(state.names), state.settings, vertices)


def touching(state: State, edges: Edges, vertices: Iterable[int | None]) -> Edges:
    is_wanted = np.zeros(state.names.vertex_limit, np.bool_)
    is_wanted[[vertex for vertex in vertices if vertex is not None]] = True
    return edges.compress(is_wanted[edges["u"]] | is_wanted[edges["v"]])


def best_first(edges: Edges, repeats: str) -> Edges:
    """The copy that counts of each pair, from the best score down and newest first on a tie."""
    edges = in_order(edges)
    if repeats == "sum":
        pairs, pair_of = find_distinct(pair_keys(edges))
        edges = sum_copies(edges, pair_of, len(pairs))
    edges = edges.take(np.arange(len(edges))[::-1])
    if repeats == "latest":
        edges = first_of_each_pair(edges)
    return first_of_each_pair(edges.take((-edges["weight"]).argsort(kind="stable")))


def first_of_each_pair(edges: Edges) -> Edges:
    # Pairs are numbered as they first appear, so the running maximum rises at each first copy.
    highest = np.maximum.accumulate(find_distinct(pair_keys(edges))[1])
    return edges.compress(np.diff(highest, prepend=-1) > 0)


def records(state: State | Stored, edges: Edges) -> list[Record]:
    names = state.names
    rows = zip(
        names.u.names_of(edges["u"]),
        names.v.names_of(edges["v"]),
        state.settings.score(edges["weight"]).tolist(),
        edges["seq"].tolist(),
        names.ids_of(edges["seq"]),
        strict=True,
    )
    return [dict(zip(("u", "v", "weight", "seq", "id"), row, strict=True)) for row in rows]


def seen_from(state: State, vertex: int | None, edges: Edges) -> list[Record]:
    """A vertex's edges, each named by the vertex at its other end."""
    return [
        {"vertex": row["v" if is_u else "u"], **{key: row[key] for key in ("weight", "seq", "id")}}
        for row, is_u in zip(records(state, edges), edges["u"] == vertex, strict=True)
    ]


def other_side(end: End, bipartite: bool) -> str:
    return "v" if bipartite and end[0] == "u" else "u"
