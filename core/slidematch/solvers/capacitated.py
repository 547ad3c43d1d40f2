"""The fast solver for a bipartite graph with capacities."""

import numpy as np

from slidematch.kernels.capacitated import SEAT, SELLER, Offers, sell_places
from slidematch.kernels.exact.ends import mark_edges
from slidematch.kernels.exact.tables import Edges, list_arcs
from slidematch.kernels.graph import Indices, Vertices, Weights
from slidematch.solvers.capacities import places_by_vertex, usable_edges
from slidematch.solvers.numbering import number_by_appearance

_EPSILON = 2.0**-52


def match_with_capacities(
    us: Vertices, vs: Vertices, weights: Weights, bipartite: bool, capacities: Indices
) -> tuple[Indices, float]:
    """The edges of a near-optimal matching, and a bound on the optimum."""
    usable = usable_edges(capacities, len(weights), bipartite)
    if not len(usable):
        return usable, 0.0
    us, vs, count, _, _ = number_by_appearance(us[usable], vs[usable], must_be_bipartite=True)
    weights, places = weights[usable], places_by_vertex(us, capacities[usable], count)
    sellers = np.zeros(count, SELLER)
    sellers["capacity"], sellers["first_seat"] = places, places.cumsum() - places
    # The bits of positive floats are positive integers, so they sort into arcs like any weight.
    start, seller, bits = list_arcs(Edges(vs, us, weights.view(np.int64)), count, False)
    mates = np.empty(count, np.int64)
    offers = Offers(start, seller, bits.view(np.float64))
    sell_places(offers, sellers, np.empty(places.sum(), SEAT), mates)
    is_chosen = np.zeros(len(usable), np.bool_)
    mark_edges(vs, us, weights, mates, np.empty_like(mates), is_chosen)

    prices, profits = sellers["price"], np.zeros(count)
    np.maximum.at(profits, vs, weights - prices[us])
    # Rounded up by the most that the subtractions, products and sums can have lost.
    bound = float((places * prices + profits).sum()) * (1 + (count + 3) * _EPSILON)
    if (weights == np.floor(weights)).all():
        bound = float(np.floor(bound))  # The optimum is a whole number too.
    return usable[is_chosen], bound
