"""The check accepts a proof of optimality, and nothing less."""

import numpy as np
import pytest

from slidematch.kernels.exact.certificate import SET, Duals, is_optimal
from slidematch.kernels.exact.tables import Edges
from slidematch.solvers import methods, solve_exact
from testkit.shapes import random_graph

# A triangle with a tail: 0-1 and 2-3 weigh 3 + 1. Duals are in quarters.
PROOF = {
    "edges": [(0, 1, 3), (1, 2, 3), (0, 2, 3), (2, 3, 1)],
    "mates": [1, 0, 3, 2],
    "values": [4, 4, 4, 0],
    "homes": [1, 1, 1, 0],
    "set_dual": 4,
}
FLAWS = {
    "an edge is not covered": {"edges": [*PROOF["edges"], (0, 3, 2)]},
    "an edge in the set is not covered": {"edges": [*PROOF["edges"], (1, 2, 4)]},
    "a matched edge is slack": {"values": [4, 4, 4, 2]},
    "a free vertex has a dual": {"mates": [1, 0, -1, -1]},
    "a pair is no edge": {"mates": [3, 2, 1, 0]},
    "a vertex is in two pairs": {"mates": [1, 2, 3, 2]},
    "a vertex's dual is negative": {"values": [6, 6, 6, -2], "set_dual": 0},
    "a set's dual is negative": {
        "edges": [(0, 1, 3)],
        "mates": [1, 0, -1, -1],
        "values": [8, 8, 0, 0],
        "set_dual": -4,
    },
    "a set with a dual is not full": {"mates": [-1] * 4, "values": [0] * 4, "set_dual": 12}
    | {"edges": PROOF["edges"][:3]},
}


def check(edges, mates, values, homes, set_dual):
    tails, heads, weights = np.array(edges).T.copy()
    sets = np.zeros(2, SET)
    sets["dual"][1] = set_dual
    graph = Edges(tails.astype(np.int32), heads.astype(np.int32), weights)
    duals = Duals(np.array(values), np.array(homes), sets)
    return is_optimal(graph, np.array(mates), duals, np.ones(4, np.int64))


def test_a_proof_is_accepted():
    assert check(**PROOF)


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_flawed_proof_is_rejected(flaw):
    assert not check(**PROOF | FLAWS[flaw])


def test_a_wrong_answer_is_never_returned(monkeypatch):
    def forget_a_pair(leaves, listed, mates, duals):
        u = mates.max()
        mates[mates[u]] = mates[u] = -1

    monkeypatch.setattr(methods, "restore_leaves", forget_a_pair)
    with pytest.raises(RuntimeError, match="failed its check"):
        solve_exact(*random_graph(3000), False)
