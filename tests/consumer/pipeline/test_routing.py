import pytest

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import Edge, Reason
from slidematch_consumer.pipeline.pipeline import Drop, Pipeline
from slidematch_consumer.pipeline.routing import MAX_KEY_BYTES, Router
from slidematch_consumer.settings.commands import RunSettings
from testkit.records import SENT_AT, record

EDGE = {"u": "a", "v": "b", "weight": 1}


def route(*records, partitions=3, **settings):
    router = Router(RunSettings(**settings), partitions)
    return router.route([record(*each) for each in records], list(range(len(records))))


def reasons(routed):
    return [(position, rejection.reason) for position, rejection in routed.refusals]


def test_the_key_names_the_graph_whatever_the_value_says():
    assert route((b"\xff", EDGE | {"graph": "other"}), partitions=1).keys == [b"\xff"]


def test_a_keyless_record_is_refused_where_its_graph_could_be_split():
    routed = route((None, EDGE | {"graph": "g"}), (b"", EDGE | {"graph": "g"}))
    assert reasons(routed) == [(0, Reason.NO_GRAPH), (1, Reason.NO_GRAPH)]
    assert "--partitioned-by-graph" in routed.refusals[0].rejection.detail


@pytest.mark.parametrize("safe", [{"partitions": 1}, {"partitioned_by_graph": True}])
def test_the_graph_field_stands_in_for_a_key_where_that_is_safe(safe):
    routed = route((None, [EDGE | {"graph": "g"}, EDGE | {"graph": 7}]), (None, EDGE), **safe)
    assert (routed.keys, reasons(routed)) == ([b"g", b"7"], [(1, Reason.NO_GRAPH)])


def test_a_named_graph_field_overrides_the_key_and_a_null_value_then_drops_nothing():
    records = (b"row-1", EDGE | {"city": "Oslo"}), (b"Oslo", None)
    routed = route(*records, partitions=1, graph_field="city")
    pipeline = Pipeline(RunSettings(), 0)
    pipeline.process(routed.keys, routed.items, routed.offsets)
    assert list(pipeline.graphs) == [b"Oslo"]
    assert reasons(pipeline.take_output()) == [(1, Reason.NO_GRAPH)]


def test_a_named_graph_field_is_refused_where_it_could_split_a_graph():
    with pytest.raises(SettingsError, match="--partitioned-by-graph"):
        route(graph_field="city")


def test_a_null_value_drops_a_graph_and_an_empty_one_does_not():
    routed = route((b"g", None), (b"g", b""))
    assert ([type(item) for item in routed.items], routed.offsets) == ([Drop], [0])
    assert reasons(routed) == [(1, Reason.MALFORMED)]


def test_an_array_with_a_bad_edge_keeps_its_good_ones():
    routed = route((b"g", [EDGE, {"u": "a"}, EDGE]))
    assert routed.items == [Edge("a", "b", 1.0)] * 2
    assert reasons(routed) == [(0, Reason.MISSING_FIELD)]


def test_an_overlong_key_is_refused():
    assert reasons(route((b"k" * (MAX_KEY_BYTES + 1), EDGE))) == [(0, Reason.TOO_LARGE)]


def test_an_event_takes_its_records_time_and_may_not_be_dated_far_after_it():
    dated = [(b"g", EDGE | {"timestamp": SENT_AT + ahead}) for ahead in (3600, 3601)]
    routed = route((b"g", EDGE), *dated, window="2h")
    assert [edge.timestamp for edge in routed.items] == [SENT_AT, SENT_AT + 3600]
    assert reasons(routed) == [(2, Reason.TOO_EARLY)]
