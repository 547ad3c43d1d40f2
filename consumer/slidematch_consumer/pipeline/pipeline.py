"""The pipeline that `run`, `demo` and `match` share."""

import time
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from slidematch import RemovalNotSupportedError
from slidematch_consumer.events.model import (
    Clear,
    Edge,
    Reason,
    Rejection,
    Release,
    Removal,
    RowRemoval,
)
from slidematch_consumer.pipeline.cadence import cadence_of
from slidematch_consumer.pipeline.columns import Columns
from slidematch_consumer.pipeline.gathering import Gathering, PlainEdges
from slidematch_consumer.pipeline.graph import Graph, graph_factory
from slidematch_consumer.pipeline.graph_clock import time_of
from slidematch_consumer.pipeline.publisher import Publication, Publisher
from slidematch_consumer.pipeline.rows import RowFinder
from slidematch_consumer.settings.commands import PipelineOptions

_STRAY_NULL = "a null value drops the graph that the key names, and this key names none"


class Drop:
    """Forget the graph: what a record with a key and a null value means.

    Under the empty key it is refused, unless a graph holds rows: then it follows a delete.
    """


Item = Edge | list[Edge] | Removal | Release | Clear | Drop
# A graph's edges that wait to go to its matcher in one call, and their positions.
_Run = tuple[list[Edge], list[int]]


class Refusal(NamedTuple):
    """An event that was set aside, and the offset or line it came from."""

    position: int
    rejection: Rejection


class Output(NamedTuple):
    """What the pipeline has produced, each list in the order of the input."""

    publications: list[Publication]
    refusals: list[Refusal]
    # The keys of new graphs.
    started: list[bytes]


