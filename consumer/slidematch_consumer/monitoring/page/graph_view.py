"""The figures of graphs: a searchable list, and one graph with its history."""

import heapq
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from slidematch_consumer.monitoring.graphs import GraphBoard
from slidematch_consumer.monitoring.page.history import History
from slidematch_consumer.monitoring.page.published import Published
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.publisher import GraphReport
from slidematch_consumer.pipeline.snapshot_json import certified_quality
from slidematch_consumer.text import graph_label

LISTED = 50
_LONGEST_LABEL = 200

_Found = tuple[bytes, Graph, GraphReport | None]


def list_graphs(board: GraphBoard, search: str) -> dict[str, Any]:
    """The graphs whose label contains `search`, whatever the case.

    They are in order of id if all can be listed. Otherwise the largest come first, or those with
    the most waiting, after the one whose label is exactly `search`.
    """
    count, folded = 0, search.casefold()

    def ranked() -> Iterator[tuple[float, _Found]]:
        nonlocal count
        for found in board.everything():
            label = graph_label(found[0]) if search else None
            if label is None or folded in label.casefold():
                count += 1
                yield float("inf") if label == search else _size(found), found

    best = [found for _, found in heapq.nlargest(LISTED, ranked(), key=lambda each: each[0])]
    if count <= LISTED:
        best.sort(key=lambda found: found[0])
    return {"found": count, "graphs": [_figures(*found) for found in best]}


def describe_graph(
    key: bytes, graph: Graph, report: GraphReport | None, history: History
) -> dict[str, Any]:
    """A graph's figures, and their recent past."""
    points, now = history.of_graph(key), time.monotonic()
    return _figures(key, graph, report) | {
        "history": [
            {"age": round(now - point.time, 1)}
            | {name: value for name, value in point._asdict().items() if name != "time"}
            for point in points
        ]
    }


def _size(found: _Found) -> int:
    _, graph, report = found
    if dispatcher := graph.dispatcher:
        return dispatcher.waiting
    return report.stats.stored_edges if report else 0


def _figures(key: bytes, graph: Graph, report: GraphReport | None) -> dict[str, Any]:
    label = graph_label(key)
    figures: dict[str, Any] = {
        "label": label if len(label) <= _LONGEST_LABEL else f"{label[:_LONGEST_LABEL]}…",
        "key": quote(key, safe=""),
        "published": _published(report) if report and report.snapshot else None,
    }
    if dispatcher := graph.dispatcher:
        figures["live"] = {
            "waiting": dispatcher.waiting,
            "longest_wait": dispatcher.longest_wait,
            "taken": dispatcher.taken,
        }
    return figures


def _published(report: GraphReport) -> dict[str, Any]:
    published, stats = Published(report.snapshot), report.stats
    return {
        "pairs": published.count(),
        "weight": report.weight,
        "upper_bound": report.upper_bound,
        "quality": certified_quality(report.weight, report.upper_bound),
        "edges_seen": published.edges_seen,
        "algorithm": stats.algorithm,
        "instances": stats.instances,
        "stored_edges": stats.stored_edges,
        "state_bytes": stats.nbytes,
    }
