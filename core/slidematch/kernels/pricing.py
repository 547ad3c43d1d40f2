"""Prices for the vertices, by which an epoch chooses the edges to keep and covers the rest.

No kernel here allocates, which keeps them quick to compile.
"""

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import Edges, Floats, Numbers
from slidematch.kernels.jit import kernel

KEPT_PER_VERTEX = 3
SUPERSEDED, LATER, HEAVIEST = range(3)

# Sums of whole numbers do not depend on the order of the vertices, as sums of floats would.
_RESOLUTION = 2**30


@kernel
def rank_copies(edges: Edges, pair_of: Numbers, heaviest_at: Numbers, ranks: Numbers) -> None:
    """Rank each edge as its pair's HEAVIEST copy, as a lighter but LATER one, or as neither.

    `heaviest_at` has an entry for each pair. It and `ranks` start as zeros.
    """
    for index in range(len(edges) - 1, -1, -1):
        rival = heaviest_at[pair_of[index]]
        if rival:
            if edges[index]["weight"] <= edges[rival]["weight"]:
                continue
            ranks[rival] = LATER
        heaviest_at[pair_of[index]] = index
        ranks[index] = HEAVIEST


@kernel
def collect_offers(edges: Edges, price: Floats, offers: Floats) -> None:
    """Merge into each vertex's row of `offers` its best ones, in falling order.

    An edge offers each end its weight less the price of the other end.
    """
    for index in range(len(edges)):
        # Unsigned indices spare numba's test for negative ones.
        u, v = np.uint32(edges[index]["u"]), np.uint32(edges[index]["v"])
        to_u, to_v = edges[index]["weight"] - price[v], edges[index]["weight"] - price[u]
        for rank in range(KEPT_PER_VERTEX):
            at_u, at_v = offers[u, rank], offers[v, rank]
            offers[u, rank], to_u = max(at_u, to_u), min(at_u, to_u)
            offers[v, rank], to_v = max(at_v, to_v), min(at_v, to_v)


@kernel
def move_prices(price: Floats, offers: Floats, cover: Floats, largest: float) -> float:
    """Move each price half-way to between its second and third offer; return the share moved.

    `offers` is then reset to the cover: that much is paid already, so no price aims below it.
    Amounts count up to `largest`, which is the heaviest weight.
    """
    moved = level = 0
    for vertex in range(len(price)):
        move = ((offers[vertex, 1] + offers[vertex, 2]) / 2 - price[vertex]) / 2
        price[vertex] += move
        moved += int(min(abs(move), largest) / largest * _RESOLUTION)
        level += int(min(price[vertex], largest) / largest * _RESOLUTION)
        for rank in range(KEPT_PER_VERTEX):
            offers[vertex, rank] = cover[vertex]
    return moved / (level + 1)


@kernel
def keep_or_cover(
    edges: Edges, price: Floats, offers: Floats, cover: Floats, kept: NDArray[np.bool_]
) -> None:
    """Mark the edges that made the `offers`, and raise `cover` until it covers the others.

    Later edges win ties. The cover rises first at the end that is further below its price, and
    then at both ends equally. `offers` is used up.
    """
    for index in range(len(edges) - 1, -1, -1):
        u, v = np.uint32(edges[index]["u"]), np.uint32(edges[index]["v"])
        weight = edges[index]["weight"]
        for end, other in ((u, v), (v, u)):
            offer = weight - price[other]
            for rank in range(KEPT_PER_VERTEX):
                if offers[end, rank] == offer:
                    offers[end, rank] = np.inf
                    kept[index] = True
                    break
        if not kept[index] and weight > cover[u] + cover[v]:
            fair_share = (weight + price[u] - price[v]) / 2
            cover[u] = max(cover[u], min(fair_share, weight - cover[v]))
            cover[v] = max(cover[v], weight - cover[u])
