"""METIS graphs: a line of sizes, and then each vertex's neighbours on a line of its own."""

import logging
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from slidematch_consumer.events.files.model import Batch, Request, is_comment
from slidematch_consumer.events.files.numbered import (
    NumberedEdges,
    miscount,
    read_lines,
    whole_numbers,
)
from slidematch_consumer.events.files.table.sample import SAMPLE_ROWS
from slidematch_consumer.events.model import Edge, Reason, UnusableError

_log = logging.getLogger(__name__)

_SIZES = re.compile(r"\s*(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,3}))?)?\s*")


class _Sizes(NamedTuple):
    vertices: int
    edges: int
    # How many numbers about the vertex itself start each line.
    leading: int
    weighted: bool

    def neighbours(self, line: str) -> list[tuple[str, str | None]]:
        """Each with its edge's weight. Raises `UnusableError`."""
        cells = line.split()[self.leading :]
        if not self.weighted:
            return [(cell, None) for cell in cells]
        if len(cells) % 2:
            raise UnusableError(Reason.MALFORMED, "a neighbour has no weight after it")
        return list(zip(cells[::2], cells[1::2], strict=True))


def _read_sizes(line: str) -> _Sizes | None:
    if (found := _SIZES.fullmatch(line)) is None:
        return None
    has_size, has_weights, weighted = map(int, (found[3] or "").zfill(3))
    leading = has_size + has_weights * int(found[4] or 1)
    return _Sizes(int(found[1]), int(found[2]), leading, bool(weighted))


def is_metis(lines: list[str]) -> bool:
    """Nothing marks the format, so the first lines must hold together as it demands."""
    first, *body = "\n".join(line for line in lines if not is_comment(line)).strip().split("\n")
    sizes = _read_sizes(first)
    if sizes is None or not 0 < len(body) <= sizes.vertices:
        return False
    try:
        lists = [[cell for cell, _ in sizes.neighbours(line)] for line in body]
    except UnusableError:
        return False
    arcs = [
        (u, v) for u, cells in enumerate(lists, 1) for v in whole_numbers(cells) or [0] * len(cells)
    ]
    if not arcs or not all(1 <= v <= sizes.vertices and v != u for u, v in arcs):
        return False
    # Every edge is listed at both of its ends.
    inner = {(u, v) for u, v in arcs if v <= len(body)}
    if inner != {(v, u) for u, v in inner}:
        return False
    if len(body) < SAMPLE_ROWS - 1:
        return len(arcs) == 2 * sizes.edges or (bool(inner) and len(set(map(len, lists))) > 1)
    degrees = set(map(len, lists))
    return len(inner) > 2 or len(degrees) > 2 or degrees == {2 * sizes.edges / sizes.vertices}


def read_metis(texts: Iterable[str], request: Request) -> Iterator[Batch]:
    _log.warning(
        "read as a METIS graph, with a line for each vertex; --layout edges says otherwise"
    )
    reader = _Reader(request)
    yield from read_lines(texts, reader.read_line)
    if reader.sizes is not None and reader.found != reader.sizes.edges:
        yield miscount(reader.sizes_line, reader.sizes.edges, reader.found)


class _Reader:
    def __init__(self, request: Request) -> None:
        self._edges = NumberedEdges(request)
        self._vertex = 0
        self.sizes: _Sizes | None = None
        self.sizes_line = self.found = 0

    def read_line(self, number: int, line: str) -> list[Edge]:
        if is_comment(line):
            return []
        if self.sizes is None:
            self.sizes, self.sizes_line = _read_sizes(line), number
            self._edges.count = self.sizes.vertices if self.sizes else 0
            return []
        self._vertex += 1
        edges = [
            self._edges.edge(str(self._vertex), neighbour, weight, directed=False)
            for neighbour, weight in self.sizes.neighbours(line)
            if not self._was_listed(neighbour)
        ]
        self.found += len(edges)
        return edges

    def _was_listed(self, neighbour: str) -> bool:
        """An edge is taken from the line of its lower end."""
        return any(0 < number < self._vertex for number in whole_numbers([neighbour]))
