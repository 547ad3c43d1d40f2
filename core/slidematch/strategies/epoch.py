"""The open epoch: a stretch of the stream, summarised by a few edges a vertex and a cover."""

import numpy as np

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import Edges, Numbers
from slidematch.kernels.epochs import Rows, close_up, measure_fall, sift
from slidematch.kernels.ingest import vertex_limit
from slidematch.strategies.pool import NO_REFERENCES, Block, Pool
from slidematch.strategies.rows import OPEN_ROW, by_vertex, read_rows, vertex_limit_of, write_rows
from slidematch.strategies.thinning import thin

# As shares of the window.
SHORTEST, LONGEST = 1 / 52, 1 / 4
# An epoch ends early when the share by which weights have fallen, times its length, passes this.
# So a steep fall is followed closely, and a slight one costs few epochs.
FALL_TIMES_LENGTH = 0.0015
# A fall counts only if it is this many standard deviations more than chance would give.
SIGNIFICANCE = 4
# So many kept edges of earlier epochs, for each vertex, help to set the prices.
GUIDES_PER_VERTEX = 3

_SCALARS = ("start", "thinned", "peak_edges")


class Epoch:
    """Every edge that it has read is in `kept`, is covered, or has a later copy no lighter."""

    __slots__ = ("kept", "peak_edges", "rows", "start", "thinned")

    def __init__(self, start: int = 0) -> None:
        self.start = start
        """The stamp of its first edge."""
        self.rows: Rows = np.empty(0, OPEN_ROW)
        self.kept = NO_REFERENCES
        self.thinned = 0
        """How many edges the last thinning left."""
        self.peak_edges = 0
        """The length of its best step, which the rows' `peak` describes."""

    def add(self, step: Block, span: int) -> bool:
        """Take in the step, unless that should begin a new epoch. Returns whether it was taken."""
        length = (int(step.edges["stamp"][0]) - self.start) / span
        if length >= LONGEST:
            return False
        table = by_vertex(self.rows, step.vertex_limit)
        best, uncovered = np.zeros(len(table)), np.empty(len(step.edges), np.int32)
        size = sift(step.edges, step.first, table, best, uncovered)
        level, fall, squares = measure_fall(table, best)
        is_peak = fall <= 0 or len(step.edges) != self.peak_edges
        has_fallen = not is_peak and fall**2 > SIGNIFICANCE**2 * squares
        if has_fallen and length >= SHORTEST and fall * length > FALL_TIMES_LENGTH * level:
            return False
        self.peak_edges = len(step.edges)
        vertices = close_up(table, best, is_peak)
        self.rows = table if vertices == len(table) else table.take(np.arange(vertices))
        self.kept = np.concatenate([self.kept, uncovered[:size]])
        return True

    def thin(self, pool: Pool, earlier: Numbers) -> None:
        """Keep a few edges for each vertex. `earlier` refers to those of the closed epochs."""
        self.kept = pool.unexpired(self.kept)
        if len(self.kept) > len(self.rows):
            guides = pool.take(earlier[-GUIDES_PER_VERTEX * len(self.rows) :])
            price, cover = self.rows["price"].copy(), self.rows["cover"].copy()
            kept = thin(self._by_row(pool.take(self.kept)), self._by_row(guides), price, cover)
            self.rows["price"], self.rows["cover"] = price, cover
            self.kept = self.kept.compress(kept)
        self.thinned = len(self.kept)

    def _by_row(self, edges: Edges) -> Edges:
        """The edges between its vertices, with their ends changed in place to row numbers."""
        row_of = np.full(max(vertex_limit(edges), vertex_limit_of(self.rows)), -1, np.int32)
        row_of[self.rows["vertex"]] = np.arange(len(self.rows))
        us, vs = row_of.take(edges["u"]), row_of.take(edges["v"])
        edges["u"], edges["v"] = us, vs
        known = np.minimum(us, vs) >= 0
        return edges if known.all() else edges.compress(known)

    def successor(self, start: int) -> "Epoch":
        """An empty epoch with the same prices, which keeps the covers of the two alike."""
        epoch = Epoch(start)
        epoch.rows = np.zeros(len(self.rows), OPEN_ROW)
        epoch.rows["vertex"], epoch.rows["price"] = self.rows["vertex"], self.rows["price"]
        return epoch

    def write(self, writer: Writer, pool: Pool) -> None:
        writer.json({name: getattr(self, name) for name in _SCALARS})
        rows = self.rows.copy()
        rows["parting"] = np.maximum(rows["parting"] - pool.first, -1)
        write_rows(writer, rows)
        pool.write_references(writer, pool.unexpired(self.kept))

    @classmethod
    def read(cls, reader: Reader, pool: Pool) -> "Epoch":
        epoch, saved = cls(), reader.json()
        epoch.start, epoch.thinned, epoch.peak_edges = (saved[name] for name in _SCALARS)
        epoch.rows, epoch.kept = read_rows(reader, OPEN_ROW), pool.read_references(reader)
        if epoch.rows["parting"].max(initial=-1) >= len(pool):
            raise ValueError("a reference has no edge")
        return epoch
