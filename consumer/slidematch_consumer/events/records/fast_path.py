"""The fast path: a msgspec decoder compiled for the very field names a producer uses.

A shape forbids every field it has not seen and accepts only values whose meaning is plain.
Whatever it refuses goes to `ObjectReader`, so which shape is in use changes speed, never events.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from slidematch.limits import MAX_WEIGHT, MAX_WINDOW
from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.objects import MAX_REMEMBERED_CHARACTERS, ObjectReader
from slidematch_consumer.events.fields.values import to_weight
from slidematch_consumer.events.limits import MAX_EVENTS_PER_RECORD, MAX_ID_LENGTH
from slidematch_consumer.events.model import Edge
from slidematch_consumer.events.records.edge_table import EdgeTable, table_of

_Id = (
    Annotated[str, Meta(min_length=1, max_length=MAX_ID_LENGTH)]
    | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
)
_Scalar = str | int | float | bool | None
# Typed, not skipped: msgspec checks neither the depth nor the UTF-8 of what it skips.
_Unused = _Scalar | list[_Scalar] | dict[str, _Scalar]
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

_MAX_FIELDS = 64
_MAX_SHAPES = 32
_MISSES_BEFORE_FORGETTING = 100_000


class Shape:
    """Decodes objects with the fields `names`. Every method raises `ValueError` to decline."""

    def __init__(
        self, names: frozenset[str], keys: dict[str, str], builder: EventBuilder, *, exact: bool
    ) -> None:
        self.names = names
        self._read_timestamp = builder.timestamps.read
        self._has_capacity = "capacity" in keys
        self._roles, self._timestamps = frozenset(keys), builder.timestamps
        unused = {f"unused{n}": name for n, name in enumerate(names - set(keys.values()))}
        types = {field: _TYPES.get(field, _Unused) for field in keys | unused}
        if "timestamp" in types and builder.timestamps.format is not None:
            types["timestamp"] = str  # a float would lose digits of 20260301080000123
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

    def read_table(self, values: Sequence[bytes]) -> EdgeTable:
        """All the values as columns. Either each is an object, or each is an array."""
        if not values[0].startswith(b"["):
            wires = list(map(self._decode_object, values))
            return table_of(wires, self._roles, self._timestamps, None)
        arrays = list(map(self._decode_array, values))
        if not all(arrays):
            raise ValueError("an array is empty")
        wires = list(chain.from_iterable(arrays))
        return table_of(wires, self._roles, self._timestamps, list(map(len, arrays)))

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


class Shapes:
    """Keeps `current` fitted to the objects that the general reader has lately had to take."""

    def __init__(self, builder: EventBuilder, objects: ObjectReader) -> None:
        self._builder = builder
        self._objects = objects
        self._compiled: dict[frozenset[str], Shape | None] = {}
        self._misses = 0
        self.current: Shape | None = None

    def learn(self, item: dict[str, Any]) -> None:
        """Takes a good edge with no nested part, and widens or replaces the current shape."""
        if len(item) > _MAX_FIELDS or sum(map(len, item)) > MAX_REMEMBERED_CHARACTERS:
            return
        # Compiling is slow, so ever-changing names get a fixed number of shapes for a long while.
        self._misses += 1
        if self._misses % _MISSES_BEFORE_FORGETTING == 0:
            self._compiled.clear()
        names = frozenset(item)
        if self.current is not None and self._is_plain(wider := names | self.current.names):
            names = wider
        if names not in self._compiled and len(self._compiled) < _MAX_SHAPES:
            self._compiled[names] = self._compile(names)
        self.current = self._compiled.get(names) or self.current

    def _compile(self, names: frozenset[str]) -> Shape | None:
        keys = self._objects.keys_by_role(tuple(names))
        try:
            return Shape(names, keys, self._builder, exact=not self._is_plain(names))
        except ValueError:  # msgspec takes no name with a quote or a control character
            return None

    def _is_plain(self, names: frozenset[str]) -> bool:
        """Whether no two names compete for a role, so that leaving one out moves no other."""
        claims = [role for name in names for role in self._objects.keys_by_role((name,))]
        return len(names) <= _MAX_FIELDS and len(claims) == len(set(claims))
