"""Which interval snapshots to take when, so that they starve neither the input nor each other."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import filterfalse

# A partition and a graph's key.
GraphRef = tuple[int, bytes]

# A graph whose snapshot takes longer than this waits in a lane of its own.
_SLOW_SECONDS = 0.1
# The longest that one turn goes on taking snapshots before the input is polled again.
_TURN_SECONDS = 0.2


@dataclass
class _Lane:
    waiting: OrderedDict[GraphRef, None] = field(default_factory=OrderedDict)
    resting_until: float = 0.0


class SnapshotSchedule:
    """Serves changed graphs first come, first served, within a `share` of the time.

    After a turn, a lane rests for long enough to keep to its share. The lane of quick graphs
    skips its rest while no input is waiting; that of slow ones, which block the rest, never does.
    """

    def __init__(
        self, interval: float, share: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._interval = interval
        self._share = share
        self._clock = clock
        self._next_round = clock() + interval
        self._quick, self._slow = _Lane(), _Lane()
        self._slow_graphs: set[GraphRef] = set()
        self._served_this_round: dict[GraphRef, int] = {}

    def __len__(self) -> int:
        return len(self._quick.waiting) + len(self._slow.waiting)

    @property
    def has_quick_work(self) -> bool:
        """Whether a turn would take snapshots now if no input were waiting."""
        return bool(self._quick.waiting)

    @property
    def seconds_until_round(self) -> float:
        """How long it is until the next interval begins."""
        return max(self._next_round - self._clock(), 0.0) if self._interval else math.inf

    def round_is_due(self) -> bool:
        """Whether an interval has passed since the last round began."""
        return self._interval > 0 and self._clock() >= self._next_round

    def begin_round(self, changed: Iterable[GraphRef]) -> int:
        """Queue the changed graphs, and return how many still wait from earlier rounds."""
        self.skip_to_next_round()
        return self.queue(changed)

    def skip_to_next_round(self) -> None:
        """Start on the next interval, for a caller that queues its graphs when they are ready."""
        self._next_round = max(self._next_round + self._interval, self._clock())

    def queue(self, changed: Iterable[GraphRef]) -> int:
        """Queue these graphs, and return how many were still waiting."""
        deferred = len(self)
        served, self._served_this_round = self._served_this_round, {}
        newcomers = filterfalse(self._quick.waiting.__contains__, changed)
        for graph in sorted(newcomers, key=lambda graph: served.get(graph, -1)):
            (self._slow if graph in self._slow_graphs else self._quick).waiting[graph] = None
        return deferred

    def take_turn(self, snapshot: Callable[[GraphRef], None], input_waits: bool) -> None:
        """Call `snapshot` for as many waiting graphs as time allows now."""
        share = self._share / 2 if self._slow_graphs else self._share
        for lane in (self._quick, self._slow):
            may_skip_rest = lane is self._quick and not input_waits
            if lane.waiting and (may_skip_rest or self._clock() >= lane.resting_until):
                began = self._clock()
                self._serve(lane, snapshot, until=began + _TURN_SECONDS)
                lane.resting_until = began + (self._clock() - began) / share

    def forget(self, is_gone: Callable[[GraphRef], bool]) -> None:
        """Stop remembering that graphs were slow, once they are gone."""
        self._slow_graphs = {graph for graph in self._slow_graphs if not is_gone(graph)}

    def _serve(self, lane: _Lane, snapshot: Callable[[GraphRef], None], until: float) -> None:
        while lane.waiting and (began := self._clock()) < until:
            graph, _ = lane.waiting.popitem(last=False)
            self._served_this_round[graph] = len(self._served_this_round)
            snapshot(graph)
            if self._clock() - began > _SLOW_SECONDS:
                self._slow_graphs.add(graph)
            else:
                self._slow_graphs.discard(graph)
