"""Neighbouring stretches of clean rows as one, so that each of many graphs gets a long run."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from slidematch_consumer.events.files.edge_columns import EdgeColumns, Part

_MOST_ROWS = 1_000_000
# A stretch of text is a megabyte, so this bounds the memory where ids are long.
_MOST_STRETCHES = 64


def joined(parts: Iterable[Part]) -> Iterator[Part]:
    """The same rows in the same order. It holds rows back, so it is not for a live reader."""
    held: list[EdgeColumns] = []
    for part in parts:
        is_full = len(held) == _MOST_STRETCHES or sum(each.size for each in held) >= _MOST_ROWS
        if held and (is_full or not _are_alike(held[0], part)):
            yield _take_all(held)
        if isinstance(part, EdgeColumns):
            held.append(part)
        else:
            yield part
    if held:
        yield _take_all(held)


def _are_alike(first: EdgeColumns, other: Part) -> bool:
    return isinstance(other, EdgeColumns) and list(map(type, first)) == list(map(type, other))


def _take_all(held: list[EdgeColumns]) -> EdgeColumns:
    edges = EdgeColumns(*map(_join, zip(*held, strict=True)))
    held.clear()
    return edges


def _join(columns: Sequence[Any]) -> Any:
    first, *rest = columns
    if first is None or not rest:
        return first
    return np.concatenate(columns) if isinstance(first, np.ndarray) else first.followed_by(rest)
