"""What a table's first lines say about its delimiter and its header."""

import logging
import math
import re
from collections.abc import Iterable

from slidematch_consumer.events.fields.names import ROLE_OF_NAME, fold, mapped_fields
from slidematch_consumer.events.files.model import Block, FileError, is_comment
from slidematch_consumer.events.files.table.cells import WHITESPACE, Row, RowSplitter, split_line
from slidematch_consumer.events.files.table.numbers import is_gap, is_number
from slidematch_consumer.events.files.table.sample import Sample, is_numbering, usual_width
from slidematch_consumer.events.options import FileOptions

_log = logging.getLogger(__name__)

# In order of preference: the rarer one is inside a cell, the earlier. Ids may hold `::`.
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE, "::")
_RARE_DELIMITERS = ("||", ";;", "|~|", "~|~", "\x01", "\x1f")
# KONECT mixes spaces and tabs: `1 2<tab>5`.
_MIXED_WHITESPACE = re.compile(r"\d+ +\d+\t")


def sniff(lines: list[str], options: FileOptions) -> Sample:
    """Tries each delimiter, and keeps the one under which the lines look most like edges."""
    guesses = (
        _Guess(RowSplitter(delimiter).rows(Block(1, lines), last=True), delimiter, options)
        for delimiter in _candidates(lines, options)
    )
    return max(guesses, key=_Guess.score).sample("line")


def sniff_rows(rows: Iterable[Row], options: FileOptions) -> Sample:
    """For a table whose cells are already apart."""
    return _Guess(rows, "\t", options).sample("row")


def _candidates(lines: list[str], options: FileOptions) -> list[str]:
    if options.delimiter:
        return [options.delimiter]
    if _MIXED_WHITESPACE.match(lines[-1]):
        return [WHITESPACE]
    # `a||b||5` is three cells, unless other lines show that single bars separate them too.
    content = [line for line in lines if line.strip() and not is_comment(line)]
    rare = [mark for mark in _RARE_DELIMITERS if any(mark in line for line in content)]
    whole = [mark for mark in rare if all(mark[0] not in c.replace(mark, "") for c in content)]
    return [*whole, *_DELIMITERS]


class _Guess:
    """The lines as one delimiter splits them."""

    def __init__(self, rows: Iterable[Row], delimiter: str, options: FileOptions) -> None:
        self._delimiter = delimiter
        self._header = options.header
        self._roles = ROLE_OF_NAME | {
            fold(name): role
            for role, name in mapped_fields(options).items()
            if not name.isdecimal()
        }
        self._roles.pop("", None)
        self.rows: dict[int, list[str]] = {}
        self.comments: dict[int, list[str]] = {}
        self._last_lines: dict[int, int] = {}
        for row in rows:
            self._last_lines[row.line] = row.last_line
            if options.comments != "no" and is_comment(row.text):
                self.comments[row.line] = split_line(row.text.lstrip("#%/ "), delimiter)
            elif isinstance(row.cells, list) and any(row.cells):
                self.rows[row.line] = row.cells
        self._width = usual_width(self.rows.values())
        below_first = Sample(delimiter, None, 0, dict(list(self.rows.items())[1:]))
        self._numeric = [index for index in range(self._width) if below_first.is_numeric(index)]

    def score(self) -> tuple[bool, int, int]:
        rows = [cells for cells in self.rows.values() if len(cells) == self._width > 1]
        weighted = sum(len(cells) > 2 and is_number(cells[2]) for cells in rows)
        return bool(rows and self._named_header()), weighted, len(rows)

    def sample(self, unit: str) -> Sample:
        if not self.rows:
            hint = "; if its ids start with # or %, set --comments no" if self.comments else ""
            raise FileError(f"no rows{hint}")
        line = None if self._header == "no" else self._named_header() or self._other_header()
        header = None if line is None else (self.rows | self.comments)[line]
        skip = self._last_lines.get(line or self._last_title(), 0)
        titles = [n for n in self.rows if n <= skip and n != line]
        if titles:
            span = f"{unit}s {titles[0]} to {titles[-1]}" if titles[1:] else f"{unit} {titles[0]}"
            _log.warning("%s skipped as a title", span)
        rows = {number: cells for number, cells in self.rows.items() if number > skip}
        return Sample(self._delimiter, header, skip, rows, unit)

    def _named_header(self) -> int | None:
        """The line above the data that names both ends. SNAP and numpy write it as a comment."""
        first_data = math.inf
        for number, cells in self.rows.items():
            too_wide = self._delimiter == WHITESPACE and len(cells) > self._width
            if self._names_ends(cells) and not too_wide:
                return number
            if self._is_data(cells):
                first_data = number
                break
        for number, cells in reversed(self.comments.items()):
            if number < first_data and len(cells) == self._width and self._names_ends(cells):
                return number
        return None

    def _other_header(self) -> int | None:
        """The last full row above the data, if it has words where the data has numbers."""
        found = None
        for number, cells in self.rows.items():
            if len(cells) == self._width and self._heads_an_index(cells):
                return number
            if len(cells) < max(2, self._width - 1) or sum(map(bool, cells)) < 2:
                continue
            if self._header == "yes" or (self._names_a_role(cells) and not self._numeric):
                return number
            if not self._numeric or self._has_numbers(cells):
                break
            if self._names_a_role(cells):
                return number
            if len(cells) >= self._width and not self._is_a_bad_row(number):
                found = number
        return found

    def _heads_an_index(self, cells: list[str]) -> bool:
        """pandas gives an index no name, as in `,,score` or `,0,1,2`. No edge starts so."""
        names = cells[2:] if cells[:2] == ["", ""] else cells[1:]
        is_one_name = len(cells) == 3 and len(names) == 1 and not is_number(names[0])
        return not cells[0] and all(names) and (is_numbering(names) or is_one_name)

    def _is_a_bad_row(self, line: int) -> bool:
        """Whether a row with no numbers is an edge all the same, by its weight or by its ids."""
        cells = self.rows[line]
        others = {cell for number, row in self.rows.items() if number != line for cell in row}
        lacks_a_number = all(is_gap(cells[index]) for index in self._numeric)
        return lacks_a_number or not others.isdisjoint(filter(None, cells))

    def _last_title(self) -> int:
        last = 0
        for number, cells in self.rows.items():
            # pandas heads unnamed columns with 0, 1, 2. Above text ids that is no edge.
            is_no_edge = is_numbering(cells) and 0 not in self._numeric and bool(self._numeric)
            is_title = sum(map(bool, cells)) < 2 or is_no_edge
            if not is_title or self._width < 2:
                break
            last = number
        return last

    def _names_ends(self, cells: list[str]) -> bool:
        roles = {self._roles.get(fold(cell)) for cell in cells}
        # `u,v,3` is an edge between two vertices that happen to be called so.
        is_edge = "weight" not in roles and len(cells) > 2 and is_number(cells[2])
        return {"u", "v"} <= roles and not is_edge

    def _names_a_role(self, cells: list[str]) -> bool:
        return any(len(cell) > 1 and fold(cell) in self._roles for cell in cells)

    def _has_numbers(self, cells: list[str]) -> bool:
        return any(index < len(cells) and is_number(cells[index]) for index in self._numeric)

    def _is_data(self, cells: list[str]) -> bool:
        is_full = len(cells) == self._width and all(cells)
        return is_full and (self._has_numbers(cells) or not self._numeric)
