"""CSV, TSV and whitespace edge lists."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from slidematch_consumer import extras
from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.model import Block, Request
from slidematch_consumer.events.files.table.cells import Row, RowSplitter
from slidematch_consumer.events.files.table.change_rows import holds_changes, read_changes
from slidematch_consumer.events.files.table.clean_lines import read_clean_lines
from slidematch_consumer.events.files.table.first_row import with_first_row_settled, with_row_names
from slidematch_consumer.events.files.table.matrix import ScoreMatrix
from slidematch_consumer.events.files.table.matrix_shape import find_matrix
from slidematch_consumer.events.files.table.rows import RowReader
from slidematch_consumer.events.files.table.sniffing import sniff
from slidematch_consumer.events.files.text import blocks, stretches

# A block with an odd row is cut up, down to this size, so that few rows go the slow way.
_SMALLEST_BLOCK = 32
# Importing pyarrow pays only in a file that has more lines than this.
_LINES_BEFORE_PYARROW = 100_000


def read_table(lines: list[str], texts: Iterable[str], request: Request) -> Iterator[Part]:
    """`lines` are the first of those in `texts`."""
    sample = sniff(lines, request.options)
    if holds_changes(sample):
        return read_changes(_all_rows(texts, sample.delimiter), sample, request)
    if (shape := find_matrix(sample, request)) is not None:
        return ScoreMatrix(sample, shape, request).read(_all_rows(texts, sample.delimiter))
    sample = with_first_row_settled(with_row_names(sample), request.options)
    return TableReader(RowReader(sample, request)).parts(texts)


def _all_rows(texts: Iterable[str], delimiter: str) -> Iterator[Row]:
    splitter = RowSplitter(delimiter)
    for block in blocks(texts):
        yield from splitter.rows(block)
    yield from splitter.rows(Block(0, []), last=True)


class TableReader:
    """Reads clean blocks a column at a time, and the rest a row at a time, to the same effect."""

    def __init__(self, rows: RowReader) -> None:
        self._rows = rows
        self._splitter = RowSplitter(rows.sample.delimiter, rows.width)

    def parts(self, texts: Iterable[str]) -> Iterator[Part]:
        skip, has_pyarrow = self._rows.sample.skip, None
        for first_line, text in stretches(texts):
            if has_pyarrow is None and first_line > skip + _LINES_BEFORE_PYARROW:
                has_pyarrow = extras.is_installed("parquet")
            if has_pyarrow and (edges := self._read_with_pyarrow(first_line, text)):
                yield edges
                continue
            skipped = max(0, skip + 1 - first_line)
            if lines := text.split("\n")[skipped:]:
                yield from self._read_block(Block(first_line + skipped, lines))
        yield self._rows.read(self._splitter.rows(Block(0, []), last=True))

    def _read_with_pyarrow(self, first_line: int, text: str) -> Part | None:
        from slidematch_consumer.events.files.arrow.clean_text import read_clean_text

        with suppress(ValueError):
            if not self._splitter.waiting.lines:
                return read_clean_text(first_line, text, self._rows)
        return None

    def _clean_edges(self, block: Block) -> Part:
        if self._splitter.waiting.lines:
            raise ValueError("a quote is open")
        return read_clean_lines(block, self._rows)

    def _read_block(self, block: Block) -> list[Part]:
        first_line, lines = block
        with suppress(ValueError):
            return [self._clean_edges(block)]
        if len(lines) <= _SMALLEST_BLOCK:
            return [self._rows.read(self._splitter.rows(block))]
        size = max(_SMALLEST_BLOCK, len(lines) // 16)
        pieces = (
            Block(first_line + at, lines[at : at + size]) for at in range(0, len(lines), size)
        )
        return [part for piece in pieces for part in self._read_block(piece)]
