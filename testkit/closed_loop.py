"""Worlds that act on a worker's pairs and answer with more events, as badly as real ones do.

Scores arrive late, every release is sent twice, people cancel, and the reader can be paused.
"""

import heapq
import json
import random
import threading
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from typing import Any

from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition

from testkit.assignments import Vertex
from testkit.threads import in_background
from testkit.topics import Topics
from testkit.waiting import PATIENCE

SCORING_SECONDS = 0.3
_STEP_SECONDS = 0.05


class World(ABC):
    """The people of one graph. `due` is a heap of the events that are on their way to Kafka."""

    bipartite: bool
    flags: tuple[str, ...]

    def __init__(self, seed: int) -> None:
        self.due: list[tuple[float, int, dict[str, Any]]] = []
        self.random = random.Random(seed)
        self._order = count()

    @abstractmethod
    def step(self) -> None:
        """Let someone arrive, and perhaps someone give up."""

    @abstractmethod
    def assigned(self, pair: dict[str, Any]) -> None:
        """Act on a pair."""

    def send(self, delay: float, **event: Any) -> None:
        heapq.heappush(self.due, (time.time() + delay, next(self._order), event))

    def release_twice(self, delay: float, **event: Any) -> None:
        # The copy comes so late that the vertex often has its next partner by then.
        for extra in (0, 1.5):
            self.send(delay + extra, op="release", **event)


class Rides(World):
    """Cars and riders on a line, for the least time to the pickup."""

    bipartite = True
    flags = ("--bipartite", "--minimize")

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self._cars = {f"car-{n}": self.random.uniform(0, 10) for n in range(8)}
        self._riders = count()

    def step(self) -> None:
        rider, place = f"rider-{next(self._riders)}", self.random.uniform(0, 10)
        # The scorer does not know who is free.
        for car in self.random.sample(sorted(self._cars), 3):
            minutes = round(abs(self._cars[car] - place), 3)
            self.send(SCORING_SECONDS, u=car, v=rider, weight=minutes)
        if self.random.random() < 0.25:
            self.send(self.random.uniform(0, 2 * SCORING_SECONDS), op="remove", v=rider)

    def assigned(self, pair: dict[str, Any]) -> None:
        self._cars[pair["u"]] = self.random.uniform(0, 10)
        self.release_twice(self.random.uniform(0.1, 0.6), u=pair["u"], seq=pair["seq"])


class Games(World):
    """Players who want an opponent of their own rating, and grow less choosy as they wait."""

    bipartite = False
    flags = ("--minimize", "--threshold", "40", "--wait-bonus", "30")

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self._names = (f"player-{n}" for n in count())
        self._ratings = {next(self._names): self.random.gauss(1500, 300) for _ in range(30)}

    def step(self) -> None:
        player, *others = self.random.sample(sorted(self._ratings), 3)
        for other in others:
            gap = round(abs(self._ratings[player] - self._ratings[other]))
            self.send(SCORING_SECONDS, u=player, v=other, weight=gap)
        if self.random.random() < 0.15:
            self.send(self.random.uniform(0, 2 * SCORING_SECONDS), op="remove", u=player)
            del self._ratings[player]
            self._ratings[next(self._names)] = self.random.gauss(1500, 300)

    def assigned(self, pair: dict[str, Any]) -> None:
        ends = {"u": pair["u"], "v": pair["v"]}
        self.release_twice(self.random.uniform(0.1, 0.6), **ends, seq=pair["seq"])


class ClosedLoop:
    """Runs a world for each graph against the topics, which must all exist."""

    def __init__(
        self, topics: Topics, worlds: dict[str, World], step_seconds: float = _STEP_SECONDS
    ) -> None:
        self._step_seconds = step_seconds
        self.pairs_read = 0
        self.cancelled_at: defaultdict[str, dict[Vertex, float]] = defaultdict(dict)
        self.reading = threading.Event()
        self.reading.set()
        self._topics, self._worlds = topics, worlds
        self._failures: list[object] = []

    @contextmanager
    def running(self) -> Iterator[None]:
        """Keep the loop turning until the block ends."""
        with in_background(self._run):
            yield
        assert not self._failures

    def _run(self, done: threading.Event) -> None:
        config, output = self._topics.broker.client_config, self._topics.output
        producer = Producer(config | {"enable.idempotence": True, "partitioner": "murmur2_random"})
        quiet = {"group.id": "unused", "enable.auto.commit": False, "fetch.wait.max.ms": 20}
        with closing(Consumer(config | quiet)) as reader:
            places = range(output.partitions)
            reader.assign([TopicPartition(output.name, p, OFFSET_BEGINNING) for p in places])
            while not done.wait(self._step_seconds):
                for message in reader.consume(1000, 0) if self.reading.is_set() else ():
                    if message.error() is None:
                        self._act_on(json.loads(message.value()))
                for graph, world in self._worlds.items():
                    world.step()
                    while world.due and world.due[0][0] <= time.time():
                        self._send(producer, graph, heapq.heappop(world.due)[2])
                if producer.flush(PATIENCE):
                    self._failures.append("the input could not be written")

    def _act_on(self, published: dict[str, Any]) -> None:
        for pair in published["matching"]:
            self._worlds[published["graph"]].assigned(pair)
            self.pairs_read += 1

    def _send(self, producer: Producer, graph: str, event: dict[str, Any]) -> None:
        def acknowledged(error: object, _: object) -> None:
            if error:
                self._failures.append(error)
            elif event.get("op") == "remove":
                (side,) = event.keys() & {"u", "v"}
                self.cancelled_at[graph][side, event[side]] = time.time()

        value = json.dumps(event).encode()
        producer.produce(self._topics.input.name, value, graph, on_delivery=acknowledged)
