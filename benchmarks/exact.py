"""The exact solver beside LEMON, scipy and OR-tools, and what a call and a first use cost."""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

import slidematch
from benchmarks.measuring import cpu_seconds, figure, print_table
from benchmarks.peers import ORTOOLS_PYTHON, run_assigner, simple_graph
from slidematch.solvers import solve_exact
from slidematch.solvers.progress import on_progress
from testkit import families, shared_data
from testkit.lemon import Lemon, MissingPeerError, Run
from testkit.shapes import EdgeArrays, random_graph

ENOUGH_SECONDS, MOST_RUNS = 0.3, 25
GENERAL_TARGET, BIPARTITE_TARGET = 2.0, 1.5
# A peer is stopped once it has taken this many times as long as we did, and some seconds more.
PATIENCE, LEMON_SECONDS, ASSIGNER_SECONDS = 3, 15, 2
MOST_CELLS = 30_000_000

Row = list[object]
Named = Iterator[tuple[str, EdgeArrays]]


def fastest(run: Callable[[], Run]) -> Run:
    runs = [run()]
    while sum(seconds for seconds, _ in runs) < ENOUGH_SECONDS and len(runs) < MOST_RUNS:
        runs.append(run())
    return min(runs)


def ours(graph: EdgeArrays, bipartite: bool) -> Run:
    seconds, solution = cpu_seconds(lambda: solve_exact(*graph, bipartite))
    return Run(seconds, solution.upper_bound)


def generated(makers: dict[str, families.Family], sizes: list[int]) -> Named:
    for name, make in makers.items():
        for edges in sizes:
            yield name, families.distinct(make(edges, 0))


def real_streams() -> Named:
    for name, file, graph in [
        ("flights from JFK", shared_data.FLIGHTS, "JFK"),
        ("bitcoin-otc", shared_data.BITCOIN, "default"),
        ("digg-reply", "digg-reply.konect.gz", "default"),
        ("football", "football-intl.csv.gz", "default"),
        ("bike trips", "bayarea-bikes-2014.csv.gz", "default"),
    ]:
        yield name, simple_graph(shared_data.read_graphs(file)[graph])


def verdict(ratio: float, target: float, is_bound: bool) -> Row:
    """`is_bound` says that the peers were stopped, so the true ratio is lower."""
    return [f"{'under ' * is_bound}{ratio:.2f}×", "met" if ratio <= target else "missed"]


def beside_lemon(graphs: Named, lemon: Lemon) -> Iterator[Row]:
    for name, graph in graphs:
        mine = fastest(partial(ours, graph, False))
        limit = math.ceil(LEMON_SECONDS + PATIENCE * mine.seconds)
        try:
            theirs = fastest(partial(lemon.run, graph, limit))
        except TimeoutError:
            cells = ["stopped", *verdict(mine.seconds / limit, GENERAL_TARGET, is_bound=True)]
        else:
            assert math.isclose(mine.optimum, theirs.optimum, rel_tol=1e-9), name
            ratio = verdict(mine.seconds / theirs.seconds, GENERAL_TARGET, is_bound=False)
            cells = [figure(1000 * theirs.seconds), *ratio]
        yield [name, f"{len(graph.us):,}", figure(1000 * mine.seconds), *cells]


def beside_assigners(graphs: Named, peers: list[str]) -> Iterator[Row]:
    for name, graph in graphs:
        mine = fastest(partial(ours, graph, True))
        least = limit = ASSIGNER_SECONDS + PATIENCE * mine.seconds
        matrix = len(np.unique(graph.us)) * len(np.unique(graph.vs))
        cells = []
        for peer in peers:
            if peer == "scipy dense" and matrix > MOST_CELLS:
                cells.append("too large")
            elif theirs := run_assigner(peer, graph, limit):
                assert math.isclose(mine.optimum, theirs.optimum, rel_tol=1e-5), (name, peer)
                cells.append(figure(1000 * theirs.seconds))
                least = min(least, theirs.seconds)
            else:
                cells.append("stopped")
        ratio = verdict(mine.seconds / least, BIPARTITE_TARGET, is_bound=least == limit)
        yield [name, f"{len(graph.us):,}", figure(1000 * mine.seconds), *cells, *ratio]


