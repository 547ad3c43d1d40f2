"""The one place where loose values become an `Edge`, a `Removal` or a `Release`."""

from collections.abc import Mapping

from slidematch_consumer.events.fields.names import USUAL_NAMES, mapped_fields
from slidematch_consumer.events.fields.timestamps import TimestampReader
from slidematch_consumer.events.fields.values import invalid, to_capacity, to_id, to_seq, to_weight
from slidematch_consumer.events.model import Edge, Reason, Release, Removal, UnusableError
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
        self.unmapped = [role for role in USUAL_NAMES if role not in unread and role not in fields]

    def build(self, values: Mapping[str, object]) -> Edge | Removal | Release:
        """From the values by role, and a release's under `seq`.

        Raises `UnusableError` with the first thing that is wrong.
        """
        get = values.get
        op = operation(get("op"))
        u, v, graph = to_id(get("u"), "u"), to_id(get("v"), "v"), to_id(get("graph"), "graph")
        if op == "release" and (u or v):
            return Release(u, v, graph, to_seq(get("seq")), self.time_if_usable(get("timestamp")))
        if op == "remove":
            edge_id = None if u or v else to_id(get("id"), "id")
            if u or v or edge_id:
                return Removal(u, v, graph, edge_id, self.time_if_usable(get("timestamp")))
        if u is None or v is None:
            raise _missing("v" if u else "u", values)
        if self.unweighted:
            weight = 1.0
        elif get("weight") in (None, ""):
            raise _missing("weight", values)
        else:
            weight = to_weight(values["weight"])
        timestamp = self.timestamps.read(get("timestamp"))
        return Edge(
            u, v, weight, timestamp, to_id(get("id"), "id"), graph, to_capacity(get("capacity"))
        )

    def time_if_usable(self, value: object) -> float | None:
        """A cancellation with a bad date is still a cancellation."""
        try:
            return self.timestamps.read(value)
        except UnusableError:
            return None


def says_remove(op: object) -> bool:
    return isinstance(op, str) and op.lower() == "remove"


def says_release(op: object) -> bool:
    return isinstance(op, str) and op.lower() == "release"


def operation(op: object) -> str:
    """An unknown operation is refused: taking a `delete` for an edge would do the opposite."""
    if op is None:
        return "add"
    if isinstance(op, str) and (name := op.lower() or "add") in ("add", "remove", "release"):
        return name
    complaint = "not add, remove or release; if it means something else, set --op-field ''"
    raise invalid("op", op, complaint)


def _missing(role: str, values: Mapping[str, object]) -> MissingFieldError:
    return MissingFieldError(role, "empty" if role in values else "missing")
