"""Earlier algorithms from the paper's Table 1, each on the histogram of Algorithm 3.

They follow the paper's account of them, not the original texts. docs/reference.md derives the
ratio claimed for each.
"""

import copy
import math
from collections.abc import Hashable
from functools import partial

from slidematch.reference.histogram import SmoothHistogram
from slidematch.reference.model import (
    Edge,
    check_epsilon,
    check_size,
    greedy_matching,
    total_weight,
)
from slidematch.reference.paz_schwartzman import LARGEST_EPSILON, PazSchwartzman

_REPLACEMENT_MARGIN = 1 / math.sqrt(2)
_REPLACEMENT_RATIO = 3 + 2 * math.sqrt(2)


class _HeldMatching:
    """An algorithm that stores nothing but its matching."""

    def __init__(self) -> None:
        self.edge_at: dict[Hashable, Edge] = {}
        self.estimate = 0.0

    @property
    def stored_edges(self) -> int:
        return len(self.edge_at) // 2

    def matching(self) -> list[Edge]:
        return [edge for end, edge in self.edge_at.items() if end == edge.u]


class GreedyMatching(_HeldMatching):
    """Takes every edge with two free ends. The estimate is the matching's size."""

    def feed(self, edge: Edge) -> None:
        if edge.u not in self.edge_at and edge.v not in self.edge_at:
            self.edge_at[edge.u] = self.edge_at[edge.v] = edge
            self.estimate += 1


class ReplacingMatching(_HeldMatching):
    """Takes an edge that clearly outweighs those it displaces. The estimate is the weight."""

    def feed(self, edge: Edge) -> None:
        conflicts = {self.edge_at[end] for end in (edge.u, edge.v) if end in self.edge_at}
        displaced = total_weight(conflicts)
        if edge.weight > (1 + _REPLACEMENT_MARGIN) * displaced:
            for conflict in conflicts:
                del self.edge_at[conflict.u], self.edge_at[conflict.v]
            self.edge_at[edge.u] = self.edge_at[edge.v] = edge
            self.estimate += edge.weight - displaced


class MonotonePazSchwartzman:
    """Algorithm 1 that keeps the heaviest matching unwound so far. The estimate is its weight."""

    def __init__(self, epsilon: float) -> None:
        self.inner = PazSchwartzman(epsilon)
        self.heaviest: list[Edge] = []
        self.estimate = 0.0

    @property
    def stored_edges(self) -> int:
        return self.inner.stored_edges + len(self.heaviest)

    def feed(self, edge: Edge) -> None:
        self.inner.feed(edge)
        if self.inner.stack[-1] is edge:
            unwound = self.inner.matching()
            if (weight := total_weight(unwound)) > self.estimate:
                self.heaviest, self.estimate = unwound, weight

    def matching(self) -> list[Edge]:
        return self.heaviest.copy()


def crouch_mcgregor_stubbs_unweighted(window: int, epsilon: float) -> SmoothHistogram:
    """2013: within 3 + ε of the largest number of pairs. It says nothing of their weight."""
    check_epsilon(epsilon)
    return SmoothHistogram(window, GreedyMatching, epsilon / (2 + epsilon), 3 + epsilon)


def crouch_mcgregor_stubbs_weighted(window: int, epsilon: float) -> SmoothHistogram:
    """Within 11.657 + ε: their histogram, on a matching in which heavier edges replace lighter.

    Despite its name, this is not the 9.027 of Table 1. That is `RandomlyRoundedClasses`.
    """
    check_epsilon(epsilon)
    beta = epsilon / (_REPLACEMENT_RATIO + epsilon)
    return SmoothHistogram(window, ReplacingMatching, beta, 2 * _REPLACEMENT_RATIO + epsilon)


def biabani_de_berg_monemizadeh(window: int, epsilon: float) -> SmoothHistogram:
    """2021: within 3.5 + ε, pruning on the matching's weight where the paper prunes on W′."""
    check_epsilon(epsilon, 25 * LARGEST_EPSILON)
    inner_epsilon = epsilon / 25
    new_instance = partial(MonotonePazSchwartzman, inner_epsilon)
    return SmoothHistogram(window, new_instance, inner_epsilon / 9, 3.5 + epsilon)


class CrouchStubbs:
    """2014: within 6 + ε, from an unweighted histogram for each class of weights.

    Class i holds the edges that weigh at least `growth ** i`.
    """

    def __init__(self, window: int, epsilon: float) -> None:
        check_size("window", window)
        check_epsilon(epsilon)
        self.guarantee = 6 + epsilon
        self.new_class = partial(crouch_mcgregor_stubbs_unweighted, window, epsilon / 4)
        self.growth = self.guarantee / (2 * (3 + epsilon / 4))
        self.classes: dict[int, SmoothHistogram] = {}

    @property
    def stored_edges(self) -> int:
        return sum(histogram.stored_edges for histogram in self.classes.values())

    def feed(self, edge: Edge) -> None:
        level = -math.inf
        if edge.is_matchable:
            level = math.floor(math.log(edge.weight, self.growth))
            self._open_class(level)
        placeholder = edge._replace(weight=0.0)
        for least_level, histogram in self.classes.items():
            histogram.feed(edge if level >= least_level else placeholder)

    def matching(self) -> list[Edge]:
        heaviest_first = sorted(self.classes, reverse=True)
        return greedy_matching(
            edge for level in heaviest_first for edge in self.classes[level].matching()
        )

    def _open_class(self, level: int) -> None:
        """Until an edge falls on its own level, a class equals the next heavier one."""
        if level not in self.classes:
            heavier = min((other for other in self.classes if other > level), default=None)
            self.classes[level] = (
                self.new_class() if heavier is None else copy.deepcopy(self.classes[heavier])
            )
