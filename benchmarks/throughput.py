"""`slidematch run` beside a bare client loop, Kafka Streams and Quix Streams, on real Kafka."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import contenders, loads
from benchmarks.contenders import Run
from benchmarks.measuring import Spread, is_quick, print_table
from benchmarks.plots import EARLIER, IMAGES, OURS
from testkit.broker import NO_JOIN_DELAY, Broker

GRAPHS = 100
SINGLE = "slidematch"
# An interval round would wait until the whole backlog had been read, and so cost nothing.
_ASSIGN = ("--window", "1m", "--assign", "--interval", "0", "--every", "20s", "--hold", "1s")


def measure(single: loads.Load, arrays: loads.Load, repeats: int) -> dict[str, list[Run]]:
    """Each repeat runs every contender in turn, so that they meet the same machine."""
    field: dict[str, Callable[[], Run]] = {
        "bare consume() loop": partial(contenders.bare_loop, single),
        SINGLE: partial(contenders.slidematch, single),
        "slidematch, 500 edges a record": partial(contenders.slidematch, arrays),
        # The load has a million edges to the minute, so these windows are as large as the others.
        "slidematch, duration window": partial(contenders.slidematch, single, "--window", "1m"),
        "slidematch, --assign": partial(contenders.slidematch, single, *_ASSIGN),
    }
    if contenders.can_build_kafka_streams():
        field["Kafka Streams, logged state"] = partial(contenders.kafka_streams, single, "logged")
        field["Kafka Streams, no state"] = partial(contenders.kafka_streams, single, "volatile")
    else:
        print("Kafka Streams is left out: it needs a JDK and Maven.\n")
    if contenders.QUIX_PYTHON.exists():
        field["Quix Streams"] = partial(contenders.quix, single)
    else:
        print("Quix Streams is left out: `make bench` installs it.\n")
    rounds = [{name: run() for name, run in field.items()} for _ in range(repeats)]
    return {name: [each[name] for each in rounds] for name in field}


def report(stream: str, runs: dict[str, list[Run]]) -> None:
    def row(name: str) -> list[object]:
        rates = [run.edges_per_second for run in runs[name]]
        ratios = (ours.edges_per_second / r for ours, r in zip(runs[SINGLE], rates, strict=True))
        snapshots = Spread.of(run.snapshots_per_second for run in runs[name])
        return [name, Spread.of(rates, 1000), Spread.of(ratios), snapshots]

    headings = ["consumer", "thousand edges a second", "slidematch ÷ this", "snapshots a second"]
    print_table(f"Throughput on {stream}", headings, map(row, runs))


def draw(runs: dict[str, list[Run]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    axes = figure.subplots()
    for name, each in runs.items():
        median, least, most = Spread.of((run.edges_per_second for run in each), 1000)
        colour = OURS if name.startswith(SINGLE) else EARLIER
        bars = axes.barh(name, median, xerr=[[median - least], [most - median]], color=colour)
        axes.bar_label(bars, fmt="{:,.0f}", padding=4)
    axes.set(xlabel="thousand edges a second (median and range)")
    axes.margins(x=0.12)
    axes.spines[["top", "right"]].set_visible(False)
    axes.invert_yaxis()
    figure.savefig(path, dpi=120)


def main(quick: bool) -> None:
    edges, repeats = (600_000, 1) if quick else (6_000_000, 5)
    with Broker(timeouts=NO_JOIN_DELAY) as broker, tempfile.TemporaryDirectory() as scratch:
        single = loads.fill(broker, loads.uniform(edges, GRAPHS))
        # More edges, so that this faster run too is long against the commit interval.
        arrays = loads.fill(broker, loads.uniform(2 * edges, GRAPHS), per_record=500)
        runs = measure(single, arrays, repeats)
        report("uniform edges", runs)
        draw(runs, (Path(scratch) if quick else IMAGES) / "throughput.png")


if __name__ == "__main__":
    main(is_quick(__doc__))
