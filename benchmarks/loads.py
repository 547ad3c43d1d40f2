"""Input topics for the Kafka benchmarks."""

import time
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from testkit.broker import Broker
from testkit.topics import Topic, Topics

PARTITIONS = 4
_CHUNK = 100_000
_BACKDATED_SECONDS = 3600

# A graph id and an edge's JSON.
Event = tuple[bytes, bytes]


class Load(NamedTuple):
    topic: Topic
    edges: int
    records: int


def uniform(edges: int, graphs: int, vertices: int = 1000, name: str = "graph") -> Iterator[Event]:
    """Random ends and weights. The graphs take turns, the worst order for every cache."""
    random = np.random.default_rng(0)
    for start in range(0, edges, _CHUNK):
        us, vs = random.integers(vertices, size=(2, _CHUNK)).tolist()
        weights = random.uniform(1, 100, _CHUNK).tolist()
        for n, u, v, weight in zip(range(start, edges), us, vs, weights, strict=False):
            key = b"%b-%d" % (name.encode(), n % graphs)
            yield key, b'{"u":"v%d","v":"v%d","weight":%.3f}' % (u, v, weight)


def fill(broker: Broker, events: Iterable[Event], per_record: int = 1) -> Load:
    """A new topic that holds the events, as arrays if `per_record` is above 1.

    The records are dated in the recent past, a million events to the minute.
    """
    topic = Topics(broker).input
    topic.create(PARTITIONS)
    records = _arrays(events, per_record) if per_record > 1 else iter(events)
    milliseconds = int(1000 * (time.time() - _BACKDATED_SECONDS))
    while chunk := list(islice(records, _CHUNK // 10 // per_record)):
        topic.write(chunk, timestamp=milliseconds)
        milliseconds += len(chunk) * per_record * 60_000 // 1_000_000
    total = sum(topic.ends())
    return Load(topic, total * per_record, total)


def _arrays(events: Iterable[Event], size: int) -> Iterator[Event]:
    waiting: dict[bytes, list[bytes]] = {}
    for key, edge in events:
        waiting.setdefault(key, []).append(edge)
        if len(waiting[key]) == size:
            yield key, b"[%b]" % b",".join(waiting.pop(key))
