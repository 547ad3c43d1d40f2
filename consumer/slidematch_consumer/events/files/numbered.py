"""What the formats share that number their vertices: DIMACS, METIS, Pajek and Matrix Market."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping

from slidematch_consumer.events.fields.values import excerpt, to_id, to_weight
from slidematch_consumer.events.files.model import Batch, Request, UnclearFileError
from slidematch_consumer.events.files.text import blocks
from slidematch_consumer.events.limits import MAX_RECORD_BYTES, TOO_LONG
from slidematch_consumer.events.model import Edge, Event, Reason, Rejection, UnusableError

_log = logging.getLogger(__name__)

_LONGEST_INDEX = 18


def whole_numbers(cells: list[str]) -> list[int]:
    """All the cells as numbers, or none of them."""
    fit = all(cell.isdecimal() and len(cell) <= _LONGEST_INDEX for cell in cells)
    return list(map(int, cells)) if fit else []


def read_lines(
    texts: Iterable[str], read_line: Callable[[int, str], Iterable[Event]]
) -> Iterator[Batch]:
    """The events of each line. If `read_line` raises `UnusableError`, that costs only the line."""
    for first_line, lines in blocks(texts):
        batch: Batch = []
        for number, line in enumerate(lines, first_line):
            try:
                if len(line) > MAX_RECORD_BYTES:
                    raise UnusableError(Reason.TOO_LARGE, f"the line is {TOO_LONG}")
                batch += [(number, event) for event in read_line(number, line)]
            except UnusableError as error:
                batch.append((number, error.rejection))
        yield batch


def miscount(line: int, announced: int, found: int) -> Batch:
    """What to report of a file that has lost or gained lines since it was written."""
    detail = f"{announced:,} edges are announced here, but the file has {found:,}"
    return [(line, Rejection(Reason.MALFORMED, detail))]


class Sides:
    """Under `--bipartite`, a vertex of an undirected graph at both ends could be matched twice."""

    def __init__(self) -> None:
        self._us: set[object] = set()
        self._vs: set[object] = set()

    def check(self, u: object, v: object) -> None:
        self._us.add(u)
        self._vs.add(v)
        if u in self._vs or v in self._us:
            raise UnclearFileError(
                f"the graph is undirected, and its edges name {excerpt(u if u in self._vs else v)} "
                "both first and second; leave out --bipartite, which it does not need"
            )


class NumberedEdges:
    """Makes the edges of a graph whose vertices are numbered from 1 to `count`."""

    def __init__(self, request: Request) -> None:
        request.refuse_if_times_are_needed()
        self._unweighted = request.builder.unweighted
        self._sides = Sides() if request.bipartite else None
        self._has_noted_no_weight = False
        self.count = 0
        self.labels: Mapping[int, str] = {}

    def edge(self, u: str, v: str, weight: str | None, *, directed: bool) -> Edge:
        """Raises `UnusableError`. In all these formats an edge with no weight weighs 1."""
        ends = self._vertex(u), self._vertex(v)
        if self._sides is not None and not directed:
            self._sides.check(*ends)
        if weight is None and not (self._unweighted or self._has_noted_no_weight):
            self._has_noted_no_weight = True
            _log.warning("edges that are given no weight count as 1")
        return Edge(*ends, 1.0 if self._unweighted or weight is None else to_weight(weight))

    def _vertex(self, cell: str) -> str:
        [number] = whole_numbers([cell]) or [0]
        if not 1 <= number <= self.count:
            detail = f"{excerpt(cell)} is not a vertex's number, from 1 to {self.count:,}"
            raise UnusableError(Reason.INVALID_FIELD, detail)
        return to_id(self.labels.get(number), "label") or str(number)
