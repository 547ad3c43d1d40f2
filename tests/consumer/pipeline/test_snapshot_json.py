import json
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st
from jsonschema import Draft202012Validator
from msgspec.structs import replace

from slidematch_consumer.pipeline import snapshot_json, snapshot_schema
from testkit.records import record

EMPTY = snapshot_json.Snapshot(1, "g", 9, 0, 8, "full", 1.515, 2.0, 3.0, 0, 9, 1, 1, matching=[])
VALIDATOR = Draft202012Validator(snapshot_schema.json_schema())
TEXT = st.text(max_size=20)
PAIRS = st.lists(
    st.builds(
        snapshot_json.Pair,
        TEXT,
        TEXT,
        st.floats(1e-9, 1e9),
        st.integers(1, 10**12),
        st.none() | TEXT,
    ),
    max_size=60,
)


def numbered(count):
    return replace(
        EMPTY, matching=[snapshot_json.Pair("a", "b", 1.0, n + 1, None) for n in range(count)]
    )


@given(st.none() | PAIRS, PAIRS, PAIRS, st.integers(800, 3000))
def test_parts_fit_the_limit_are_valid_and_join_to_the_whole(matching, added, removed, limit):
    whole = replace(EMPTY, serial=2, matching=matching, added=added, removed=removed)
    parts = snapshot_json.split(snapshot_json.encode(whole), limit)
    assert max(map(len, parts)) <= limit
    read = [json.loads(part) for part in parts]
    assert all(map(VALIDATOR.is_valid, read))
    assert [(p["part"], p["parts"]) for p in read] == [
        (n + 1, len(parts)) for n in range(len(parts))
    ]
    joiner = snapshot_json.PartJoiner()
    joined = [joiner.add(b"g", snapshot_json.decode(part)) for part in parts]
    assert joined == [None] * (len(parts) - 1) + [whole]


def test_a_reader_that_starts_among_the_parts_waits_for_the_next_snapshot():
    parts = snapshot_json.split(snapshot_json.encode(numbered(40)), 800)
    assert len(parts) > 2
    joiner = snapshot_json.PartJoiner()
    joined = [joiner.add(b"g", snapshot_json.decode(part)) for part in parts[1:] + parts]
    assert [whole for whole in joined if whole] == [numbered(40)]


def test_fields_of_other_modes_are_left_out():
    assert (
        not {"dropped", "serial", "added", "removed", "clock", "final", "waiting", "expired"}
        & json.loads(snapshot_json.encode(EMPTY)).keys()
    )


def test_the_reader_in_the_manual_joins_parts():
    page = Path(__file__).parents[3] / "docs" / "snapshots.md"
    example = {}
    exec(page.read_text().split("```python")[1].split("```")[0], example)
    parts = snapshot_json.split(snapshot_json.encode(numbered(40)), 800)
    records = [record(b"g", part) for part in parts[1:] + parts]
    [whole] = example["whole_snapshots"](records)
    assert [pair["seq"] for pair in whole["matching"]] == list(range(1, 41))
