"""The simulated city in a closed loop with a worker, and a twin that dispatches by itself."""

import time
from collections import deque
from collections.abc import Iterator
from threading import Event
from typing import NamedTuple

from slidematch_consumer.demo.city import City, Outcome
from slidematch_consumer.demo.dispatching import Scorer, serve_at_once
from slidematch_consumer.events.model import Edge, Release, Removal
from slidematch_consumer.pipeline.snapshot_json import Pair, Snapshot

GRAPH = "city"
# The city's seconds in one of the worker's.
SPEED = 60
ROUND_SECONDS = 15
# The worker keeps real time. The window outlasts a rider's patience, and the hold any trip.
FLAGS = {
    "assign": True,
    "bipartite": True,
    "minimize": True,
    "window": "10s",
    "hold": "1m",
    "interval": f"{1000 * ROUND_SECONDS // SPEED}ms",
}

_SEED = 1
_STEP_SECONDS = 0.02
# While the process is suspended or starved, so is the city.
_LONGEST_STEP_SECONDS = 0.25


class Score(NamedTuple):
    """Both cities at the same moment."""

    now: float
    rounds: Outcome
    first_come: Outcome


class RushHour:
    """One thread draws `events`. Any other may pass rounds to `take`, and read `score`."""

    def __init__(self) -> None:
        self.score = Score(0.0, Outcome(), Outcome())
        self._scorer, self._twin = Scorer(City(_SEED)), City(_SEED)
        self._assigned: deque[Pair] = deque()

    def take(self, answer: Snapshot) -> None:
        """Have a round's cars sent off."""
        self._assigned.extend(answer.matching or ())

    def events(self, stopping: Event) -> Iterator[Edge | Removal | Release]:
        """The city's events as they happen. Its clock starts when the first is asked for."""
        city, last = self._scorer.city, time.monotonic()
        while not stopping.wait(_STEP_SECONDS):
            elapsed = time.monotonic() - last
            last += elapsed
            now = city.now + SPEED * min(elapsed, _LONGEST_STEP_SECONDS)
            for event in self._scorer.events_until(now):
                event.graph = GRAPH
                yield event
            while self._assigned:
                pair = self._assigned.popleft()
                self._scorer.assigned(pair.u, pair.v, pair.seq)
            serve_at_once(self._twin, now)
            self.score = Score(now, city.outcome, self._twin.outcome)
