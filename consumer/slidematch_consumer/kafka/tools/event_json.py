"""Events as `feed` writes them: under the usual names, with nothing that is not set."""

from typing import Any

import msgspec

from slidematch_consumer.events.model import Edge, Release, Removal

Sendable = Edge | Removal | Release


class _Fields(msgspec.Struct, omit_defaults=True, kw_only=True, gc=False):
    """One event of a record."""

    op: str | None = None
    u: str | None = None
    v: str | None = None
    weight: float | None = None
    timestamp: float | None = None
    id: str | None = None
    capacity: int | None = None
    seq: int | None = None


Value = _Fields | dict[str, Any]


def value_of(event: Sendable, capacity_field: str | None = None) -> Value:
    """The event, less its graph, which is the record's key.

    A capacity has no usual name, and a worker does not miss one that it cannot find. So it is
    written both as `capacity` and at `capacity_field`, where the file had it.
    """
    value = _Fields(u=event.u, v=event.v, timestamp=event.timestamp)
    if isinstance(event, Edge):
        value.weight, value.id, value.capacity = event.weight, event.id, event.capacity
        if capacity_field and event.capacity is not None:
            return _at_path(capacity_field, event.capacity) | dict(msgspec.to_builtins(value))
    elif isinstance(event, Removal):
        value.op, value.id = "remove", event.id
    else:
        value.op, value.seq = "release", event.seq
    return value


def _at_path(path: str, content: object) -> dict[str, Any]:
    name, _, rest = path.partition(".")
    return {name: _at_path(rest, content) if rest else content}
