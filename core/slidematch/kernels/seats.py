"""The bids that a vertex with a capacity holds, as a binary heap with the lowest on top."""

from typing import Any

from numpy.typing import NDArray

from slidematch.kernels.graph import NOBODY, Index
from slidematch.kernels.jit import step


@step
def take_seat(seats: NDArray[Any], seller: Any, bidder: Index, bid: Any) -> Index:
    """Seat `bidder`, and return whom that displaces or NOBODY. `bid` must beat the price.

    `seats` holds records with a `bid` and a `bidder`. The record `seller` owns `capacity` of them
    from `first_seat` on, of which `load` are taken. Once all are, its `price` is the lowest bid.
    """
    first, displaced = seller.first_seat, NOBODY
    if seller.load < seller.capacity:
        place = seller.load
        seller.load += 1
        while place and seats[first + (place - 1) // 2].bid > bid:
            seats[first + place] = seats[first + (place - 1) // 2]
            place = (place - 1) // 2
    else:
        place, displaced = 0, seats[first].bidder
        while 2 * place + 1 < seller.load:
            child = 2 * place + 1
            if child + 1 < seller.load and seats[first + child + 1].bid < seats[first + child].bid:
                child += 1
            if seats[first + child].bid >= bid:
                break
            seats[first + place] = seats[first + child]
            place = child
    seats[first + place].bid, seats[first + place].bidder = bid, bidder
    if seller.load == seller.capacity:
        seller.price = seats[first].bid
    return displaced
