"""Parquet, read by pyarrow a batch at a time, and only the columns that are needed."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.model import FileError, Request
from slidematch_consumer.events.files.table.sample import SAMPLE_ROWS
from slidematch_consumer.extras import require

_BUFFER_BYTES = 1024 * 1024


def is_parquet(start: bytes) -> bool:
    # The next byte opens a field of a page's or the footer's header; in CSV it would be text.
    return re.match(rb"PAR1[\x15-\x19]", start) is not None


def is_folder_of_parts(path: Path) -> bool:
    return path.is_dir() and bool(_parts(path))


def read_parquet(file: IO[bytes], request: Request) -> Iterator[Part]:
    require("parquet", "reading Parquet")
    import pyarrow.parquet

    from slidematch_consumer.events.files.arrow import batches

    with batches.worded_failures("Parquet"):
        metadata = pyarrow.parquet.read_metadata(file)
        # Kept as dictionaries, long texts that many rows share are held once.
        texts = [leaf.path for leaf in metadata.schema if leaf.physical_type == "BYTE_ARRAY"]
        table = pyarrow.parquet.ParquetFile(
            file,
            metadata=metadata,
            read_dictionary=texts,
            buffer_size=_BUFFER_BYTES,
            pre_buffer=False,
        )

        def open_batches(columns: list[str] | None, size: int = batches.BATCH_ROWS) -> Any:
            return table.iter_batches(size, columns=columns, use_threads=False)

        first = next(open_batches(None, SAMPLE_ROWS), None)
        yield from batches.read_batches(first, open_batches, request)


def read_folder(folder: Path, request: Request) -> Iterator[Part]:
    """The parts that Spark and its like write, by name. A folder `city=Oslo` gives a column."""
    require("parquet", "reading Parquet")
    import pyarrow.dataset

    from slidematch_consumer.events.files.arrow import batches

    with batches.worded_failures("Parquet"):
        paths = list(map(str, _parts(folder)))
        dataset = pyarrow.dataset.dataset(
            paths, partitioning="hive", partition_base_dir=str(folder)
        )
        parts = list(dataset.get_fragments())
        if len({tuple(part.physical_schema.names) for part in parts}) > 1:
            raise FileError("the Parquet files in this folder have different columns; name one")

        def open_batches(columns: list[str] | None, size: int = batches.BATCH_ROWS) -> Any:
            settings = {"batch_size": size, "batch_readahead": 0, "use_threads": False}
            for part in parts:
                yield from filter(len, part.to_batches(dataset.schema, columns, **settings))

        first = next(open_batches(None, SAMPLE_ROWS), None)
        yield from batches.read_batches(first, open_batches, request)


def _parts(folder: Path) -> list[Path]:
    """In the order of their names, with part 2 before part 10."""
    paths = [path for path in folder.glob("*.parquet") if path.name[0] not in "._"]
    paths += [path for inner in folder.glob("*=*") for path in _parts(inner)]
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), str(path)))
