"""Seeded streams that are hard for a sketch: popular vertices, ties, and drift."""

import numpy as np

from testkit.streams import Stream, synthetic

STEADY = ("popular", "additive", "distance", "few weights")
DRIFTING = ("daily cycle", "slow cycle", "come and go", "falling steeply")


def steady(
    kind: str, edges: int, vertices: int = 1000, bipartite: bool = False, seed: int = 0
) -> Stream:
    """Uniform ends; if `bipartite`, `us` are from one half of the vertices and `vs` from the other.

    Each vertex has a log-normal popularity a (σ = 0.7) and a place in the unit square.

    popular: a(u) × a(v), give or take 20%.
    additive: a(u) + a(v) + noise of up to 0.2.
    distance: 1 / (0.05 + the distance between the ends).
    few weights: the whole numbers from 1 to 5.
    """
    random = np.random.default_rng([seed, 1])
    us, vs, noise = synthetic("uniform", edges, vertices, seed)
    if bipartite:
        us, vs = random.integers(vertices // 2, size=(2, edges))
        vs += vertices // 2
    popularity = random.lognormal(0, 0.7, vertices)
    place = random.random(vertices) + 1j * random.random(vertices)
    weigh = {
        "popular": lambda: popularity[us] * popularity[vs] * (0.8 + 0.4 * noise),
        "additive": lambda: popularity[us] + popularity[vs] + 0.2 * noise,
        "distance": lambda: 1 / (0.05 + abs(place[us] - place[vs])),
        "few weights": lambda: np.ceil(5 * noise),
    }
    return Stream(us, vs, weigh[kind]())


def drifting(kind: str, edges: int, window: int, vertices: int = 1000, seed: int = 0) -> Stream:
    """Uniform ends and weights, which change in the course of a window.

    daily cycle: the weights swing by half their mean, up and down, once in a window.
    slow cycle: the same once in two windows, so that a window often lies on the way down.
    come and go: each vertex is replaced by a new one after a window, all at different times.
    falling steeply: the weights fall by a factor of e⁶ in a window.
    """
    us, vs, weights = synthetic("uniform", edges, vertices, seed)
    time = np.arange(edges) / window
    if kind == "come and go":
        us, vs = (ends + vertices * (time + ends / vertices).astype(int) for ends in (us, vs))
        return Stream(us, vs, weights)
    scale = {
        "daily cycle": lambda: 1 + np.sin(2 * np.pi * time) / 2,
        "slow cycle": lambda: 1 + np.sin(np.pi * time) / 2,
        "falling steeply": lambda: np.exp(-6 * time),
    }
    return Stream(us, vs, weights * scale[kind]())
