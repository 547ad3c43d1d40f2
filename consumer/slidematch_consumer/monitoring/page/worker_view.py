"""The worker as a whole. Nothing here names a graph, or waits for one."""

import time
from typing import Any

from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.monitoring.page.history import History, rate, values_of
from slidematch_consumer.settings.commands import PipelineOptions
from slidematch_consumer.settings.values import show

_SETTINGS_SHOWN = {"assign", "bipartite", "minimize", "most_pairs", "threshold", "unweighted"}
# Offsets may be committed only once a second, so a rate between neighbouring points is jagged.
_RATE_STEPS = 3


def describe_worker(monitor: Monitor, history: History) -> dict[str, Any]:
    """Health, lag, rate and totals."""
    metrics, total, now = monitor.metrics, monitor.graphs.total(), time.monotonic()
    lags, points = values_of(metrics.lag_records), history.of_worker()
    return {
        "unhealthy": monitor.health.why_unhealthy(),
        "unready": monitor.health.why_unready(),
        "partitions": len(lags),
        "lag_records": int(sum(lags)),
        "lag_seconds": max(values_of(metrics.lag_seconds), default=0.0),
        "edges": int(sum(values_of(metrics.edges))),
        "edges_per_second": history.edges_per_second(),
        "dead_letters": int(sum(values_of(metrics.dead_letters))),
        "graphs": int(total.graphs),
        "stored_edges": int(total.stored_edges),
        "state_bytes": int(total.nbytes),
        "history": [
            {
                "age": round(now - point.time, 1),
                "edges_per_second": round(rate(points[max(0, at - _RATE_STEPS)], point), 2),
                "lag_records": point.lag_records,
            }
            for at, point in enumerate(points)
            if at
        ],
    }


def describe_settings(options: PipelineOptions) -> dict[str, Any]:
    """What the page needs in order to word things. The window is a count, or text such as 15m."""
    window = options.window if isinstance(options.window, int) else show(options.window)
    return options.model_dump(include=_SETTINGS_SHOWN) | {"window": window}
