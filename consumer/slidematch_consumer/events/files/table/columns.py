"""Which column of a table holds which part of an event."""

import logging
import re

from slidematch_consumer.events.fields.names import ROLE_OF_NAME, find_name, find_usual, fold
from slidematch_consumer.events.fields.values import excerpt, listing
from slidematch_consumer.events.files.day_numbers import DAY_NUMBER_ADVICE
from slidematch_consumer.events.files.model import FileError, Request, UnclearFileError
from slidematch_consumer.events.files.table import tool_names
from slidematch_consumer.events.files.table.positions import TWO_KINDS, by_position
from slidematch_consumer.events.files.table.sample import INDEX_NAMES, Sample
from slidematch_consumer.events.files.table.weight_names import likely_weights, looks_like_a_cost
from slidematch_consumer.events.model import UnusableError

_log = logging.getLogger(__name__)

# Roles and their columns, from 0. A release's `seq` is among them.
Columns = dict[str, int]

_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?")
_DAY_COUNT = re.compile(r"\d{4,5}([.,]\d+)?")


def find_columns(sample: Sample, request: Request) -> Columns:
    """Raises `UnclearFileError` rather than take a column for the weight on a guess."""
    if sample.width < 2:
        found = excerpt(next(iter(sample.rows.values()), [""])[0])
        advice = "; if there are some, set --delimiter" * (sample.unit == "line")
        raise FileError(f"no columns in {found}{advice}")
    header = sample.header
    try:
        columns = {role: _find(role, name, sample) for role, name in request.builder.mapped.items()}
        if header is None or tool_names.is_made_up(header[not header[0] :]):
            columns = by_position(sample, request, columns)
        else:
            columns = _by_name(header, sample, request, columns)
    except UnusableError as error:
        raise UnclearFileError(f"{sample.heading}: {error}") from None
    if "timestamp" not in columns:
        request.refuse_if_times_are_needed()
    elif request.options.leaves_times_to_guess:
        _refuse_numeric_dates(sample, columns["timestamp"])
    if header and "weight" in columns:
        request.status.weight_name = header[columns["weight"]]
    return columns


def _refuse_numeric_dates(sample: Sample, column: int) -> None:
    """20260301, or a spreadsheet's 46082 under `date`, would pass for seconds since 1970."""
    cells = sample.column(column)
    if not cells:
        return
    doubt = f"timestamps such as {excerpt(cells[0])} may be dates, not time since 1970"
    if all(map(_COMPACT_DATE.fullmatch, cells)):
        advice = "set --timestamp-format (such as %Y%m%d) or --timestamp-unit"
        raise UnclearFileError(f"{doubt}; {advice}, or export them as ISO 8601")
    is_called_date = sample.header and "date" in fold(sample.header[column])
    if is_called_date and all(map(_DAY_COUNT.fullmatch, cells)):
        raise UnclearFileError(f"{doubt}; {DAY_NUMBER_ADVICE}")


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


def _by_name(header: list[str], sample: Sample, request: Request, columns: Columns) -> Columns:
    def free() -> list[int]:
        return [index for index in range(len(header)) if index not in columns.values()]

    def spare() -> list[int]:
        unnamed = [index for index in free() if header[index] not in INDEX_NAMES]
        return [index for index in unnamed if fold(header[index]) not in ROLE_OF_NAME]

    names = {header[index]: index for index in reversed(free())}
    for role, name in find_usual([header[i] for i in free()], request.builder.unmapped).items():
        columns[role] = names[name]
    if "op" in columns and (seq := find_name("seq", [header[index] for index in free()])):
        columns["seq"] = names[seq]
    ends = [end for end in ("u", "v") if end not in columns]
    pair = tool_names.find_ends(sample, spare()) if len(ends) == 2 else None
    if pair is not None and set(pair) <= set(free()):
        columns["u"], columns["v"] = pair
        tool_names.check_source_datasets(sample, request.bipartite)
    missing = [end for end in ends if end not in columns]
    if "weight" in request.builder.unmapped and "weight" not in columns:
        columns["weight"] = _unusual_weight(header, sample, spare(), len(missing))
    if missing and len(missing) != len(spare()):
        flags = " and ".join(f"--{end}-field" for end in missing)
        raise UnclearFileError(
            f"no column for {' or '.join(missing)}: {_seen(sample)}; set {flags}"
        )
    columns |= zip(missing, spare(), strict=False)
    if ends:
        _note_the_ends(header, sample, columns, request.bipartite)
    return columns


def _unusual_weight(header: list[str], sample: Sample, spare: list[int], missing_ends: int) -> int:
    found = tool_names.find_match_probability(header, spare)
    if found is not None:
        _log.warning(
            "taking %s as the weight; --weight-field says otherwise", excerpt(header[found])
        )
        return found
    if len(spare) == 1 and not missing_ends and header[spare[0]] == "0":
        return spare[0]  # what pandas calls the values of a series
    likely = likely_weights(sample, spare, missing_ends)
    example = f" {excerpt(likely[0])}" if len(likely) == 1 else ""
    example += f" (perhaps one of {listing(likely)})" if len(likely) > 1 else ""
    advice = f"name it with --weight-field{example}, or use --unweighted"
    is_a_header = any(fold(name) in ROLE_OF_NAME or looks_like_a_cost(name) for name in header)
    may_be_other = missing_ends == 2 and not is_a_header
    if may_be_other and sample.width > 2 and sample.holds_only_numbers(1):
        advice += "; if each cell is the weight of its row and column, use --layout matrix"
    if may_be_other and not sample.is_typed:
        advice += f"; if that {sample.unit} is an edge, set --header no"
    raise UnclearFileError(f"no weight column: {_seen(sample)}; {advice}")


def _seen(sample: Sample) -> str:
    return f"{sample.heading} has the columns {listing(sample.header or [])}"


def _note_the_ends(header: list[str], sample: Sample, columns: Columns, bipartite: bool) -> None:
    ends = columns["u"], columns["v"]
    u, v = (excerpt(header[index]) if header[index] else f"column {index + 1}" for index in ends)
    hint = f"; {TWO_KINDS}" if not bipartite and all(map(sample.is_numeric, ends)) else ""
    _log.warning("taking %s as u and %s as v; --u-field and --v-field say otherwise%s", u, v, hint)
