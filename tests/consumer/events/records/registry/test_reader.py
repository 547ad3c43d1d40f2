import json
import random
import socket
import ssl
import sys
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from ipaddress import ip_address

import pytest
from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from google.protobuf import descriptor_pb2, descriptor_pool, text_format, timestamp_pb2
from google.protobuf.message_factory import GetMessageClass
from pydantic import ValidationError

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.limits import MAX_RECURSIVE_AVRO_BYTES
from slidematch_consumer.events.model import Edge, Reason, RegistryUnavailableError, Removal
from slidematch_consumer.events.options import EventOptions, RegistryOptions
from slidematch_consumer.events.records.decoder import RecordDecoder
from slidematch_consumer.events.records.registry import client as registry_module
from testkit.registry import Registry

CONTEXT = SerializationContext("edges", MessageField.VALUE)
NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
OFFER = {
    "type": "record",
    "name": "Offer",
    "fields": [
        {"name": "source", "type": "string"},
        {"name": "target", "type": ["null", "long"]},
        {"name": "score", "type": "double"},
    ],
}
PROTO_FILES = [
    """name: "people.proto" package: "rides" syntax: "proto3"
    message_type { name: "Person" field { name: "id" number: 1 type: TYPE_INT64 } }""",
    """name: "offers.proto" package: "rides" syntax: "proto3"
    dependency: ["people.proto", "google/protobuf/timestamp.proto"]
    enum_type { name: "Op" value { name: "OP_UNSPECIFIED" number: 0 }
                           value { name: "OP_REMOVE" number: 1 } }
    message_type { name: "Batch"
      field { name: "offers" number: 1 label: LABEL_REPEATED type_name: ".rides.Batch.Offer" }
      nested_type { name: "Offer"
        field { name: "u" number: 1 type: TYPE_INT64 }
        field { name: "v" number: 2 type: TYPE_STRING }
        field { name: "weight" number: 3 type: TYPE_DOUBLE }
        field { name: "event_time" number: 4 type_name: ".google.protobuf.Timestamp" }
        field { name: "op" number: 5 type_name: ".rides.Op" }
        field { name: "tags" number: 6 label: LABEL_REPEATED type: TYPE_STRING } } }
    message_type { name: "Ride"
      field { name: "driver" number: 1 type_name: ".rides.Person" }
      field { name: "rider" number: 2 type_name: ".rides.Person" }
      field { name: "score" number: 3 type: TYPE_FLOAT } }""",
]


@pytest.fixture
def client(registry):
    return SchemaRegistryClient({"url": registry.url})


@pytest.fixture(scope="module")
def messages():
    pool = descriptor_pool.DescriptorPool()
    pool.AddSerializedFile(timestamp_pb2.DESCRIPTOR.serialized_pb)
    for text in PROTO_FILES:
        pool.Add(text_format.Parse(text, descriptor_pb2.FileDescriptorProto()))
    return lambda name: GetMessageClass(pool.FindMessageTypeByName(f"rides.{name}"))


def decoder_for(url, auth=None, **fields):
    options = RegistryOptions(schema_registry_url=url, schema_registry_auth=auth)
    return RecordDecoder(EventOptions(**fields), unweighted=False, timed=True, registry=options)


def avro(client, value, schema=OFFER):
    schema = schema if isinstance(schema, Schema) else json.dumps(schema)
    return AvroSerializer(client, schema)(value, CONTEXT)


def protobuf(client, message):
    return ProtobufSerializer(type(message), client, {"use.deprecated.format": False})(
        message, CONTEXT
    )


def json_schema(client, value):
    return JSONSerializer('{"title": "Offer", "type": "object"}', client)(value, CONTEXT)


@pytest.fixture
def offer(client):
    return avro(client, {"source": "a", "target": 7, "score": 2.5})


def test_one_topic_may_mix_every_format(registry, client, messages, offer):
    values = [
        offer,
        protobuf(client, messages("Batch.Offer")(u=7, v="b", weight=1.5, tags=["x"])),
        json_schema(client, {"from": "c", "to": "d", "weight": 3}),
        b'{"u": "e", "v": "f", "weight": 4}',
    ]
    assert decoder_for(registry.url).decode_batch(values) == [
        Edge("a", "7", 2.5),
        Edge("7", "b", 1.5),
        Edge("c", "d", 3.0),
        Edge("e", "f", 4.0),
    ]


