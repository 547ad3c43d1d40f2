"""The ceiling: a confluent-kafka loop that reads each record's fields and does nothing else."""

import sys

from confluent_kafka import Consumer


def main(bootstrap: str, group: str, topic: str, *_: str) -> None:
    consumer = Consumer(
        {
            "bootstrap.servers": bootstrap,
            "group.id": group,
            "auto.offset.reset": "earliest",
            "auto.commit.interval.ms": 100,
            "isolation.level": "read_committed",
            # The worker's own settings for fetching.
            "fetch.queue.backoff.ms": 10,
            "max.partition.fetch.bytes": 4 * 1024 * 1024,
            "queued.max.messages.kbytes": 16 * 1024,
        }
    )
    consumer.subscribe([topic])
    while True:
        for record in consumer.consume(10_000, 0.05):
            record.error(), record.partition(), record.offset(), record.key(), record.value()


if __name__ == "__main__":
    main(*sys.argv[1:])
