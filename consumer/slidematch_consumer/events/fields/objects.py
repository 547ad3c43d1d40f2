"""Decoded objects, from JSON or a registry format, as events."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from slidematch_consumer.events.fields.builder import EventBuilder, MissingFieldError, says_release
from slidematch_consumer.events.fields.names import find_name, find_usual, fold
from slidematch_consumer.events.fields.values import excerpt, listing
from slidematch_consumer.events.model import Event, Reason, Rejection, UnusableError

Object = dict[str, Any]

# Only ordinary sets of names are remembered, so odd records cannot fill the memory.
MAX_REMEMBERED_CHARACTERS = 2048
ABSENT = object()
# Beside a nested edge these mean add, even in an envelope that is not quite Debezium's.
_ENVELOPE_OPS = ("c", "u", "r")


class ObjectReader:
    """Finds an event's parts by the user's paths, and the rest by their usual names.

    Usual names are sought in the object that holds both ends, then in those around it.
    """

    def __init__(self, builder: EventBuilder, paths: Mapping[str, str] | None = None) -> None:
        self._builder = builder
        self._paths = builder.mapped if paths is None else paths
        self.follows_paths = any("." in path for path in self._paths.values())
        self._home = _common_parent(self._paths.get("u", ""), self._paths.get("v", ""))
        self._cached_keys = lru_cache(maxsize=256)(self._find_keys)

    def read(
        self, item: object, find: Callable[[Object], dict[str, object]] | None = None
    ) -> Event:
        """The item's event. `find` stands in for `values`."""
        if not isinstance(item, dict):
            detail = f"expected an object with u, v and weight, but found {excerpt(item)}"
            return Rejection(Reason.MALFORMED, detail)
        try:
            values = (find or self.values)(item)
            if says_release(values.get("op")):
                values["seq"] = self._seq(item)
            return self._builder.build(values)
        except MissingFieldError as error:
            if error.role in values:
                return error.rejection
            return Rejection(Reason.MISSING_FIELD, self._advice(error.role, item))
        except UnusableError as error:
            return error.rejection

    def keys_by_role(self, names: tuple[str, ...]) -> dict[str, str]:
        """The roles that an object with these names fills directly."""
        if sum(map(len, names)) > MAX_REMEMBERED_CHARACTERS:
            return self._find_keys(names)
        return self._cached_keys(names)

    def _find_keys(self, names: tuple[str, ...]) -> dict[str, str]:
        found = {role: find_name(field, names) for role, field in self._paths.items()}
        keys = {role: name for role, name in found.items() if name is not None}
        free = [name for name in names if name not in keys.values()]
        return keys | find_usual(free, self._builder.unmapped)

    def values(self, item: Object) -> dict[str, object]:
        """The values by role. Raises `UnusableError` if two fields compete for one."""
        values = {role: item[key] for role, key in self.keys_by_role(tuple(item)).items()}
        if not self.follows_paths:
            return values
        if "op" in self._builder.unmapped and values.get("op") in _ENVELOPE_OPS:
            del values["op"]
        for inner in _objects_along(item, self._home):
            for role, key in self.keys_by_role(tuple(inner)).items():
                is_envelopes = role == "op" and inner[key] in _ENVELOPE_OPS
                if role in self._builder.unmapped and not is_envelopes:
                    values[role] = inner[key]
        for role, path in self._paths.items():
            if role not in values and (value := follow(item, path)) is not ABSENT:
                values[role] = value
        return values

    def _seq(self, item: Object) -> object:
        """Not a role: in any other event, a field called `seq` is the producer's own."""
        for holder in reversed([item, *_objects_along(item, self._home)]):
            if (seq := _step(holder, "seq")) is not ABSENT:
                return seq
        return None

    def _advice(self, role: str, item: Object) -> str:
        nearest = [item, *_objects_along(item, self._home)][-1]
        if role in self._builder.mapped:
            path = self._builder.mapped[role]
            nearest = [item, *_objects_along(item, self._paths.get(role, "").split(".")[:-1])][-1]
            return f"nothing at --{role}-field {path!r}; the nearest fields are {listing(nearest)}"
        advice = f"no {role} among the fields {listing(nearest)}; name it with --{role}-field"
        return advice + (", or use --unweighted" if role == "weight" else "")


def _common_parent(first: str, second: str) -> list[str]:
    parent = []
    for one, other in zip(first.split(".")[:-1], second.split(".")[:-1], strict=False):
        if fold(one) != fold(other):
            break
        parent.append(one)
    return parent


def _step(node: object, name: str) -> object:
    if isinstance(node, dict):
        key = name if name in node else find_name(name, node)
        return ABSENT if key is None else node[key]
    if isinstance(node, list) and name.isascii() and name.isdecimal() and int(name) < len(node):
        return node[int(name)]
    return ABSENT


def follow(node: object, path: str) -> object:
    """The value at a dotted path, or `ABSENT`."""
    for name in path.split("."):
        node = _step(node, name)
    return node


def _objects_along(node: object, path: list[str]) -> Iterator[Object]:
    for name in path:
        node = _step(node, name)
        if isinstance(node, dict):
            yield node
