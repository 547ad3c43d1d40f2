"""`histogram`: the paper's (3 + ε) smooth histogram, with instances started only where needed."""

import math
from bisect import bisect_left
from itertools import accumulate

from slidematch.strategies.instance import Instance
from slidematch.strategies.pool import NO_REFERENCES, Block
from slidematch.strategies.sketch import Sketch

# The newest instance reads this share of a block, which is enough for its W′ to level off. Those
# edges are all stored, so of a long block it reads little more than half.
NEWEST_SHARE, MOST_PAST_HALF = 0.6, 100


class Histogram(Sketch):
    """The newest instance starts at the first raw edge, and every two neighbours are alike.

    A pair is alike for good once the younger's W′ is at least (1 − β) × the older's, or if
    the edges between their starts all leave the window at once.
    """

    __slots__ = ()

    name = "histogram"

    @staticmethod
    def tolerance_for(ratio: float, margin: float) -> float:
        cover = 2 * (1 + margin)
        return 1 - cover / (ratio + 1 - cover)

    def block_size(self, window_edges: int, step: int) -> int:
        return step

    def absorb(self, block: Block) -> None:
        raw = self.pool.newest(self.raw + len(block.edges))
        size = len(block.edges)
        self.raw = min(math.ceil(NEWEST_SHARE * size), size // 2 + MOST_PAST_HALF)
        gap = len(raw.edges) - self.raw
        newest = self._started(raw.skip(gap))
        instances = []
        for instance in self.instances or [Instance(int(block.edges["stamp"][0]))]:
            instances.append(older := instance.feed(block, self.tuning))
            if older.start > self.pool.horizon and newest.total >= self._least_alike(older):
                break  # The rest would be pruned, so they need not be fed.
        else:
            instances += self._between(older, newest, raw, gap)
        self.instances = self._pruned([*instances, newest])

    def _started(self, raw: Block) -> Instance:
        return Instance(int(raw.edges["stamp"][0])).feed(raw, self.tuning)

    def _between(self, older: Instance, younger: Instance, raw: Block, gap: int) -> list[Instance]:
        """Bisect until all neighbours are alike.

        `raw` holds the window's edges from the start of `older`, and `younger` skips `gap` of them.
        """
        leave_together = not gap or raw.edges["stamp"][gap - 1] <= older.start
        if leave_together or younger.total >= self._least_alike(older):
            return []
        rest = raw.skip(gap // 2)
        middle = self._started(rest)
        return [
            *self._between(older, middle, raw, gap // 2),
            middle,
            *self._between(middle, younger, rest, gap - gap // 2),
        ]

    def _pruned(self, instances: list[Instance]) -> list[Instance]:
        """Algorithm 3's sweep, except that an instance outside the window forms no new pair.

        So none reaches back further than three windows, whatever it has to remember of them.
        """
        # A running maximum from the youngest is sorted, so the youngest alike is found quickly.
        heaviest = list(accumulate((instance.total for instance in reversed(instances)), max))
        kept = []
        position = 0
        while position < len(instances):
            kept.append(older := instances[position])
            position += 1
            if older.start > self.pool.horizon:
                lighter = bisect_left(heaviest, self._least_alike(older))
                position = max(position, len(instances) - 1 - lighter)
        return kept

    def _least_alike(self, older: Instance) -> float:
        """The W′ from which a younger instance is alike with this one."""
        return (1 - self.tuning.tolerance) * older.total

    def expire(self, horizon: int) -> None:
        super().expire(horizon)
        instances = self.instances
        if len(self.pool) <= self.unread:  # All that the instances have read has left.
            instances.clear()
        # The youngest instance that covers the window stays, for the upper bound alone.
        while len(instances) > 1 and instances[1].start <= horizon:
            del instances[0]
        if instances and instances[0].start <= horizon and len(instances[0].stack):
            instances[0] = instances[0]._replace(stack=NO_REFERENCES)

    def covering_total(self, reporter: Instance, tail: Block) -> float:
        if self.instances[0].start > self.pool.horizon:
            return reporter.total
        return self.instances[0].feed(tail, self.tuning).total
