"""`match`: the best pairs of a graph that is all there already."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any, Literal

import numpy as np

from slidematch import checks
from slidematch.errors import InputWarning
from slidematch.matcher import Matcher
from slidematch.results import Matching
from slidematch.sources import Labels, Reading, Table, read_edges
from slidematch.sources.model import is_from


def match(
    edges: Any,
    *,
    bipartite: bool | None = None,
    minimize: bool = False,
    most_pairs: bool = False,
    threshold: float | None = None,
    capacity: int | None = None,
    capacities: Hashable | Mapping[Any, int] = None,
    unweighted: bool = False,
    repeats: str = "heaviest",
    algorithm: str = "exact",
    u: Hashable = None,
    v: Hashable = None,
    weight: Hashable = None,
    id: Hashable = None,
    layout: Literal["edges", "matrix"] | None = None,
) -> Matching:
    """The maximum-weight matching of a whole graph, at the cost of one solve.

    >>> answer = match([("ann", "bob", 5), ("bob", "cy", 6), ("cy", "dee", 2)])
    >>> sorted(answer.pairs()), answer.weight
    ([('ann', 'bob'), ('cy', 'dee')], 7.0)
    >>> match([[3, 9], [8, 4]], layout="matrix", minimize=True).columns()["v"]
    [0, 1]

    Args:
        edges: Whatever `Matcher.add_from` takes: a frame, a matrix, a networkx graph or triples.
            Here a vertex may also be a tuple, or any node of a networkx graph.
        bipartite: Whether `u` and `v` are separate id spaces. None means that they are not,
            except in a matrix that is plainly not the adjacency matrix of one graph.
        minimize, most_pairs, threshold, capacity, unweighted, repeats: As for `Matcher`.
        capacities: The column that holds each `u`'s capacity, or a mapping from `u` to it.
        algorithm: "exact", or "full" for the auction, which is faster and nearly optimal.
        u, v, weight, id, layout: As for `Matcher.add_from`.

    Raises:
        TypeError, ValueError: A setting or a value is unusable, or the input can be read in two
            ways. The message names the keyword that settles it.

    Warns:
        InputWarning: The answer may not be to the question that was meant.
    """
    by_vertex = capacities if isinstance(capacities, Mapping) else None
    labels = Labels(u, v, weight, id, None, None if isinstance(capacities, Mapping) else capacities)
    reading = Reading(bipartite, unweighted, minimize, minimize or most_pairs, timed=False)
    table = read_edges(edges, labels, reading, layout)
    if by_vertex is not None:
        table = table._replace(capacities=list(map(by_vertex.get, table.us)))
    is_graph = is_from(edges, "networkx", "Graph")
    table, nodes = _with_plain_vertices(table, any_kind=is_graph)
    matcher = Matcher(
        None,
        algorithm,
        bipartite=table.bipartite,
        unweighted=unweighted,
        repeats=repeats,
        minimize=minimize,
        most_pairs=most_pairs,
        threshold=threshold,
        capacity=capacity,
    )
    matcher.extend(*table[1:])
    answer = matcher.matching()
    if bipartite is None and not table.bipartite and not is_graph:
        _warn_of_loops(table)
    if not answer.edges and not reading.most_pairs and not unweighted:
        _warn_of_signs(table)
    if nodes:
        answer.edges[:] = [
            edge._replace(u=nodes[int(edge.u)], v=nodes[int(edge.v)]) for edge in answer.edges
        ]
    return answer


def _with_plain_vertices(table: Table, any_kind: bool) -> tuple[Table, list[Any]]:
    """Number the vertices if a matcher would not take them, and return them by number too."""
    if not isinstance(table.us, list) or not isinstance(table.vs, list):
        return table, []
    kinds = {*map(type, table.us), *map(type, table.vs)} - {str, int}
    if not any(any_kind or issubclass(kind, tuple) for kind in kinds):
        return table, []
    numbers: dict[Any, int] = {}

    def number(vertex: Any) -> int:
        is_free_form = any_kind or isinstance(vertex, tuple)
        return numbers.setdefault(
            vertex if is_free_form else checks.check_vertex(vertex), len(numbers)
        )

    us, vs = checks.check_each("us", number, table.us), checks.check_each("vs", number, table.vs)
    return table._replace(us=us, vs=vs), list(numbers)


def _warn_of_loops(table: Table) -> None:
    us, vs = (
        ends if isinstance(ends, np.ndarray) else np.asarray(ends, object)
        for ends in (table.us, table.vs)
    )
    if loops := np.count_nonzero(us == vs):
        warnings.warn(
            f"{loops:,} of the edges join an id to itself and cannot be matched: set "
            "bipartite=True if u and v are different things, or bipartite=False if they are not",
            InputWarning,
            stacklevel=3,
        )


def _warn_of_signs(table: Table) -> None:
    if len(table.us) and np.asarray(table.weights, np.float64).max() <= 0:
        warnings.warn(
            "nothing is matched, since no weight is positive: set most_pairs=True to match such "
            "weights too, or give costs and set minimize=True",
            InputWarning,
            stacklevel=3,
        )
