"""Pairs as Parquet: the columns of the CSV, with types, and with every id as it was read."""

import pyarrow as pa
import pyarrow.parquet

from slidematch_consumer.cli.destination import Destination
from slidematch_consumer.cli.pair_rows import COUNT_COLUMNS, MEASURE_COLUMNS, Cell, PairRows
from slidematch_consumer.cli.writer import Writer
from slidematch_consumer.pipeline import snapshot_json

_GROUP_ROWS = 131_072


class ParquetWriter(Writer):
    """Gathers small snapshots into row groups of a useful size."""

    def __init__(self, rows: PairRows, destination: Destination) -> None:
        super().__init__(rows, destination)
        self._schema = pa.schema((name, _type(name)) for name in [*rows.place_names, *rows.names])
        self._file: pyarrow.parquet.ParquetWriter | None = None
        self._held: list[list[Cell]] = []

    def start(self) -> None:
        if self._file is None:
            self._file = pyarrow.parquet.ParquetWriter(self._destination, self._schema)

    def write(self, encoded: bytes) -> None:
        self.start()
        self._held += self._rows.with_places(snapshot_json.decode(encoded))
        if len(self._held) >= _GROUP_ROWS:
            self._write_group()

    def close(self) -> None:
        if self._file is not None:
            try:
                self._write_group()
            finally:
                self._file.close()

    def _write_group(self) -> None:
        held, self._held = self._held, []
        if held and self._file is not None:
            self._file.write_table(pa.table(list(zip(*held, strict=True)), schema=self._schema))


def _type(name: str) -> pa.DataType:
    if name in MEASURE_COLUMNS:
        return pa.float64()
    return pa.int64() if name in COUNT_COLUMNS else pa.string()
