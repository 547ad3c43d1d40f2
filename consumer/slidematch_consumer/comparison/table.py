"""A trial's scores as text."""

import math
from statistics import fmean

from slidematch_consumer.comparison.trial import Score, Trial

_HEADINGS = [
    "algorithm",
    "guarantee",
    "quality",
    "worst",
    "certified",
    "stored edges",
    "bytes",
    "ns/edge",
    "ms/snapshot",
]


def render(trial: Trial, refusals: dict[str, str]) -> str:
    """The table, with a line above on what was run and lines below on what was not."""
    rows = [_HEADINGS, *([name, *_cells(score, trial)] for name, score in trial.scores.items())]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    counts = {"edge": trial.edges, "graph": trial.graphs, "snapshot": trial.snapshots}
    lines = [
        ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items()),
        "",
        *("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows),
        "",
        "Quality is the weight as a share of the optimum: the mean over snapshots, and the worst.",
        "Certified is the mean share that the algorithm proves by itself, with its upper bound.",
    ]
    lines += [
        f"The guarantee of {name} is an expectation over its random choice; --seed makes another."
        for name, score in trial.scores.items()
        if score.in_expectation
    ]
    if trial.bounded_snapshots:
        lines.append(
            f"For {trial.bounded_snapshots:,} of them an upper bound stood in for the optimum, "
            "so true quality may be higher."
        )
    lines += [f"Left out, {name}: {why}" for name, why in (refusals | trial.withdrawn).items()]
    return "\n".join(lines)


def _cells(score: Score, trial: Trial) -> list[str]:
    return [
        f"{score.guarantee:.4g}",
        _share(fmean(score.qualities)),
        _share(min(score.qualities)),
        _share(fmean(score.certified)) if score.certified else "-",
        f"{score.stored_edges:,}",
        f"{score.nbytes:,}" if score.nbytes else "-",
        f"{score.seconds['adding'] / max(1, trial.edges) * 1e9:,.0f}",
        f"{score.seconds['solving'] / trial.snapshots * 1e3:,.2f}",
    ]


def _share(value: float) -> str:
    """Rounded down, so that only an optimal answer reads 1.0000."""
    return f"{math.floor(value * 1e4 + 1e-6) / 1e4:.4f}"
