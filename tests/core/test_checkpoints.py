"""Checkpoints: those of earlier releases open, and damaged ones do not.

The files in golden/ are never rewritten. Running this file writes those of new cases.
"""

import re
import zlib
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from slidematch import CheckpointError, Matcher
from slidematch.kernels.varints import decode_differences, encode_differences
from testkit.oracle import Model

GOLDEN = Path(__file__).with_name("golden")
SAVED_EDGES = 151
# Name: the graph's settings, the matcher's others, and the strategy in use when it was saved.
CASES = {
    "v1-full": ({"window": 60}, {"algorithm": "full"}, "full"),
    "v1-exact": ({"window": 60, "bipartite": True}, {"algorithm": "exact"}, "exact"),
    "v1-histogram": ({"window": 60}, {"algorithm": "histogram"}, "histogram"),
    "v1-blocks": ({"window": 60}, {"algorithm": "blocks", "guarantee": 2.8}, "blocks"),
    "v1-auto": ({"window": 60, "repeats": "latest"}, {"removals": True}, "full"),
    "v1-duration": ({"window": timedelta(seconds=20)}, {"algorithm": "histogram"}, "histogram"),
    "v1-unweighted": ({"window": 60, "unweighted": True}, {"algorithm": "blocks"}, "blocks"),
    "v1-sum": ({"window": 60, "repeats": "sum"}, {"algorithm": "full"}, "full"),
    "v1-stability": ({"window": 60}, {"algorithm": "exact", "stability": 0.3}, "exact"),
}


def edge(step):
    """Plain arithmetic, so that no change of a random generator can alter the stream."""
    u, v = step * step % 13, (5 * step + step // 7) % 11
    edge_id = f"é{step}" if step % 2 else None
    return u, f"v{v}" if v % 3 else v, (step * 37 % 101 - 8) / 4, edge_id, 1.7e9 + step // 3


def saved_matcher(name):
    graph, settings, _ = CASES[name]
    matcher = Matcher(**graph, **settings)
    for step in range(SAVED_EDGES):
        matcher.add(*edge(step))
        if step == SAVED_EDGES - 20:
            matcher.matching()
    return matcher


@pytest.mark.parametrize("name", CASES)
def test_a_golden_checkpoint_opens_and_carries_on(name):
    graph, _, algorithm = CASES[name]
    matcher = Matcher.from_bytes((GOLDEN / f"{name}.bin").read_bytes())
    uninterrupted, model = saved_matcher(name), Model(**graph)
    if algorithm in ("histogram", "blocks") or name == "v1-stability":
        # The release that wrote these kept other edges in a sketch, and settled a tie in the
        # previous answer the other way. So the twin is the checkpoint itself, saved again.
        uninterrupted = Matcher.from_bytes(matcher.to_bytes())
    for step in range(SAVED_EDGES):
        model.add(*edge(step))
    for step in range(SAVED_EDGES, SAVED_EDGES + 70):
        answer = matcher.matching()
        model.check(answer)
        assert (answer.algorithm, matcher.edges_seen) == (algorithm, step)
        assert answer == uninterrupted.matching()
        assert matcher.stats()[:3] == uninterrupted.stats()[:3]
        for target in (matcher, uninterrupted, model):
            target.add(*edge(step))


def test_a_golden_checkpoint_keeps_the_pairs_of_its_previous_answer():
    restored = Matcher.from_bytes((GOLDEN / "v1-stability.bin").read_bytes())
    previous = {(10, "v7"), (3, "v4"), (12, "v10"), (9, "v1"), (0, "v8"), (1, "v2")}
    assert restored.matching().pairs() == previous | {(4, 6)}


def test_every_truncation_and_every_flipped_byte_is_refused():
    data = (GOLDEN / "v1-histogram.bin").read_bytes()
    for position in range(len(data)):
        flipped = data[:position] + bytes([data[position] ^ 0x10]) + data[position + 1 :]
        for damaged in (data[:position], flipped, data + data[: position + 1]):
            with pytest.raises(CheckpointError):
                Matcher.from_bytes(damaged)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda body: b"PK" + body, "not a slidematch checkpoint"),
        (lambda body: body[:8] + b"\x03" + body[9:], "format 3 .* upgrade"),
        (lambda body: body[:-9], "malformed: a section is missing"),
        (lambda body: body.replace(b'"strategy":"full"', b'"strategy":"fill"'), "malformed"),
        (lambda body: re.sub(rb'"v\d",', b"     ", body), "malformed: a vertex has no id"),
    ],
)
def test_bytes_with_a_good_checksum_can_still_be_refused(change, message):
    body = change((GOLDEN / "v1-full.bin").read_bytes()[:-4])
    with pytest.raises(CheckpointError, match=message):
        Matcher.from_bytes(body + zlib.crc32(body).to_bytes(4, "little"))


def test_integers_are_written_as_documented():
    values = np.array([1, 0, 64, -(10**18), 10**18])
    encoded = encode_differences(values)
    assert encoded[:4].tolist() == [2, 1, 0x80, 1]
    assert decode_differences(encoded).tolist() == values.tolist()


if __name__ == "__main__":
    for case in CASES:
        if not (path := GOLDEN / f"{case}.bin").exists():
            path.write_bytes(saved_matcher(case).to_bytes())
