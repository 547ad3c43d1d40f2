"""`blocks`: the paper's (2 + ε) algorithm, with a self-chosen block size and pruned forks."""

import math

import numpy as np

from slidematch.edges import Floats
from slidematch.kernels.local_ratio import spread
from slidematch.strategies.instance import Instance
from slidematch.strategies.pool import Block
from slidematch.strategies.sketch import Sketch

# About how many stacks' worth of edges the forks of one block hold. They share many in the pool.
STACKS_PER_BLOCK = 4


class Blocks(Sketch):
    """Each block is read backwards, and forks of that run go on to read all later blocks.

    Every instance has `missing` <= γ × `total`. As `total` grows, that lets it stand in for its
    older neighbours, which are then dropped.
    """

    __slots__ = ()

    name = "blocks"

    @staticmethod
    def tolerance_for(ratio: float, margin: float) -> float:
        return ratio / (2 * (1 + margin)) - 1

    def block_size(self, window_edges: int, step: int) -> int:
        # This makes the raw block as large as all the forks, which minimises their sum.
        oldest = self.instances[0]
        # Only rising weights make a stack longer than this, and then all stacks share their edges.
        stack = min(len(oldest.stack), 3 * len(oldest.vertices))
        return math.isqrt(STACKS_PER_BLOCK * stack * window_edges)

    def absorb(self, block: Block) -> None:
        kept = self._forks(block)
        # Instances that have read much turn away much the same edges, so that is done once for all.
        enough = len(block.edges) // 4
        sifted = block.uncovered(self._least_potentials(enough, block.vertex_limit))
        dropped = 0.0  # The `extra` of those dropped since the last one kept.
        # From the youngest, so that an instance which no longer matters is not fed first.
        for instance in reversed(self.instances):
            extra = dropped + instance.extra
            if extra + instance.missing <= self.tuning.tolerance * kept[-1].total:
                kept[-1] = kept[-1]._replace(missing=extra + instance.missing)
                dropped = extra
            else:
                unread = sifted if instance.fed >= enough else block
                kept.append(instance._replace(extra=extra).feed(unread, self.tuning))
                dropped = 0.0
        self.instances = kept[::-1]
        self.raw = 0

    def _least_potentials(self, least_fed: int, vertex_limit: int) -> Floats:
        """Each vertex's least potential among the instances that have read so many edges."""
        least = np.full(vertex_limit, np.inf)
        for instance in self.instances:
            if instance.fed >= least_fed:
                potential = spread(instance.vertices, instance.potentials, vertex_limit)
                np.minimum(least, potential[:vertex_limit], out=least)
        return least

    def _forks(self, block: Block) -> list[Instance]:
        """Youngest first: one whenever W′ has grown by 1 + γ, and one for the whole block."""
        backwards = block.reversed()
        forks: list[Instance] = []
        run = Instance(int(backwards.edges["stamp"][0]))
        while run.fed < len(block.edges):
            allowed = self.tuning.tolerance * run.total
            longer = run.feed(backwards.skip(run.fed), self.tuning, run.total + allowed)
            extra = longer.total - run.total
            if forks:
                # Only the longer run's oldest edge can have passed the limit, and it leaves first.
                forks[-1] = forks[-1]._replace(missing=min(allowed, extra))
            start = int(backwards.edges["stamp"][longer.fed - 1])
            forks.append(longer._replace(start=start, extra=extra))
            run = longer
        return forks

    def expire(self, horizon: int) -> None:
        super().expire(horizon)
        while self.instances and self.instances[0].start <= horizon:
            del self.instances[0]

    def covering_total(self, reporter: Instance, tail: Block) -> float:
        return reporter.total + reporter.missing
