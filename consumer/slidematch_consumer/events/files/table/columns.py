"""Which column of a table holds which part of an event."""

import logging
import re

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.names import ROLE_OF_NAME, find_name, find_usual, fold
from slidematch_consumer.events.fields.values import excerpt, listing, to_number
from slidematch_consumer.events.files.model import FileError, UnclearFileError
from slidematch_consumer.events.files.table.sniffing import Sample
from slidematch_consumer.events.model import UnusableError

_log = logging.getLogger(__name__)

# Roles and their columns, from 0.
Columns = dict[str, int]

# 1989 to 2096. Weights are seldom all in this range, in seconds or in milliseconds.
_LIKELY_EPOCH_SECONDS = (6e8, 4e9)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?")
_DAY_COUNT = re.compile(r"\d{4,5}([.,]\d+)?")


def with_row_names(sample: Sample) -> Sample:
    """R's `write.table` names every column but the first, which counts the rows."""
    rows = sample.rows.values()
    if sample.header and rows and all(len(row) == sample.width + 1 and row[-1] for row in rows):
        return sample._replace(header=["", *sample.header]) if _counts_rows(sample) else sample
    return sample


def find_columns(sample: Sample, builder: EventBuilder) -> Columns:
    """Raises `UnclearFileError` rather than take a column for the weight on a guess."""
    if sample.width < 2:
        found = excerpt(next(iter(sample.rows.values()), [""])[0])
        raise FileError(f"no columns in {found}; if there are some, set --delimiter")
    try:
        columns = {role: _find(role, name, sample) for role, name in builder.mapped.items()}
        if sample.header is None:
            return _by_position(sample, builder, columns)
        return _by_name(sample.header, sample, builder, columns)
    except UnusableError as error:
        raise UnclearFileError(f"line {sample.skip}: {error}") from None


def refuse_numeric_dates(sample: Sample, column: int) -> None:
    """20260301, or a spreadsheet's 46082 under `date`, would pass for seconds since 1970."""
    cells = sample.column(column)
    is_called_date = bool(sample.header and "date" in fold(sample.header[column]))
    patterns = [_COMPACT_DATE, _DAY_COUNT] if is_called_date else [_COMPACT_DATE]
    if cells and any(all(map(pattern.fullmatch, cells)) for pattern in patterns):
        raise UnclearFileError(
            f"timestamps such as {excerpt(cells[0])} may be dates, not time since 1970; set "
            "--timestamp-format (such as %Y%m%d) or --timestamp-unit, or export them as ISO 8601"
        )


def _find(role: str, wanted: str, sample: Sample) -> int:
    header = sample.header or []
    name = find_name(wanted, header)
    if name is not None and header.count(name) == 1:
        return header.index(name)
    if wanted.isdecimal() and 1 <= int(wanted) <= sample.width:
        return int(wanted) - 1
    known = f"the columns are {listing(header)}" if header else "no header was found (see --header)"
    advice = f"give {'a name or ' * bool(header)}a number from 1 to {sample.width}"
    raise UnclearFileError(f"--{role}-field {wanted!r} is not one column: {known}; {advice}")


def _by_name(header: list[str], sample: Sample, builder: EventBuilder, columns: Columns) -> Columns:
    free = {index: name for index, name in enumerate(header) if index not in columns.values()}
    for role, name in find_usual(free.values(), builder.unmapped).items():
        columns[role] = next(index for index in free if free[index] == name)
    spare = [
        index
        for index, name in free.items()
        if index not in columns.values()
        and fold(name) not in ROLE_OF_NAME
        and name not in ("", "Unnamed: 0", "index")
    ]
    seen = f"line {sample.skip} has the columns {listing(header)}"
    if "weight" in builder.unmapped and "weight" not in columns:
        numeric = [header[index] for index in spare if sample.is_numeric(index)]
        example = f" {excerpt(numeric[-1])}" if numeric else ""
        advice = f"name it with --weight-field{example}, or use --unweighted"
        advice += "" if columns else "; if that line is an edge, set --header no"
        raise UnclearFileError(f"no weight column: {seen}; {advice}")
    ends = [end for end in ("u", "v") if end not in columns]
    if ends and len(ends) != len(spare):
        flags = " and ".join(f"--{end}-field" for end in ends)
        raise UnclearFileError(f"no column for {' or '.join(ends)}: {seen}; set {flags}")
    if ends:
        columns |= zip(ends, spare, strict=True)
        u, v = excerpt(header[columns["u"]]), excerpt(header[columns["v"]])
        _log.warning("taking %s as u and %s as v; --u-field and --v-field say otherwise", u, v)
    return columns


def _by_position(sample: Sample, builder: EventBuilder, columns: Columns) -> Columns:
    """With no header the columns are u, v, weight and timestamp, less any that the user placed."""
    free = [index for index in range(sample.width) if index not in columns.values()]
    ends = [end for end in ("u", "v") if end not in columns]
    if len(free) < len(ends):
        raise UnclearFileError(f"{sample.width} columns leave none for {ends[-1]}")
    if len(ends) == 2 and len(free) > 3 and _counts_rows(sample) and not _is_time(sample, free[3]):
        advice = "say where the edge is, such as --u-field 2 --v-field 3 --weight-field 4"
        raise UnclearFileError(f"no header, and column 1 may only count the rows; {advice}")
    columns |= zip(ends, free, strict=False)
    rest = [index for index in free[len(ends) :] if index > columns["v"]]
    if "weight" in builder.unmapped:
        columns["weight"] = _weight_column(sample, rest)
    if "weight" not in builder.mapped and rest and not _is_time(sample, rest[0]):
        del rest[0]
    if "timestamp" in builder.unmapped and rest and _reads_as_time(sample, rest[0], builder):
        columns["timestamp"] = rest[0]
    if not any(map(sample.is_numeric, range(sample.width))):
        _log.warning("no header found, so the first row is an edge; --header yes says otherwise")
    elif not builder.mapped and sample.width > 3 and not _is_time(sample, 3):
        _log.warning("no header, so columns 1 to 3 are u, v and weight; see --u-field and its like")
    return columns


def _weight_column(sample: Sample, candidates: list[int]) -> int:
    advice = "give its number with --weight-field, or use --unweighted"
    if not candidates:
        raise UnclearFileError("no weight column; use --unweighted to count every edge as 1")
    index = candidates[0]
    if not sample.is_numeric(index):
        raise UnclearFileError(f"no header, and column {index + 1} holds no weights; {advice}")
    if _is_time(sample, index):
        raise UnclearFileError(f"no header, and column {index + 1} looks like times; {advice}")
    return index


def _counts_rows(sample: Sample) -> bool:
    cells = sample.column(0)
    runs = ([str(n) for n in range(start, start + len(cells))] for start in (0, 1))
    return len(cells) > 2 and cells in runs


def _is_time(sample: Sample, index: int) -> bool:
    earliest, latest = _LIKELY_EPOCH_SECONDS
    cells = sample.column(index)
    numbers = [to_number(cell) or 0.0 for cell in cells]
    return bool(cells) and (
        all(cell[:4].isdecimal() and cell[4:5] == "-" for cell in cells)
        or any(all(earliest < number / unit < latest for number in numbers) for unit in (1, 1000))
    )


def _reads_as_time(sample: Sample, index: int, builder: EventBuilder) -> bool:
    for cell in sample.column(index):
        try:
            builder.timestamps.read(cell)
        except UnusableError:
            continue
        return True
    return False
