"""A change to a table's row, as events: its old edge is withdrawn, and its new one is added.

The events of a change always begin with a `RowRemoval`, even one that names nothing to withdraw.
That is how the router and the pipeline know a table's records from any others.
"""

from collections.abc import Mapping

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.values import to_id, to_number
from slidematch_consumer.events.model import (
    Edge,
    Event,
    Reason,
    Rejection,
    RowRemoval,
    UnusableError,
)
from slidematch_consumer.events.records.envelopes import CREATE, DELETE, READ, UPDATE, UPSERT

Values = Mapping[str, object]

OLD_ROW_UNKNOWN = Rejection(
    Reason.MISSING_FIELD,
    "the change gives neither the row's id nor its old ends, so its old edge stays: name the "
    "primary key with --id-field, or have the database log whole rows (REPLICA IDENTITY FULL in "
    "PostgreSQL, binlog_row_image=FULL in MySQL)",
)


def change_events(
    builder: EventBuilder, op: str, before: Values, after: Values, row: Event | None
) -> list[Event]:
    """From the values of the row before and after, and the event that it now is, if any."""
    is_whole = _is_whole(before)
    old_id = _id(before, "id") or _id(after, "id")
    removal = RowRemoval(
        graph=_id(before if is_whole else after, "graph"),
        id=old_id,
        timestamp=builder.time_if_usable(before.get("timestamp")) if op == DELETE else None,
        tentative=op not in (UPDATE, DELETE),
    )
    if old_id is None and (is_whole or op in (UPDATE, UPSERT)):
        removal.u, removal.v = _ends(before if is_whole else after)
    # Without the old row, nothing says which graph it was in.
    if op == DELETE:
        removal.anywhere = not is_whole
    elif op in (UPDATE, UPSERT) and not is_whole:
        removal.anywhere = "graph" in after or (op == UPDATE and old_id is not None)

    events: list[Event] = [removal]
    if isinstance(row, Edge):
        if removal.graph != row.graph:
            events.append(RowRemoval(graph=row.graph, id=row.id, tentative=True))
        for each in events:
            assert isinstance(each, RowRemoval)
            each.timestamp, each.replaced = row.timestamp, each.graph == row.graph
    if row is not None:
        events.append(row)
    if old_id is None and not is_whole and op not in (CREATE, READ, UPSERT):
        events.append(OLD_ROW_UNKNOWN)
    return events


def _is_whole(row: Values) -> bool:
    """PostgreSQL may log only the key, and Debezium then fills in null, "" or 0 for the rest."""
    ends = _ends(row)
    return None not in ends and (ends != ("0", "0") or bool(to_number(row.get("weight"))))


def _ends(row: Values) -> tuple[str, str] | tuple[None, None]:
    u, v = _id(row, "u"), _id(row, "v")
    return (u, v) if u and v else (None, None)


def _id(row: Values, role: str) -> str | None:
    try:
        return to_id(row.get(role), role)
    except UnusableError:
        return None
