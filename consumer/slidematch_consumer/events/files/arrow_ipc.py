"""Arrow's own files and streams, and Feather, read by pyarrow a record batch at a time."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.model import Request
from slidematch_consumer.events.files.source import Source
from slidematch_consumer.extras import require

_FILE, _FIRST_FEATHER, _STREAM = b"ARROW1\0\0", b"FEA1\0\0\0\0", b"\xff\xff\xff\xff"


def is_arrow(start: bytes) -> bool:
    return start.startswith((_FILE, _FIRST_FEATHER, _STREAM))


def read_arrow(source: Source, request: Request) -> Iterator[Part]:
    require("parquet", "reading Arrow or Feather")
    from slidematch_consumer.events.files.arrow.batches import read_batches, worded_failures

    with worded_failures("Arrow"):
        batches = filter(len, map(_validated, _open_batches(source)))
        first = next(batches, None)
        yield from read_batches(first, lambda _: chain([first], batches), request)


def _open_batches(source: Source) -> Iterator[Any]:
    import pyarrow.feather
    import pyarrow.ipc

    if source.start.startswith(_STREAM):
        yield from pyarrow.ipc.open_stream(source.seekable())
    elif source.start.startswith(_FILE):
        file = pyarrow.ipc.open_file(source.seekable())
        yield from map(file.get_batch, range(file.num_record_batches))
    else:
        yield from pyarrow.feather.read_table(source.seekable()).to_batches()


def _validated(batch: Any) -> Any:
    """The file's bytes are used as they lie, so a damaged offset would point anywhere."""
    batch.validate(full=True)
    return batch
