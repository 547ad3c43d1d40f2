"""Knows the envelopes of Kafka Connect, CloudEvents and Debezium by their shape, and opens them."""

from base64 import b64decode
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from slidematch_consumer.events.fields.decimals import scaled
from slidematch_consumer.events.fields.objects import Object
from slidematch_consumer.events.records.json_text import parse_json

# Debezium's operations. A flattened row often does not say whether it is new: that is UPSERT.
CREATE, READ, UPDATE, DELETE, TRUNCATE, MESSAGE = "crudtm"
UPSERT = "upsert"
ROW_OPS = (CREATE, READ, UPDATE, DELETE)

# An object with none of these names is no envelope, unless it is Connect's.
TELLTALE_NAMES = frozenset({"before", "after", "specversion", "__deleted", "__op"})

_CONNECT_NAMES = frozenset({"schema", "payload"})
_CONNECT_DECIMAL = "org.apache.kafka.connect.data.Decimal"
_MAX_LAYERS = 8


class Opened(NamedTuple):
    """What a record's envelopes hold."""

    # Outermost first, each with the name that leads from it to the next.
    envelopes: list[Object]
    trail: tuple[str, ...]
    # The event or events. Of a change to a table, the row afterwards.
    content: Any
    # Set only for a change to a table.
    op: str | None = None
    before: Object | None = None


def open_envelopes(item: Object, way: Sequence[str] = ()) -> Opened | None:
    """`None` if the item is in no envelope. `way` leads to where the user says Debezium's is."""
    envelopes: list[Object] = []
    trail: tuple[str, ...] = ()
    node: Any = item
    while isinstance(node, dict) and len(trail) < _MAX_LAYERS:
        if node.keys() == _CONNECT_NAMES and isinstance(node["schema"], dict | None):
            name, inner = "payload", _with_decimals(node["payload"], node["schema"])
        elif is_cloud_event(node):
            name, inner = "data", _cloud_event_data(node)
        elif op := _change_op(node, envelopes):
            before, after = node.get("before"), node.get("after")
            return Opened([*envelopes, node], (*trail, "after"), after, op, before)
        elif _leads_to_change(node, rest := way[len(trail) :]):
            name, inner = rest[0], node[rest[0]]
        elif op := _flattened_op(node, envelopes):
            after, before = (None, node) if op == DELETE else (node, None)
            return Opened(envelopes, trail, after, op, before)
        else:
            break
        envelopes.append(node)
        trail += (name,)
        node = _parsed(inner)
    return Opened(envelopes, trail, node) if envelopes else None


def is_cloud_event(node: Object) -> bool:
    return "specversion" in node and ("data" in node or "data_base64" in node)


def decimal_scale(schema: object) -> int | None:
    """The scale, if this is Connect's schema of a decimal."""
    if isinstance(schema, dict) and schema.get("name") == _CONNECT_DECIMAL:
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            return int(schema["parameters"]["scale"])
    return None


def field_schemas(schema: object) -> dict[str, Object]:
    """The schemas of the fields of a Connect struct, by name."""
    fields = schema.get("fields") if isinstance(schema, dict) else None
    if not isinstance(fields, list):
        return {}
    return {f["field"]: f for f in fields if isinstance(f, dict) and type(f.get("field")) is str}


def _change_op(node: Object, envelopes: list[Object]) -> str | None:
    # Debezium's CloudEvents converter moves the operation into an attribute of the event.
    op = node.get("op") or next(filter(None, (e.get("iodebeziumop") for e in envelopes)), None)
    if op not in (*ROW_OPS, TRUNCATE, MESSAGE):
        return None
    rows = node.get("before"), node.get("after")
    if not all(isinstance(row, dict | None) for row in rows):
        return None
    if rows != (None, None):
        return str(op)
    has_frame = isinstance(node.get("source"), dict) or node.keys() >= {"before", "after"}
    return str(op) if has_frame and op in (DELETE, TRUNCATE, MESSAGE) else None


def _leads_to_change(node: Any, way: Sequence[str]) -> bool:
    for name in way:
        node = node.get(name) if isinstance(node, dict) else None
    return bool(way) and isinstance(node, dict) and _change_op(node, []) is not None


def _flattened_op(row: Object, envelopes: list[Object]) -> str | None:
    deleted, op = row.get("__deleted"), row.get("__op")
    if deleted is True or (isinstance(deleted, str) and deleted.lower() == "true"):
        return DELETE
    if op in ROW_OPS:
        return str(op)
    schema = envelopes[-1].get("schema") if envelopes else None
    # Debezium names the schema of a row `prefix.schema.table.Value`.
    is_named_so = isinstance(schema, dict) and str(schema.get("name")).endswith(".Value")
    return UPSERT if "__deleted" in row or is_named_so else None


def _with_decimals(value: object, schema: object) -> object:
    if isinstance(value, dict):
        schemas = field_schemas(schema)
        return {name: _with_decimals(each, schemas.get(name)) for name, each in value.items()}
    if isinstance(value, list) and isinstance(schema, dict):
        return [_with_decimals(each, schema.get("items")) for each in value]
    if isinstance(value, str) and (scale := decimal_scale(schema)) is not None:
        return value if (number := scaled(value, scale)) is None else number
    return value


def _cloud_event_data(event: Object) -> object:
    if "data" in event:
        return event["data"]
    try:
        return b64decode(event["data_base64"])
    except (TypeError, ValueError):
        return event["data_base64"]


def _parsed(content: object) -> object:
    """An envelope may carry its JSON as text or bytes."""
    if isinstance(content, str | bytes):
        with suppress(ValueError):
            data = content if isinstance(content, bytes) else content.encode(errors="surrogatepass")
            return parse_json(data)
    return content
