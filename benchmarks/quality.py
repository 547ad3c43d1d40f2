"""How close each algorithm comes to the optimum, what it certifies, and what it stores."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import mean

import numpy as np

from benchmarks.measuring import is_quick, print_table
from slidematch import Matcher
from testkit import markets, shared_data
from testkit.streams import Stream, synthetic

SKETCHES = ("histogram", "blocks")
SNAPSHOTS = 26
# The stored edges are read this often. It is a prime, so the reads fall everywhere in a block.
BATCH = 997
# Windows with 100 edges or more for each vertex. The other real streams have none.
DENSE_WINDOWS = {
    "bike trips": (shared_data.BIKES, [7_000, 20_000, 100_000]),
    "football matches": (shared_data.FOOTBALL, [32_000, 45_000]),
}


@dataclass
class Record:
    qualities: list[float] = field(default_factory=list)
    certified: list[float] = field(default_factory=list)
    peak_stored: int = 0


def follow(
    stream: Stream, window: int, algorithms: tuple[str, ...], bipartite: bool = False
) -> list[Record]:
    """Snapshots spread from the first full window to the end, each beside the exact optimum."""
    exact = Matcher(window, "exact", bipartite=bipartite)
    matchers = [Matcher(window, algorithm, bipartite=bipartite) for algorithm in algorithms]
    records = [Record() for _ in matchers]
    batch = min(BATCH, window // 50)
    for stop in np.linspace(window + batch, len(stream.us), SNAPSHOTS).astype(int).tolist():
        exact.extend(*stream.part(exact.edges_seen, stop))
        optimum = exact.matching().weight
        for matcher, record in zip(matchers, records, strict=True):
            for start in range(matcher.edges_seen, stop, batch):
                matcher.extend(*stream.part(start, min(start + batch, stop)))
                record.peak_stored = max(record.peak_stored, matcher.stats().stored_edges)
            answer = matcher.matching()
            assert optimum <= answer.upper_bound * (1 + 1e-9), "the upper bound is wrong"
            record.qualities.append(answer.weight / optimum)
            record.certified.append(answer.weight / answer.upper_bound)
    return records


def generated_streams(window: int, vertices: int) -> Iterator[tuple[str, Stream, bool]]:
    edges = 9 * window // 4
    yield "uniform", synthetic("uniform", edges, vertices), False
    for kind in markets.STEADY:
        yield kind, markets.steady(kind, edges, vertices), False
        yield f"{kind}, bipartite", markets.steady(kind, edges, vertices, bipartite=True), True
    for kind in ("skewed", "rising", "falling"):
        yield kind, synthetic(kind, edges, vertices), False
    for kind in markets.DRIFTING:
        yield kind, markets.drifting(kind, edges, window, vertices), False


def generated_rows(window: int, vertices: int) -> Iterator[list[object]]:
    for name, stream, bipartite in generated_streams(window, vertices):
        row: list[object] = [name]
        for record in follow(stream, window, SKETCHES, bipartite):
            row += [f"{min(record.qualities):.4f}", f"{min(record.certified):.4f}"]
            row += [f"{record.peak_stored / window:.2%}"]
        yield row


def dense_real_rows(quick: bool) -> Iterator[list[object]]:
    algorithms = ("full", *SKETCHES)
    for name, (file, windows) in DENSE_WINDOWS.items():
        for window in windows[:1] if quick else windows:
            stream = shared_data.read_graphs(file)["default"]
            records = follow(stream.part(0, 2 * window) if quick else stream, window, algorithms)
            for algorithm, record in zip(algorithms, records, strict=True):
                shares = min(record.qualities), min(record.certified), mean(record.certified)
                cells = [*(f"{share:.4f}" for share in shares), f"{record.peak_stored:,}"]
                yield [name, f"{window:,}", f"`{algorithm}`", *cells]


def known_optima_rows() -> Iterator[list[object]]:
    for algorithm in ("full", "exact", *SKETCHES):
        qualities, certified = [], []
        for series in shared_data.known_optima():
            matcher = Matcher(series.window, algorithm)
            for edges_seen, optimum in series.optima.items():
                matcher.extend(*series.stream.part(matcher.edges_seen, edges_seen))
                answer = matcher.matching()
                qualities.append(answer.weight / optimum)
                certified.append(answer.weight / answer.upper_bound)
        figures = min(qualities), mean(qualities), min(certified), mean(certified)
        yield [f"`{algorithm}`", *(f"{figure:.4f}" for figure in figures)]


def main() -> None:
    quick = is_quick(__doc__)
    window, vertices = (10_000, 50) if quick else (10**6, 1000)
    columns = [[f"`{sketch}`: quality", "certified", "stored"] for sketch in SKETCHES]
    print_table(
        f"Generated streams, {vertices:,} vertices, window {window:,}: the worst of {SNAPSHOTS} "
        "snapshots, and the peak of stored edges ÷ window",
        ["stream", *columns[0], *columns[1]],
        generated_rows(window, vertices),
    )
    if not shared_data.DATA.is_dir():
        print("The real streams were not measured: ../shared/data is absent.\n")
        return
    certified = ["least certified", "mean certified"]
    print_table(
        f"Real streams with 100 edges a vertex or more, {SNAPSHOTS} snapshots each",
        ["stream", "window", "algorithm", "least quality", *certified, "peak stored edges"],
        dense_real_rows(quick),
    )
    print_table(
        "80 windows of five real streams, most of them sparse",
        ["algorithm", "least quality", "mean quality", *certified],
        known_optima_rows(),
    )


if __name__ == "__main__":
    main()
