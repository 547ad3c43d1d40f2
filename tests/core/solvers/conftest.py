import pytest

from slidematch.solvers import methods, stages, turns
from slidematch.solvers.bipartite import scaling_bits


@pytest.fixture(params=["by_paths", "by_trees", "by_scaling"])
def each_method(request, monkeypatch):
    """Small graphs would all go to the first method. This gives them to each, in tiny slices."""

    def only(edges, shape):
        return [(getattr(methods, request.param), scaling_bits(len(shape.capacities)))]

    monkeypatch.setattr(stages, "_methods", only)
    monkeypatch.setattr(turns, "LONGEST_SLICE", 200)
