"""One `full` snapshot beside exact solvers, and the auction on hard shapes and at each size."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import slidematch
from benchmarks.measuring import Spread, cpu_seconds, figure, is_quick, print_table
from benchmarks.peers import run_rustworkx, simple_graph
from slidematch.solvers import Solution, solve_auction
from testkit import shared_data
from testkit.lemon import Lemon, MissingPeerError, Run
from testkit.shapes import HARD_SHAPES, EdgeArrays, complete_graph, random_graph
from testkit.streams import Stream, synthetic

MILLISECOND = 1e-3
REPEATS = 9
SLOW = 5.0

Peer = Callable[[EdgeArrays], Run]


def windows(edges: int) -> Iterator[tuple[str, Stream]]:
    yield f"uniform, n = {edges // 10:,}", synthetic("uniform", edges, edges // 10)
    yield f"skewed, n = {edges // 50:,}", synthetic("skewed", edges // 5, edges // 50)
    if not shared_data.DATA.is_dir():
        return
    for name, file, graph, size in [
        ("flights from JFK", shared_data.FLIGHTS, "JFK", edges // 5),
        ("bitcoin-otc", shared_data.BITCOIN, "default", edges // 10),
        ("digg-reply", "digg-reply.konect.gz", "default", edges // 10),
    ]:
        yield name, shared_data.read_graphs(file)[graph].part(0, size)


def snapshot(stream: Stream) -> tuple[float, slidematch.Matching]:
    """A fresh matcher each time, so that no answer is remembered."""
    matcher = slidematch.Matcher(len(stream.weights), "full")
    matcher.extend(*stream)
    return cpu_seconds(matcher.matching)


def beside_peers(edges: int, peers: list[Peer]) -> Iterator[list[object]]:
    for name, stream in windows(edges):
        runs = [snapshot(stream) for _ in range(REPEATS)]
        ours, answer = Spread.of((seconds for seconds, _ in runs), MILLISECOND), runs[0][1]
        graph = simple_graph(stream)
        cells: list[object] = []
        for peer in peers:
            seconds, optimum = peer(graph)
            times = [seconds, *(peer(graph)[0] for _ in range(REPEATS - 1) if seconds < SLOW)]
            assert answer.weight * (1 - 1e-9) <= optimum <= answer.upper_bound * (1 + 1e-9)
            theirs = Spread.of(times, MILLISECOND)
            cells += [theirs, f"{figure(theirs.median / ours.median)}×"]
        shares = [f"{answer.weight / whole:.4f}" for whole in (optimum, answer.upper_bound)]
        yield [name, f"{len(stream.weights):,}", *shares, ours, *cells]


def time_auction(graphs: list[EdgeArrays], unit: float) -> tuple[Spread, str]:
    """The time for each graph, and the least certified quality."""

    def solve_all() -> list[Solution]:
        return [solve_auction(*graph, False) for graph in graphs]

    times, solutions = zip(*(cpu_seconds(solve_all) for _ in range(REPEATS)), strict=True)
    certified = min(
        graph.weights[solution.chosen].sum() / solution.upper_bound
        for graph, solution in zip(graphs, solutions[0], strict=True)
    )
    return Spread.of(times, unit * len(graphs)), f"{certified:.4f}"


def hard_shapes(edges: int) -> Iterator[list[object]]:
    shapes = {"random": random_graph, **HARD_SHAPES}
    results = {name: time_auction([shape(edges)], MILLISECOND) for name, shape in shapes.items()}
    for name, (time, certified) in results.items():
        yield [name, time, f"{time.median / results['random'][0].median:.2f}×", certified]


def sizes(edges: int) -> Iterator[list[object]]:
    cases = [
        ("random, n = 12", [random_graph(22, 12, seed) for seed in range(1000)]),
        *(
            (f"random, n = {n:,}", [random_graph(10 * n)])
            for n in (edges // 100, edges // 10, edges)
        ),
        ("complete", [complete_graph(5 * edges)]),
    ]
    for name, graphs in cases:
        time, _ = time_auction(graphs, 1e-6)
        size = sum(len(graph.weights) for graph in graphs) / len(graphs)
        yield [name, figure(round(size)), time, figure(1000 * time.median / size)]


def main() -> None:
    edges = 5_000 if is_quick(__doc__) else 100_000
    slidematch.warm_up()
    print(
        f"CPU time: the median (least–most) of {REPEATS} runs; one, if it takes over {SLOW:g} s. "
        "Peers are exact, and their time leaves out building the graph.\n"
    )
    if not shared_data.DATA.is_dir():
        print("The real streams were not measured: ../shared/data is absent.\n")
    with tempfile.TemporaryDirectory() as folder:
        peers: dict[str, Peer] = {"rustworkx": run_rustworkx}
        try:
            peers["LEMON"] = Lemon(Path(folder)).run
        except MissingPeerError as error:
            print(error, end="\n\n")
        headings = ["window", "edges", "quality", "certified", "full, ms"]
        headings += [heading for name in peers for heading in (f"{name}, ms", "ratio")]
        print_table("One snapshot", headings, beside_peers(edges, list(peers.values())))
    headings = ["shape", "ms", "against random", "certified"]
    print_table(f"Hard shapes of {edges:,} edges", headings, hard_shapes(edges))
    print_table("The auction by size", ["graph", "edges", "µs a call", "ns an edge"], sizes(edges))


if __name__ == "__main__":
    main()
