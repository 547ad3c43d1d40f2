"""A file's rows through the pipeline, in steps whose output is small enough to hold."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from slidematch_consumer.events.files import Batch, EdgeColumns, Part
from slidematch_consumer.events.files.joining import joined
from slidematch_consumer.events.model import DEFAULT_GRAPH, Rejection, graph_key
from slidematch_consumer.pipeline.columns import Columns
from slidematch_consumer.pipeline.pipeline import Pipeline
from slidematch_consumer.pipeline.publisher import Publication
from slidematch_consumer.settings.commands import MatchSettings

# A step ends once about so many snapshots, or one for each graph, have come due.
_SNAPSHOTS_HELD = 16
# A guess at the rows between two snapshots, when --every is a duration.
_ROWS_A_PERIOD = 64


class Step(NamedTuple):
    """What some rows gave, in the order of the file."""

    publications: list[Publication]
    skipped: list[tuple[int, Rejection]]


class Playback:
    """Gives the same snapshots whether the rows come as events or as columns."""

    def __init__(self, pipeline: Pipeline, settings: MatchSettings) -> None:
        self._pipeline = pipeline
        self._every = settings.every
        self._tail = _tail_that_decides(settings)

    def play(self, parts: Iterable[Part]) -> Iterator[Step]:
        for part in parts if self._every else joined(parts):
            size = len(part) if isinstance(part, list) else part.size
            length = self._step_length() or size
            for start in range(0, size, length):
                some = slice(start, start + length)
                if isinstance(part, list):
                    yield self._play_events(part[some])
                else:
                    yield self._play_columns(part.select(some))

    def _step_length(self) -> int | None:
        if self._every is None:
            return None
        rows_each = self._every if isinstance(self._every, int) else _ROWS_A_PERIOD
        return rows_each * max(_SNAPSHOTS_HELD, len(self._pipeline.graphs))

    def _play_events(self, batch: Batch) -> Step:
        keys, events, positions, rejections = [], [], [], []
        for position, event in batch:
            if isinstance(event, Rejection):
                rejections.append((position, event))
            else:
                keys.append(graph_key(event))
                events.append(event)
                positions.append(position)
        self._pipeline.process(keys, events, positions)
        return self._step(rejections)

    def _play_columns(self, edges: EdgeColumns) -> Step:
        for graph, own in edges.by_graph():
            if self._tail is not None and own.size > self._tail:
                self._pipeline.process_columns(_key(graph), _blanks(own.positions[: -self._tail]))
                own = own.select(slice(-self._tail, None))
            self._pipeline.process_columns(_key(graph), _for_pipeline(own))
        return self._step([])

    def _step(self, rejections: list[tuple[int, Rejection]]) -> Step:
        self._pipeline.take_touched()
        output = self._pipeline.take_output()
        skipped = sorted([*rejections, *output.refusals], key=lambda refusal: refusal[0])
        return Step(output.publications, skipped)


def _key(graph: str | None) -> bytes:
    return (graph or DEFAULT_GRAPH).encode()


def _tail_that_decides(settings: MatchSettings) -> int | None:
    """The length of the window, if no edge that has left it can bear on any answer.

    A sketch remembers such edges, and `auto` must have no cause to become one.
    """
    if settings.every or not isinstance(settings.window, int):
        return None
    stays_full = settings.algorithm == "auto" and 2 * settings.window <= settings.max_stored_edges
    return settings.window if stays_full or settings.algorithm in ("full", "exact") else None


def _blanks(positions: Any) -> Columns:
    """Stand-ins for edges that are about to leave the window. They only keep the count right.

    Looking up ids is most of the cost of an edge, and these all have the same one.
    """
    ends: Any = np.zeros(len(positions), np.int64)
    return Columns(ends, ends, np.zeros(len(positions)), positions)


def _for_pipeline(edges: EdgeColumns) -> Columns:
    return Columns(
        edges.us.tolist(),
        edges.vs.tolist(),
        edges.weights,
        edges.positions.tolist(),
        None if edges.ids is None else edges.ids.tolist(),
        edges.timestamps,
        None if edges.capacities is None else edges.capacities.tolist(),
    )
