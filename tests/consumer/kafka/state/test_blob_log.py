import pytest

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.state.blob_log import StateLog, StateLostError
from testkit.records import compact

LIMIT = 2000
BLOB = bytes(range(256)) * 12


def new_log():
    return StateLog("state", 0, LIMIT)


def test_a_large_blob_goes_in_chunks_that_fit_and_comes_back_whole():
    records = new_log().put(b"a/\xff", BLOB)
    assert len(records) > 2
    assert all(len(record.key) + len(record.value) < LIMIT for record in records)
    assert dict(new_log().load(compact(records))) == {b"a/\xff": BLOB}


def test_a_new_owner_deletes_the_chunks_that_a_shorter_blob_leaves_over():
    old = new_log().put(b"a", BLOB) + new_log().put(b"b", BLOB)
    log = new_log()
    dict(log.load(compact(old)))
    topic = compact(old + log.put(b"a", b"") + log.delete(b"b"))
    assert len(topic) == 1
    assert dict(new_log().load(topic)) == {b"a": b""}


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda topic: topic.pop(b"1/a"), "lacks chunk 2"),
        (lambda topic: topic.pop(b"0/a"), "belong to nothing"),
        (lambda topic: topic.update({b"1/a": topic[b"1/a"][:-1] + b"?"}), "fails its checksum"),
        (lambda topic: topic.update({b"0/a": b"junk"}), "not written by slidematch"),
        (lambda topic: topic.update({b"stray": b"junk"}), "belong to nothing"),
    ],
)
def test_damage_is_named(damage, complaint):
    topic = compact(new_log().put(b"a", BLOB))
    damage(topic)
    with pytest.raises(StateLostError, match=complaint):
        dict(new_log().load(topic))


def test_a_later_format_is_not_mistaken_for_damage_and_overwritten():
    topic = compact(new_log().put(b"a", b"x"))
    topic[b"0/a"] = b"SM\x63\x00" + topic[b"0/a"][4:]
    with pytest.raises(RunError, match=r"format 99.*upgrade"):
        dict(new_log().load(topic))
