"""A graph under the solver's own vertex numbers."""

from typing import NamedTuple

import numpy as np

from slidematch.kernels.exact.ends import renumber
from slidematch.kernels.graph import Vertices


class Numbered(NamedTuple):
    us: Vertices
    vs: Vertices
    vertices: int
    left: int
    """How many vertices first appear as a `u`."""
    is_bipartite: bool
    """Whether no vertex is both a `u` and a `v`."""


def number_by_appearance(us: Vertices, vs: Vertices, must_be_bipartite: bool) -> Numbered:
    # One array type for every caller means one compilation.
    ends = np.array([us, vs], np.int32)
    if ends.min(initial=0) < 0:
        raise ValueError(f"a vertex must be 0 or more, not {ends.min()}")
    number = np.zeros(int(ends.max(initial=0)) + 1, np.int32)
    left, right, is_bipartite = renumber(ends[0], ends[1], number)
    if must_be_bipartite and not is_bipartite:
        raise ValueError("with capacities, no vertex may be both a u and a v")
    return Numbered(ends[0], ends[1], left + right, left, is_bipartite)
