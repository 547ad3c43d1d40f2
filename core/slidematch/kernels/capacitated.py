"""The auction where each `u` sells several places and each `v` bids. Proof: docs/solver.md."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch.kernels.auction import OVERBID
from slidematch.kernels.graph import NOBODY, Index, Indices, Weights
from slidematch.kernels.jit import in_place_kernel
from slidematch.kernels.seats import take_seat

_SMALLEST_FLOAT = 5e-324
_COUNTS = [(name, np.int64) for name in ("load", "capacity", "first_seat")]
SELLER = np.dtype((np.record, [("price", np.float64), *_COUNTS]), align=True)
SEAT = np.dtype((np.record, [("bid", np.float64), ("bidder", np.int64)]), align=True)


class Offers(NamedTuple):
    """Bidder `v` has the offers `start[v]:start[v + 1]`."""

    start: NDArray[np.uint32]
    seller: NDArray[np.uint32]
    weight: Weights


@in_place_kernel
def sell_places(offers: Offers, sellers: NDArray[Any], seats: NDArray[Any], mates: Indices) -> None:
    """Let each bidder bid until it holds a place or finds all too dear. Fills `mates`.

    Invariant: a seller's price is its lowest bid if it is full, and 0 if not. A held bid plus the
    worth of any other offer to its bidder is at most (1 + δ) times the weight.
    """
    start, seller, weight = offers
    for newcomer in range(len(mates)):
        bidder: Index = newcomer
        while bidder != NOBODY:
            best = second = 0.0
            chosen = NOBODY
            for offer in range(start[bidder], start[bidder + 1]):
                worth = weight[offer] - sellers[seller[offer]].price
                second = max(second, min(best, worth))
                chosen = np.int64(offer) if worth > best else chosen
                best = max(best, worth)
            if chosen == NOBODY:
                mates[bidder] = NOBODY
                break
            mates[bidder] = seller[chosen]
            bid = weight[chosen] - second + max(OVERBID * weight[chosen], _SMALLEST_FLOAT)
            bidder = take_seat(seats, sellers[seller[chosen]], bidder, bid)
