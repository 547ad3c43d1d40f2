"""Quality against stored edges for every algorithm, as a table and as docs/img/quality.png."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import is_quick, print_table
from slidematch_consumer.comparison.contenders import algorithms, published
from slidematch_consumer.comparison.trial import Trial
from slidematch_consumer.events.model import Edge
from slidematch_consumer.settings.options import MatchingOptions
from testkit import shared_data
from testkit.streams import Stream, synthetic

BIKES = "bayarea-bikes-2014.csv.gz"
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
}


class Point(NamedTuple):
    algorithm: str
    guarantee: float
    stored_share: float
    quality: float


def window_size(quick: bool) -> int:
    """As much as the published algorithms get through in plain Python."""
    return 200 if quick else 2_500


def small_streams(window: int) -> Iterator[tuple[str, Stream]]:
    length = window * 6 // 5
    yield "uniform, n = 50", synthetic("uniform", length, 50)
    if shared_data.DATA.is_dir():
        yield "bike trips, 70 stations", shared_data.read_graphs(BIKES)["default"].part(0, length)


def measure(stream: Stream, window: int, with_published: bool) -> list[Point]:
    """The last window of the stream, as `slidematch compare --reference` scores it."""
    options = MatchingOptions(window=window)
    contenders = algorithms(options)[0] | (published(options) if with_published else {})
    del contenders["auto"]
    trial = Trial(contenders, len(stream.weights), math.inf)
    trial.process(enumerate(Edge(str(u), str(v), weight) for u, v, weight in stream.rows()))
    return [
        Point(name, score.guarantee, score.stored_edges / window, score.qualities[-1])
        for name, score in trial.scores.items()
    ]


def draw(panels: dict[str, list[Point]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3 + 3.2 * len(panels), 4), layout="constrained")
    row = figure.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (title, points) in zip(row, panels.items(), strict=True):
        axes.axvline(1, color="#999999", linestyle=":", label="as many edges as the window")
        for point in points:
            marker, colour = MARKERS[point.algorithm]
            axes.plot(
                point.stored_share,
                point.quality,
                marker,
                color=colour,
                markersize=16 if point.algorithm == "exact" else 9,
                markeredgecolor=colour if point.algorithm == "exact" else "white",
                label=f"{point.algorithm} (proves {point.guarantee:.4g})",
            )
        axes.set(title=title, xscale="log", xlabel="edges stored ÷ window")
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.2)
    row[0].set_ylabel("weight ÷ optimum")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=130)


def plot_quality(quick: bool) -> None:
    window = window_size(quick)
    panels = {
        f"{name}\nwindow {window:,}": measure(stream, window, with_published=True)
        for name, stream in small_streams(window)
    }
    window *= 400
    large = measure(synthetic("uniform", window * 6 // 5), window, with_published=False)
    panels[f"uniform, n = 1,000; ours only\nwindow {window:,}"] = large
    print_table(
        "Quality against stored edges, at one window of each stream",
        ["stream", "algorithm", "guarantee", "stored ÷ window", "quality"],
        (
            [name.replace("\n", "; "), algorithm, f"{ratio:.4g}", f"{share:.3f}", f"{quality:.4f}"]
            for name, points in panels.items()
            for algorithm, ratio, share, quality in points
        ),
    )
    with tempfile.TemporaryDirectory() as scratch:
        try:
            draw(panels, (Path(scratch) if quick else IMAGES) / "quality.png")
        except ImportError:
            print("The plot was not drawn: install the bench extra.")


if __name__ == "__main__":
    plot_quality(is_quick(__doc__))
