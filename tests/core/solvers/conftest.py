import math

import pytest

from slidematch.solvers import exact, methods, stages, turns
from slidematch.solvers.bipartite import scaling_bits


@pytest.fixture(params=["by_paths", "by_trees", "by_scaling", "solve_small"])
def each_method(request, monkeypatch):
    """Small graphs would all go to one kernel. This gives them to each method, in tiny slices."""
    is_small = request.param == "solve_small"
    monkeypatch.setattr(exact, "MOST_SMALL_EDGES", math.inf if is_small else 0)

    def only(edges, shape):
        return [(getattr(methods, request.param), scaling_bits(len(shape.capacities)))]

    monkeypatch.setattr(stages, "_methods", only)
    monkeypatch.setattr(turns, "LONGEST_SLICE", 200)
