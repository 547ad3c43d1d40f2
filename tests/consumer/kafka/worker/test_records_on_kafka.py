"""What becomes of each kind of record, on real Kafka."""

import time

from prometheus_client.parser import text_string_to_metric_families

EDGE = {"u": "a", "v": "b", "weight": 1}
EACH_EDGE = ("--interval", "0", "--every", "1")


def consume_all(topics, workers, *flags):
    worker = workers.start(*flags)
    worker.wait_until(topics.consumed, "the input to be committed")
    return worker


def samples(worker, name):
    families = text_string_to_metric_families(worker.get("/metrics")[1])
    return [each for family in families for each in family.samples if each.name == name]


def test_a_dead_letter_is_the_record_with_its_reason_and_origin(topics, workers):
    topics.input.create(2)
    bad = [("g", EDGE), (b"g", b"{broken\xff"), ("g", [EDGE, {"u": "a"}, EDGE]), ("g", EDGE)]
    topics.input.write(bad, partition=1, headers=[("trace", b"\x00\x01"), ("empty", None)])
    consume_all(topics, workers, *EACH_EDGE).stop()

    assert [snapshot["edges_seen"] for snapshot in topics.output.read_json()] == [1, 2, 3, 4]
    broken, array = topics.dead_letter.read()
    assert (broken.key(), broken.value()) == (b"g", b"{broken\xff")
    headers = dict(broken.headers())
    assert b"JSON" in headers.pop("slidematch.detail")
    assert headers == {
        "trace": b"\x00\x01",
        "empty": None,
        "slidematch.reason": b"malformed",
        "slidematch.rejected": b"1",
        "slidematch.topic": topics.input.name.encode(),
        "slidematch.partition": b"1",
        "slidematch.offset": b"1",
    }
    assert dict(array.headers())["slidematch.reason"] == b"missing_field"


def test_binary_keys_keep_their_graphs_apart_and_go_out_as_they_came(topics, workers):
    keys = [b"\x00\x00\x00\xfe", b"\x00\x00\x00\xff", b"\x00\x00\x00\\xff"]
    topics.input.create()
    topics.input.write([(key, EDGE | {"weight": n + 1}) for n, key in enumerate(keys)])
    consume_all(topics, workers, *EACH_EDGE).stop()
    assert [record.key() for record in topics.output.read()] == keys
    assert [(s["edges_seen"], s["weight"]) for s in topics.output.read_json()] == [
        (1, 1),
        (1, 2),
        (1, 3),
    ]


def test_a_null_value_drops_the_graph_with_its_state_and_labels(topics, workers):
    topics.input.create()
    topics.input.write([("kept", EDGE), ("gone", EDGE)])
    consume_all(topics, workers, *EACH_EDGE).stop()
    topics.input.write([("gone", None)])
    worker = consume_all(topics, workers, *EACH_EDGE)

    def labelled():
        return [each.labels["graph"] for each in samples(worker, "slidematch_stored_edges")]

    worker.wait_until(lambda: labelled() == ["kept"], "the label to go")
    worker.stop()
    farewell = topics.output.read_json()[-1]
    assert (farewell["graph"], farewell["dropped"], farewell["matching"]) == ("gone", True, [])
    state = {record.key(): record.value() for record in topics.state.read()}
    assert (state[b"0/graph/gone"], bool(state[b"0/graph/kept"])) == (None, True)


def test_one_event_from_the_far_future_leaves_the_window_as_it_was(topics, workers):
    now, year = time.time(), 365 * 86_400
    times = [now, now + year, now + 1, now - 120]
    topics.input.create()
    topics.input.write(
        ("g", {"u": f"u{n}", "v": f"v{n}", "weight": 1, "timestamp": at})
        for n, at in enumerate(times)
    )
    consume_all(topics, workers, "--window", "1m", *EACH_EDGE).stop()
    assert [pair["u"] for pair in topics.output.read_json()[-1]["matching"]] == ["u0", "u2"]
    reasons = [dict(each.headers())["slidematch.reason"] for each in topics.dead_letter.read()]
    assert reasons == [b"too_early", b"late"]


def test_a_graph_on_two_partitions_is_logged_and_counted(topics, workers):
    topics.input.create(2)
    for partition in (0, 1):
        topics.input.write([("split", EDGE)] * 3, partition=partition)
    worker = consume_all(topics, workers)
    assert [each.value for each in samples(worker, "slidematch_split_graphs_total")] == [1]
    assert "graph split is on partitions" in worker.log
    assert "partitioner" in worker.log
