"""Finds an event's parts inside envelopes, whether the user's paths name the envelopes or not."""

from collections.abc import Sequence

from slidematch_consumer.events.fields.builder import EventBuilder, says_remove
from slidematch_consumer.events.fields.names import fold
from slidematch_consumer.events.fields.objects import ABSENT, Object, ObjectReader, follow
from slidematch_consumer.events.records.envelopes import ROW_OPS, is_cloud_event


class ContentReader:
    """Reads what lies at the end of one `trail` of envelopes.

    `payload.after.driver`, `after.driver` and `driver` all name the same column of a row. A part
    that the content lacks is sought in the envelopes, from the inside out.
    """

    def __init__(self, builder: EventBuilder, trail: tuple[str, ...], *, is_row: bool) -> None:
        self._unmapped = builder.unmapped
        self._is_row = is_row
        inside: dict[str, str] = {}
        # Each role's paths from an envelope, by the envelope's depth.
        self._outside: dict[str, list[tuple[int, str]]] = {}
        for role, path in builder.mapped.items():
            depth, rest = _place(path.split("."), trail, is_row)
            if depth is None or depth == len(trail):
                inside[role] = rest
            depths = reversed(range(len(trail))) if depth is None else [depth]
            self._outside[role] = [(each, rest) for each in depths if each < len(trail)]
        # Whoever spells out the way to an end means their other paths from the outside too.
        self._outside_wins = inside.get("u") != builder.mapped.get("u")
        self.objects = ObjectReader(builder, inside)

    def values(self, content: Object, envelopes: Sequence[Object] = ()) -> dict[str, object]:
        """The values by role. Raises `UnusableError` if two fields compete for one."""
        values = self.objects.values(content)
        if envelopes:
            self._add_mapped(values, envelopes)
            for envelope in reversed(envelopes):
                self._add_usual(values, envelope)
        if self._is_row and values.get("op") in ROW_OPS:
            del values["op"]
        return values

    def _add_mapped(self, values: dict[str, object], envelopes: Sequence[Object]) -> None:
        for role, places in self._outside.items():
            if role not in values or self._outside_wins:
                found = (follow(envelopes[depth], path) for depth, path in places)
                if (value := next((v for v in found if v is not ABSENT), ABSENT)) is not ABSENT:
                    values[role] = value

    def _add_usual(self, values: dict[str, object], envelope: Object) -> None:
        # An envelope's `source` says who sent it. A CloudEvent's `id` can name a new edge, but
        # neither a row nor an earlier edge.
        not_ours = {"source"}
        if is_cloud_event(envelope) and (self._is_row or says_remove(values.get("op"))):
            not_ours.add("id")
        names = tuple(name for name in envelope if name not in not_ours)
        for role, name in self.objects.keys_by_role(names).items():
            if role in self._unmapped and not (role == "op" and envelope[name] in ROW_OPS):
                values.setdefault(role, envelope[name])


def way_to_change(builder: EventBuilder) -> list[str]:
    """The names before `after` in the user's path to an end."""
    names = builder.mapped.get("u", "").split(".")[:-1]
    return names[: names.index("after")] if "after" in names else []


def _place(names: list[str], trail: tuple[str, ...], is_row: bool) -> tuple[int | None, str]:
    """How many envelopes a path leads through, if it names any, and the rest of it."""
    parents = [fold(name) for name in names[:-1]]
    if is_row and "after" in parents:
        return len(trail), ".".join(names[parents.index("after") + 1 :])
    if "after" in trail and "payload" not in trail and parents[:1] == ["payload"]:
        return len(trail) - 1, ".".join(names[1:])  # as if Connect's envelope were there
    depth, passed = None, 0
    for number, name in enumerate(trail, 1):
        if parents[passed : passed + 1] == [fold(name)]:
            depth, passed = number, passed + 1
    return depth, ".".join(names[passed:])
