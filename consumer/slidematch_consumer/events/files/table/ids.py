"""Whole numbers that were written as floats, in columns of ids."""

import logging
import re
from collections.abc import Mapping

from slidematch_consumer.events.fields.values import excerpt, is_whole
from slidematch_consumer.events.files.table.sample import Sample

_log = logging.getLogger(__name__)

# pandas writes 2.0 once a column has had a gap, numpy 2.000e+00, and R 1e+05. Also valid in RE2.
FLOAT_ID = r"-?(?:0|[1-9][0-9]{0,15})[.,]0+|-?[0-9](?:\.[0-9]{1,20})?e\+[0-9][0-9]"
FLOAT_ID_MARKS = ".,+"
_FLOAT_ID = re.compile(FLOAT_ID)
_ANY_FLOAT_ID = re.compile(rf"^(?:{FLOAT_ID})$", re.MULTILINE)
_DOTTED = re.compile(r"-?\d+(?:[.,]\d+)+")


def roles_with_whole_floats(sample: Sample, columns: Mapping[str, int]) -> set[str]:
    """The roles in which `2.0` is `2`: not those with ids such as `1.10`, which are labels."""
    roles: set[str] = set()
    for group in () if sample.is_typed else (("u", "v"), ("id",), ("graph",)):
        cells = [cell for role in group if role in columns for cell in sample.column(columns[role])]
        if not any(_DOTTED.fullmatch(as_whole(cell)) for cell in cells):
            roles.update(group)
            if example := next((cell for cell in cells if as_whole(cell) != cell), None):
                _log.warning("ids such as %s are read as whole numbers", excerpt(example))
        elif twin := next((c for c in cells if c != as_whole(c) and as_whole(c) in cells), None):
            spellings = excerpt(twin), excerpt(as_whole(twin))
            _log.warning("other ids have decimals, so %s and %s are kept apart", *spellings)
    return roles


def as_whole(cell: str) -> str:
    if _FLOAT_ID.fullmatch(cell) is None:
        return cell
    if "e" not in cell:
        return str(int(cell.rstrip("0")[:-1]))
    return str(int(float(cell))) if is_whole(float(cell)) else cell


def all_as_whole(cells: list[str]) -> list[str]:
    text = "\n".join(cells)
    if any(mark in text for mark in FLOAT_ID_MARKS) and _ANY_FLOAT_ID.search(text):
        wholes = {cell: as_whole(cell) for cell in set(cells)}
        return list(map(wholes.__getitem__, cells))
    return cells
