"""From sending a candidate until a reader has its committed assignment, at --interval 100ms."""

import json
import time

import numpy as np
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition

from benchmarks import loads
from benchmarks.contenders import group_on
from benchmarks.measuring import Spread, is_quick, print_table
from testkit.broker import NO_JOIN_DELAY, Broker
from testkit.topics import Topics
from testkit.waiting import PATIENCE

GRAPHS = 10


def latencies(topics: Topics, rate: int, seconds: int) -> list[float]:
    """Each candidate has two ends of its own, so each is assigned by the first round to see it."""
    config = topics.broker.client_config
    producer = Producer(config | {"partitioner": "murmur2_random", "enable.idempotence": True})
    reader = Consumer(config | {"group.id": "unused", "enable.auto.commit": False})
    output = topics.output
    reader.assign(
        [TopicPartition(output.name, p, OFFSET_BEGINNING) for p in range(output.partitions)]
    )
    sent_at: list[float] = []
    waited: list[float] = []
    began = time.monotonic()
    while len(waited) < rate * seconds:
        now = time.monotonic()
        assert now < began + seconds + PATIENCE, "some candidates were never assigned"
        for n in range(len(sent_at), min(int((now - began) * rate) + 1, rate * seconds)):
            candidate = b'{"u":"car-%d","v":"rider-%d","weight":%d,"id":%d}' % (n, n, n % 17, n)
            producer.produce(topics.input.name, candidate, b"city-%d" % (n % GRAPHS))
            sent_at.append(now)
        producer.poll(0)
        for record in reader.consume(100, 0.002):
            now = time.monotonic()
            pairs = json.loads(record.value())["matching"]
            waited += [now - sent_at[int(pair["id"])] for pair in pairs]
    reader.close()
    return waited[rate:]  # The first second is spent on connecting.


def run(broker: Broker, rate: int, seconds: int) -> list[float]:
    with group_on(loads.fill(broker, []).topic) as group:
        flags = ("--assign", "--window", "1m", "--bipartite", "--minimize", "--interval", "100ms")
        group.start(*flags).wait_ready()
        return latencies(group.topics, rate, seconds)


def main(quick: bool) -> None:
    seconds, repeats = (3, 1) if quick else (12, 3)

    def row(rate: int) -> list[object]:
        runs = [run(broker, rate, seconds) for _ in range(repeats)]
        spreads = (Spread.of((np.percentile(each, q) for each in runs), 1e-3) for q in (50, 99))
        return [f"{rate:,}", *spreads]

    with Broker(timeouts=NO_JOIN_DELAY) as broker:
        headings = ["candidates a second", "50th percentile, ms", "99th percentile, ms"]
        print_table("From candidate to assignment", headings, map(row, (200, 5000)))


if __name__ == "__main__":
    main(is_quick(__doc__))
