"""The one place where loose values become an `Edge` or a `Removal`."""

from collections.abc import Mapping

from slidematch_consumer.events.fields.names import ROLES, mapped_fields
from slidematch_consumer.events.fields.timestamps import TimestampReader
from slidematch_consumer.events.fields.values import invalid, to_id, to_weight
from slidematch_consumer.events.model import Edge, Reason, Removal, UnusableError
from slidematch_consumer.events.options import EventOptions


class MissingFieldError(UnusableError):
    """Carries the role, so that a reader can add what it saw in its place."""

    def __init__(self, role: str, state: str) -> None:
        super().__init__(Reason.MISSING_FIELD, f"{role} is {state}")
        self.role = role


class EventBuilder:
    """Checks the values found for each role. Readers differ only in how they find them."""

    def __init__(self, options: EventOptions, *, unweighted: bool, timed: bool) -> None:
        self.unweighted = unweighted
        self.timestamps = TimestampReader(options)
        fields = mapped_fields(options)
        unread = {role for role, field in fields.items() if not field}
        unread |= {"weight"} if unweighted else set()
        unread |= set() if timed else {"timestamp"}
        self.mapped = {role: field for role, field in fields.items() if role not in unread}
        self.unmapped = [role for role in ROLES if role not in unread and role not in fields]

    def build(self, values: Mapping[str, object]) -> Edge | Removal:
        """Raises `UnusableError` with the first thing that is wrong."""
        get = values.get
        removes = is_removal(get("op"))
        u, v, graph = to_id(get("u"), "u"), to_id(get("v"), "v"), to_id(get("graph"), "graph")
        if removes and (u or v):
            return Removal(u, v, graph)
        if u is None or v is None:
            raise _missing("v" if u else "u", values)
        if self.unweighted:
            weight = 1.0
        elif get("weight") in (None, ""):
            raise _missing("weight", values)
        else:
            weight = to_weight(values["weight"])
        timestamp = self.timestamps.read(get("timestamp"))
        return Edge(u, v, weight, timestamp, to_id(get("id"), "id"), graph)


def says_remove(op: object) -> bool:
    return isinstance(op, str) and op.lower() == "remove"


def is_removal(op: object) -> bool:
    """An unknown operation is refused: taking a `delete` for an edge would do the opposite."""
    if op is None or (isinstance(op, str) and op.lower() in ("add", "")):
        return False
    if says_remove(op):
        return True
    raise invalid("op", op, "not add or remove; if it means something else, set --op-field ''")


def _missing(role: str, values: Mapping[str, object]) -> MissingFieldError:
    return MissingFieldError(role, "empty" if role in values else "missing")
