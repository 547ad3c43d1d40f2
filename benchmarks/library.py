"""`Matcher` beside NetworKit's dynamic Suitor and the printed Algorithm 3, and as sizes grow.

Ends by drawing docs/img/quality.png; --quick draws into a temporary folder instead.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

import slidematch
from benchmarks import plots
from benchmarks.measuring import Spread, cpu_seconds, figure, is_quick, print_table
from benchmarks.peers import MissingPeerError, SlidingSuitor
from slidematch import Matcher, Matching, reference
from slidematch.reference.model import total_weight
from testkit import shared_data
from testkit.streams import Stream, synthetic

ALGORITHMS = ("histogram", "blocks", "full")
REPEATS = 3
SNAPSHOTS_A_REPEAT = 3
NANOSECOND = 1e-9
RATE = ("ns an edge", "snapshots a second")


def real_stream(file: str, graph: str = "default") -> Stream:
    """With its vertices as integers."""
    us, vs, weights = shared_data.read_graphs(file)[graph]
    _, numbers = np.unique(np.concatenate([us, vs]), return_inverse=True)
    return Stream(numbers[: len(us)], numbers[len(us) :], weights)


def extend_and_solve(matcher: Matcher, stream: Stream) -> Matching:
    matcher.extend(*stream)
    return matcher.matching()


def sliding_streams(window: int) -> Iterator[tuple[str, Stream, int]]:
    for kind in ("uniform", "skewed"):
        yield f"{kind}, n = 1,000", synthetic(kind, 2 * window), window
    if shared_data.DATA.is_dir():
        yield "bikes", real_stream(shared_data.BIKES), window // 10
        yield "flights from JFK", real_stream(shared_data.FLIGHTS, "JFK"), window // 20


def beside_suitor(name: str, stream: Stream, window: int) -> Iterator[list[object]]:
    """Fills the window untimed, then slides it by a tenth between snapshots, all taking turns."""
    step = window // 10
    matchers = {algorithm: Matcher(window, algorithm) for algorithm in ALGORITHMS}
    for matcher in matchers.values():
        matcher.extend(*stream.part(0, window))
    try:
        suitor = SlidingSuitor(stream, window)
    except MissingPeerError as error:
        suitor = None
        yield [name, f"{window:,}", error, "", "", "", ""]
    seconds, qualities = defaultdict(list), defaultdict(list)
    for start in range(window, window + REPEATS * SNAPSHOTS_A_REPEAT * step, step):
        part = stream.part(start, start + step)
        runs = {a: cpu_seconds(partial(extend_and_solve, m, part)) for a, m in matchers.items()}
        results = {algorithm: (time, answer.weight) for algorithm, (time, answer) in runs.items()}
        if suitor:
            results["NetworKit"] = suitor.slide(step)
        for algorithm, (time, weight) in results.items():
            seconds[algorithm].append(time)
            qualities[algorithm].append(weight / runs["full"][1].upper_bound)
    times = {
        algorithm: Spread.of(np.reshape(samples, (REPEATS, -1)).mean(axis=1), step * NANOSECOND)
        for algorithm, samples in seconds.items()
    }
    for algorithm, time in times.items():
        ratio = f"{figure(times['NetworKit'].median / time.median)}×" if suitor else ""
        snapshots = figure(1 / (time.median * NANOSECOND * step))
        quality = f"{min(qualities[algorithm]):.3f}"
        yield [name, f"{window:,}", algorithm, time, snapshots, ratio, quality]


def beside_algorithm_3(name: str, stream: Stream, window: int) -> Iterator[list[object]]:
    """Both prove 3.5. Each runs the whole stream and answers once."""
    edges = [reference.Edge(*row) for row in stream.rows()]

    def printed() -> tuple[int, int, float]:
        histogram = reference.reduced_weight_histogram(window, 0.025)
        for edge in edges:
            histogram.feed(edge)
        return len(histogram.instances), histogram.stored_edges, total_weight(histogram.matching())

    def ours() -> tuple[int, int, float]:
        matcher = Matcher(window, "histogram", 3.5)
        weight = extend_and_solve(matcher, stream).weight
        return matcher.stats().instances, matcher.stats().stored_edges, weight

    optimum = extend_and_solve(Matcher(window, "exact"), stream).weight
    for algorithm, run in {"histogram": ours, "Algorithm 3, plain Python": printed}.items():
        seconds, results = zip(*(cpu_seconds(run) for _ in range(REPEATS)), strict=True)
        instances, stored, weight = results[0]
        time = Spread.of(seconds, len(edges) * NANOSECOND)
        yield [name, algorithm, time, instances, f"{stored:,}", f"{weight / optimum:.3f}"]


def printed_rows(window: int) -> Iterator[list[object]]:
    for name, stream in plots.small_streams(window):
        yield from beside_algorithm_3(name, stream, window)


def growth(window: int) -> Iterator[list[object]]:
    """Uniform edges over 1,000 vertices, with a snapshot each time the window has turned over."""
    cases = [(window, 3 * window), (10 * window, 30 * window), (window, 30 * window)]
    for algorithm in ALGORITHMS:
        for size, length in cases:
            seconds = [0.0] * REPEATS
            matchers = [Matcher(size, algorithm) for _ in seconds]
            for seed in range(length // size):
                part = synthetic("uniform", size, seed=seed)
                for repeat, matcher in enumerate(matchers):
                    seconds[repeat] += cpu_seconds(partial(extend_and_solve, matcher, part))[0]
            stats = matchers[0].stats()
            counts = [f"{count:,}" for count in (size, length, stats.stored_edges, stats.nbytes)]
            time = Spread.of(seconds, length * NANOSECOND)
            yield [algorithm, *counts, time, figure(1 / (time.median * NANOSECOND * size))]


def main() -> None:
    quick = is_quick(__doc__)
    window = 20_000 if quick else 1_000_000
    slidematch.warm_up()
    print(
        f"CPU time, snapshots included: the median (least–most) of {REPEATS} runs. NetworKit is "
        "told only of changes to a pair's heaviest copy. Finding those is not timed, and is nearly "
        "all the work where pairs repeat often, as in the bikes and the flights.\n"
    )
    if not shared_data.DATA.is_dir():
        print("The real streams were not measured: ../shared/data is absent.\n")
    print_table(
        "Sliding, with a snapshot every tenth of the window",
        ["stream", "window", "algorithm", *RATE, "against NetworKit", "quality, at least"],
        (row for case in sliding_streams(window) for row in beside_suitor(*case)),
    )
    small_window = plots.window_size(quick)
    print_table(
        f"The histogram and Algorithm 3 as printed, window {small_window:,}",
        ["stream", "algorithm", "ns an edge", "instances", "stored edges", "quality"],
        printed_rows(small_window),
    )
    print_table(
        "Ten times the window, and ten times the stream",
        ["algorithm", "window", "stream", "stored edges", "bytes", *RATE],
        growth(window),
    )
    plots.plot_quality(quick)


if __name__ == "__main__":
    main()
