"""Choosing between two matchings along the paths and cycles in which they differ."""

from typing import NamedTuple

import numpy as np

from slidematch.kernels.chains import match_chain
from slidematch.kernels.graph import NOBODY, ZERO, Flags, Indices, Vertices, Weights, filled
from slidematch.kernels.jit import kernel

# The bonus is found among this many halvings of the largest, to within one percent.
_OCTAVES = 40.0
_BISECTIONS = 12


class Chains(NamedTuple):
    """Edges in walking order; chain `c` is `edge[start[c]:start[c + 1]]`."""

    edge: Indices
    start: Indices
    is_cycle: Indices


@kernel
def walk_chains(us: Vertices, vs: Vertices, count: int) -> Chains:
    """Split edges, at most two to each of `count` vertices, into paths and cycles."""
    # Edge e has the ends 2e and 2e + 1; `joined` links the two ends that meet at a vertex.
    joined = filled(2 * len(us), NOBODY)
    end_at = filled(count, NOBODY)
    for end in range(len(joined)):
        vertex = vs[end // 2] if end % 2 else us[end // 2]
        if end_at[vertex] != NOBODY:
            joined[end], joined[end_at[vertex]] = end_at[vertex], end
        end_at[vertex] = end
    order = np.empty(len(us), np.int64)
    start = filled(len(us) + 1, ZERO)
    cyclic = filled(len(us), ZERO)
    walked = filled(len(us), ZERO)
    chains = length = 0
    for is_cycle in (False, True):
        for origin in range(len(joined)):
            if walked[origin // 2] or (joined[origin] != NOBODY) != is_cycle:
                continue
            end = origin
            while end != NOBODY and not walked[end // 2]:
                walked[end // 2] = 1
                order[length] = end // 2
                length += 1
                end = joined[end ^ 1]
            cyclic[chains] = is_cycle
            chains += 1
            start[chains] = length
    return Chains(order, start[: chains + 1], cyclic[:chains])


@kernel
def keep_old_edges(chains: Chains, weights: Weights, is_old: Flags, allowance: float) -> Flags:
    """A matching with many old edges that is at most `allowance` lighter than the other edges.

    Old edges get a bonus, the largest for which the best matching stays within the allowance.
    What is left of that is then spent chain by chain, on the next larger bonus and on the largest.
    """
    taken = is_old.copy()
    largest = 0.0  # This much bonus keeps every old edge.
    for edge in range(len(taken)):
        taken[edge] = not is_old[edge]
        largest += 2 * weights[edge]
    too_much, affordable = 0.0, _OCTAVES
    for _ in range(_BISECTIONS):
        middle = (too_much + affordable) / 2
        trial = taken.copy()
        cost = _rematch(chains, weights, is_old, largest / 2**middle, np.inf, trial)
        if cost <= allowance:
            affordable, taken = middle, trial
            allowance -= cost
        else:
            too_much = middle
    for bonus in (largest / 2**too_much, largest):
        allowance -= _rematch(chains, weights, is_old, bonus, allowance, taken)
    return taken


@kernel
def _rematch(
    chains: Chains, weights: Weights, is_old: Flags, bonus: float, allowance: float, taken: Flags
) -> float:
    """Give each chain its best matching under `bonus` if `allowance` lasts; return the cost."""
    favoured = np.empty(len(weights), np.float64)
    proposal = np.empty(len(weights), np.bool_)
    spent = 0.0
    for chain in range(len(chains.is_cycle)):
        first, stop = chains.start[chain], chains.start[chain + 1]
        for step in range(first, stop):
            favoured[step] = weights[chains.edge[step]] + bonus * is_old[chains.edge[step]]
        match_chain(favoured[first:stop], chains.is_cycle[chain] == 1, proposal[first:stop])
        cost = 0.0
        for step in range(first, stop):
            edge = chains.edge[step]
            if taken[edge] != proposal[step]:
                cost += weights[edge] if taken[edge] else -weights[edge]
        if spent + cost <= allowance:
            spent += cost
            for step in range(first, stop):
                taken[chains.edge[step]] = proposal[step]
    return spent