def test_avro_logical_types_references_and_arrays(registry, client):
    fields = [
        {"name": "u", "type": {"type": "string", "logicalType": "uuid"}},
        {"name": "v", "type": "int"},
        {
            "name": "weight",
            "type": {"type": "bytes", "logicalType": "decimal", "precision": 5, "scale": 2},
        },
        {"name": "ts", "type": {"type": "long", "logicalType": "timestamp-millis"}},
    ]
    bid = json.dumps({"type": "record", "name": "Bid", "fields": fields})
    client.register_schema("bid", Schema(bid, "AVRO"))
    bids = Schema('{"type": "array", "items": "Bid"}', "AVRO", [SchemaReference("Bid", "bid", 1)])
    name = "00000000-0000-0000-0000-00000000002a"
    value = avro(client, [{"u": name, "v": 0, "weight": Decimal("1.25"), "ts": NOON}], bids)
    assert decoder_for(registry.url).decode_batch([value]) == [
        [Edge(name, "0", 1.25, NOON.timestamp())]
    ]


def test_protobuf_keeps_vertex_zero_and_reads_batches_times_and_removals(
    registry, client, messages
):
    batch = messages("Batch")()
    batch.offers.add(u=0, v="b", weight=2).event_time.FromDatetime(NOON)
    batch.offers.add(u=2**60, op="OP_REMOVE")
    assert decoder_for(registry.url).decode_batch([protobuf(client, batch)]) == [
        [Edge("0", "b", 2.0, NOON.timestamp()), Removal(str(2**60))]
    ]


def test_protobuf_paths_reach_into_imported_messages(registry, client, messages):
    ride = messages("Ride")(driver={"id": 1}, rider={"id": 2}, score=0.5)
    decoder = decoder_for(registry.url, u_field="driver.id", v_field="rider.id")
    assert decoder.decode_batch([protobuf(client, ride)]) == [Edge("1", "2", 0.5)]


@pytest.mark.parametrize("registry", ["confluent"], indirect=True)
def test_a_schema_may_be_named_by_its_guid(registry, offer):
    by_guid = b"\x01" + (1).to_bytes(16) + offer[5:]
    assert decoder_for(registry.url).decode_batch([by_guid]) == [Edge("a", "7", 2.5)]


def test_an_outage_raises_and_the_same_records_decode_afterwards(registry, offer):
    decoder = decoder_for(registry.url)
    registry.stop()
    with pytest.raises(RegistryUnavailableError, match=registry.url):
        decoder.decode_batch([offer])
    registry.start()
    assert decoder.decode_batch([offer]) == [Edge("a", "7", 2.5)]
    registry.stop()
    assert decoder.decode_batch([offer]) == [Edge("a", "7", 2.5)]


@pytest.mark.parametrize(
    "failure",
    [
        (500, {"error_code": 50001, "message": "Error in the backend datastore"}),
        (429, {"error_code": 429, "message": "Too many requests"}),
        (403, {"error_code": 40301, "message": "Forbidden"}),
        (404, b"<html>no such service behind this proxy</html>"),
        (200, b"<html>please sign in</html>"),
        (200, {}),
    ],
)
def test_only_the_registrys_own_verdict_rejects_a_record(registry, offer, failure):
    registry.failure = failure
    with pytest.raises(RegistryUnavailableError):
        decoder_for(registry.url).decode_batch([offer])


def test_an_outage_while_fetching_an_import_rejects_nothing(
    registry, client, messages, monkeypatch
):
    value = protobuf(client, messages("Batch.Offer")(u=1, v="b", weight=1))
    decoder, answer = decoder_for(registry.url), registry.answer
    with monkeypatch.context() as patch:
        patch.setattr(
            registry,
            "answer",
            lambda path, *rest: (503, {}) if "subjects" in path else answer(path, *rest),
        )
        with pytest.raises(RegistryUnavailableError, match="503"):
            decoder.decode_batch([value])
    assert decoder.decode_batch([value]) == [Edge("1", "b", 1.0)]


