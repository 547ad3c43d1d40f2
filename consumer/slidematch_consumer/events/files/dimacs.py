"""DIMACS graphs: `p edge 5 4`, and then a line such as `e 1 2 5` for each edge."""

import re
from collections.abc import Iterable, Iterator

from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.files.model import Batch, FileError, Request, is_comment
from slidematch_consumer.events.files.numbered import NumberedEdges, miscount, read_lines
from slidematch_consumer.events.files.table.sample import SAMPLE_ROWS
from slidematch_consumer.events.model import Edge, Reason, UnusableError

_COMMENT = re.compile(r"\s*c(?![\w,;|])")
_PROBLEM = re.compile(r"\s*p\s+([a-z]+)\s+(\d{1,18})\s+(\d{1,18})\s*")
_ITEM = re.compile(r"\s*[aen]\s+\d")
_GRAPH_PROBLEMS = ("edge", "edges", "col", "mat", "sp", "asn")
_OTHER_PROBLEMS = ("cnf", "min", "max", "tw", "td", "cep", "ds", "ocr")


def is_dimacs(lines: list[str]) -> bool:
    """Judges by the first lines that are not blank, which may all be comments."""
    rest = [line for line in lines if not _COMMENT.match(line)]
    if not rest:
        # The edges of a vertex called c would all be of one length.
        is_prose = len(lines) >= SAMPLE_ROWS and len({len(line.split()) for line in lines}) > 2
        return is_prose or sum(line.strip() == "c" for line in lines) > 1
    problem = _PROBLEM.fullmatch(rest[0])
    known = _GRAPH_PROBLEMS + _OTHER_PROBLEMS
    return problem is not None and (problem[1] in known or any(map(_ITEM.match, rest[1:2])))


def read_dimacs(texts: Iterable[str], request: Request) -> Iterator[Batch]:
    reader = _Reader(request)
    yield from read_lines(texts, reader.read_line)
    # Some published graphs announce each edge twice, and others list it twice.
    if reader.found not in (reader.announced, reader.announced * 2, reader.announced / 2):
        yield miscount(reader.problem_line, reader.announced, reader.found)


class _Reader:
    def __init__(self, request: Request) -> None:
        self._status = request.status
        self._edges = NumberedEdges(request)
        self.problem_line = self.announced = self.found = 0

    def read_line(self, number: int, line: str) -> list[Edge]:
        cells = line.split()
        # `n` lines describe vertices, which matter only through their edges.
        if not cells or cells[0] == "n" or _COMMENT.match(line) or is_comment(line):
            return []
        if not self.problem_line and (problem := _PROBLEM.fullmatch(line)):
            self._begin(number, problem)
            return []
        self.found += cells[0] in ("e", "a")
        if cells[0] not in ("e", "a") or len(cells) not in (3, 4):
            raise UnusableError(Reason.MALFORMED, f"not a DIMACS edge: {excerpt(line)}")
        weight = cells[3] if len(cells) == 4 else None
        return [self._edges.edge(cells[1], cells[2], weight, directed=cells[0] == "a")]

    def _begin(self, number: int, problem: re.Match[str]) -> None:
        if problem[1] not in _GRAPH_PROBLEMS:
            kinds = ", ".join(_GRAPH_PROBLEMS)
            raise FileError(
                f"this is a DIMACS {excerpt(problem[1])} problem; only {kinds} are read"
            )
        self.problem_line, self.announced = number, int(problem[3])
        self._edges.count = int(problem[2])
        self._status.weight_name = "cost" if problem[1] == "asn" else None
