"""The columns of `extend`, checked as a whole before anything changes."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from slidematch import checks
from slidematch.checks import Column, check_column
from slidematch.coded import Coded
from slidematch.edges import Floats, Integers
from slidematch.kernels.ingest import LATE, follow_clock
from slidematch.results import EdgeId, Vertex
from slidematch.settings import Settings

# A long batch goes in by parts, so that working memory stays small and in cache.
_PART = 65_536
_ABSENT: Integers = np.empty(0, np.int64)
_UNLESS_UNWEIGHTED, _IF_TIMED = " unless unweighted is set", " in a duration window"


class Batch(NamedTuple):
    """Edges by column. Each of the last three is empty if it was not given."""

    us: Sequence[Vertex] | Integers
    vs: Sequence[Vertex] | Integers
    weights: Floats
    ids: Sequence[EdgeId | None]
    clocks: Integers
    """The graph's clock, in microseconds, once each edge has arrived."""
    capacities: Integers

    def parts(self) -> Iterable["Batch"]:
        if 0 < len(self.us) <= _PART:
            return (self,)
        starts = range(0, len(self.us), _PART)
        return (Batch._make(column[start : start + _PART] for column in self) for start in starts)


def check_columns(given: list[Column | None], settings: Settings) -> list[Any]:
    """The arguments of `extend` as sequences of one length, and None for those not in use."""
    us, vs, weights, ids, timestamps, capacities = given
    size = len(first := check_column("us", us))
    return [
        first,
        _needed("vs", vs, size, ""),
        None if settings.unweighted else _needed("weights", weights, size, _UNLESS_UNWEIGHTED),
        None if ids is None else check_column("ids", ids, size),
        _needed("timestamps", timestamps, size, _IF_TIMED) if settings.timed else None,
        None if capacities is None else check_column("capacities", capacities, size),
    ]


def _needed(name: str, column: Column | None, size: int, when: str) -> Any:
    if column is not None:
        return check_column(name, column, size)
    if size:
        raise ValueError(f"{name} are needed{when}")
    return None


def check_batch(columns: list[Any], span: int, clock: int | None) -> tuple[Batch, list[int]]:
    """The edges that are on time, and the positions of the late ones. There is at least one."""
    us, vs, weights, ids, timestamps, capacities = columns
    batch = Batch(
        checks.check_vertices("us", us),
        checks.check_vertices("vs", vs),
        np.ones(len(us)) if weights is None else checks.check_weights(weights),
        () if ids is None else checks.check_ids(ids),
        _ABSENT if timestamps is None else checks.check_timestamps(timestamps),
        _ABSENT if capacities is None else checks.check_capacities(capacities),
    )
    if timestamps is None or not follow_clock(batch.clocks, LATE if clock is None else clock, span):
        return batch, []
    is_late = batch.clocks == LATE
    on_time = np.flatnonzero(~is_late)
    return Batch._make(_take(column, on_time) for column in batch), np.flatnonzero(is_late).tolist()


def _take(column: Any, positions: Integers) -> Any:
    if not len(column):
        return column
    if isinstance(column, (np.ndarray, Coded)):
        return column[positions]
    return [column[position] for position in positions.tolist()]
