"""Events as `feed` writes them: under the usual names, with nothing that is not set."""

import msgspec

from slidematch_consumer.events.model import Edge, Release, Removal

Sendable = Edge | Removal | Release


class Value(msgspec.Struct, omit_defaults=True, kw_only=True, gc=False):
    """One event of a record."""

    op: str | None = None
    u: str | None = None
    v: str | None = None
    weight: float | None = None
    timestamp: float | None = None
    id: str | None = None
    capacity: int | None = None
    seq: int | None = None


def value_of(event: Sendable) -> Value:
    """The event, less its graph, which is the record's key."""
    value = Value(u=event.u, v=event.v, timestamp=event.timestamp)
    if isinstance(event, Edge):
        value.weight, value.id, value.capacity = event.weight, event.id, event.capacity
    elif isinstance(event, Removal):
        value.op, value.id = "remove", event.id
    else:
        value.op, value.seq = "release", event.seq
    return value
