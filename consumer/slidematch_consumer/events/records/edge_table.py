"""A batch of records that hold nothing but sound edges, as columns."""

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import packed
from slidematch_consumer.events.fields.timestamps import TimestampReader
from slidematch_consumer.events.fields.values import to_weight

Floats = NDArray[np.float64]
Path = tuple[str | int, ...]


class Gap(NamedTuple):
    """What a shape takes at some path: the value's type, and its role if it is read."""

    kind: Any
    role: str | None = None


class RoleColumns(NamedTuple):
    """The values of each role as they were sent, and `counts` as in `EdgeTable`."""

    by_role: dict[str, Sequence[Any]]
    counts: list[int] | None


class EdgeTable(NamedTuple):
    """A column that the records do not have is None."""

    # As they were sent: 7 and "7" are one vertex, and are made so later, once for each vertex.
    us: Sequence[str | int]
    vs: Sequence[str | int]
    weights: Floats
    ids: list[str | None] | None
    # Epoch seconds, and NaN where an edge has none.
    timestamps: Floats | None
    capacities: Sequence[int | None] | None
    graphs: list[str | None] | None
    # How many edges each record held, if they held arrays.
    counts: list[int] | None
    # The bytes read.
    size: int


def table_of(columns: RoleColumns, times: TimestampReader, size: int) -> EdgeTable:
    """Raises ValueError if any value is unusable."""
    given = columns.by_role
    return EdgeTable(
        given["u"],
        given["v"],
        _weights_of(given["weight"]) if "weight" in given else np.ones(len(given["u"])),
        _as_text(given["id"]) if "id" in given else None,
        times.read_all(given["timestamp"]) if "timestamp" in given else None,
        given.get("capacity"),
        _as_text(given["graph"]) if "graph" in given else None,
        columns.counts,
        size,
    )


def _weights_of(given: Sequence[float | str]) -> Floats:
    try:
        return packed(given, "d")
    except struct.error:
        return np.array([each if type(each) is float else to_weight(each) for each in given])


def _as_text(given: Sequence[str | int | None]) -> list[str | None]:
    return [None if each is None else f"{each}" for each in given]
