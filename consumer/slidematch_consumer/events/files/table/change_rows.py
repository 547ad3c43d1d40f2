"""A table of a database's changes, as a sink writes Debezium's records to CSV or Parquet."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from slidematch_consumer.events.files.model import Batch, Request
from slidematch_consumer.events.files.table.cells import Row
from slidematch_consumer.events.files.table.sample import Sample
from slidematch_consumer.events.limits import MAX_NESTING
from slidematch_consumer.events.model import Event, Reason, Rejection
from slidematch_consumer.events.records.documents import DocumentReader

_BATCH_ROWS = 20_000


def holds_changes(sample: Sample) -> bool:
    """Read as plain rows, a deletion would add the very edge that it withdraws."""
    names = set(sample.header or ())
    has_envelope = "op" in names and any(name.startswith("after.") for name in names)
    return has_envelope or not names.isdisjoint(("__deleted", "__op"))


def read_changes(rows: Iterable[Row], sample: Sample, request: Request) -> Iterator[Batch]:
    """Each row is put back into the shape of its record, and read as that would be."""
    header, reader = sample.header or [], DocumentReader(request.builder)
    paths = [name.split(".", MAX_NESTING) for name in header]

    def events(cells: list[Any] | Rejection) -> list[Event]:
        if isinstance(cells, Rejection):
            return [cells]
        if cells.count("") == len(cells) or cells == header:
            return []
        if len(cells) != len(header):
            detail = f"{len(cells)} cells where {len(header)} are expected"
            return [Rejection(Reason.MALFORMED, detail)]
        return reader.read(_record(paths, cells))

    body = (row for row in rows if row.line > sample.skip)
    while some := list(islice(body, _BATCH_ROWS)):
        yield [(row.line, event) for row in some for event in events(row.cells)]


def _record(paths: list[list[str]], cells: list[Any]) -> dict[str, Any]:
    """An object whose cells are all empty, such as `after` in a deletion, is null."""
    record: dict[str, Any] = dict.fromkeys(path[0] for path in paths)
    for (*parents, name), cell in zip(paths, cells, strict=True):
        if cell != "":
            holder = record
            for parent in parents:
                if not isinstance(holder.get(parent), dict):
                    holder[parent] = {}
                holder = holder[parent]
            holder[name] = cell
    return record
