"""What `histogram` and `blocks` share: instances over suffixes, a pool of edges and its summary."""

import math
from abc import abstractmethod

import numpy as np

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import Edges, Numbers, after, columns, join
from slidematch.settings import ENDLESS, SKETCH_LIMITS, Settings
from slidematch.solvers import solve_auction
from slidematch.strategies.base import Answer, Strategy
from slidematch.strategies.certificate import upper_bound
from slidematch.strategies.format_1 import read_format_1
from slidematch.strategies.halving import match_closely
from slidematch.strategies.instance import Instance, Tuning
from slidematch.strategies.pool import Block, Pool
from slidematch.strategies.summary import Summary

FIRST_STEP = 8
BLOCKS_PER_WINDOW = 4  # At least: a window of raw blocks would be no sketch.
STEP_PER_VERTEX = 5
# Below this, the fixed cost of a step shows in the time an edge.
EFFICIENT_STEP = 2048

_COUNTS = ("step", "steps_left", "unread", "raw")


class Sketch(Strategy):
    """Instances have read every closed block since their start, and are listed oldest first.

    The oldest one that lies within the window reports. While there is none, the pool holds the
    whole window. A block is one or more steps, and the summary takes each step as it completes.
    """

    __slots__ = ("instances", "pool", "raw", "step", "steps_left", "summary", "tuning", "unread")

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.tail = self.pool = Pool()
        self.room = self.step = max(1, min(FIRST_STEP, settings.span // BLOCKS_PER_WINDOW))
        self.steps_left = 1
        """How many more steps complete the block."""
        self.unread = 0
        """How many of the newest edges the instances have yet to read."""
        self.raw = 0
        """How many edges before those are all stored, because instances may yet start there."""
        self.tuning = self._tune()
        self.instances: list[Instance] = []
        self.summary = Summary()

    @staticmethod
    @abstractmethod
    def tolerance_for(ratio: float, margin: float) -> float:
        """The largest tolerance that keeps the optimum within `ratio` × the reporter's W′."""

    @abstractmethod
    def absorb(self, block: Block) -> None:
        """Feed a closed block to the instances, start new ones in it, and prune."""

    @abstractmethod
    def block_size(self, window_edges: int, step: int) -> int:
        """What suits the present instances. Any size keeps the guarantee."""

    @abstractmethod
    def covering_total(self, reporter: Instance, tail: Block) -> float:
        """Half the sum of potentials that cover the window, to within the margin."""

    @property
    def guarantee(self) -> float:
        return self.settings.sketch_guarantee()

    def _tune(self) -> Tuning:
        """Share out what the guarantee allows above its limit."""
        # With neither margin nor eviction, unit weights give the greedy matching.
        spare = 0 if self.settings.unweighted else min(4, self.guarantee - SKETCH_LIMITS[self.name])
        margin, negligible = spare / 25, spare / 250
        tolerance = self.tolerance_for(self.guarantee * (1 - 2 * negligible), margin)
        return Tuning(margin, negligible, max(0.0, tolerance))

    def append(self, edges: Edges) -> None:
        super().append(edges)
        self.unread += len(edges)

    def close_block(self) -> Strategy:
        step = self.pool.newest(self.step)
        self.summary.add(step, self.settings.span)
        self.steps_left -= 1
        if not self.steps_left:
            block = step if self.unread == self.step else self.pool.newest(self.unread)
            if self._is_endless:
                first = self.instances or [Instance(int(block.edges["stamp"][0]))]
                self.instances = [first[0].feed(block, self.tuning)]
            else:
                self.absorb(block)
            self.unread = 0
            self.expire(self.pool.horizon)
            self._collect()
            self._plan_block()
        self.room = self.step
        return self

    @property
    def _is_endless(self) -> bool:
        """Whether nothing ever expires, so that the first instance is the only one needed."""
        return self.settings.span == ENDLESS and not self.settings.timed

    def _collect(self) -> None:
        stacks = (instance.stack for instance in self.instances)
        self.pool.collect([*self.summary.held_references(), *stacks], self.raw)

    def _plan_block(self) -> None:
        window_edges = self._window_edges()
        vertices = max(len(self.summary.epoch.rows), len(self.instances[0].vertices))
        step = max(STEP_PER_VERTEX * vertices, min(EFFICIENT_STEP, window_edges // 32), FIRST_STEP)
        # Only steps of equal length show a fall in the weights, so small changes are ignored.
        if 0.9 * step <= self.step <= 2 * step:
            step = self.step
        block = step if self._is_endless else self.block_size(window_edges, step)
        block = max(1, min(block, window_edges // BLOCKS_PER_WINDOW))
        self.step = min(step, block)
        self.steps_left = block // self.step

    def _window_edges(self) -> int:
        """How many edges a window holds at the rate so far, trusting that rate only so far."""
        oldest = self.instances[0]
        elapsed = self.pool.horizon + self.settings.span - oldest.start + 1
        return min(16 * oldest.fed, oldest.fed * self.settings.span // elapsed)

    def expire(self, horizon: int) -> None:
        super().expire(horizon)
        self.summary.expire(horizon)

    def reporter(self, tail: Block) -> Instance | None:
        """The oldest instance within the window, brought up to date."""
        inside = (instance for instance in self.instances if instance.start > self.pool.horizon)
        return next((instance.feed(tail, self.tuning) for instance in inside), None)

    def solve(self, previous: Edges) -> Answer:
        pool, bipartite = self.pool, self.settings.bipartite
        tail = pool.newest(self.unread)
        reporter = self.reporter(tail)
        if reporter is None:
            chosen, bound, _ = solve_auction(*columns(pool.edges), bipartite)
            return Answer(pool.edges, chosen, bound)

        kept = self.summary.kept_edges(pool, unsummarised=self.step - self.room)
        is_candidate = kept | pool.mark(reporter.stack)
        is_candidate[: max(0, len(pool) - self.unread)] = True
        candidates = pool.edges.compress(is_candidate)
        if len(previous):
            candidates = join([candidates, after(previous, pool.horizon)])
            candidates = candidates.take(np.unique(candidates["seq"], return_index=True)[1])
        weights = candidates["weight"]
        unwound = pool.take(np.sort(reporter.matching(pool)))
        chosen = max(
            match_closely(candidates, bipartite),
            candidates["seq"].searchsorted(unwound["seq"]),
            key=lambda matching: math.fsum(weights[matching].tolist()),
        )
        # The auction's own bound speaks only of the candidates.
        rows = self.summary.held_rows()
        bound = min(
            2 * (1 + self.tuning.margin) * self.covering_total(reporter, tail),
            upper_bound(rows, pool.edges.compress(kept), pool.horizon, bipartite),
        )
        return Answer(candidates, chosen, bound)

    @property
    def instance_count(self) -> int:
        return len(self.instances)

    @property
    def nbytes(self) -> int:
        instances = sum(instance.nbytes for instance in self.instances)
        return self.pool.nbytes + instances + self.summary.nbytes

    def held_vertices(self) -> list[Numbers]:
        rows = self.summary.held_rows()
        return [*(instance.vertices for instance in self.instances), *(r["vertex"] for r in rows)]

    def write(self, writer: Writer) -> None:
        super().write(writer)
        counts = {name: getattr(self, name) for name in _COUNTS}
        writer.json({"tuning": self.tuning._asdict(), "instances": len(self.instances), **counts})
        self.summary.write(writer, self.pool)
        for instance in self.instances:
            instance.write(writer, self.pool)

    def read(self, reader: Reader) -> None:
        super().read(reader)
        stored, saved = self.tail.edges, reader.json()
        self.tuning = Tuning(**saved["tuning"])
        if reader.version == 1:
            self.step, self.unread = len(stored) + self.room, len(stored)
            self.pool, self.summary, self.instances, self.raw = read_format_1(reader, stored, saved)
        else:
            self.step, self.steps_left, self.unread, self.raw = (saved[name] for name in _COUNTS)
            if min(self.step - self.room, self.steps_left - 1, self.unread, self.raw) < 0:
                raise ValueError("a block has no room")
            self.pool = Pool(stored)
            self.summary = Summary.read(reader, self.pool)
            self.instances = [Instance.read(reader, self.pool) for _ in range(saved["instances"])]
        self.tail = self.pool
