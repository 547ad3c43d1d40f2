"""Priced epochs: good edges for the solver, and covers that certify its answer."""

import numpy as np
from numpy.typing import NDArray

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import ARRAY_OVERHEAD, Numbers
from slidematch.kernels.epochs import Rows
from slidematch.kernels.ingest import vertex_limit
from slidematch.kernels.pricing import SUPERSEDED
from slidematch.strategies.epoch import Epoch
from slidematch.strategies.pool import NO_REFERENCES, Block, Pool
from slidematch.strategies.rows import (
    CLOSED_ROW,
    by_vertex,
    read_rows,
    vertex_limit_of,
    write_rows,
)
from slidematch.strategies.thinning import cover_all, ranks_of, surplus

# The open epoch's edges are thinned once they have grown by this factor, are so many for each of
# its vertices, and are so many with those of the closed epochs.
GROWTH, OPEN_PER_VERTEX, ALL_PER_VERTEX = 1.8, 4, 8
# Nor is an epoch thinned while it holds fewer than this: so few cost little, and each one counts.
FEWEST_TO_THIN = 512
# An older edge is given up if it outweighs a newer epoch's cover by no more than this share.
NEGLIGIBLE_SURPLUS = 0.002


class Summary:
    """The open epoch, and the closed ones merged into one list of edges and one of rows.

    Invariant: every edge of the window that was added is kept, or has a later copy that is no
    lighter, or weighs at most its ends' covers in rows that stay as long as it does.
    """

    __slots__ = ("epoch", "kept", "rows")

    def __init__(self) -> None:
        self.epoch = Epoch()
        self.kept = NO_REFERENCES
        self.rows: Rows = np.empty(0, CLOSED_ROW)
        """In the order in which they expire. A vertex may have one from each epoch."""

    def add(self, step: Block, span: int) -> None:
        pool, start = step.pool, int(step.edges["stamp"][0])
        self.kept = pool.unexpired(self.kept)
        if not len(self.epoch.rows):
            self.epoch = Epoch(start)
        if not self.epoch.add(step, span):
            ended = self.epoch
            # A sparse epoch stays whole: its vertices have no stand-ins for what they would lose.
            if ended.thinned and len(pool.unexpired(ended.kept)) >= FEWEST_TO_THIN:
                ended.thin(pool, self.kept)
            self.epoch = ended.successor(start)
            self.epoch.add(step, span)
            self._merge(ended, pool)
        if self._is_crowded(pool):
            self.epoch.thin(pool, self.kept)

    def _is_crowded(self, pool: Pool) -> bool:
        gathered, vertices = len(pool.unexpired(self.epoch.kept)), len(self.epoch.rows)
        return (
            gathered >= max(GROWTH * self.epoch.thinned, OPEN_PER_VERTEX * vertices, FEWEST_TO_THIN)
            and gathered + len(self.kept) >= ALL_PER_VERTEX * vertices
        )

    def _merge(self, ended: Epoch, pool: Pool) -> None:
        """Add an epoch to the closed ones, less whatever of theirs it proves as good as."""
        older = pool.take(self.kept)
        table = by_vertex(ended.rows, max(vertex_limit(older), vertex_limit_of(self.rows)))
        cover, seen = table["cover"].copy(), table["heaviest"] > 0
        allowed = NEGLIGIBLE_SURPLUS * older["weight"]
        spare = (surplus(older, cover) <= allowed) & seen.take(older["u"]) & seen.take(older["v"])
        cover_all(older.compress(spare), table["price"].copy(), cover)
        table["cover"] = cover

        # A vertex that has gone may outlive its kept edges, and no later epoch will stand in.
        gone = np.isin(ended.rows["vertex"], self.epoch.rows["vertex"], invert=True)
        newer = np.union1d(ended.kept, ended.rows["parting"].compress(gone))
        kept = np.concatenate([self.kept.compress(~spare), pool.unexpired(newer)])
        self.kept = kept.compress(ranks_of(pool.take(kept)) != SUPERSEDED)

        rows, successors = self.rows, table.take(self.rows["vertex"])
        needed = (rows["cover"] > successors["cover"]) | (rows["heaviest"] > successors["heaviest"])
        closed = table.take(ended.rows["vertex"])[list(CLOSED_ROW.names or ())].astype(CLOSED_ROW)
        self.rows = np.concatenate([rows.compress(needed), closed.take(closed["last"].argsort())])

    def expire(self, horizon: int) -> None:
        last = self.rows["last"]
        if len(last) and last[0] <= horizon:
            self.rows = self.rows[last.searchsorted(horizon, "right") :]
        if self.epoch.start <= horizon and not (self.epoch.rows["last"] > horizon).any():
            self.epoch = Epoch()

    def kept_edges(self, pool: Pool, unsummarised: int) -> NDArray[np.bool_]:
        """For each edge of the pool, whether it is kept. The newest `unsummarised` all are."""
        kept = pool.mark(pool.unexpired(np.concatenate([self.kept, self.epoch.kept])))
        kept[max(0, len(pool) - unsummarised) :] = True
        return kept

    def held_references(self) -> list[Numbers]:
        return [self.kept, self.epoch.kept, self.epoch.rows["parting"]]

    def held_rows(self) -> list[Rows]:
        return [self.rows, self.epoch.rows]

    @property
    def nbytes(self) -> int:
        arrays = self.kept, self.rows, self.epoch.kept, self.epoch.rows
        # An array that has lost its front to expiry still holds all the memory of its base.
        return sum((a if a.base is None else a.base).nbytes + ARRAY_OVERHEAD for a in arrays)

    def write(self, writer: Writer, pool: Pool) -> None:
        write_rows(writer, self.rows)
        pool.write_references(writer, pool.unexpired(self.kept))
        self.epoch.write(writer, pool)

    @classmethod
    def read(cls, reader: Reader, pool: Pool) -> "Summary":
        summary = cls()
        summary.rows, summary.kept = read_rows(reader, CLOSED_ROW), pool.read_references(reader)
        summary.epoch = Epoch.read(reader, pool)
        return summary