def separate_blocks(counts: list[int]) -> Iterator[Row]:
    for count in counts:
        seconds = fastest(partial(ours, families.blocks(4 * count), True)).seconds
        yield [f"{count:,}", figure(1000 * seconds), figure(1e9 * seconds / count)]


def small_graphs() -> Iterator[Row]:
    for edges, vertices in (3, 4), (22, 12), (200, 50):
        graphs = [random_graph(edges, vertices, seed) for seed in range(1000)]
        seconds = sum(fastest(partial(ours, graph, False)).seconds for graph in graphs)
        yield [edges, vertices, figure(1e6 * seconds / len(graphs))]


def longest_silence(graph: EdgeArrays) -> float:
    """The longest time for which Ctrl-C could go unnoticed, or progress unreported."""
    moments = [time.process_time()]
    with on_progress(lambda: moments.append(time.process_time())):
        solve_exact(*graph, False)
    return max(after - before for before, after in pairwise([*moments, time.process_time()]))


def compiling_seconds() -> float:
    code = (
        "import slidematch, time; slidematch.warm_up(exact=False); start = time.process_time();"
        "slidematch.warm_up(); print(time.process_time() - start)"
    )
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty}
        return float(subprocess.check_output([sys.executable, "-c", code], env=environment))


def general(sizes: list[int]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        try:
            lemon = Lemon(Path(folder))
        except MissingPeerError as error:
            print(error, end="\n\n")
            return
        headings = ["graph", "edges", "ours, ms", "LEMON, ms", "ratio", f"{GENERAL_TARGET:g}×"]
        graphs = generated(families.GENERAL, sizes)
        print_table("General graphs", headings, beside_lemon(graphs, lemon))
        if shared_data.DATA.is_dir():
            print_table("Real streams, whole", headings, beside_lemon(real_streams(), lemon))
        else:
            print("The real streams were not measured: ../shared/data is absent.\n")


def bipartite(sizes: list[int]) -> None:
    peers = ["scipy dense", "scipy sparse"]
    if ORTOOLS_PYTHON.exists():
        peers.append("OR-tools")
    else:
        print("OR-tools was not measured: `make bench` installs it.\n")
    times = [f"{name}, ms" for name in ("ours", *peers)]
    headings = ["graph", "edges", *times, "ratio to the fastest", f"{BIPARTITE_TARGET:g}×"]
    graphs = generated(families.BIPARTITE, sizes)
    print_table("Bipartite graphs", headings, beside_assigners(graphs, peers))


def costs(sizes: list[int]) -> None:
    counts = [edges // 8 for edges in sizes]
    print_table("Blocks of 2 × 2", ["blocks", "ms", "ns a block"], separate_blocks(counts))
    print_table("Small graphs", ["edges", "vertices", "µs a call"], small_graphs())
    silence = max(longest_silence(graph) for _, graph in generated(families.GENERAL, sizes[-1:]))
    print(f"The longest slice at {sizes[-1]:,} edges takes {figure(1000 * silence)} ms.")
    print(f"Compiling what `warm_up(exact=False)` leaves out takes {compiling_seconds():.1f} s.\n")


def main() -> None:
    parts = {part.__name__: part for part in (general, bipartite, costs)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    parser.add_argument("--only", choices=parts, help="run one part")
    arguments = parser.parse_args()
    slidematch.warm_up()
    print(
        f"CPU time: the least of {MOST_RUNS} runs, or of as many as take {ENOUGH_SECONDS:g} s. "
        "Ours includes building the graph and checking the answer; the peers' has neither.\n"
    )
    for name in [arguments.only] if arguments.only else parts:
        parts[name]([10**4] if arguments.quick else [10**4, 10**5, 10**6])


if __name__ == "__main__":
    main()
