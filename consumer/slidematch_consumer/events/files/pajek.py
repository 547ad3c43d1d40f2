"""Pajek networks: `*Vertices` with their labels, and then sections of edges between numbers.

networkx reads the vertices. Its reader takes `*Edgeslist` for `*Edges`, and drops a weight that it
cannot read, so the edges go the way of the other numbered formats, which also names bad lines.
"""

import logging
import re
from collections.abc import Iterable, Iterator

from slidematch_consumer.events.fields.values import excerpt, to_number, to_weight
from slidematch_consumer.events.files.model import Batch, FileError, Request, has_content
from slidematch_consumer.events.files.numbered import NumberedEdges, read_lines, whole_numbers
from slidematch_consumer.events.model import Edge, Reason, UnusableError
from slidematch_consumer.extras import require

_log = logging.getLogger(__name__)

_START = re.compile(r"\s*\*(network\b|vertices\s+\d)", re.IGNORECASE)
_LONGEST_VERTEX_LINE = 10_000
_LISTS = ("*edgeslist", "*arcslist")
_PAIRS = ("*edges", "*arcs")
# A project file follows its network with values for the vertices.
_NOT_EDGES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def is_pajek(lines: list[str]) -> bool:
    return any(map(_START.match, lines[:1]))


def read_pajek(texts: Iterable[str], request: Request) -> Iterator[Batch]:
    require("graphs", "reading Pajek")
    return read_lines(texts, _Reader(request).read_line)


class _Reader:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._edges = NumberedEdges(request)
        self._labels: dict[int, str] = {}
        self._section = ""
        # In a two-mode network, how many vertices the first side has.
        self._first_side = 0
        self._matrix_row = 0

    def read_line(self, number: int, line: str) -> list[Edge]:
        if not has_content(line):
            return []
        cells = line.split()
        if cells[0].startswith("*"):
            self._begin(number, cells)
        elif self._section == "*vertices":
            self._read_vertex(number, line)
        elif self._section in _LISTS:
            return [self._edge(cells[0], other, None) for other in cells[1:]]
        elif self._section == "*matrix":
            return self._read_matrix_row(cells)
        elif self._section in _PAIRS:
            return [self._read_pair(cells)]
        return []

    def _begin(self, number: int, cells: list[str]) -> None:
        section = cells[0].lower()
        if section == "*vertices" and self._section in _NOT_EDGES:
            return
        if section in ("*network", "*vertices") and self._edges.count:
            raise FileError(f"line {number}: a second network begins; save each in its own file")
        if section == "*vertices":
            self._edges.count, self._first_side, *_ = [*whole_numbers(cells[1:3]), 0, 0]
        elif section not in ("*network", "*matrix", *_PAIRS, *_LISTS, *_NOT_EDGES):
            raise FileError(f"line {number}: {excerpt(cells[0])} is not a section of a Pajek file")
        elif self._section == "*vertices":
            self._settle_labels()
        self._section, self._matrix_row = section, 0

    def _read_vertex(self, number: int, line: str) -> None:
        import networkx

        if len(line.split()) == 1:
            return
        try:
            graph = networkx.parse_pajek(["*vertices 1", line[:_LONGEST_VERTEX_LINE]])
            [(label, attributes)] = graph.nodes(data=True)
            self._labels[int(attributes["id"])] = label
        except ValueError:
            problem = f"{excerpt(line)} is not a number and a label in double quotes"
            raise FileError(f"line {number}: {problem}") from None

    def _settle_labels(self) -> None:
        labels = self._labels
        taken = set(labels.values())
        numbers = (n for label in taken for n in whole_numbers([label]) if n not in labels)
        if len(taken) < len(labels) or any(1 <= n <= self._edges.count for n in numbers):
            _log.warning("some vertices share a label, so the ids are the vertices' numbers")
        else:
            self._edges.labels = labels

    def _read_pair(self, cells: list[str]) -> Edge:
        if cells[0].endswith(":"):  # the number of a relation
            del cells[0]
        if len(cells) < 2:
            raise UnusableError(Reason.MALFORMED, "an edge needs the numbers of two vertices")
        # Drawing hints come in pairs, as in `c Blue`, and times in brackets.
        rest = cells[2:]
        is_hint = len(rest) > 1 and rest[0].isalpha() and to_number(rest[0]) is None
        has_weight = rest and not is_hint and not rest[0].startswith("[")
        return self._edge(cells[0], cells[1], rest[0] if has_weight else None)

    def _read_matrix_row(self, cells: list[str]) -> list[Edge]:
        self._matrix_row += 1
        if len(cells) != (width := self._edges.count - self._first_side):
            raise UnusableError(Reason.MALFORMED, f"{len(cells)} cells where {width} are expected")
        keeps_zeros = self._request.options.zeros_count and not self._request.builder.unweighted
        return [
            self._edge(str(self._matrix_row), str(column), cell)
            for column, cell in enumerate(cells, self._first_side + 1)
            if keeps_zeros or to_weight(cell)
        ]

    def _edge(self, u: str, v: str, weight: str | None) -> Edge:
        if self._first_side and whole_numbers([u]) > [self._first_side]:
            u, v = v, u
        return self._edges.edge(u, v, weight, directed=not self._section.startswith("*edges"))
