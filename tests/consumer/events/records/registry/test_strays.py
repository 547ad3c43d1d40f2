"""A missing schema is blamed on a record only when the registry is shown to be sound."""

import pytest

from slidematch_consumer.events.model import Edge, RegistryUnavailableError
from slidematch_consumer.events.options import EventOptions, RegistryOptions
from slidematch_consumer.events.records.decoder import RecordDecoder
from slidematch_consumer.events.records.registry import strays

JSON = b'{"u": 1, "v": 2, "weight": 3}'
EDGE = Edge("1", "2", 3.0)


def framed(schema_id, payload=JSON):
    return b"\0" + schema_id.to_bytes(4) + payload


def decoder_for(url):
    options = RegistryOptions(schema_registry_url=url)
    return RecordDecoder(
        EventOptions(), unweighted=False, timed=False, registry=options, topic="edges"
    )


@pytest.fixture
def decoder(registry):
    return decoder_for(registry.url)


@pytest.fixture
def good(registry):
    return registry.register("edges-value", "{}", "JSON") + JSON


@pytest.fixture
def no_grace(monkeypatch):
    monkeypatch.setattr(strays, "GRACE_SECONDS", 0.0)


@pytest.mark.parametrize("stray", [framed(2**31), framed(2**30), framed(0)])
def test_an_id_that_nobody_can_have_is_refused_at_once_even_alone(decoder, stray):
    [[rejection]] = decoder.decode_batch([stray])
    assert "schema" in rejection.detail


def test_a_record_that_starts_like_a_guid_is_refused(registry, decoder, good, monkeypatch):
    if registry.flavour == "confluent":  # elsewhere there are no GUIDs, and nothing to wait for
        monkeypatch.setattr(strays, "GRACE_SECONDS", 0.0)
    [rejection], edge = decoder.decode_batch([b"\x01" + b"x" * 30, good])
    assert "no schema 7878" in rejection.detail
    assert edge == EDGE


@pytest.mark.usefixtures("no_grace")
def test_a_stray_among_good_records_is_refused_and_must_not_be_replayed(decoder, good):
    *refused, edge = decoder.decode_batch([framed(99), framed(99), good])
    assert ["no schema 99" in rejection.detail for [rejection] in refused] == [True, True]
    assert (edge, decoder.has_judged) == (EDGE, True)
    decoder.decode_batch([good])
    assert not decoder.has_judged
    with pytest.raises(RegistryUnavailableError, match="read with it before"):
        decoder.decode_batch([framed(99), good], replaying=True)


@pytest.mark.usefixtures("no_grace")
def test_a_stray_on_a_topic_of_plain_json_is_refused(decoder):
    [rejection], edge = decoder.decode_batch([framed(99), JSON])
    assert ("no schema 99" in rejection.detail, edge) == (True, EDGE)


@pytest.mark.usefixtures("no_grace", "good")
def test_a_first_record_is_a_stray_only_if_it_is_unlike_the_topics_schema(decoder):
    with pytest.raises(RegistryUnavailableError, match="no schema for this topic yet"):
        decoder.decode_batch([framed(99)])
    [[rejection]] = decoder.decode_batch([framed(99, b"noise")])
    assert "no schema 99" in rejection.detail


@pytest.mark.usefixtures("no_grace")
@pytest.mark.parametrize("records", [1, 3, 50])
def test_another_environments_registry_refuses_nothing(decoder, records):
    with pytest.raises(RegistryUnavailableError, match="--schema-registry-url"):
        decoder.decode_batch([JSON, *[framed(41)] * records])


@pytest.mark.usefixtures("no_grace")
def test_a_url_with_the_wrong_path_refuses_nothing(registry, good):
    for value in (good, b"\x01" + b"x" * 30):
        with pytest.raises(RegistryUnavailableError, match="--schema-registry-url"):
            decoder_for(f"{registry.url}/wrong").decode_batch([value, JSON])


@pytest.mark.usefixtures("no_grace")
@pytest.mark.parametrize("subject", ["edges-value", "rides.Bid"])
def test_a_subject_that_may_not_be_read_refuses_nothing(registry, decoder, good, subject):
    values = [good, registry.register("rides.Bid", '{"title": "Bid"}', "JSON") + JSON, JSON]
    registry.forbidden = {subject}
    with pytest.raises(RegistryUnavailableError, match="--schema-registry-auth"):
        decoder.decode_batch(values)
    registry.forbidden = set()
    assert decoder.decode_batch(values) == [EDGE] * 3


@pytest.mark.usefixtures("no_grace")
def test_many_records_with_one_unknown_id_are_no_strays(decoder, good):
    with pytest.raises(RegistryUnavailableError, match="--skip-schemas 99"):
        decoder.decode_batch([good, *[framed(99)] * 10])


@pytest.mark.usefixtures("no_grace")
def test_a_registry_that_has_lost_its_schemas_refuses_nothing(registry, decoder, good):
    decoder.decode_batch([good])
    registry.unheard_of = {1}
    with pytest.raises(RegistryUnavailableError, match="/schemas/ids/1"):
        decoder.decode_batch([framed(2)])


def test_a_node_is_given_time_to_hear_of_a_new_schema(registry, decoder, good):
    values = [good, registry.register("edges-value", '{"title": "New"}', "JSON") + JSON]
    registry.unheard_of = {2}
    for _ in range(3):
        with pytest.raises(RegistryUnavailableError, match="in case it is new"):
            decoder.decode_batch(values)
    registry.unheard_of = set()
    assert decoder.decode_batch(values) == [EDGE, EDGE]
