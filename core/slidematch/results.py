"""What a matcher tells its caller."""

from collections.abc import Sequence
from typing import Any, NamedTuple

Vertex = str | int
EdgeId = str | int


def _columns(rows: Sequence[Any], fields: Sequence[str]) -> dict[str, list[Any]]:
    return {name: [row[place] for row in rows] for place, name in enumerate(fields)}


class MatchedEdge(NamedTuple):
    """One pair of a matching, with its ends in the order they were given."""

    u: Vertex
    v: Vertex
    weight: float
    seq: int
    """The edge's position in the stream, from 1."""
    id: EdgeId | None


class Matching(NamedTuple):
    """An answer, with `weight` <= optimum <= `upper_bound` <= `guarantee` × `weight`.

    Under `minimize` and `most_pairs` it is optimal, and `upper_bound` equals `weight`.
    """

    edges: list[MatchedEdge]
    """In order of `seq`. No vertex appears twice, except a `u` with a capacity."""
    weight: float
    upper_bound: float
    guarantee: float
    """The ratio proved for `algorithm` on any stream."""
    algorithm: str
    """The algorithm in use; never "auto"."""

    def pairs(self) -> set[tuple[Vertex, Vertex]]:
        """The set of (u, v), as `networkx.max_weight_matching` returns it.

        >>> match([("ann", "bob", 5)]).pairs()
        {('ann', 'bob')}
        """
        return {(edge.u, edge.v) for edge in self.edges}

    def columns(self) -> dict[str, list[Any]]:
        """A list for each field of the edges, which pandas, polars and Arrow make a frame of.

        >>> match([("ann", "bob", 5)]).columns()
        {'u': ['ann'], 'v': ['bob'], 'weight': [5.0], 'seq': [1], 'id': [None]}
        """
        return _columns(self.edges, MatchedEdge._fields)


class Assignment(NamedTuple):
    """One pair of a round. The first five fields are those of a `MatchedEdge`."""

    u: Vertex
    v: Vertex
    weight: float
    """The edge's own, without the bonus."""
    seq: int
    id: EdgeId | None
    bonus: float
    """What waiting added to the weight or, under `minimize`, took off the cost."""
    waited: dict[str, float]
    """The seconds that "u" and "v" had waited."""


class Round(NamedTuple):
    """The pairs that one call of `Dispatcher.assign` gave out."""

    edges: list[Assignment]
    """In order of `seq`."""
    expired: list[dict[str, Vertex]]
    """Who has expired since the last round, such as `{"v": "rider-2"}`; "u" in a general graph."""
    waiting: int
    """How many vertices are still waiting."""
    weight: float
    """The pairs' total, with their bonuses."""
    upper_bound: float
    guarantee: float
    algorithm: str
    final: bool = True

    def pairs(self) -> set[tuple[Vertex, Vertex]]:
        """The set of (u, v).

        >>> games = Dispatcher(timedelta(seconds=30))
        >>> _ = games.add("ann", "bob", 1, timestamp=0)
        >>> games.assign().pairs()
        {('ann', 'bob')}
        """
        return {(edge.u, edge.v) for edge in self.edges}

    def columns(self) -> dict[str, list[Any]]:
        """A list for each field of the pairs, which pandas, polars and Arrow make a frame of.

        >>> list(Dispatcher(timedelta(seconds=30)).assign().columns())
        ['u', 'v', 'weight', 'seq', 'id', 'bonus', 'waited']
        """
        return _columns(self.edges, Assignment._fields)


class Stats(NamedTuple):
    """What a matcher has seen and holds. All but `nbytes` depend on the stream alone."""

    edges_seen: int
    instances: int
    """Runs of the local-ratio algorithm that a sketch keeps."""
    stored_edges: int
    """The edges that answers are chosen from: raw, on stacks and in reserve."""
    nbytes: int
    """Memory held, vertex and edge ids included."""
    unmatchable_edges: int
    """Edges seen that can never be matched: self-loops, and weights that are too low.

    A weight is too low if it is below the threshold, or zero or less without `most_pairs` or
    `minimize`. No weight is too low by itself under `repeats="sum"` or a waiting bonus.
    """
    over_budget: bool
    """Whether `auto` holds more than `max_stored_edges`."""
    algorithm: str
