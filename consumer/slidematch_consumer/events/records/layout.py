"""Learns from one nested record where its parts are, by having the general reader read a copy.

In the copy each value is replaced by its own path. Where the general reader finds a part depends
on names and nesting alone, apart from the few values that tell envelopes apart. So it finds the
parts in the same places in every record that has the same layout and the same such values.
"""

from typing import Any, NamedTuple

import msgspec

from slidematch_consumer.events.fields.objects import Object
from slidematch_consumer.events.records.documents import DocumentReader
from slidematch_consumer.events.records.edge_table import Path
from slidematch_consumer.events.records.envelopes import Opened, decimal_scale, field_schemas

# The values that tell envelopes apart.
_TELLING = ("op", "__op", "__deleted", "iodebeziumop")
# Of these, only the type tells.
_TELLING_TYPE = ("before", "after", "schema")
_MAX_VALUES = 256


class Place(NamedTuple):
    """Stands for the value at a path, and says what it may be if it is no part of an event."""

    path: Path
    kind: Any


class Layout(NamedTuple):
    """`tree` is the record with a `Place` for most values, less the text of `frame`."""

    tree: Object
    roles: dict[str, Path]
    opened: Opened | None
    # Connect repeats its schema in each record, where it need only be compared.
    frame: tuple[bytes, bytes] | None
    weight_scale: int | None


class _ConnectEnvelope(msgspec.Struct):
    payload: msgspec.Raw


def layout_of(item: Object, text: bytes | None, documents: DocumentReader) -> Layout:
    """For an item that gave an edge, and the `text` that is it alone. Raises `ValueError`."""
    paths = documents.builder.mapped.values()
    marker = _Marker(counts_items=any(n.isdecimal() for path in paths for n in path.split(".")))
    real = documents.open(item)
    schemas = [_connect_schema(real, depth) for depth in range(len(real.trail))] if real else []
    schema, frame = next(iter(schemas), None), None
    if any(schemas[1:]):
        raise ValueError("a schema lies inside another envelope")
    if schema:
        frame = _frame_of(text)
        tree = {"schema": schema, "payload": marker.mark(item["payload"], ("payload",))}
    else:
        tree = marker.mark(item, ())
    opened = documents.open(tree)
    if opened is None:
        values = documents.objects.values(tree)
    elif real and opened.trail == real.trail and isinstance(opened.content, dict):
        values = documents.reader_of(opened).values(opened.content, opened.envelopes)
    else:
        raise ValueError("an envelope holds text or an array")
    roles = {role: value.path for role, value in values.items() if isinstance(value, Place)}
    if values.keys() - roles.keys() - {"op"} or len(set(roles.values())) < len(roles):
        raise ValueError("a part is not a plain value of its own")
    scales = {role: _scale_at(schema, path[1:]) for role, path in roles.items()}
    if any(scale is not None for role, scale in scales.items() if role != "weight"):
        raise ValueError("a part other than the weight is a decimal")
    return Layout(tree, roles, opened, frame, scales.get("weight"))


class _Marker:
    def __init__(self, *, counts_items: bool) -> None:
        self._counts_items = counts_items
        self._marked = 0

    def mark(self, node: Any, path: Path) -> Any:
        self._marked += 1
        if self._marked > _MAX_VALUES:
            raise ValueError("there are too many values")
        name = path[-1] if path else None
        if isinstance(node, dict):
            return {key: self.mark(each, (*path, key)) for key, each in node.items()}
        if isinstance(node, list) and self._counts_items:
            return [self.mark(each, (*path, number)) for number, each in enumerate(node)]
        if name in _TELLING:
            if not isinstance(node, str | None):
                raise ValueError("an operation is not text")
            return node
        if name in _TELLING_TYPE and node is None:
            return None
        return Place(path, type(node) if name in _TELLING_TYPE or type(node) is list else None)


def _connect_schema(opened: Opened, depth: int) -> Any:
    is_connect = opened.trail[depth] == "payload" and len(opened.envelopes[depth]) == 2
    schema = opened.envelopes[depth].get("schema") if is_connect else None
    return schema if isinstance(schema, dict) else None


def _frame_of(text: bytes | None) -> tuple[bytes, bytes]:
    """The text before and after the payload."""
    if text is None:
        raise ValueError("the envelope is in an array")
    payload = bytes(msgspec.json.decode(text, type=_ConnectEnvelope).payload)
    if text.count(payload) != 1:
        raise ValueError("the payload cannot be told from the schema")
    head, _, tail = text.partition(payload)
    return head, tail


def _scale_at(schema: object, path: Path) -> int | None:
    for name in path:
        if isinstance(name, int):
            schema = schema.get("items") if isinstance(schema, dict) else None
        else:
            schema = field_schemas(schema).get(name)
    return decimal_scale(schema)
