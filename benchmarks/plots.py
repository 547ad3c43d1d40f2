"""Quality and certificate against stored edges, as a table and as docs/img/quality.png.

Every stream is generated or ships with the package.
"""

import csv
import gzip
import math
import tempfile
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import is_quick, print_table
from slidematch_consumer.comparison.contenders import algorithms, published
from slidematch_consumer.comparison.trial import Trial
from slidematch_consumer.events.model import Edge
from slidematch_consumer.settings.options import MatchingOptions
from testkit import markets
from testkit.streams import Stream, synthetic

SNAPSHOTS = 5
IMAGES = Path(__file__).resolve().parents[1] / "docs" / "img"
OURS, PAPER, EARLIER = "#0072b2", "#d55e00", "#666666"
MARKERS = {
    "exact": ("+", OURS),
    "full": ("o", OURS),
    "blocks": ("s", OURS),
    "histogram": ("^", OURS),
    "paper, Algorithm 2": ("s", PAPER),
    "paper, Algorithm 3": ("^", PAPER),
    "Biabani et al. 2021": ("D", EARLIER),
    "Crouch, Stubbs 2014": ("v", EARLIER),
    "Crouch et al. 2013": ("X", EARLIER),
    "replacing matching": ("P", EARLIER),
}


class Point(NamedTuple):
    algorithm: str
    ratio: str
    stored_share: float
    quality: float
    certified: float | None


def window_size(quick: bool) -> int:
    """As much as the published algorithms get through in plain Python."""
    return 200 if quick else 2_500


def flights(edges: int) -> Stream:
    """The demo's first flights from JFK: an aircraft, its destination and the miles."""
    with gzip.open(str(files("slidematch_consumer.demo") / "flights.csv.gz"), "rt") as lines:
        rows = [row for row in csv.DictReader(lines) if row["graph"] == "JFK"][:edges]
    us, vs, miles = (np.array([row[name] for row in rows], object) for name in ("u", "v", "weight"))
    return Stream(us, vs, miles.astype(float))


def small_streams(window: int) -> Iterator[tuple[str, Stream]]:
    length = window * (2 * SNAPSHOTS - 1) // SNAPSHOTS
    yield "flights from JFK", flights(length)
    yield "uniform, 50 vertices", synthetic("uniform", length, 50)


def measure(stream: Stream, window: int, with_published: bool) -> list[Point]:
    """Means over the last snapshots, all of full windows, as `slidematch compare` scores them."""
    options = MatchingOptions(window=window)
    contenders = algorithms(options)[0] | (published(options) if with_published else {})
    del contenders["auto"]
    trial = Trial(contenders, window // SNAPSHOTS, math.inf)
    for start in range(0, len(stream.us), window // SNAPSHOTS):
        rows = stream.part(start, start + window // SNAPSHOTS).rows()
        trial.process(enumerate(Edge(str(u), str(v), weight) for u, v, weight in rows))
    return [
        Point(
            name,
            f"{score.guarantee:.4g}" + " in expectation" * score.in_expectation,
            score.stored_edges / window,
            fmean(score.qualities[-SNAPSHOTS:]),
            fmean(score.certified[-SNAPSHOTS:]) if score.certified else None,
        )
        for name, score in trial.scores.items()
    ]


def draw(panels: dict[str, list[Point]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.6 + 3.2 * len(panels), 5.4), layout="constrained")
    grid = figure.subplots(2, len(panels), sharex=True, sharey="row", height_ratios=[2, 1])
    for (above, below), (title, points) in zip(grid.T, panels.items(), strict=True):
        for axes in (above, below):
            axes.axvline(1, color="#999999", linestyle=":", label="as many edges as the window")
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(alpha=0.2)
        for point in points:
            marker, colour = MARKERS[point.algorithm]
            style = {
                "color": colour,
                "markersize": 16 if point.algorithm == "exact" else 9,
                "markeredgecolor": colour if point.algorithm == "exact" else "white",
                "label": f"{point.algorithm} (ratio {point.ratio})",
            }
            above.plot(point.stored_share, point.quality, marker, **style)
            if point.certified is not None:
                below.plot(point.stored_share, point.certified, marker, **style)
        above.set_title(title)
        below.set_xlabel("edges stored ÷ window")
        below.margins(y=0.2)
    grid[0, 0].set_ylabel("quality:\nweight ÷ optimum")
    grid[1, 0].set_ylabel("certified, ours only:\nweight ÷ upper bound")
    legend = grid[0, 0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside right center", frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=130)


def cells(point: Point) -> list[object]:
    certified = "" if point.certified is None else f"{point.certified:.4f}"
    return [*point[:2], f"{point.stored_share:.3f}", f"{point.quality:.4f}", certified]


def plot_quality(quick: bool) -> None:
    window = window_size(quick)
    panels = {
        f"{name}\nwindow {window:,}": measure(stream, window, with_published=True)
        for name, stream in small_streams(window)
    }
    window *= 400
    popular = markets.steady("popular", window * (2 * SNAPSHOTS - 1) // SNAPSHOTS)
    large = measure(popular, window, with_published=False)
    panels[f"popular vertices, 1,000; ours only\nwindow {window:,}"] = large
    print_table(
        f"Quality against stored edges: the mean of {SNAPSHOTS} windows of each stream",
        ["stream", "algorithm", "ratio", "stored ÷ window", "quality", "certified"],
        (
            [name.replace("\n", "; "), *cells(point)]
            for name, points in panels.items()
            for point in points
        ),
    )
    with tempfile.TemporaryDirectory() as scratch:
        try:
            draw(panels, (Path(scratch) if quick else IMAGES) / "quality.png")
        except ImportError:
            print("The plot was not drawn: install the bench extra.")


if __name__ == "__main__":
    plot_quality(is_quick(__doc__))
