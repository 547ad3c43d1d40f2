"""A table's first rows, from which everything else about it is decided."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from slidematch_consumer.events.files.table.numbers import is_gap, is_number

SAMPLE_ROWS = 100
# What pandas and R call an index, and pandas again after reading its own file.
INDEX_NAMES = ("", "Unnamed: 0", "index")

_NUMBERED_NAME = re.compile(r"(.*?)(\d+)")


class Sample(NamedTuple):
    """A table's start. Rows begin after position `skip`; `rows` holds the first, by position."""

    delimiter: str
    header: list[str] | None
    skip: int
    rows: dict[int, list[str]]
    # What positions count.
    unit: str = "line"

    @property
    def width(self) -> int:
        return len(self.header) if self.header else usual_width(self.rows.values())

    @property
    def is_typed(self) -> bool:
        """Whether the format itself names the columns, and tells text from numbers."""
        return not self.delimiter

    @property
    def heading(self) -> str:
        """Where the header is, for a message."""
        return f"{self.unit} {self.skip}" if self.skip else "the file"

    def column(self, index: int) -> list[str]:
        """The cells of a column that are not empty."""
        return [cells[index] for cells in self.rows.values() if index < len(cells) and cells[index]]

    def is_numeric(self, index: int) -> bool:
        cells = self.column(index)
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def holds_only_numbers(self, first_column: int) -> bool:
        """Whether, from that column on, there are numbers and hardly any words."""
        cells = [c for row in self.rows.values() for c in row[first_column:] if not is_gap(c)]
        return bool(cells) and sum(map(is_number, cells)) >= 0.8 * len(cells)

    def counts_rows(self, least: int = 3) -> bool:
        """Whether the first column is 0, 1, 2 or 1, 2, 3, for at least so many rows."""
        cells = self.column(0)
        return len(cells) >= least and (is_numbering(cells) or is_numbering(cells, 1))


def usual_width(rows: Collection[list[str]]) -> int:
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width), default=0)


def is_numbering(cells: Sequence[str], start: int = 0) -> bool:
    return bool(cells) and list(cells) == list(map(str, range(start, start + len(cells))))


def common_stem(names: Sequence[str]) -> str | None:
    """`t` for `t1`, `t2`, `t3`, and the empty text for numbers; `None` if they are no series."""
    found = [_NUMBERED_NAME.fullmatch(name[:100]) for name in names]
    stems = {each and each[1] for each in found}
    return stems.pop() if len(stems) == 1 and len(set(names)) == len(names) else None
