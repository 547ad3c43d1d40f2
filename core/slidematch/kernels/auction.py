"""The auction on a graph's double cover, and the bound it certifies. Proofs: docs/solver.md."""

import numpy as np

from slidematch.kernels.chains import match_chain
from slidematch.kernels.graph import NOBODY, Graph, Indices, Mates, Weights, filled, no_mates, pair
from slidematch.kernels.jit import kernel, step
from slidematch.kernels.prefetch import prefetch_arcs

# Every bid raises a price by at least this share of the edge's weight (δ).
OVERBID = 0.0095
_SMALLEST_FLOAT = 5e-324
_TURNS_AHEAD = 4


@kernel
def run_auction(graph: Graph, bidders: Indices) -> tuple[Mates, Weights]:
    """Let `bidders` bid for their neighbours until each holds one or finds all too dear.

    Returns each vertex's buyer, and each vertex's price plus its profit as a bidder. Invariant:
    no arc is worth more to a bidder than its profit, and the price and the profit of a sale add
    up to (1 + δ) times its weight. Unsold vertices cost nothing; losers have no profit.
    `bidders` is used up as the queue.
    """
    start, neighbour, weight = graph
    count = len(start) - 1
    buyers = no_mates(count)
    price = np.zeros(count, np.float64)
    profit = np.zeros(count, np.float64)
    waiting = len(bidders)
    while waiting:
        outbid = 0
        for turn in range(waiting):
            bidder = bidders[turn]
            # Bidders come in no order, so a large graph would spend its time waiting for memory.
            prefetch_arcs(graph, bidders[min(turn + _TURNS_AHEAD, waiting - 1)])
            best = second = 0.0
            best_arc = NOBODY
            for arc in range(start[bidder], start[bidder + 1]):
                value = weight[arc] - price[neighbour[arc]]
                second = max(second, min(best, value))
                best_arc = np.int64(arc) if value > best else best_arc
                best = max(best, value)
            profit[bidder] = second
            if best_arc == NOBODY:
                continue
            bought, worth = neighbour[best_arc], weight[best_arc]
            price[bought] = worth - second + max(OVERBID * worth, _SMALLEST_FLOAT)
            if buyers.vertex[bought] != NOBODY:
                bidders[outbid] = buyers.vertex[bought]
                outbid += 1
            buyers.vertex[bought] = bidder
            buyers.weight[bought] = worth
        waiting = outbid
    for u in range(count):
        price[u] += profit[u]
    return buyers, price


@step
def tighten_cover(graph: Graph, cover: Weights) -> float:
    """Give each vertex in turn the least value with which it covers its edges; return the sum.

    Afterwards `cover[u] + cover[v] >= weight` on every edge, whatever came in, so the sum bounds
    every matching. If that held before, no value rises.
    """
    start, neighbour, weight = graph
    total = 0.0
    for u in range(len(cover)):
        needed = 0.0
        for arc in range(start[u], start[u + 1]):
            needed = max(needed, weight[arc] - cover[neighbour[arc]])
        cover[u] = needed
        total += needed
    return total


@kernel
def match_sales(buyers: Mates) -> Mates:
    """The best matching within the sales, which form disjoint paths and cycles."""
    count = len(buyers.vertex)
    mates = no_mates(count)
    purchase = filled(count, NOBODY)
    for u in range(count):
        if buyers.vertex[u] != NOBODY:
            purchase[buyers.vertex[u]] = u
    chain = np.empty(count + 1, np.int64)
    weights = np.empty(count, np.float64)
    taken = np.empty(count, np.bool_)
    # Paths are walked from their unsold end. Whatever is left after them is a cycle.
    for is_cycle in (False, True):
        for origin in range(count):
            if purchase[origin] == NOBODY or (buyers.vertex[origin] != NOBODY) != is_cycle:
                continue
            length = 0
            u = chain[0] = origin
            while purchase[u] != NOBODY:
                v = purchase[u]
                purchase[u] = NOBODY
                weights[length] = buyers.weight[v]
                length += 1
                u = chain[length] = v
            match_chain(weights[:length], is_cycle, taken)
            for link in range(length):
                if taken[link]:
                    pair(mates, chain[link], chain[link + 1], weights[link])
    return mates
