"""scipy and OR-tools on a bipartite graph. Prints the processor time and the matching's weight.

This is a script so that OR-tools can run in its own environment, and a slow peer can be stopped.
Each peer gets its input ready made, in the form that suits it best.
"""

import signal
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Ends = NDArray[np.int64]
Weights = NDArray[np.float64]
Prepared = tuple[Callable[[], object], Callable[..., float]]
"""The work to time, and a function from its result to the matching's weight."""

# OR-tools takes integers, and each digit costs it time. Six are enough to compare the answers.
_LEVELS = 1e6
_ENOUGH_SECONDS = 0.3
_MOST_RUNS = 25


def scipy_dense(rows: Ends, columns: Ends, weights: Weights) -> Prepared:
    from scipy.optimize import linear_sum_assignment

    costs = np.zeros((rows.max() + 1, columns.max() + 1))
    costs[rows, columns] = -weights
    return lambda: linear_sum_assignment(costs), lambda pairs: -costs[pairs].sum()


def scipy_sparse(rows: Ends, columns: Ends, weights: Weights) -> Prepared:
    """It matches every row, so each gets a column of its own that stands for staying free."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    own, ceiling = np.arange(rows.max() + 1), 2 * weights.max()
    places = np.append(rows, own), np.append(columns, columns.max() + 1 + own)
    costs = csr_array((ceiling - np.append(weights, 0 * own), places))
    return (
        lambda: min_weight_full_bipartite_matching(costs),
        lambda pairs: (ceiling - costs[pairs]).sum(),
    )


def ortools(rows: Ends, columns: Ends, weights: Weights) -> Prepared:
    """Each row sends one unit to the sink: through a column or, to stay free, straight there."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    left = np.arange(rows.max() + 1)
    sink = len(left) + columns.max() + 1
    tails = np.append(rows, np.arange(sink))
    heads = np.append(len(left) + columns, np.full(sink, sink))
    scale = 1 if (weights == weights.round()).all() else _LEVELS / weights.max()
    costs = np.append(-(weights * scale).round(), np.zeros(sink)).astype(np.int64)
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, np.ones_like(costs), costs)
    flow.set_nodes_supplies(np.append(left, sink), np.append(np.ones_like(left), -len(left)))
    return flow.solve, lambda _: weights @ flow.flows(arcs[: len(weights)])


def main(peer: str, file: str, limit: str) -> None:
    prepare = {"scipy dense": scipy_dense, "scipy sparse": scipy_sparse, "OR-tools": ortools}[peer]
    with np.load(file) as graph:
        edges = graph["rows"], graph["columns"], graph["weights"]
    times: list[float] = []
    while sum(times) < _ENOUGH_SECONDS and len(times) < _MOST_RUNS:
        solve, weigh = prepare(*edges)
        signal.setitimer(signal.ITIMER_PROF, float(limit))  # Its signal ends the process.
        started = time.thread_time()  # While the timer runs, the process's clock is coarse.
        result = solve()
        times.append(time.thread_time() - started)
        signal.setitimer(signal.ITIMER_PROF, 0)
    print(min(times), weigh(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
