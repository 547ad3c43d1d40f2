"""The fast path for changes to a table. It spells out the commonest cases of `change_events`."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Annotated, Any, Literal

from msgspec import Meta

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.limits import MAX_ID_LENGTH
from slidematch_consumer.events.model import Edge, Event, RowRemoval
from slidematch_consumer.events.records.changes import change_events
from slidematch_consumer.events.records.edge_table import Path, RoleColumns
from slidematch_consumer.events.records.envelopes import CREATE, DELETE, READ, UPDATE, Opened
from slidematch_consumer.events.records.fast_path import role_types
from slidematch_consumer.events.records.layout import Layout
from slidematch_consumer.events.records.nested_shape import PARTS, NestedShape, wire_type

_NEW_ROW = (CREATE, READ)
# The old row may hold only the key, with null or a filler for the rest.
_OLD_ID = (
    Annotated[str, Meta(max_length=MAX_ID_LENGTH)]
    | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
    | None
)


class ChangeShape(NestedShape):
    """One shape serves a table's inserts, updates and deletes, whichever it was learnt from."""

    def __init__(self, layout: Layout, builder: EventBuilder) -> None:
        assert layout.opened is not None
        assert layout.opened.op is not None
        self._usual_op, self._has_graph = layout.opened.op, "graph" in layout.roles
        op, before, after = _places(layout.opened)
        special: dict[Path, Any] = {} if op is None else {op: Literal["c", "r", "u"]}
        if op and before and after:
            special = _row_types(layout, builder, before, after) | {op: Literal["c", "r", "u", "d"]}
        super().__init__(layout, builder, special)
        self._change = self.getter(op, before, after)
        if before and after:
            new, old = self.attribute(after), self.attribute(before)
            names = [self.attribute(layout.roles.get(role)) for role in PARTS]
            self._old_parts = attrgetter(
                *(old + n[len(new) :] if n.startswith(f"{new}.") else n for n in names)
            )
        self._has_rows = after is not None

    def read_objects(self, values: Iterable[bytes], items: list[Any]) -> None:
        get_change, get_parts, make_edge = self._change, self._parts, self.edge
        for wire in self.decode(values):
            op, before, after = get_change(wire)
            if op == DELETE or (after is None and self._has_rows):
                items.append(self._delete(wire, op, before, after))
                continue
            op, edge = op or self._usual_op, make_edge(*get_parts(wire))
            if before is None and (edge.id is not None or op in _NEW_ROW):
                anywhere = op == UPDATE or (self._has_graph and op not in _NEW_ROW)
            elif before is not None and self._is_same_row(wire, edge):
                anywhere = False
            else:
                old = {} if before is None else self._old_values(wire)
                new = self._values(get_parts(wire))
                items.append(change_events(self._builder, op, old, new, edge))
                continue
            # By position, which is quicker: `anywhere`, `tentative` and `replaced` come last.
            removal = RowRemoval(
                None, None, edge.graph, edge.id, edge.timestamp, None, anywhere, op != UPDATE, True
            )
            items.append([removal, edge])

    def read_array(self, value: bytes) -> list[Any]:
        raise ValueError("an array of changes is rare")

    def read_columns(self, values: Sequence[bytes]) -> RoleColumns:
        raise ValueError("a change is more than an edge")

    def _is_same_row(self, wire: Any, edge: Edge) -> bool:
        """Whether the old row is whole, and has the id and the graph of the new one."""
        u, v, _, _, old_id, graph, _ = self._old_parts(wire)
        if old_id is None or not (u and v) or u == "0":
            return False
        return f"{old_id}" == edge.id and (None if graph is None else f"{graph}") == edge.graph

    def _delete(self, wire: Any, op: str, before: object, after: object) -> list[Event]:
        if op != DELETE or before is None or after is not None:
            raise ValueError("the rows do not fit the operation")
        u, v, _, time, old_id, graph, _ = self._old_parts(wire)
        if old_id and time is None and graph is None and u and v and u != "0":
            return [RowRemoval(None, None, None, f"{old_id}")]
        return change_events(self._builder, op, self._old_values(wire), {}, None)

    def _old_values(self, wire: Any) -> dict[str, object]:
        old = self._values(self._old_parts(wire))
        if isinstance(old.get("weight"), str) and self._layout.weight_scale is not None:
            old["weight"] = self._weight(old["weight"])
        return old

    def _values(self, parts: tuple[Any, ...]) -> dict[str, Any]:
        return {
            role: part
            for role, part in zip(PARTS, parts, strict=True)
            if role in self._layout.roles
        }


def _row_types(layout: Layout, builder: EventBuilder, before: Path, after: Path) -> dict[Path, Any]:
    """Both rows get the fields of the new one, so the same attributes find their parts."""
    assert layout.opened is not None
    inside = {
        r: path[len(after) :] for r, path in layout.roles.items() if path[: len(after)] == after
    }
    if layout.roles.keys() - inside.keys() - {"timestamp", "graph"}:
        raise ValueError("a part lies outside the row")
    strict = {path: role_types(builder)[role] for role, path in inside.items()}
    lax = {path: _OLD_ID for role, path in inside.items() if role in ("u", "v", "id", "graph")}
    row = layout.opened.content
    return {before: wire_type(row, (), lax) | None, after: wire_type(row, (), strict) | None}


def _places(opened: Opened) -> tuple[Path | None, Path | None, Path | None]:
    """Where the operation and the two rows are, in so far as they may vary within a shape."""
    trail = opened.trail
    if trail[-1:] != ("after",):
        has_op = opened.content.get("__op") == opened.op
        return (*trail, "__op") if has_op else None, None, None
    envelope = opened.envelopes[-1]
    if envelope.get("op") and "before" in envelope:
        return (*trail[:-1], "op"), (*trail[:-1], "before"), trail
    if opened.before is not None:
        raise ValueError("the operation is not in its usual place")
    return None, None, None