def test_a_registry_that_never_answers_times_out(offer, monkeypatch):
    monkeypatch.setattr(registry_module, "_TIMEOUT_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        decoder = decoder_for(f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(RegistryUnavailableError, match="Timeout"):
            decoder.decode_batch([offer])


def test_a_refused_login_names_the_setting_and_not_the_secret(registry, offer):
    registry.login = "reader:right-secret"
    assert decoder_for(registry.url, registry.login).decode_batch([offer]) == [Edge("a", "7", 2.5)]
    registry.failure = (401, {"error_code": 401, "message": "reader:wrong-secret is not known"})
    with pytest.raises(RegistryUnavailableError, match="--schema-registry-auth") as refusal:
        decoder_for(registry.url, "reader:wrong-secret").decode_batch([offer])
    assert "secret" not in str(refusal.value)


def test_secrets_stay_out_of_the_settings_text():
    assert "hunter2" not in repr(RegistryOptions(schema_registry_auth="me:hunter2"))
    with pytest.raises(ValidationError, match="--schema-registry-auth") as refusal:
        RegistryOptions(schema_registry_url="http://me:hunter2@127.0.0.1")
    assert "hunter2" not in str(refusal.value)


def test_oauth_fetches_a_token_and_another_once_that_is_revoked(registry, client, offer):
    other = json_schema(client, {"u": "c", "v": "d", "weight": 3})
    registry.login, registry.oauth = "worker:right-secret", True

    def decoder(auth):
        options = RegistryOptions(
            schema_registry_url=registry.url,
            schema_registry_token_url=f"{registry.url}/token",
            schema_registry_auth=auth,
            schema_registry_scope="schemas",
        )
        return RecordDecoder(EventOptions(), unweighted=False, timed=False, registry=options)

    with pytest.raises(RegistryUnavailableError, match="--schema-registry-token-url") as refusal:
        decoder("worker:wrong-secret").decode_batch([offer])
    assert "secret" not in str(refusal.value)
    logged_in = decoder(registry.login)
    assert logged_in.decode_batch([offer]) == [Edge("a", "7", 2.5)]
    registry.tokens.clear()
    with pytest.raises(RegistryUnavailableError, match="401"):
        logged_in.decode_batch([other])
    assert logged_in.decode_batch([other]) == [Edge("c", "d", 3.0)]


def test_a_missing_extra_holds_records_back_and_says_what_to_install(registry, offer, monkeypatch):
    monkeypatch.setitem(sys.modules, "slidematch_consumer.events.records.registry.avro", None)
    with pytest.raises(RegistryUnavailableError, match=r"slidematch\[avro\]"):
        decoder_for(registry.url).decode_batch([offer])


def test_framed_records_without_a_registry_name_the_setting(offer):
    [[rejection]] = decoder_for(None).decode_batch([offer])
    assert rejection.reason is Reason.UNSUPPORTED
    assert "--schema-registry-url" in rejection.detail


def test_damaged_payloads_are_rejected_without_a_request(registry, client, messages, offer):
    samples = [
        offer,
        protobuf(client, messages("Batch.Offer")(u=7, v="b", weight=1.5)),
        json_schema(client, {"u": "c", "v": "d", "weight": 3}),
    ]
    decoder, rng = decoder_for(registry.url), random.Random(5)
    decoder.decode_batch(samples)
    registry.stop()
    for sample in samples:
        [[rejection]] = decoder.decode_batch([sample[:-3]])
        assert rejection.reason is Reason.MALFORMED
        damaged = [sample[: rng.randrange(5, len(sample))] + rng.randbytes(6) for _ in range(300)]
        assert len(decoder.decode_batch(damaged)) == len(damaged)


def test_deep_nesting_in_a_recursive_avro_schema_cannot_overflow_the_stack(registry, client):
    fields = [{"name": "replaces", "type": ["null", "Offer"]}, *OFFER["fields"]]
    link = {"source": "a", "target": 7, "score": 2.5, "replaces": None}
    shallow = avro(client, link | {"replaces": link}, OFFER | {"fields": fields})
    header, one_level = shallow[:5], b"\x02"
    at_the_limit = header + one_level * (MAX_RECURSIVE_AVRO_BYTES)
    values = [shallow, at_the_limit, header + one_level * 500_000]
    edge, [cut_short], [too_deep] = decoder_for(registry.url).decode_batch(values)
    assert edge == Edge("a", "7", 2.5)
    assert (cut_short.reason, too_deep.reason) == (Reason.MALFORMED, Reason.TOO_LARGE)


def test_tls_works_once_the_authority_and_the_client_certificate_are_named(tmp_path):
    pem = tmp_path / "both.pem"
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=registry")
    now, day = datetime.now(UTC), timedelta(days=1)
    host = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(host, critical=False).sign(key, hashes.SHA256())
    secret = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    pem.write_bytes(certificate.public_bytes(Encoding.PEM) + secret)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=pem)
    tls.load_cert_chain(pem)
    tls.verify_mode = ssl.CERT_REQUIRED

    def ask(**files):
        options = RegistryOptions(schema_registry_url=secure.url, **files)
        decoder = RecordDecoder(EventOptions(), unweighted=False, timed=False, registry=options)
        return decoder.decode_batch(
            [secure.register("edges", "{}", "JSON") + b'{"u":1,"v":2,"w":3}']
        )

    with Registry(tls=tls) as secure:
        with pytest.raises(RegistryUnavailableError, match="--schema-registry-ca"):
            ask()
        with pytest.raises(RegistryUnavailableError):
            ask(schema_registry_ca=pem)
        with pytest.raises(SettingsError, match="--schema-registry-ca"):
            ask(schema_registry_ca=tmp_path / "absent")
        [edge] = ask(schema_registry_ca=pem, schema_registry_certificate=pem)
    assert edge == Edge("1", "2", 3.0)
