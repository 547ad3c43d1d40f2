"""Choosing a few edges for each vertex, and raising a cover over the others."""

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import Edges, Floats, Numbers, join
from slidematch.kernels.ingest import find_distinct
from slidematch.kernels.pricing import (
    HEAVIEST,
    KEPT_PER_VERTEX,
    LATER,
    collect_offers,
    keep_or_cover,
    move_prices,
    rank_copies,
)
from slidematch.kernels.repeats import pair_keys

MOST_SWEEPS = 32
SETTLED = 0.01  # The sweeps end once they move the prices by less than this share.


def thin(edges: Edges, guides: Edges, price: Floats, cover: Floats) -> NDArray[np.bool_]:
    """Mark the edges to keep, and bring `price` and `cover`, which go by vertex, up to date.

    Each other edge then weighs at most the covers of its ends, or a later copy of it weighs no
    less. That holds whatever the prices are: they only steer the choice. `guides` are older edges
    that help to set them, so that the covers suit the whole window and not only these edges.
    """
    ranks = ranks_of(edges)
    kept: NDArray[np.bool_] = ranks == HEAVIEST
    distinct = edges.compress(kept)
    _reprice(join([guides, distinct]), price, cover)
    kept[kept.nonzero()] = _choose(distinct, price, cover)
    # A lighter copy stands in once the heaviest has expired, so it gets places of its own.
    later = (ranks == LATER).nonzero()[0]
    later = later.compress(surplus(edges.take(later), cover) > 0)
    if len(later):
        kept[later] = _choose(edges.take(later), price, cover)
    return kept


def best_offers(edges: Edges, price: Floats) -> NDArray[np.bool_]:
    """Bring `price` up to date, and mark each vertex's best few edges at those prices."""
    distinct: NDArray[np.bool_] = ranks_of(edges) == HEAVIEST
    edges, cover = edges.compress(distinct), np.zeros(len(price))
    _reprice(edges, price, cover)
    distinct[distinct.nonzero()] = _choose(edges, price, cover)
    return distinct


def cover_all(edges: Edges, price: Floats, cover: Floats) -> None:
    """Raise `cover` until it covers these edges."""
    no_places = np.full((len(price), KEPT_PER_VERTEX), np.inf)
    keep_or_cover(edges, price, no_places, cover, np.zeros(len(edges), np.bool_))


def ranks_of(edges: Edges) -> Numbers:
    """HEAVIEST, LATER or SUPERSEDED for each edge, among the copies of its pair."""
    pairs, pair_of = find_distinct(pair_keys(edges))
    ranks = np.zeros(len(edges), np.int32)
    rank_copies(edges, pair_of, np.zeros(len(pairs), np.int32), ranks)
    return ranks


def surplus(edges: Edges, cover: Floats) -> Floats:
    """By how much each edge outweighs the covers of its ends."""
    weights: Floats = edges["weight"]
    return weights - (cover.take(edges["u"]) + cover.take(edges["v"]))


def _reprice(edges: Edges, price: Floats, cover: Floats) -> None:
    """Approach the duals of a matching in which each vertex may take two edges."""
    if not price.all():
        _price_hubs(edges, price)
    offers = cover.repeat(KEPT_PER_VERTEX).reshape(-1, KEPT_PER_VERTEX)
    largest = float(edges["weight"].max())
    for _ in range(MOST_SWEEPS):
        collect_offers(edges, price, offers)
        if move_prices(price, offers, cover, largest) <= SETTLED:
            break


def _price_hubs(edges: Edges, price: Floats) -> None:
    """Start an unpriced vertex at the whole weight of its edges to far less busy neighbours.

    Among equal weights the sweeps accept any split between the ends, but a cover is paid once for
    each vertex, so it belongs on the few hubs and not on their many neighbours.
    """
    ends = np.stack([edges["u"], edges["v"]])
    degree = np.bincount(ends.ravel()).take(ends)
    side, position = ((degree > 2 * degree[::-1]) & (price.take(ends) == 0)).nonzero()
    np.maximum.at(price, ends[side, position], edges["weight"].take(position))


def _choose(edges: Edges, price: Floats, cover: Floats) -> NDArray[np.bool_]:
    offers = np.full((len(price), KEPT_PER_VERTEX), -np.inf)
    collect_offers(edges, price, offers)
    kept = np.zeros(len(edges), np.bool_)
    keep_or_cover(edges, price, offers, cover, kept)
    return kept
