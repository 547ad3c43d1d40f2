"""What nesting and envelopes add to the cost of decoding a JSON record."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import cpu_seconds, figure, is_quick, print_table
from slidematch_consumer.events.model import Rejection
from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.events.records.decoder import RecordDecoder
from testkit.tables import Offers, Row, encode, envelope, with_schema

BATCH = 1000
CLOUD_EVENT = {"specversion": "1.0", "type": "offer.made", "source": "/rides", "id": "a-41"}


def kinds() -> Iterator[tuple[str, str, list[Any]]]:
    """A name, the path to the row's columns, and a batch of values."""
    rng = random.Random(1)
    rows = [
        {"id": 100_000 + n, "driver_id": rng.randrange(10_000), "rider_id": rng.randrange(10_000)}
        | {"score": rng.randrange(1000) / 8, "city": "Oslo"}
        for n in range(BATCH)
    ]
    inserts = [envelope("c", None, row, 24_000_000 + row["id"]) for row in rows]
    steps = Offers().random_changes(rng, BATCH)
    changes = [value for step in steps for _, value in step if value][:BATCH]
    sample = envelope("u", rows[0], rows[0])
    yield "flat", "", rows
    yield "nested", "offer.", [{"offer": row} for row in rows]
    yield "CloudEvent", "", [CLOUD_EVENT | {"data": row} for row in rows]
    yield "Connect's envelope", "", [with_schema(row) for row in rows]
    yield "Debezium, flattened", "", [row | {"__deleted": "false"} for row in rows]
    yield "Debezium inserts", "after.", inserts
    yield "Debezium, mixed changes", "after.", changes
    yield "Debezium inserts, with schema", "after.", [with_schema(v, sample) for v in inserts]


def flat_twin(value: Row) -> Row:
    """A flat record with the same values, apart from Connect's schema."""
    leaves = list(leaves_of(value.get("payload", value)))
    ours = {name: leaf for name, leaf in leaves if name in ("id", "driver_id", "rider_id", "score")}
    others = [(name, leaf) for name, leaf in leaves if name not in ours]
    others += [("old", 0)] * (len(leaves) - len(ours) - len(others))
    return ours | {f"{name}{n}": leaf for n, (name, leaf) in enumerate(others)}


def leaves_of(node: Row) -> Iterator[tuple[str, object]]:
    for name, value in node.items():
        yield from leaves_of(value) if isinstance(value, dict) else [(name, value)]


def decodings(path: str, values: list[Any]) -> list[Callable[[], object]]:
    """Record by record, which any batch allows; and as a worker does, in columns if it can."""
    options = EventOptions(u_field=f"{path}driver_id", v_field=f"{path}rider_id")
    decoder = RecordDecoder(options, unweighted=False, timed=False)
    batch = [encode(value) or b"" for value in values]
    by_record = partial(decoder.decode_batch, batch)
    lists = [item for item in by_record() if isinstance(item, list)]
    assert not any(isinstance(event, Rejection) for item in lists for event in item)
    return [by_record, lambda: decoder.decode_table(batch) or by_record()]


def measure(rounds: int) -> Iterator[list[str]]:
    """The kinds take turns, and the least time of each counts."""
    batches = list(kinds())
    works = [
        [*decodings(path, values), *decodings("", list(map(flat_twin, values)))]
        for _, path, values in batches
    ]
    times = [[[cpu_seconds(work)[0] for work in row] for row in works] for _ in range(rounds)]
    least = np.min(times, axis=0) / BATCH * 1e9
    for (name, _, values), row in zip(batches, least, strict=True):
        size = sum(len(encode(value) or b"") for value in values) / BATCH
        figures = [(row[way], row[way] / least[0, way], row[way] / row[2 + way]) for way in (0, 1)]
        yield [name, *map(figure, (size, *figures[0], *figures[1]))]


if __name__ == "__main__":
    ratios = ["÷ the flat row", "÷ a flat record as wide"]
    headings = ["record", "bytes", "ns by record", *ratios, "ns as a worker does", *ratios]
    print_table("Decoding JSON", headings, measure(3 if is_quick(__doc__) else 200))
