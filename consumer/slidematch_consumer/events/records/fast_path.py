"""The fast path: a msgspec decoder compiled for the very field names a producer uses.

A shape forbids every field it has not seen and accepts only values whose meaning is plain.
Whatever it refuses goes to the general reader, so the shape in use changes speed, never events.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from slidematch.limits import MAX_WEIGHT, MAX_WINDOW
from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.values import to_weight
from slidematch_consumer.events.limits import MAX_EVENTS_PER_RECORD, MAX_ID_LENGTH
from slidematch_consumer.events.model import Edge
from slidematch_consumer.events.records.edge_table import (
    EdgeTable,
    Gap,
    Path,
    RoleColumns,
    table_of,
)

_Id = (
    Annotated[str, Meta(min_length=1, max_length=MAX_ID_LENGTH)]
    | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
)
SCALAR = str | int | float | bool | None
# Typed, not skipped: msgspec checks neither the depth nor the UTF-8 of what it skips.
_Unused = SCALAR | list[SCALAR] | dict[str, SCALAR]
_TYPES: dict[str, Any] = {
    "u": _Id,
    "v": _Id,
    "weight": Annotated[float, Meta(ge=-MAX_WEIGHT, le=MAX_WEIGHT)] | str,
    "timestamp": str | float | None,
    "id": _Id | None,
    "graph": _Id | None,
    "op": Literal["add"] | None,
    "capacity": Annotated[int, Meta(ge=0, le=MAX_WINDOW)] | None,
}
_REQUIRED = ("u", "v", "weight")
_OPTIONAL = ("timestamp", "id", "graph")


def role_types(builder: EventBuilder) -> dict[str, Any]:
    """For each role, the values whose meaning is plain."""
    # A float would lose digits of 20260301080000123.
    return _TYPES if builder.timestamps.format is None else _TYPES | {"timestamp": str}


class Shape:
    """Decodes objects with the fields `names`. Every method raises `ValueError` to decline."""

    def __init__(
        self, names: frozenset[str], keys: dict[str, str], builder: EventBuilder, *, exact: bool
    ) -> None:
        self.names = names
        self._read_timestamp = builder.timestamps.read
        self._has_capacity = "capacity" in keys
        self._roles, self._timestamps = keys.keys() - {"op"}, builder.timestamps
        unused = {f"unused{n}": name for n, name in enumerate(names - set(keys.values()))}
        types = {field: role_types(builder).get(field, _Unused) for field in keys | unused}
        self.gaps: dict[Path, Gap] = {
            (name,): Gap(types[field], field if field in self._roles else None)
            for field, name in (keys | unused).items()
        }
        fields = [(f, t) if exact or f in _REQUIRED else (f, t, None) for f, t in types.items()]
        # An absent part is still a field, which is quicker to read than a class attribute.
        absent = {role: f"<no {role}>" for role in _OPTIONAL if role not in keys}
        wire = msgspec.defstruct(
            "Wire",
            [*fields, *((role, type(None), None) for role in absent)],
            namespace={"weight": 1.0} if builder.unweighted else {},
            rename=keys | unused | absent,
            forbid_unknown_fields=True,
            kw_only=True,
            gc=False,
        )
        array: Any = Annotated[list[wire], Meta(max_length=MAX_EVENTS_PER_RECORD)]  # type: ignore[valid-type]
        self._decode_object = msgspec.json.Decoder(wire).decode
        self._decode_array = msgspec.json.Decoder(array).decode

    def read_objects(self, values: Iterable[bytes], edges: list[Any]) -> None:
        """Appends an edge for each value, up to the first that is declined."""
        self._append_edges(map(self._decode_object, values), edges)

    def read_array(self, value: bytes) -> list[Any]:
        edges: list[Edge] = []
        self._append_edges(self._decode_array(value), edges)
        return edges

    def read_columns(self, values: Sequence[bytes]) -> RoleColumns:
        """Either each value is an object, or each is an array."""
        if values[0].startswith(b"["):
            arrays = list(map(self._decode_array, values))
            if not all(arrays):
                raise ValueError("an array is empty")
            wires, counts = list(chain.from_iterable(arrays)), list(map(len, arrays))
        else:
            wires, counts = list(map(self._decode_object, values)), None
        return RoleColumns({r: list(map(attrgetter(r), wires)) for r in self._roles}, counts)

    def table_of(self, columns: RoleColumns, size: int) -> EdgeTable:
        return table_of(columns, self._timestamps, size)

    def _append_edges(self, wires: Iterable[Any], edges: list[Any]) -> None:
        read_timestamp, has_capacity = self._read_timestamp, self._has_capacity
        for wire in wires:
            weight = wire.weight
            if type(weight) is not float:
                weight = to_weight(weight)
            edge = Edge(f"{wire.u}", f"{wire.v}", weight)
            if wire.timestamp is not None:
                edge.timestamp = read_timestamp(wire.timestamp)
            if wire.id is not None:
                edge.id = f"{wire.id}"
            if wire.graph is not None:
                edge.graph = f"{wire.graph}"
            if has_capacity:
                edge.capacity = wire.capacity
            edges.append(edge)
