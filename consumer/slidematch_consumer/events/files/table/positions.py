"""Which column holds which part of an event, in a table whose columns have no names."""

import logging

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.values import to_number
from slidematch_consumer.events.files.model import Request, UnclearFileError
from slidematch_consumer.events.files.table.sample import Sample
from slidematch_consumer.events.model import UnusableError

_log = logging.getLogger(__name__)

TWO_KINDS = "if u and v are different kinds of thing, each with its own numbers, use --bipartite"
# 1989 to 2096. Weights are seldom all in this range, in seconds or in milliseconds.
_LIKELY_EPOCH_SECONDS = (6e8, 4e9)


def by_position(sample: Sample, request: Request, columns: dict[str, int]) -> dict[str, int]:
    """The columns are u, v, weight and timestamp, less an index and any that the user placed."""
    builder = request.builder
    first = int(sample.header is not None and not sample.header[0])
    free = [index for index in range(first, sample.width) if index not in columns.values()]
    ends = [end for end in ("u", "v") if end not in columns]
    if len(free) < len(ends):
        raise UnclearFileError(f"{sample.width} columns leave none for {ends[-1]}")
    may_be_index = not first and len(ends) == 2 and len(free) > 3 and sample.counts_rows()
    if may_be_index and not _is_time(sample, free[3]):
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
    _note_what_was_assumed(sample, request, first)
    return columns


def _note_what_was_assumed(sample: Sample, request: Request, first: int) -> None:
    mapped, beyond = request.builder.mapped, first + 3
    if not any(map(sample.is_numeric, range(sample.width))):
        if not (sample.header or sample.is_typed):
            _log.warning(
                "no header found, so the first row is an edge; --header yes says otherwise"
            )
    elif not mapped and sample.width > beyond and not _is_time(sample, beyond):
        matrix = ", or --layout matrix" * sample.holds_only_numbers(first)
        assumed = f"columns {first + 1} to {beyond} are u, v and weight"
        _log.warning("no header, so %s; see --u-field and its like%s", assumed, matrix)
    # MovieLens, which made this delimiter known, numbers both its users and its films from 1.
    if sample.delimiter == "::" and sample.holds_only_numbers(0) and not request.bipartite:
        _log.warning(TWO_KINDS)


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
