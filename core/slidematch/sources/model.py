"""What every reader takes and returns."""

import sys
from collections.abc import Hashable
from typing import Any, NamedTuple


class Labels(NamedTuple):
    """The names of columns, or of edge attributes, that the caller gave."""

    u: Hashable = None
    v: Hashable = None
    weight: Hashable = None
    id: Hashable = None
    timestamp: Hashable = None
    capacities: Hashable = None

    def refuse_all_but(self, source: str, *allowed: str) -> None:
        for keyword, label in self._asdict().items():
            if label is not None and keyword not in allowed:
                raise ValueError(f"{keyword}={label!r} names a column, and {source} has none")


class Reading(NamedTuple):
    """The settings that decide what the input means."""

    bipartite: bool | None
    """None leaves it to the input."""
    unweighted: bool
    minimize: bool
    most_pairs: bool
    timed: bool


class Table(NamedTuple):
    """Edges by column, unchecked, and whether `u` and `v` are separate id spaces."""

    bipartite: bool
    us: Any
    vs: Any
    weights: Any
    ids: Any = None
    timestamps: Any = None
    capacities: Any = None


def is_from(value: object, module: str, *classes: str) -> bool:
    """Whether `value` is of one of the module's classes, without importing the module."""
    loaded = sys.modules.get(module)
    return any(isinstance(value, getattr(loaded, name, ())) for name in classes)
