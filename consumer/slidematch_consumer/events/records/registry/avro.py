"""Avro payloads as plain objects, each read with its writer's schema."""

import io
import json
from collections.abc import Callable
from typing import Any
from uuid import UUID

from fastavro import parse_schema, schemaless_reader
from fastavro.read import LOGICAL_READERS

from slidematch_consumer.events.fields.values import OutOfRange
from slidematch_consumer.events.limits import MAX_RECURSIVE_AVRO_BYTES
from slidematch_consumer.events.model import Reason, UnusableError
from slidematch_consumer.events.records.registry.client import RegistryClient, Schema

# fastavro has one table of logical types for the whole process, so ours get names of their own.
_OURS = "slidematch-"
_NESTED = ("type", "fields", "items", "values")


def avro_deserializer(schema: Schema, client: RegistryClient) -> Callable[[bytes], object]:
    definitions: dict[str, Any] = {}
    _fetch_references(schema, client, definitions)
    whole = _prepared(json.loads(schema.text), "", definitions, set())
    parsed = parse_schema(whole)
    # fastavro recurses in C with no limit, and a level takes as little as one byte.
    is_recursive = _is_recursive(whole)

    def deserialize(payload: bytes) -> object:
        if is_recursive and len(payload) > MAX_RECURSIVE_AVRO_BYTES:
            limit = f"the limit of {MAX_RECURSIVE_AVRO_BYTES:,} bytes"
            raise UnusableError(Reason.TOO_LARGE, f"longer than {limit} for a recursive schema")
        return schemaless_reader(io.BytesIO(payload), parsed, None)

    return deserialize


def _fetch_references(schema: Schema, client: RegistryClient, definitions: dict[str, Any]) -> None:
    """Keeps each type under its full name, whatever the reference to it is called."""
    for name, reference in schema.references.items():
        if name not in definitions:
            referred = client.version(*reference)
            definitions[name] = node = json.loads(referred.text)
            _collect(node, "", definitions)
            _fetch_references(referred, client, definitions)


def _collect(node: Any, namespace: str, definitions: dict[str, Any]) -> None:
    if isinstance(node, list):
        for each in node:
            _collect(each, namespace, definitions)
    elif isinstance(node, dict):
        if name := _defined_name(node, namespace):
            namespace = name.rpartition(".")[0]
            definitions[name] = node | {"namespace": namespace}
        _collect([node.get(part) for part in _NESTED], namespace, definitions)


def _prepared(node: Any, namespace: str, definitions: dict[str, Any], defined: set[str]) -> Any:
    """One schema with its references written in, our logical types, and no defaults.

    Only a reader's schema uses defaults, and registries let through some that fastavro refuses.
    """
    if isinstance(node, list):
        return [_prepared(each, namespace, definitions, defined) for each in node]
    if isinstance(node, str):
        name = _full_name(node, namespace)
        name = name if name in definitions or name in defined else node
        if name in definitions and name not in defined:
            return _prepared(definitions[name], "", definitions, defined)
        return node
    if not isinstance(node, dict):
        return node
    if new_name := _defined_name(node, namespace):
        if new_name in defined:
            return new_name
        defined.add(new_name)
        namespace = new_name.rpartition(".")[0]
    prepared = {key: value for key, value in node.items() if key != "default"}
    if "logicalType" in node:
        prepared["logicalType"] = f"{_OURS}{node['logicalType']}"
    for part in _NESTED:
        if part in node:
            prepared[part] = _prepared(node[part], namespace, definitions, defined)
    return prepared


def _defined_name(node: dict[str, Any], namespace: str) -> str | None:
    if node.get("type") not in ("record", "error", "enum", "fixed"):
        return None
    return _full_name(node["name"], node.get("namespace", namespace))


def _full_name(name: str, namespace: str | None) -> str:
    return name if "." in name or not namespace else f"{namespace}.{name}"


def _is_recursive(node: object, enclosing: frozenset[str] = frozenset()) -> bool:
    """Whether an Avro record holds its own type."""
    if isinstance(node, list):
        return any(_is_recursive(each, enclosing) for each in node)
    if isinstance(node, dict):
        if "fields" in node:
            enclosing |= {node["name"].rpartition(".")[2]}
        return _is_recursive([node.get(part) for part in _NESTED], enclosing)
    return isinstance(node, str) and node.rpartition(".")[2] in enclosing


def _forgiving(convert: Callable[..., object], kind: str) -> Callable[..., object]:
    """A value that Python cannot hold costs its record only if the field is used."""

    def read(data: object, *schemas: object) -> object:
        try:
            return convert(data, *schemas)
        except (ArithmeticError, KeyError, TypeError, ValueError):
            return data if isinstance(data, str) else OutOfRange(kind)

    return read


def _add_logical_types() -> None:
    usual: dict[str, Any] = {**LOGICAL_READERS, "fixed-uuid": lambda data, *_: UUID(bytes=data)}
    for name, convert in usual.items():
        base, _, logical = name.partition("-")
        LOGICAL_READERS[f"{base}-{_OURS}{logical}"] = _forgiving(convert, logical)


_add_logical_types()