class Pipeline:
    """The graphs of one partition, or of a file if `partition` is None.

    Its state and output follow from the calls made, however the items are cut into batches.
    Raises SettingsError if the library refuses the options.
    """

    def __init__(self, options: PipelineOptions, partition: int | None = None) -> None:
        # These may lack their newest edges: for keys, and for other threads. Others read `graphs`.
        self.held: dict[bytes, Graph] = {}
        self._gathering = Gathering(options.window_seconds)
        self.edges_taken = 0
        # Keys of the graphs made, altered or dropped since `take_touched`, in order.
        self._touched: dict[bytes, None] = {}
        self._options = options
        self._timed = options.timed
        self._position_word = "line" if partition is None else "offset"
        self._new_graph = graph_factory(options)
        self._cadence = cadence_of(options.every)
        # Otherwise only edges move a clock.
        self._all_events_tell_time = options.assign or isinstance(options.every, timedelta)
        self._edges_ignored = 0
        self._publisher = Publisher(options, partition)
        self._output = Output([], [], [])

    @property
    def graphs(self) -> dict[bytes, Graph]:
        """Every graph by its key, with all its edges in."""
        self.settle()
        return self.held

    @graphs.setter
    def graphs(self, restored: dict[bytes, Graph]) -> None:
        self.held = restored

    def gather(self, edges: PlainEdges) -> None:
        """Like `process`, but the edges may wait until a graph is read or `settle` is called.

        Their refusals never wait. The snapshots that --every calls for, and the counts, may.
        """
        new_keys = self._gathering.add(edges, self.held)
        admitted = [key for key in new_keys if self._admit(key, ())]
        self._touched.update(dict.fromkeys(admitted))
        if len(admitted) < len(new_keys) or not self._gathering.can_wait:
            self.settle()

    def settle(self) -> None:
        """Give the graphs the edges that have gathered."""
        if self._gathering.size:
            gathered, self._gathering = self._gathering, Gathering(self._options.window_seconds)
            for key, edges in gathered.runs():
                self.process_columns(key, edges)

    def process(
        self, keys: Sequence[bytes], items: Sequence[Item], positions: Sequence[int]
    ) -> None:
        """Apply each item to the graph of its key. A duration window needs timestamps on edges."""
        self.settle()
        runs: dict[bytes, _Run] = {}

        def feed(key: bytes) -> None:
            if run := runs.pop(key, None):
                self._feed(key, Columns.of(*run, self._timed))

        rows = RowFinder(self.held, runs, feed)
        for key, item, position in zip(keys, items, positions, strict=True):
            if type(item) is Edge and (run := runs.get(key)):
                run[0].append(item)
                run[1].append(position)
            elif isinstance(item, Edge | list):
                edges = item if isinstance(item, list) else [item]
                if self._admit(key, [position] * len(edges)):
                    queued, places = runs.setdefault(key, ([], []))
                    queued += edges
                    places += [position] * len(edges)
            elif key or type(item) is not Drop:
                for each in self._targets(key, item, rows):
                    feed(each)
                    is_guess = each != key and type(item) is RowRemoval and item.id is None
                    self._apply(each, item, position, tells_time=not is_guess)
            elif not any(graph.progress.is_table for graph in self.held.values()):
                self._refuse(position, Reason.NO_GRAPH, _STRAY_NULL)
        for key in list(runs):
            feed(key)

    def process_columns(self, key: bytes, edges: Columns) -> None:
        """Like `process`, for one graph's edges that already stand in columns."""
        self.settle()
        if edges.size and self._admit(key, edges.positions):
            self._feed(key, edges if self._timed else edges._replace(timestamps=None))

    def finish(self) -> Iterator[Publication]:
        """The last snapshot of each graph that has changed, at the end of a file."""
        for key in self.changed():
            self.snapshot([key])
            yield from self.take_output().publications

    def changed(self) -> list[bytes]:
        """The keys of the graphs that differ from their last snapshot."""
        return [key for key, graph in self.graphs.items() if graph.progress.changed]

    def snapshot(self, keys: Iterable[bytes]) -> None:
        """Publish these graphs now."""
        for key in keys:
            self._publish(key, self.graphs[key].progress.position)

    def skip_snapshot(self, key: bytes) -> None:
        """Count a graph as published without solving it: replay's short cut."""
        self._publisher.count(self._touch(key).progress)

    def advance(self, key: bytes, clock: float) -> None:
        """Move a graph's clock forward with no edge."""
        graph = self._touch(key)
        self._cadence.advance(graph, clock, graph.progress.position, partial(self._publish, key))

    def drop(self, key: bytes) -> None:
        """Forget a graph, and say so in a last snapshot."""
        farewell = self._publisher.farewell(key, self._touch(key), self._new_graph())
        self._output.publications.append(farewell)
        del self.graphs[key]

    def take_output(self) -> Output:
        """All that was produced since the last call."""
        output, self._output = self._output, Output([], [], [])
        output.publications.sort(key=attrgetter("position"))
        output.refusals.sort(key=lambda refusal: (refusal.position, refusal.rejection.detail))
        return output

    def take_touched(self) -> list[bytes]:
        """The keys of the graphs made, altered or dropped since the last call."""
        touched, self._touched = self._touched, {}
        return list(touched)

    def take_ignored(self) -> int:
        """How many edges have named a taken vertex since the last call."""
        ignored, self._edges_ignored = self._edges_ignored, 0
        return ignored

    def _targets(self, key: bytes, item: Item, rows: RowFinder) -> list[bytes]:
        if type(item) is not RowRemoval:
            return [key] if key else list(self.held)
        if item.replaced:
            # The graph must learn before its first edge that rows will be withdrawn.
            self._admit(key, ())
        return rows.homes(key, item)

    def _touch(self, key: bytes) -> Graph:
        self._touched[key] = None
        return self.graphs[key]

    def _admit(self, key: bytes, positions: Sequence[int]) -> bool:
        """Start the graph if it is new, or refuse the events at these positions."""
        if key in self.held:
            return True
        if len(self.held) >= (limit := self._options.max_graphs):
            detail = f"a new graph would pass --max-graphs {limit}; raise it or drop graphs"
            for position in positions:
                self._refuse(position, Reason.TOO_MANY_GRAPHS, detail)
            return False
        self.held[key] = self._new_graph()
        self._output.started.append(key)
        return True

    def _feed(self, key: bytes, edges: Columns) -> None:
        graph = self._touch(key)
        graph.progress.active_at = time.time()
        seen_before, ignored_before = graph.matcher.edges_seen, _ignored_by(graph)
        for edge in self._cadence.feed(graph, edges, partial(self._publish, key)):
            self._refuse(edge.position, Reason.LATE, edge.explain(self._position_word))
        self.edges_taken += graph.matcher.edges_seen - seen_before
        self._edges_ignored += _ignored_by(graph) - ignored_before

    def _apply(
        self, key: bytes, item: Removal | Release | Clear | Drop, position: int, *, tells_time: bool
    ) -> None:
        if isinstance(item, Release) and not self._options.assign:
            self._refuse(position, Reason.INVALID_FIELD, "the op release needs --assign")
            return
        # A cancellation may overtake a graph's first edge, and must be remembered.
        if self._options.assign and isinstance(item, Removal) and not self._admit(key, [position]):
            return
        known = key in self.graphs
        if isinstance(item, Drop) and not known:
            return
        # A stand-in for an unknown graph still refuses what a sketch cannot do.
        graph = self._touch(key) if known else self._new_graph()
        graph.progress.active_at = time.time()
        if isinstance(item, Drop):
            if not graph.progress.is_table:
                graph.progress.position = position
                self.drop(key)
            return
        if known and tells_time and self._all_events_tell_time and not isinstance(item, Clear):
            self._tell_time(key, item, position)
        try:
            graph.apply(item, position)
        except RemovalNotSupportedError as error:
            if not (type(item) is RowRemoval and item.tentative):
                self._refuse(position, Reason.UNSUPPORTED, str(error))

    def _tell_time(self, key: bytes, event: Removal | Release, position: int) -> None:
        graph = self.graphs[key]
        clock = time_of(
            event, graph.progress, self._options.window_seconds, self._options.clock_runs
        )
        if clock is not None:
            self._cadence.advance(graph, clock, position, partial(self._publish, key))
            graph.note_time(clock, position, event.sent)

    def _publish(self, key: bytes, position: int) -> None:
        if publication := self._publisher.snapshot(key, self._touch(key), position):
            self._output.publications.append(publication)

    def _refuse(self, position: int, reason: Reason, detail: str) -> None:
        self._output.refusals.append(Refusal(position, Rejection(reason, detail)))


def _ignored_by(graph: Graph) -> int:
    return 0 if graph.dispatcher is None else graph.dispatcher.ignored_edges
