import msgspec
import pytest

from slidematch_consumer.events.model import Edge, Release, Removal
from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.events.records.decoder import RecordDecoder
from slidematch_consumer.kafka.tools.event_json import value_of


@pytest.mark.parametrize(
    "event",
    [
        Edge("van", "ida", 0.0, 12.5, "e1", capacity=0),
        Edge("van", "ida", -2.0, capacity=3),
        Removal(id="e1"),
        Removal(v="ida", timestamp=13.0),
        Release(u="van", seq=17, timestamp=14.0),
        Release(u="van", v="ida"),
    ],
)
def test_a_worker_reads_back_what_was_sent(event):
    decoder = RecordDecoder(EventOptions(capacity_field="capacity"), unweighted=False, timed=True)
    (decoded,) = decoder.decode_batch([msgspec.json.encode(value_of(event))])
    assert decoded in (event, [event])


@pytest.mark.parametrize("in_file", ["seats", "car.free seats", "capacity"])
def test_a_capacity_is_found_under_the_name_that_the_file_gave_it(in_file):
    edge = Edge("van", "ida", 2.0, capacity=3)
    for name in (in_file, "capacity"):
        decoder = RecordDecoder(EventOptions(capacity_field=name), unweighted=False, timed=False)
        assert decoder.decode_batch([msgspec.json.encode(value_of(edge, in_file))]) in (
            [edge],
            [[edge]],
        )
