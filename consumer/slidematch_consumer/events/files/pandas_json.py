"""The layouts of pandas' `to_json` and `to_dict`, other than a list of records."""

import logging
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from slidematch_consumer.events.fields.names import ROLE_OF_NAME, fold

_log = logging.getLogger(__name__)

Nested = dict[str, dict[str, Any]]


class Frame(NamedTuple):
    """A table as `to_csv` would write it: an index comes first, and has no name."""

    header: list[str]
    rows: Iterable[Sequence[object]]


def find_frame(document: dict[str, Any]) -> Frame | None:
    values = list(document.values())
    data, schema = document.get("data"), document.get("schema")
    if isinstance(data, list) and isinstance(document.get("columns"), list):
        return _split(document)
    if isinstance(data, list) and isinstance(schema, dict) and _all(dict, data):
        return _table(data, schema.get("primaryKey"))
    if len(values) > 1 and _all(list, values) and len(set(map(len, values))) == 1:
        return Frame(list(document), zip(*values, strict=True))
    if len(values) > 1 and _all(dict, values):
        return _nested(document)
    return None


def _all(kind: type, values: Iterable[object]) -> bool:
    return all(isinstance(value, kind) for value in values)


def _split(document: dict[str, Any]) -> Frame | None:
    header, rows, index = (
        list(map(str, document["columns"])),
        document["data"],
        document.get("index"),
    )
    if not _all(list, rows):
        return None
    if not rows or not isinstance(index, list) or len(index) != len(rows):
        return Frame(header, rows)
    labels = [label if isinstance(label, list) else [label] for label in index]
    indexed = ([*label, *row] for label, row in zip(labels, rows, strict=True))
    return Frame([""] * len(labels[0]) + header, indexed)


def _table(records: list[dict[str, Any]], keys: object) -> Frame:
    names = list(dict.fromkeys(name for record in records for name in record))
    header = ["" if keys == [name] == ["index"] else name for name in names]
    return Frame(header, (list(map(record.get, names)) for record in records))


def _nested(outer: Nested) -> Frame | None:
    """`orient="columns"` or `"index"`, or a dictionary of each vertex's neighbours."""
    first = next(iter(outer.values()))
    cells = [cell for inner in outer.values() for cell in inner.values()]
    is_rectangle = all(inner.keys() == first.keys() for inner in outer.values())
    if not cells:
        return None
    is_a_table = is_rectangle or _names_an_edges_parts(outer) or _names_an_edges_parts(first)
    if is_a_table and not any(isinstance(cell, dict) for cell in cells):
        first = {key: None for inner in outer.values() for key in inner}
        if _holds_columns(outer, first):
            rows = ([*_levels(row), *(each.get(row) for each in outer.values())] for row in first)
            return Frame([""] * len(_levels(next(iter(first)))) + list(outer), rows)
        rows = ([*_levels(row), *map(inner.get, first)] for row, inner in outer.items())
        return Frame([""] * len(_levels(next(iter(outer)))) + list(first), rows)
    pairs = [(u, v, cell) for u, inner in outer.items() for v, cell in inner.items()]
    if all(type(cell) in (int, float) for cell in cells):
        return Frame(["u", "v", "weight"], pairs)
    if _all(dict, cells):
        names = list(dict.fromkeys(name for cell in cells for name in cell))
        return Frame(["u", "v", *names], ([u, v, *map(own.get, names)] for u, v, own in pairs))
    return None


def _levels(label: str) -> list[str]:
    """pandas writes a label of two levels as `(0, 'a')`."""
    if label.startswith("(") and label.endswith(")") and label.count(", ") == 1:
        return [level.strip("'") for level in label[1:-1].split(", ")]
    return [label]


def _holds_columns(outer: Nested, first: dict[str, Any]) -> bool:
    """The two layouts look alike, so this goes by which keys are more like names of columns."""
    outer_is, inner_is = _likeness_to_names(outer), _likeness_to_names(first)
    if outer_is != inner_is:
        return outer_is > inner_is
    kinds = [[type(cell) for cell in inner.values()] for inner in outer.values()]
    if (by_outer := _are_uniform(kinds)) != _are_uniform(zip(*kinds, strict=False)):
        return by_outer
    _log.warning("the outer keys are taken as columns, which is how pandas writes them by default")
    return True


def _names_an_edges_parts(keys: Iterable[str]) -> bool:
    """Then a missing key is an empty cell, and not a missing neighbour."""
    return {"u", "v", "weight"} <= {ROLE_OF_NAME.get(fold(key)) for key in keys}


def _likeness_to_names(keys: Iterable[str]) -> tuple[bool, bool]:
    names_a_part = any(len(key) > 1 and fold(key) in ROLE_OF_NAME for key in keys)
    return names_a_part, not all(key.isdecimal() or len(_levels(key)) > 1 for key in keys)


def _are_uniform(groups: Iterable[Sequence[type]]) -> bool:
    return all(len(set(group) - {type(None)}) <= 1 for group in groups)
