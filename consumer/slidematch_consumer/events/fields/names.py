"""Which field or column holds which part of an event."""

import re
from collections.abc import Iterable, Mapping

from slidematch_consumer.events.fields.values import listing
from slidematch_consumer.events.limits import MAX_ID_LENGTH
from slidematch_consumer.events.model import Reason, UnusableError
from slidematch_consumer.events.options import EventOptions

ROLES = ("u", "v", "weight", "timestamp", "id", "graph", "op", "capacity")

_END_STEMS = [("source", "target"), ("src", "dst"), ("from", "to"), ("source", "destination")]
_END_PAIRS = [
    ("u", "v"),
    *[(u + tail, v + tail) for tail in ("", "id", "node", "nodeid") for u, v in _END_STEMS],
    ("src", "dest"),
    ("node1", "node2"),
]
# A role's own name comes first, and wins over the others.
USUAL_NAMES = {
    "u": tuple(dict.fromkeys(u for u, _ in _END_PAIRS)),
    "v": tuple(dict.fromkeys(v for _, v in _END_PAIRS)),
    "weight": ("weight", "score", "w"),
    "timestamp": ("timestamp", "time", "ts", "datetime", "date", "eventtime"),
    "id": ("id", "edgeid"),
    "graph": ("graph", "graphid"),
    "op": ("op",),
}
ROLE_OF_NAME = {name: role for role, names in USUAL_NAMES.items() for name in names}

_SEPARATORS = re.compile(r"(?<=[^\s_-])[\s_-]+(?=[^\s_-])")


def fold(name: str) -> str:
    """`Source_ID`, `source id` and `sourceId` are one name; `_id` and `id` are two."""
    if len(name) > MAX_ID_LENGTH:
        return name
    return _SEPARATORS.sub("", name.strip().casefold())


def mapped_fields(options: EventOptions) -> dict[str, str]:
    """The roles that the user has placed, or switched off with an empty name."""
    fields = {role: getattr(options, f"{role}_field") for role in ROLES}
    return {role: field for role, field in fields.items() if field is not None}


def find_name(wanted: str, names: Iterable[str]) -> str | None:
    """The name as the user spelt it or, failing that, its only other spelling."""
    folded = fold(wanted)
    spellings = [name for name in names if fold(name) == folded]
    if wanted in spellings:
        return wanted
    if len(spellings) > 1:
        detail = f"{listing(spellings)} could each be meant by {wanted!r}; give the exact name"
        raise UnusableError(Reason.INVALID_FIELD, detail)
    return spellings[0] if spellings else None


def find_usual(names: Iterable[str], roles: Iterable[str]) -> dict[str, str]:
    """The name that fills each of `roles`, where one does. Raises if two have an equal claim."""
    claims: dict[str, list[str]] = {role: [] for role in roles}
    for name in names:
        role = ROLE_OF_NAME.get(fold(name))
        if role in claims:
            claims[role].append(name)
    if "u" in claims and "v" in claims:
        claims |= _paired_ends(claims)
    return {role: _best_claim(role, rivals) for role, rivals in claims.items() if rivals}


def _paired_ends(claims: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Prefers names that go together: beside `from` and `to`, a `source` is something else."""
    present = {fold(name) for name in claims["u"] + claims["v"]}
    paired = {name for pair in _END_PAIRS if present.issuperset(pair) for name in pair}
    if not paired and present & {"u", "v"} and claims["u"] and claims["v"]:
        # `{"op": "remove", "v": 7, "source": "app"}` may withdraw a vertex or a pair.
        names = listing(claims["u"] + claims["v"])
        detail = f"{names} may not be the ends of one edge; set --u-field and --v-field"
        raise UnusableError(Reason.INVALID_FIELD, detail)
    return {end: [n for n in claims[end] if not paired or fold(n) in paired] for end in "uv"}


def _best_claim(role: str, rivals: list[str]) -> str:
    best = [name for name in rivals if name == role]
    best = best or [name for name in rivals if fold(name) == role] or rivals
    if len(best) > 1:
        detail = f"{listing(best)} could each be {role}; choose one with --{role}-field"
        raise UnusableError(Reason.INVALID_FIELD, detail)
    return best[0]
