"""Seeded graphs that are hard for an exact solver, each made from a rough number of edges."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from testkit.shapes import EdgeArrays, edge_arrays, random_graph
from testkit.streams import synthetic

Family = Callable[[int, int], EdgeArrays]


def distinct(graph: EdgeArrays) -> EdgeArrays:
    """The heaviest copy of each pair, in order, between vertices numbered from 0 without gaps."""
    us, vs = np.unique(np.stack(graph[:2]), return_inverse=True)[1]
    order = np.argsort(-graph.weights, kind="stable")
    pairs = np.minimum(us, vs) << 32 | np.maximum(us, vs)
    kept = np.sort(order[np.unique(pairs[order], return_index=True)[1]])
    return edge_arrays(us[kept], vs[kept], graph.weights[kept])


def uniform(edges: int, seed: int = 0) -> EdgeArrays:
    return random_graph(edges, max(4, edges // 10), seed)


def skewed(edges: int, seed: int = 0) -> EdgeArrays:
    return edge_arrays(*synthetic("skewed", edges, max(4, edges // 10), seed))


def nearest_neighbours(edges: int, seed: int = 0) -> EdgeArrays:
    """Points in a square, each joined to its ten nearest. Nearer is heavier."""
    points = np.random.default_rng(seed).random((max(12, edges // 6), 2))
    distances, others = KDTree(points).query(points, 11)
    weights = 1.01 * distances.max() - distances
    return distinct(edge_arrays(np.arange(len(points))[:, None], others, weights))


def rating_gap(edges: int, seed: int = 0) -> EdgeArrays:
    """Every pair of players. Closer ratings are heavier."""
    ratings = np.random.default_rng(seed).normal(1500, 300, round((2 * edges) ** 0.5))
    us, vs = np.triu_indices(len(ratings), 1)
    return edge_arrays(us, vs, 4000 - abs(ratings[us] - ratings[vs]))


def unit_weights(edges: int, seed: int = 0) -> EdgeArrays:
    """Three edges for every two vertices, near where a largest matching is hardest to find."""
    return edge_arrays(*random_graph(edges, max(4, 2 * edges // 3), seed)[:2], 1.0)


def chained_triangles(edges: int, seed: int = 0) -> EdgeArrays:
    """A row of heavy triangles, each joined to the next by a lighter edge."""
    rng = np.random.default_rng(seed)
    corners = 3 * np.arange(edges // 4)[:, None]
    us, vs = (corners + np.array([[[0, 1, 0, 2]], [[1, 2, 2, 3]]])).reshape(2, -1)[:, :-1]
    weights = np.resize([1000, 1000, 1000, 900], len(us)) + rng.integers(50, size=len(us))
    return edge_arrays(us, vs, weights)


def products(edges: int, seed: int = 0) -> EdgeArrays:
    """A complete graph in which all vertices rank the others alike."""
    sizes = np.random.default_rng(seed).random(round((2 * edges) ** 0.5))
    us, vs = np.triu_indices(len(sizes), 1)
    return edge_arrays(us, vs, sizes[us] * sizes[vs])


GENERAL: dict[str, Family] = {
    "uniform": uniform,
    "skewed": skewed,
    "nearest neighbours": nearest_neighbours,
    "dense by rating gap": rating_gap,
    "unit weights": unit_weights,
    "chained triangles": chained_triangles,
    "dense products": products,
}


def from_matrix(weights: NDArray[np.float64]) -> EdgeArrays:
    rows, columns = np.indices(weights.shape)
    return edge_arrays(rows, len(weights) + columns, weights)


def sparse_sides(edges: int, seed: int = 0, surplus: int = 1) -> EdgeArrays:
    """Twenty edges for each u, and `surplus` times as many v as u."""
    rng, side = np.random.default_rng(seed), max(2, edges // 20)
    us, vs = rng.integers(side, size=edges), rng.integers(surplus * side, size=edges)
    return distinct(edge_arrays(us, side + vs, 1 - rng.random(edges)))


def sparse_ties(edges: int, seed: int = 0) -> EdgeArrays:
    us, vs, weights = sparse_sides(edges, seed)
    return edge_arrays(us, vs, np.ceil(5 * weights))


def pickups(edges: int, seed: int = 0) -> EdgeArrays:
    """Each rider's ten nearest cars, with as many cars as riders. Nearer is heavier."""
    cars, riders = np.random.default_rng(seed).random((2, max(10, edges // 10), 2))
    distances, nearest = KDTree(cars).query(riders, 10)
    weights = 1.01 * distances.max() - distances
    return edge_arrays(nearest, len(cars) + np.arange(len(riders))[:, None], weights)


def dense_sides(edges: int, seed: int = 0) -> EdgeArrays:
    return from_matrix(1 - np.random.default_rng(seed).random((round(edges**0.5),) * 2))


def dense_distances(edges: int, seed: int = 0) -> EdgeArrays:
    cars, riders = np.random.default_rng(seed).random((2, round(edges**0.5), 2))
    return from_matrix(2 - np.linalg.norm(cars[:, None] - riders, axis=2))


def dense_products(edges: int, seed: int = 0) -> EdgeArrays:
    return from_matrix(np.outer(*np.random.default_rng(seed).random((2, round(edges**0.5)))))


def blocks(edges: int, seed: int = 0) -> EdgeArrays:
    """Separate complete graphs of 2 × 2."""
    us, vs = 4 * np.arange(edges // 4)[:, None] + np.array([[[0, 0, 1, 1]], [[2, 3, 2, 3]]])
    return edge_arrays(us, vs, 1 - np.random.default_rng(seed).random(us.shape))


BIPARTITE: dict[str, Family] = {
    "sparse": sparse_sides,
    "sparse, sides 1 to 4": lambda edges, seed=0: sparse_sides(edges, seed, surplus=4),
    "sparse, five weights": sparse_ties,
    "nearest cars": pickups,
    "dense": dense_sides,
    "dense distances": dense_distances,
    "dense products": dense_products,
    "blocks of 2 × 2": blocks,
}
