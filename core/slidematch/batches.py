"""The columns of `extend`, checked as a whole before anything changes."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from slidematch import checks
from slidematch.checks import Column
from slidematch.edges import Floats, Integers
from slidematch.results import EdgeId, Vertex
from slidematch.settings import Settings

# A long batch goes in by parts, so that working memory stays small and in cache.
_PART = 65_536
_ABSENT: Integers = np.empty(0, np.int64)
_NAMES = ("us", "vs", "weights", "ids", "timestamps", "capacities")


class Batch(NamedTuple):
    """Edges by column. Each of the last three is empty if it was not given."""

    us: Sequence[Vertex] | Integers
    vs: Sequence[Vertex] | Integers
    weights: Floats
    ids: Sequence[EdgeId | None]
    clocks: Integers
    """The graph's clock, in microseconds, once each edge has arrived."""
    capacities: Integers

    def parts(self) -> Iterator["Batch"]:
        if 0 < len(self.us) <= _PART:
            yield self
        else:
            for start in range(0, len(self.us), _PART):
                yield Batch._make(column[start : start + _PART] for column in self)


def check_columns(given: list[Column | None], settings: Settings) -> list[Any]:
    """The arguments of `extend` as sequences of one length, and None for those not in use."""
    size = len(us := checks.check_column("us", given[0]))
    columns = [us]
    needs = {
        "vs": "",
        "weights": " unless unweighted is set",
        "timestamps": " in a duration window",
    }
    unused = {"weights": settings.unweighted, "timestamps": not settings.timed}
    for name, column in zip(_NAMES[1:], given[1:], strict=True):
        if unused.get(name):
            column = None
        elif column is not None:
            column = checks.check_column(name, column, size)
        elif size and name in needs:
            raise ValueError(f"{name} are needed{needs[name]}")
        columns.append(column)
    return columns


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
    if timestamps is None:
        return batch, []
    times, clocks = batch.clocks, np.maximum.accumulate(batch.clocks)
    if clock is not None:
        np.maximum(clocks, clock, out=clocks)
    batch, is_late = batch._replace(clocks=clocks), times <= clocks - span
    if not is_late.any():
        return batch, []
    on_time = np.flatnonzero(~is_late)
    return Batch._make(_take(column, on_time) for column in batch), np.flatnonzero(is_late).tolist()


def _take(column: Any, positions: Integers) -> Any:
    if not len(column):
        return column
    if isinstance(column, np.ndarray):
        return column[positions]
    return [column[position] for position in positions.tolist()]
