"""The 9.027 row of the paper's Table 1, which it credits to Crouch, McGregor and Stubbs, 2013.

This is a reconstruction that gives that figure, not a copy of their text. docs/reference.md
derives the ratio.
"""

import math
import random

from slidematch.reference.earlier import crouch_mcgregor_stubbs_unweighted
from slidematch.reference.histogram import SmoothHistogram
from slidematch.reference.model import Edge, check_epsilon, check_size, greedy_matching

GROWTH = 5.704
"""The ratio γ between one class of weights and the next, at which the product below is least."""
_ROUNDING_LOSS = GROWTH * math.log(GROWTH) / (GROWTH - 1)  # In expectation; γ at worst.
_MERGING_LOSS = (GROWTH + 1) / (GROWTH - 1)


class RandomlyRoundedClasses:
    """2013: within 9.027 + ε in expectation, from an unweighted histogram for each class.

    Class i holds the weights from γ ** (i + `shift`) up to the next class. `seed` draws the shift.

    >>> algorithm = RandomlyRoundedClasses(window=100, epsilon=0.001, seed=7)
    >>> round(algorithm.expected_ratio, 3), round(algorithm.guarantee, 1)
    (9.028, 24.4)
    """

    def __init__(self, window: int, epsilon: float, seed: int = 0) -> None:
        check_size("window", window)
        check_epsilon(epsilon)
        self.window = window
        self.shift = random.Random(seed).random()
        self.class_epsilon = epsilon / (_ROUNDING_LOSS * _MERGING_LOSS)
        self.expected_ratio = (3 + self.class_epsilon) * _MERGING_LOSS * _ROUNDING_LOSS
        """The most that the optimum can be, over the mean weight of the answers of all shifts."""
        self.guarantee = (3 + self.class_epsilon) * _MERGING_LOSS * GROWTH
        """The ratio that holds for every shift."""
        self.classes: dict[int, SmoothHistogram] = {}
        self._last_edge: dict[int, int] = {}
        self._edges_seen = 0

    @property
    def stored_edges(self) -> int:
        return sum(histogram.stored_edges for histogram in self.classes.values())

    def feed(self, edge: Edge) -> None:
        self._edges_seen += 1
        own = None
        if edge.is_matchable:
            own = math.floor(math.log(edge.weight, GROWTH) - self.shift)
            self._last_edge[own] = self._edges_seen
            if own not in self.classes:
                histogram = crouch_mcgregor_stubbs_unweighted(self.window, self.class_epsilon)
                self.classes[own] = histogram
        placeholder = edge._replace(weight=0.0)
        for level in list(self.classes):
            if self._edges_seen - self._last_edge[level] >= self.window:
                del self.classes[level], self._last_edge[level]
            else:
                self.classes[level].feed(edge if level == own else placeholder)

    def matching(self) -> list[Edge]:
        heaviest_first = sorted(self.classes, reverse=True)
        return greedy_matching(
            edge for level in heaviest_first for edge in self.classes[level].matching()
        )
