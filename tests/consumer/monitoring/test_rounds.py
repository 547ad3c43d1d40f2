"""The metrics of rounds have the values that the rounds had."""

from prometheus_client import CollectorRegistry

from slidematch_consumer.events.model import Edge
from slidematch_consumer.monitoring.rounds import RoundMetrics
from slidematch_consumer.pipeline.pipeline import Pipeline
from slidematch_consumer.settings.commands import PipelineOptions


def test_waits_expiries_and_who_is_left():
    registry = CollectorRegistry()
    metrics = RoundMetrics(registry)
    pipeline = Pipeline(PipelineOptions(window="60s", assign=True, bipartite=True), 0)

    def value(name, **labels):
        return registry.get_sample_value(f"slidematch_{name}", labels)

    def round_after(*edges):
        pipeline.process([b"g"] * len(edges), edges, range(len(edges)))
        pipeline.snapshot([b"g"])
        metrics.committed(pipeline.take_output().publications, pipeline.take_ignored())
        metrics.measure([pipeline])

    round_after(Edge("car", "ida", 1.0, 100.0), Edge("car", "leo", 9.0, 110.0))
    assert (value("assignments_total"), value("waiting_vertices")) == (1, 1)
    assert value("longest_wait_seconds") == value("wait_duration_seconds_sum") == 10
    bounds = "0.1", "5.0", "10.0", "+Inf"
    assert [value("wait_duration_seconds_bucket", le=le) for le in bounds] == [1, 1, 2, 2]

    round_after(Edge("van", "eva", 1.0, 170.0))
    assert (value("expired_vertices_total"), value("waiting_vertices")) == (1, 0)
    assert (value("wait_duration_seconds_count"), value("longest_wait_seconds")) == (4, 0)
