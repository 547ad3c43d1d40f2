"""A batch of records that hold nothing but sound edges, as columns."""

import struct
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import packed
from slidematch_consumer.events.fields.timestamps import TimestampReader
from slidematch_consumer.events.fields.values import to_weight

Floats = NDArray[np.float64]


class EdgeTable(NamedTuple):
    """A column that the records do not have is None."""

    # As they were sent: 7 and "7" are one vertex, and are made so later, once for each vertex.
    us: list[str | int]
    vs: list[str | int]
    weights: Floats
    ids: list[str | None] | None
    # Epoch seconds, and NaN where an edge has none.
    timestamps: Floats | None
    capacities: list[int | None] | None
    graphs: list[str | None] | None
    # How many edges each record held, if they held arrays.
    counts: list[int] | None


def table_of(
    wires: Sequence[Any], roles: Collection[str], times: TimestampReader, counts: list[int] | None
) -> EdgeTable:
    """The columns of what a `Shape` has decoded. Raises ValueError if any value is unusable."""
    return EdgeTable(
        [wire.u for wire in wires],
        [wire.v for wire in wires],
        weights_of([wire.weight for wire in wires]),
        as_text([wire.id for wire in wires]) if "id" in roles else None,
        times.read_all([wire.timestamp for wire in wires]) if "timestamp" in roles else None,
        [wire.capacity for wire in wires] if "capacity" in roles else None,
        as_text([wire.graph for wire in wires]) if "graph" in roles else None,
        counts,
    )


def weights_of(given: list[float | str]) -> Floats:
    try:
        return packed(given, "d")
    except struct.error:
        return np.array([each if type(each) is float else to_weight(each) for each in given])


def as_text(given: list[str | int | None]) -> list[str | None]:
    return [None if each is None else f"{each}" for each in given]
