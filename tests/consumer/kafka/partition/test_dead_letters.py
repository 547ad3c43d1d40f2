import logging
from unittest.mock import Mock

import pytest

from slidematch_consumer.events.model import Reason, Rejection
from slidematch_consumer.kafka.partition.dead_letters import DeadLetterLog, dead_letter
from testkit.records import record

WHY = Rejection(Reason.MISSING_FIELD, "no weight: set --weight-field")
LIMIT = 10_000


def test_one_letter_covers_all_the_bad_events_of_a_record():
    late = Rejection(Reason.LATE, "too old")
    headers = dict(dead_letter("dead", record(b"g", b"[]"), [WHY, late], LIMIT).headers)
    assert (headers["slidematch.reason"], headers["slidematch.rejected"]) == ("missing_field", "2")
    assert headers["slidematch.detail"] == b"no weight: set --weight-field; too old"


@pytest.mark.parametrize(
    ("key", "header", "value", "trimmed"),
    [
        (1, 1, 1, None),
        (1, 1, LIMIT, "value"),
        (1, LIMIT, 1, "headers"),
        (LIMIT, LIMIT, LIMIT, "key,headers,value"),
    ],
)
def test_what_does_not_fit_is_trimmed_and_named(key, header, value, trimmed):
    bad = record(b"k" * key, b"v" * value, headers=[("trace", b"h" * header)])
    letter = dead_letter("dead", bad, [WHY], LIMIT)
    in_headers = sum(len(name) + len(content) for name, content in letter.headers)
    assert len(letter.key) + len(letter.value) + in_headers < LIMIT
    assert dict(letter.headers).get("slidematch.trimmed") == trimmed


def test_headers_that_the_client_cannot_decode_are_left_out_and_named():
    # No Python or Java producer can send a header name that is not UTF-8, hence the stand-in.
    bad = Mock(wraps=record(b"g", b"junk"), headers=lambda: b"\xff".decode())
    letter = dead_letter("dead", bad, [WHY], LIMIT)
    assert (letter.value, dict(letter.headers)["slidematch.trimmed"]) == (b"junk", "headers")


def test_a_flood_takes_two_lines_which_show_the_first_record_and_its_remedy(caplog):
    log = DeadLetterLog("dead")
    for offset in range(5000):
        log.saw(1)
        log.note(record(b"g", b'{"price": 1}', offset), WHY)
        log.flush()
    assert [line.levelno for line in caplog.records] == [logging.WARNING, logging.ERROR]
    for expected in ("nearly all input is unusable", '{"price": 1}', "--weight-field"):
        assert expected in caplog.messages[1]
