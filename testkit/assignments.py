"""Checks final assignments against the input, with a ledger of its own.

It imports nothing of slidematch. It expects one event a record, a capacity of one, and a hold that
outlasts the run, such as `--hold forever`.
"""

import json
from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from testkit.topics import Topics

# A side, which is always "u" in a general graph, and an id.
Vertex = tuple[str, str]
_CANCELLED = "cancelled"
# Times cross JSON and Kafka, which round them.
_SLACK_SECONDS = 0.002


class Event(NamedTuple):
    offset: int
    sent: float
    value: dict[str, Any]


class Ledger:
    """One graph: who waits and who is taken, by its input and the rounds published so far."""

    def __init__(self, events: list[Event], window: float, bipartite: bool) -> None:
        self.outcomes: Counter[str] = Counter()
        # For each waiting vertex, the times at which edges have named it.
        self.waiting: dict[Vertex, list[float]] = {}
        self._unread = deque(events)
        self._window, self._bipartite = window, bipartite
        self._taken: dict[Vertex, int | str] = {}
        self._offers: defaultdict[Vertex, dict[Vertex, list[Event]]] = defaultdict(dict)

    def read_up_to(self, offset: float) -> None:
        while self._unread and self._unread[0].offset <= offset:
            event = self._unread.popleft()
            ends, op = self._ends(event.value), event.value.get("op", "add")
            if op == "release":
                for end in ends:
                    if end in self._taken and event.value.get("seq") in (None, self._taken[end]):
                        del self._taken[end]
            elif op == "remove":
                (end,) = ends
                self._take(end, _CANCELLED)
            else:
                self._offer(event, *ends)

    def check(self, published: dict[str, Any], cancelled_at: Mapping[Vertex, float]) -> None:
        """Hold a round, or a plain snapshot that is acted on as one, against the ledger."""
        self.read_up_to(published["offset"])
        clock = published["clock"]
        for vertex in published.get("expired", ()):
            self._expire(*self._ends(vertex), clock)
        for pair in published["matching"]:
            u, v = self._ends(pair)
            for end in (u, v):
                assert self._taken.get(end) != _CANCELLED, f"{end} was assigned once cancelled"
                assert end not in self._taken, f"{end} was given out twice: {pair}"
                assert cancelled_at.get(end, clock) >= clock - _SLACK_SECONDS, (
                    f"{end} was assigned after a cancellation that the round could have read"
                )
            offers = self._offers[u].get(v, [])
            assert pair["weight"] in [offer.value["weight"] for offer in offers], (
                f"nobody offered {pair} while both ends were free"
            )
            self._take(u, pair["seq"])
            self._take(v, pair["seq"])
        if "waiting" in published:
            assert published["waiting"] == len(self.waiting), (
                f"{len(self.waiting)} vertices are unaccounted for, and {published['waiting']} wait"
            )

    def _ends(self, value: dict[str, Any]) -> list[Vertex]:
        return [(side if self._bipartite else "u", value[side]) for side in "uv" if side in value]

    def _offer(self, event: Event, u: Vertex, v: Vertex) -> None:
        for end, other in ((u, v), (v, u)):
            if end in self._taken:
                continue
            # A free end waits even if the other is taken, and the offer is void.
            self.outcomes["arrived"] += end not in self.waiting
            self.waiting.setdefault(end, []).append(event.value.get("timestamp", event.sent))
            if other not in self._taken:
                self._offers[end].setdefault(other, []).append(event)

    def _take(self, vertex: Vertex, holder: int | str) -> None:
        self._taken[vertex] = holder
        if self.waiting.pop(vertex, None):
            self.outcomes[_CANCELLED if holder == _CANCELLED else "assigned"] += 1
        for other in self._offers.pop(vertex, ()):
            del self._offers[other][vertex]

    def _expire(self, vertex: Vertex, clock: float) -> None:
        assert vertex in self.waiting, f"{vertex} expired, and was not waiting"
        times, horizon = self.waiting.pop(vertex), clock - self._window + _SLACK_SECONDS
        assert min(times) <= horizon, f"{vertex} expired before a whole window had passed"
        self.outcomes["expired"] += 1
        # It may have been named again between its expiry and this round.
        if later := [time for time in times if time > horizon]:
            self.waiting[vertex] = later
            self.outcomes["arrived"] += 1


def verify_assignments(
    topics: Topics,
    *,
    window: float,
    bipartite: bool,
    cancelled_at: Mapping[str, Mapping[Vertex, float]] | None = None,
) -> Counter[str]:
    """Check all that is committed, and count how each wait ended, or that it is still going on.

    `cancelled_at` gives, by graph, when Kafka acknowledged the cancellations of vertices that never
    came back. The stream must be live: its events are dated by the wall clock, or not at all.
    """
    rounds = _whole_rounds(topics)
    refused = {
        tuple(int(dict(letter.headers())[f"slidematch.{n}"]) for n in ("partition", "offset"))
        for letter in topics.dead_letter.scan()
    }
    events = defaultdict(list)
    for record in topics.input.scan():
        if (record.partition(), record.offset()) not in refused:
            event = Event(record.offset(), record.timestamp()[1] / 1000, json.loads(record.value()))
            events[record.key().decode()].append(event)
    assert rounds.keys() <= events.keys(), "a graph has rounds and no input"
    outcomes: Counter[str] = Counter()
    for graph, own in events.items():
        ledger = Ledger(own, window, bipartite)
        for published in rounds[graph]:
            ledger.check(published, (cancelled_at or {}).get(graph, {}))
        ledger.read_up_to(own[-1].offset)
        outcomes.update(ledger.outcomes, waiting=len(ledger.waiting))
    return outcomes


def _whole_rounds(topics: Topics) -> defaultdict[str, list[dict[str, Any]]]:
    rounds = defaultdict(list)
    for part in topics.output.read_json():
        if part["part"] == 1:
            rounds[part["graph"]].append(part)
        else:
            for name in part.keys() & {"matching", "expired"}:
                rounds[part["graph"]][-1][name] += part[name]
    return rounds
