import json

from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from testkit.job import STATIC
from testkit.registry import Registry

LOGIN = "reader:registry-secret"
FIELDS = {"u": "string", "v": "string", "weight": "double"}
SCHEMA = {
    "type": "record",
    "name": "E",
    "fields": [{"name": n, "type": t} for n, t in FIELDS.items()],
}


def assert_unready_and_falling_behind(worker):
    status, reason = worker.get("/readyz")
    assert (status, "is held back: the schema registry at" in reason) == (503, True), reason
    worker.wait_until(lambda: worker.metric("slidematch_lag_records"), "records to be seen waiting")
    behind = worker.metric("slidematch_lag_seconds")
    worker.wait_until(lambda: worker.metric("slidematch_lag_seconds") > behind, "the lag to rise")


def test_a_worker_waits_out_a_registry_outage_and_loses_nothing(topics, workers):
    topics.input.create()
    with Registry(LOGIN) as registry:
        client = SchemaRegistryClient({"url": registry.url, "basic.auth.user.info": LOGIN})
        serialize = AvroSerializer(client, json.dumps(SCHEMA))
        context = SerializationContext(topics.input.name, MessageField.VALUE)
        edges = [{"u": f"u{n}", "v": f"v{n}", "weight": n} for n in range(1, 7)]
        # Plain JSON comes first, so the outage strikes in the middle of a batch.
        values = [edges[0], *(serialize(edge, context) for edge in edges[1:])]
        topics.input.write(("g", value) for value in values)
        registry.stop()

        flags = ["--schema-registry-url", registry.url, "--every", "1", "--interval", "0"]
        flags += STATIC
        worker = workers.start(*flags, env={"SLIDEMATCH_SCHEMA_REGISTRY_AUTH": LOGIN})
        worker.wait_until(lambda: "the schema registry at" in worker.log, "the outage's report")
        assert worker.get("/healthz")[0] == 200
        assert_unready_and_falling_behind(worker)
        assert worker.metric("slidematch_schema_registry_retries_total") >= 1
        registry.start()
        worker.wait_until(topics.consumed, "the end of the input")

        # Its successor must replay those records, and starts with no schema at hand.
        worker.kill()
        registry.stop()
        topics.input.write([("g", {"u": "u7", "v": "v7", "weight": 7})])
        worker = workers.start(*flags, env={"SLIDEMATCH_SCHEMA_REGISTRY_AUTH": LOGIN})
        worker.wait_until(lambda: "cannot be restored yet" in worker.log, "the replay to be held")
        assert_unready_and_falling_behind(worker)
        registry.start()
        worker.wait_until(topics.consumed, "the end of the input")
        worker.stop()

    weights = [snapshot["weight"] for snapshot in topics.output.read_json()]
    assert weights == [1, 3, 6, 10, 15, 21, 28]
    assert topics.dead_letter.read() == []
    assert "registry-secret" not in worker.log


def test_a_hidden_subject_holds_its_partition_and_a_stray_is_decided_once(topics, workers):
    topics.input.create()
    with Registry(flavour="karapace") as registry:
        subject = f"{topics.input.name}-value"
        frame, later_frame = registry.register(subject, "{}", "JSON"), b"\0\0\0\0\2"
        edges = [json.dumps({"u": n, "v": -n, "weight": 10**n}).encode() for n in range(1, 5)]
        values = [frame + edges[0], b"\1" * 40, later_frame + edges[1], frame + edges[2]]
        topics.input.write(("g", value) for value in values)
        registry.forbidden = {subject}

        flags = ["--schema-registry-url", registry.url, "--every", "1", "--interval", "0", *STATIC]
        worker = workers.start(*flags)
        worker.wait_until(lambda: "--schema-registry-auth" in worker.log, "the cause of the hold")
        worker.wait_until(lambda: "held back" in worker.get("/readyz")[1], "the hold to show")
        assert worker.get("/readyz")[0] == 503
        assert topics.input.group_offsets(topics.group) == [0]
        registry.forbidden = set()
        worker.wait_until(topics.consumed, "the end of the input")
        worker.kill()

        # The stray's id now has a schema, and its record must stay refused all the same.
        assert registry.register(subject, '{"title": "Later"}', "JSON") == later_frame
        topics.input.write([("g", later_frame + edges[3])])
        worker = workers.start(*flags)
        worker.wait_until(topics.consumed, "the end of the input")
        worker.stop()

    assert [snapshot["weight"] for snapshot in topics.output.read_json()] == [10, 1010, 11010]
    assert [letter.value() for letter in topics.dead_letter.read()] == values[1:3]
