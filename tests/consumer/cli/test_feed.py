import json
import signal
import time

import pytest
from typer.testing import CliRunner

from slidematch_consumer.cli.main import build_app
from slidematch_consumer.errors import RunError, SettingsError
from slidematch_consumer.events.model import Edge, Release, Removal
from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.events.records.decoder import RecordDecoder
from testkit.processes import Child
from testkit.waiting import PATIENCE, wait_until
from testkit.workers import SLIDEMATCH, environment

EDGES = """graph,u,v,weight,timestamp,id,op
x,007,b,2.5,2013-01-01T00:00:00Z,e1,
,c,d,1,,,
x,a,b,heavy,,,
x,,b,,,,remove
"""


@pytest.fixture
def arguments(topics, tmp_path):
    def for_file(text, *flags):
        (tmp_path / "edges").write_text(text)
        place = ["--bootstrap-servers", topics.broker.bootstrap, "--input-topic", topics.input.name]
        return ["feed", str(tmp_path / "edges"), *place, *flags]

    return for_file


@pytest.fixture
def feed(arguments):
    return lambda *given: CliRunner().invoke(build_app("feed"), arguments(*given))


def test_rows_arrive_keyed_by_graph_and_stamped_now(feed, topics):
    began = time.time()
    result = feed(EDGES, "--partitions", "1")
    assert result.exit_code == 0
    assert "line 4: weight" in result.stderr
    assert "sent 3 events" in result.stderr
    records = topics.input.read()
    assert [record.key() for record in records] == [b"x", b"default", b"x"]
    assert all(record.timestamp()[1] >= int(began * 1000) for record in records)
    decoder = RecordDecoder(EventOptions(), unweighted=False, timed=True)
    assert decoder.decode_batch([record.value() for record in records]) == [
        Edge("007", "b", 2.5, 1_356_998_400, "e1"),
        Edge("c", "d", 1),
        [Removal(None, "b")],
    ]
    assert isinstance(feed(EDGES, "--strict").exception, RunError)


def test_graphs_land_where_javas_partitioner_puts_them(feed, topics):
    # Murmur2 hashes from the tests of Kafka's own `Utils`.
    hashes = {
        "21": -973932308,
        "foobar": -790332482,
        "abc": 479470107,
        "a-little-bit-long-string": -985981536,
    }
    feed("graph,u,v,weight\n" + "".join(f"{key},a,b,1\n" for key in hashes), "--partitions", "7")
    landed = {record.key().decode(): record.partition() for record in topics.input.read()}
    assert landed == {key: (value & 0x7FFFFFFF) % 7 for key, value in hashes.items()}


def test_arrays_keep_each_graphs_order_and_fit_in_a_record(feed, topics):
    rows = "".join(f"{'xy'[n % 2]},{n},{'v' * 1000}\n" for n in range(2600))
    result = feed("graph,u,v\n" + rows, "--unweighted", "--edges-per-record", "1200")
    assert "sent 2,600 events in 6 records" in result.stderr
    arrays = [json.loads(record.value()) for record in topics.input.read() if record.key() == b"y"]
    assert [len(array) for array in arrays] == [600, 600, 100]
    assert [int(edge["u"]) for array in arrays for edge in array] == list(range(1, 2600, 2))


def test_a_rate_spreads_the_records_out(feed, topics):
    began = time.time()
    feed("a,b,1\n" * 11, "--rate", "20", "--graph", "paced")
    *_, last = topics.input.read()
    assert last.key() == b"paced"
    assert last.timestamp()[1] >= int(began * 1000) + 500


def test_a_record_that_kafka_refuses_fails_the_run(feed, topics):
    topics.input.create(config={"max.message.bytes": "200"})
    failure = feed(f"{'a' * 500},b,1\n").exception
    assert isinstance(failure, RunError)
    assert "1 of the 1 records sent were not delivered" in str(failure)
    assert "too large" in str(failure)


def test_an_unusable_file_makes_no_topic(feed, topics):
    assert isinstance(feed("u,v\na,b\n").exception, SettingsError)
    assert isinstance(feed("u,v,weight\na,b,x\n").exception, RunError)
    assert topics.input.partitions == 0


def test_a_loop_repeats_undated_until_it_is_stopped(arguments, topics, tmp_path):
    topics.input.create()
    command = [*SLIDEMATCH, *arguments(EDGES, "--loop", "--rate", "200")]
    feeder = Child(command, tmp_path / "log", environment())
    try:
        wait_until(lambda: topics.input.ends()[0] > 9, "three laps")
        feeder.send(signal.SIGTERM)
        assert feeder.wait(PATIENCE) == 0
    finally:
        feeder.kill()
    values = topics.input.read_json()
    assert values[0] == values[3] == {"u": "007", "v": "b", "weight": 2.5, "id": "e1"}
    assert f"sent {len(values):,} events" in feeder.log
    assert feeder.log.count("line 4") == 1


def test_releases_removals_by_id_and_capacities_arrive_intact(feed, topics):
    rows = [
        "op,u,v,weight,id,seats,seq,timestamp",
        ",van,ida,2,e1,3,,10",
        "remove,,,,e1,,,11",
        "release,van,,,,,17,12",
    ]
    result = feed("\n".join(rows), "--capacity-field", "seats", "--partitions", "1", "--strict")
    assert result.exit_code == 0, result.stderr
    # The worker is given the same flag as the file was.
    decoder = RecordDecoder(EventOptions(capacity_field="seats"), unweighted=False, timed=True)
    decoded = decoder.decode_batch([record.value() for record in topics.input.read()])
    assert [each[0] if isinstance(each, list) else each for each in decoded] == [
        Edge("van", "ida", 2, 10, "e1", capacity=3),
        Removal(id="e1", timestamp=11),
        Release("van", seq=17, timestamp=12),
    ]
