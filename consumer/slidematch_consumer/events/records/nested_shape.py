"""The fast path for nested and enveloped records: a msgspec decoder compiled for one layout."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from operator import attrgetter
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.decimals import scaled
from slidematch_consumer.events.fields.values import to_weight
from slidematch_consumer.events.limits import MAX_EVENTS_PER_RECORD
from slidematch_consumer.events.model import Edge
from slidematch_consumer.events.records.edge_table import (
    EdgeTable,
    Gap,
    Path,
    RoleColumns,
    table_of,
)
from slidematch_consumer.events.records.fast_path import SCALAR, role_types
from slidematch_consumer.events.records.layout import Layout, Place

# In the order of `Edge`.
PARTS = ("u", "v", "weight", "timestamp", "id", "graph", "capacity")


class NestedShape:
    """Decodes records with exactly this layout. Every method raises `ValueError` to decline."""

    def __init__(
        self, layout: Layout, builder: EventBuilder, special: Mapping[Path, Any] | None = None
    ) -> None:
        """`special` gives the types of any values that a subclass reads."""
        self._builder = builder
        self._layout = layout
        self._start = 0 if layout.frame is None else 1
        root = layout.tree["payload"] if self._start else layout.tree
        types = {path: role_types(builder)[role] for role, path in layout.roles.items()}
        wire = wire_type(root, ("payload",)[: self._start], types | dict(special or {}))
        array: Any = Annotated[list[wire], Meta(max_length=MAX_EVENTS_PER_RECORD)]  # type: ignore[valid-type]
        self._decode_object = msgspec.json.Decoder(wire).decode
        self._decode_array = msgspec.json.Decoder(array).decode
        role_at = {path: role for role, path in layout.roles.items()}
        self.gaps = {
            place.path: Gap(wire_type(place, place.path, types), role_at.get(place.path))
            for place in _places_in(root)
        }
        self._parts = self.getter(*(layout.roles.get(role) for role in PARTS))

    def getter(self, *paths: Path | None) -> Callable[[Any], Any]:
        """Gets the values at these paths from what was decoded, and `None` for no path."""
        return attrgetter(*map(self.attribute, paths))

    def read_objects(self, values: Iterable[bytes], items: list[Any]) -> None:
        """Appends an item for each value, up to the first that is declined."""
        items.extend(starmap(self.edge, map(self._parts, self.decode(values))))

    def read_array(self, value: bytes) -> list[Any]:
        if self._layout.frame is not None:
            raise ValueError("the frame is not that of an array")
        return list(starmap(self.edge, map(self._parts, self._decode_array(value))))

    def read_columns(self, values: Sequence[bytes]) -> RoleColumns:
        """Each value is an object."""
        wires, roles = list(self.decode(values)), self._layout.roles
        return RoleColumns({r: list(map(self.getter(p), wires)) for r, p in roles.items()}, None)

    def table_of(self, columns: RoleColumns, size: int) -> EdgeTable:
        if self._layout.weight_scale is not None:
            columns.by_role["weight"] = list(map(self._weight, columns.by_role["weight"]))
        return table_of(columns, self._builder.timestamps, size)

    def decode(self, values: Iterable[bytes]) -> Iterator[Any]:
        frame = self._layout.frame
        return map(self._decode_object, values if frame is None else _payloads(values, *frame))

    def edge(
        self, u: Any, v: Any, weight: Any, time: Any, edge_id: Any, graph: Any, capacity: Any
    ) -> Edge:
        return Edge(
            f"{u}",
            f"{v}",
            weight if type(weight) is float else self._weight(weight),
            None if time is None else self._builder.timestamps.read(time),
            None if edge_id is None else f"{edge_id}",
            None if graph is None else f"{graph}",
            capacity,
        )

    def _weight(self, given: float | str | None) -> float:
        if given is None:
            return 1.0  # only where weights are not read
        decimal = scaled(given, self._layout.weight_scale)
        return to_weight(given if decimal is None else decimal)

    def attribute(self, path: Path | None) -> str:
        """The dotted name of what is decoded from the value at this path."""
        if path is None:
            return "absent"
        node, names = self._layout.tree, []
        for step in path:
            names.append(f"f{step if isinstance(step, int) else list(node).index(step)}")
            node = node[step]  # type: ignore[index]
        return ".".join(names[self._start :])


def wire_type(node: Any, path: Path, types: Mapping[Path, Any]) -> Any:
    """The type that takes just what is laid out like `node`. Its fields are f0, f1 and so on."""
    if path in types:
        return types[path]
    if isinstance(node, Place):
        # Typed, not skipped: msgspec checks neither the depth nor the UTF-8 of what it skips.
        return list[SCALAR] if node.kind is list else node.kind or SCALAR
    if not isinstance(node, dict | list):
        return Literal[node]
    steps: list[Any] = list(node if isinstance(node, dict) else range(len(node)))
    return msgspec.defstruct(
        "Wire",
        [(f"f{n}", wire_type(node[step], (*path, step), types)) for n, step in enumerate(steps)],
        namespace={"absent": None},
        rename={f"f{n}": str(step) for n, step in enumerate(steps)},
        array_like=isinstance(node, list),
        forbid_unknown_fields=True,
        gc=False,
    )


def _places_in(node: Any) -> Iterator[Place]:
    if isinstance(node, Place):
        yield node
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _places_in(child)


def _payloads(values: Iterable[bytes], head: bytes, tail: bytes) -> Iterator[bytes]:
    inside = slice(len(head), -len(tail))
    for value in values:
        if not (value.startswith(head) and value.endswith(tail)):
            raise ValueError("the schema has changed")
        yield value[inside]
