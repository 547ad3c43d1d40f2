"""The bundled departures from New York, as an endless stream."""

from collections.abc import Iterator
from pathlib import Path

from slidematch_consumer.events.files import read_file
from slidematch_consumer.events.model import Edge
from slidematch_consumer.events.options import FileOptions

FLIGHTS = Path(__file__).with_name("flights.csv.gz")


def flights() -> Iterator[Edge]:
    """Each joins an aircraft and its destination, in the graph of its airport."""
    while True:
        for batch in read_file(str(FLIGHTS), FileOptions(), unweighted=False, timed=False):
            yield from (event for _, event in batch if isinstance(event, Edge))
