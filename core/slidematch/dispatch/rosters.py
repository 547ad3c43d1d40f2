"""Making, growing, saving and reading the arrays that `kernels/roster.py` works on."""

import numpy as np
from numpy.typing import NDArray

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import NO_EDGES, Edges, Integers, Numbers
from slidematch.kernels import roster as layout
from slidematch.kernels.roster import HEAD, NEXT, PREVIOUS, ROW, Roster

_NO_POSITIONS: Numbers = np.empty(0, np.int32)
_OPAQUE_ROW = np.dtype((np.void, ROW.itemsize))
# The flag of a group of vertices, and the fields that mean something for them.
_SAVED = {
    "is_waiting": ("since", "first_turn", "named", "last_turn"),
    "has_capacity": ("stated", "capacity", "last_turn"),
}
# Each list, the flag of its members, and the field that it is sorted by.
_LISTS = (
    (layout.BY_NAMED, "is_waiting", "last_turn"),
    (layout.BY_SINCE, "is_waiting", "first_turn"),
    (layout.BY_STATED, "has_capacity", "stated"),
)


def empty_roster(span: int, hold_length: int, u_capacity: int, size: int = 0) -> Roster:
    links = np.full((size + 1, len(_LISTS), 2), HEAD, np.int32)
    rows, totals = np.zeros(size, ROW), np.zeros(len(layout.TOTALS), np.int64)
    return Roster(rows, links, NO_EDGES, _NO_POSITIONS, totals, span, hold_length, u_capacity)


def emptied(roster: Roster, size: int) -> Roster:
    return empty_roster(roster.span, roster.hold_length, roster.u_capacity, size)


def renumbered(roster: Roster, old: Numbers, new: Numbers, size: int) -> Roster:
    """A roster of the vertices `old` under the numbers `new`, with none of their holds."""
    fresh = emptied(roster, size)
    # numpy copies records field by field, far more slowly than the same bytes without fields.
    fresh.rows.view(_OPAQUE_ROW)[new] = roster.rows.view(_OPAQUE_ROW)[old]
    fresh.rows["held"] = fresh.rows["newest_hold"] = fresh.rows["is_taken"] = 0
    relink(fresh)
    return fresh


def with_room(roster: Roster, size: int) -> Roster:
    """The same roster, with a row for every vertex number below `size`."""
    old = len(roster.rows)
    if size <= old:
        return roster
    rows = np.zeros(size + size // 2, ROW)
    rows.view(np.uint8)[: roster.rows.nbytes] = roster.rows.view(np.uint8)
    links = np.empty((len(rows) + 1, *roster.links.shape[1:]), np.int32)
    links[:old], links[HEAD] = roster.links[:old], roster.links[HEAD]
    return roster._replace(rows=rows, links=links)


def relink(roster: Roster) -> None:
    """Work out the lists and their totals from the rows."""
    rows, links = roster.rows, roster.links
    for order, flag, field in _LISTS:
        members = np.flatnonzero(rows[flag])
        ring = np.append(members[rows[field][members].argsort()], HEAD)
        links[ring, order, NEXT], links[ring, order, PREVIOUS] = np.roll(ring, -1), np.roll(ring, 1)
    roster.totals[layout.WAITING] = np.count_nonzero(rows["is_waiting"])
    roster.totals[layout.CAPACITIES] = np.count_nonzero(rows["has_capacity"])


def named_vertices(roster: Roster) -> Numbers:
    """Those that wait or have a capacity, in the order in which edges last named them."""
    rows = roster.rows
    vertices = np.flatnonzero(rows["is_waiting"] | rows["has_capacity"])
    return vertices[rows["last_turn"][vertices].argsort()].astype(np.int32)


def capacities_of(roster: Roster, us: Numbers) -> Integers:
    rows = roster.rows
    return np.where(rows["has_capacity"][us], rows["capacity"][us], roster.u_capacity)


def first_seq(roster: Roster, vertex: int) -> int:
    """The edge with which a waiting vertex began to wait."""
    return int(roster.rows["first_turn"][vertex]) >> 1


def longest_waiting(roster: Roster, limit: int) -> list[int]:
    vertices: list[int] = []
    vertex = HEAD
    while len(vertices) < limit:
        if (vertex := int(roster.links[vertex, layout.BY_SINCE, NEXT])) == HEAD:
            break
        vertices.append(vertex)
    return vertices


def is_cut(roster: Roster, edges: Edges) -> NDArray[np.bool_]:
    """Which edges a taking has withdrawn."""
    cut = roster.rows["cut"]
    last_cut: Integers = np.maximum(cut[edges["u"]], cut[edges["v"]])
    return last_cut >= edges["seq"].astype(np.int64, copy=False)


def of_the_waiting(roster: Roster, edges: Edges) -> Edges:
    """The edges that have named a vertex during its present wait."""
    waiting, first_turn = roster.rows["is_waiting"], roster.rows["first_turn"]
    by_u, by_v = (
        waiting[ends] & (first_turn[ends] >> 1 <= edges["seq"]) for ends in (edges["u"], edges["v"])
    )
    return edges.compress(by_u | by_v)


def write_roster(roster: Roster, writer: Writer) -> None:
    """All but the holds, and what follows from them."""
    for flag, fields in _SAVED.items():
        members = np.flatnonzero(roster.rows[flag])
        writer.integers(members)
        writer.integers(np.concatenate([roster.rows[field][members] for field in fields]))


def read_roster(like: Roster, reader: Reader) -> Roster:
    roster = emptied(like, reader.vertex_limit)
    for flag, fields in _SAVED.items():
        members = reader.vertices()
        roster.rows[flag][members] = True
        columns = reader.integers().reshape(len(fields), len(members))
        for field, values in zip(fields, columns, strict=True):
            roster.rows[field][members] = values
    relink(roster)
    return roster
