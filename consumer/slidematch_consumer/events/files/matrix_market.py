"""Matrix Market files: each entry is an edge between its row and its column."""

from collections.abc import Iterable, Iterator

from slidematch_consumer.events.fields.values import excerpt, to_weight
from slidematch_consumer.events.files.model import (
    Batch,
    Block,
    FileError,
    Request,
    UnclearFileError,
    is_comment,
)
from slidematch_consumer.events.files.numbered import whole_numbers
from slidematch_consumer.events.model import Edge, Event, Reason, Rejection, UnusableError


def is_matrix_market(first_line: str) -> bool:
    return first_line.lower().lstrip("% ").startswith("matrixmarket")


class MatrixReader:
    """Reads sparse (`coordinate`) and dense (`array`) matrices of real numbers."""

    def __init__(self, banner: str, request: Request) -> None:
        request.refuse_if_times_are_needed()
        _, _, layout, field, symmetry, *_ = banner.lower().lstrip("% ").split() + [""] * 4
        readable = layout in ("coordinate", "array") and symmetry in ("general", "symmetric")
        if not readable or field not in ("real", "double", "integer", "pattern"):
            kind = excerpt(f"{layout} {field} {symmetry}".strip())
            raise FileError(f"only real, general or symmetric matrices are graphs, not {kind}")
        if field == "pattern" and not request.builder.unweighted:
            raise UnclearFileError("a pattern matrix has no weights; use --unweighted")
        self._dense = layout == "array"
        self._symmetric = symmetry == "symmetric"
        self._width = 1 if self._dense else 2 if field == "pattern" else 3
        self._unweighted = request.builder.unweighted
        self._bipartite = request.bipartite
        self._zeros_count = request.options.zeros_count and not self._unweighted
        self._rows = self._columns = self._entries = 0
        self._places: Iterator[list[int]] = iter(())

    def batches(self, blocks: Iterable[Block]) -> Iterator[Batch]:
        size_line = entries = 0
        for first_line, lines in blocks:
            batch: Batch = []
            for number, line in enumerate(lines, first_line):
                cells = line.split(maxsplit=3)
                if not cells or is_comment(line):
                    continue
                if size_line:
                    entries += 1
                    batch += [(number, event) for event in self._read_entry(cells)]
                else:
                    size_line = number
                    self._read_size(number, cells)
            yield batch
        if entries != self._entries:
            detail = f"{self._entries:,} entries are announced here, but the file has {entries:,}"
            yield [(size_line, Rejection(Reason.MALFORMED, detail))]

    def _read_size(self, line: int, cells: list[str]) -> None:
        sizes = whole_numbers(cells)
        expected = 2 if self._dense else 3
        if len(sizes) != expected or 0 in sizes[:2] or (self._symmetric and sizes[0] != sizes[1]):
            raise FileError(
                f"line {line} should give the matrix's size: {excerpt(' '.join(cells))}"
            )
        rows, columns = self._rows, self._columns = sizes[0], sizes[1]
        if rows != columns and not self._bipartite:
            sides = f"the matrix is {rows:,} by {columns:,}, so rows and columns are two sides"
            raise UnclearFileError(f"{sides}; use --bipartite")
        dense_entries = rows * (rows + 1) // 2 if self._symmetric else rows * columns
        self._entries = dense_entries if self._dense else sizes[2]
        self._places = (
            [row, column]
            for column in range(1, columns + 1)
            for row in range(column if self._symmetric else 1, rows + 1)
        )

    def _read_entry(self, cells: list[str]) -> list[Event]:
        place = next(self._places, []) if self._dense else whole_numbers(cells[:2])
        if len(cells) != self._width or len(place) != 2:
            return [Rejection(Reason.MALFORMED, f"not a matrix entry: {excerpt(' '.join(cells))}")]
        row, column = place
        if not (1 <= row <= self._rows and 1 <= column <= self._columns):
            return [Rejection(Reason.INVALID_FIELD, f"({row}, {column}) is outside the matrix")]
        try:
            weight = to_weight(cells[-1]) if self._dense or not self._unweighted else 1.0
        except UnusableError as error:
            return [error.rejection]
        if self._dense and weight == 0 and not self._zeros_count:
            return []
        weight = 1.0 if self._unweighted else weight
        edges: list[Event] = [Edge(str(row), str(column), weight)]
        # Half of a symmetric matrix is left out, and between two sides that half is other edges.
        if self._symmetric and self._bipartite and row != column:
            edges.append(Edge(str(column), str(row), weight))
        return edges
