"""Dense and sparse matrices of weights."""

import networkx
import numpy as np
import pytest
from scipy import optimize, sparse

from slidematch import InputWarning, Matcher, match

pytestmark = pytest.mark.filterwarnings("error::slidematch.InputWarning")
every_kind = pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.coo_matrix])


@every_kind
@pytest.mark.parametrize("shape", [(6, 9), (7, 7), (9, 3)])
@pytest.mark.parametrize("minimize", [False, True])
def test_a_matrix_of_two_sides_gives_scipys_assignment(kind, shape, minimize):
    weights = np.random.default_rng(0).random(shape)
    expected = zip(*optimize.linear_sum_assignment(weights, not minimize), strict=True)
    assert match(kind(weights), minimize=minimize).pairs() == set(expected)


@every_kind
@pytest.mark.parametrize("part", [np.array, np.triu, np.tril])
def test_an_adjacency_matrix_is_one_graph(kind, part):
    graph = networkx.karate_club_graph()
    answer = match(kind(part(networkx.to_numpy_array(graph))), repeats="sum")
    assert answer.weight == match(graph).weight == 49


def test_a_zero_is_a_cost_and_nan_infinity_or_a_mask_is_no_edge():
    costs = np.array([[0, np.nan, 1], [np.inf, 5, 7]])
    assert match(costs, minimize=True).pairs() == {(0, 0), (1, 1)}
    assert match(np.ma.masked_equal(costs, 5), minimize=True).pairs() == {(0, 0), (1, 2)}
    with pytest.raises(ValueError, match="must be finite"):
        match(costs)


def test_a_zero_is_no_edge_where_only_presence_counts():
    present = np.array([[1, 0, 0, 0], [1, 0, 0, 0]])
    assert len(match(present, unweighted=True).edges) == 1
    assert len(match(present.astype(bool), most_pairs=True).edges) == 1


def test_a_sparse_matrix_sums_its_duplicates_and_keeps_its_explicit_zeros():
    matrix = sparse.coo_array(([2, 3, 0], ([0, 0, 1], [0, 0, 2])), shape=(2, 3))
    assert match(matrix, most_pairs=True).columns()["weight"] == [5, 0]
    assert matrix.nnz == 3


@pytest.mark.parametrize("rows", [[[1, 2], [2, 1]], [[0, 2], [3, 0]]])
def test_a_square_matrix_that_could_be_either_is_refused(rows):
    with pytest.raises(ValueError, match=r"bipartite=True if .* bipartite=False if"):
        match(np.array(rows))
    assert len(match(np.array(rows), bipartite=True).edges) == 2


def test_an_array_that_could_list_edges_is_never_guessed_at():
    rows = np.array([[1, 2, 0.5], [2, 3, 0.75]])
    with pytest.raises(ValueError, match="layout='edges'"):
        match(rows)
    with pytest.warns(InputWarning, match="layout='edges'"):
        match(rows, bipartite=True)
    assert match(rows, layout="edges").pairs() == {(2, 3)}
    assert match(rows, layout="matrix").weight == 4


def test_a_general_graph_speaks_up_about_a_matrix_that_does_not_suit_it():
    with pytest.raises(ValueError, match="set bipartite=True"):
        Matcher().add_from(np.ones((2, 5)))
    with pytest.warns(InputWarning, match="not symmetric"):
        Matcher().add_from(np.array([[1, 2], [3, 4]]))
    with pytest.warns(InputWarning, match="write NaN for no edge"):
        match(networkx.to_numpy_array(networkx.path_graph(4)), minimize=True)


def test_capacities_can_be_given_by_row():
    answer = match(np.arange(1, 9).reshape(2, 4), capacities={1: 3})
    assert answer.weight == 22
    assert sorted(answer.columns()["u"]) == [0, 1, 1, 1]
