"""Lines of delimited text that are all ordinary edges, read by pyarrow.

pyarrow is more lenient than `RowReader` in some ways and stricter in others. So it gets only text
on which the two are sure to agree, and everything else raises `ValueError`.
"""

import csv
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from slidematch_consumer.events.files.arrow.arrays import text_bytes
from slidematch_consumer.events.files.arrow.clean_columns import read_clean_columns
from slidematch_consumer.events.files.edge_columns import EdgeColumns
from slidematch_consumer.events.files.table.cells import WHITESPACE
from slidematch_consumer.events.files.table.ids import FLOAT_ID, FLOAT_ID_MARKS
from slidematch_consumer.events.files.table.rows import RowReader
from slidematch_consumer.events.limits import MAX_RECORD_BYTES

# All that `str.strip` takes away.
_SPACES = "".join(filter(str.isspace, map(chr, range(0x3001))))
_COMMENT = re.compile(r"\n *(?:[#%]|//)")
_POINT_ZERO = r"^(0|-?[1-9][0-9]{0,15})\.0$"


def read_clean_text(first_line: int, text: str, rows: RowReader) -> EdgeColumns:
    delimiter = rows.sample.delimiter
    if len(text) > MAX_RECORD_BYTES or text.startswith("\ufeff") or not delimiter.isascii():
        raise ValueError("text that pyarrow would read in another way")
    if any(mark in text for mark in "#%/") and _COMMENT.search("\n" + text):
        raise ValueError("comments")
    if delimiter == WHITESPACE or len(delimiter) > 1:
        text, delimiter = _with_tabs(text, delimiter), "\t"
    data = text.encode()
    if b'"' in data:
        _check_quotes(data, delimiter)
    table = _parse(data, delimiter, rows)
    cells = {
        role: _tidy(table[str(index)].chunk(0), role, rows) for role, index in rows.columns.items()
    }
    header = rows.sample.header
    # Where there are weights, a header is given away by its word among them.
    may_pass = header and not ("weight" in cells and header[rows.columns["weight"]].isalpha())
    if header and may_pass and _has_match(cells["u"], rf"\Q{header[rows.columns['u']]}\E"):
        raise ValueError("the header again")
    return read_clean_columns(first_line, cells, rows)


def _with_tabs(text: str, delimiter: str) -> str:
    if '"' in text or (delimiter != WHITESPACE and "\t" in text):
        raise ValueError("cells that may hold the delimiter")
    text = text.replace(delimiter, "\t")
    if delimiter == WHITESPACE:
        framed = f"\n{text}\n"
        has_runs = any(run in framed for run in ("\t\t", "\n\t", "\t\n"))
        if has_runs or any(space in text for space in _SPACES if space not in "\t\n"):
            raise ValueError("uneven spaces")
    return text


def _check_quotes(data: bytes, delimiter: str) -> None:
    """A quote may only enclose a whole cell, which must hold no other quote and no line end."""
    codes = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    quotes, line_ends = np.flatnonzero(codes == ord('"')), np.flatnonzero(codes == ord("\n"))
    around = np.concatenate([codes[quotes[::2] - 1], codes[quotes[1::2] + 1]])
    if ((around != ord(delimiter)) & (around != ord("\n"))).any():
        raise ValueError("quotes inside cells")
    if (quotes.searchsorted(line_ends) & 1).any():
        raise ValueError("cells of several lines")
    if np.diff(line_ends).max() > csv.field_size_limit():
        raise ValueError("long lines")


def _parse(data: bytes, delimiter: str, rows: RowReader) -> pa.Table:
    types = {str(index): pa.string() for index in rows.columns.values()}
    if "weight" in rows.columns:
        if len(types) < len(rows.columns):
            raise ValueError("a column with two roles")
        types[str(rows.columns["weight"])] = pa.float64()
    names = list(map(str, range(rows.width)))
    return pyarrow.csv.read_csv(
        pa.py_buffer(data),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            column_types=types,
            include_columns=list(types),
            null_values=[],
            check_utf8=False,
            # No cell holds this byte, so until a mark is settled only whole numbers pass.
            decimal_point=rows.numbers.plain_mark or "\x7f",
        ),
    ).combine_chunks()


def _tidy(array: pa.Array, role: str, rows: RowReader) -> pa.Array:
    """Trims the cells, and writes ids such as `2.0` as whole numbers."""
    if role == "weight":
        return array
    _, data = text_bytes(array)
    if len(data) and (data.min() <= ord(" ") or data.max() > ord("~")):
        array = pc.utf8_trim(array, characters=_SPACES)
    has_marks = role in rows.whole_float_roles and any(
        (data == ord(m)).any() for m in FLOAT_ID_MARKS
    )
    if has_marks and _has_match(array, FLOAT_ID):
        array = pc.replace_substring_regex(array, pattern=_POINT_ZERO, replacement=r"\1")
        if _has_match(array, FLOAT_ID):
            raise ValueError("whole numbers in a rare spelling")
    return array


def _has_match(array: pa.Array, pattern: str) -> bool:
    return bool(pc.match_substring_regex(array, pattern=f"^(?:{pattern})$").true_count)
