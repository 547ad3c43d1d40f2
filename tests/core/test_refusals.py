"""Bad settings and bad input are refused by name, and change nothing."""

import math
from datetime import timedelta

import numpy as np
import pytest

from slidematch import MAX_WEIGHT, MAX_WINDOW, Matcher


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"window": 0}, "window must be"),
        ({"window": 2.5}, "window must be"),
        ({"window": True}, "window must be"),
        ({"window": MAX_WINDOW + 1}, "from 1 to 1,000,000,000"),
        ({"window": timedelta(0)}, "longer than zero"),
        ({"window": timedelta.max}, "at most"),
        ({"algorithm": "greedy"}, "one of auto, full, exact, blocks, histogram, not 'greedy'"),
        ({"repeats": "max"}, "one of heaviest, latest, sum"),
        ({"stability": 1}, "stability must be"),
        ({"stability": math.nan}, "stability must be"),
        ({"max_stored_edges": 0}, "budget"),
        ({"guarantee": math.inf}, "finite"),
        ({"guarantee": "2"}, "finite number"),
        ({"algorithm": "histogram", "guarantee": 3}, "above 3, not 3"),
        ({"algorithm": "blocks", "guarantee": 2}, "above 2, not 2"),
        ({"algorithm": "blocks", "guarantee": 2.5, "stability": 0.5}, "0.5 can .* above 4"),
        ({"algorithm": "full", "guarantee": 1.5}, "of 1.515 or more"),
        ({"guarantee": 1.005, "bipartite": True}, "of 1.01 or more"),
        ({"algorithm": "exact", "guarantee": 0.9}, "of 1 or more"),
        ({"algorithm": "exact", "guarantee": 1, "stability": 0.02}, "of 1.0205 or more"),
        ({"algorithm": "histogram", "removals": True}, "removals: use full"),
        ({"algorithm": "blocks", "repeats": "sum"}, "repeats 'sum': use full"),
        ({"algorithm": "blocks", "minimize": True}, "blocks is a sketch .* minimize"),
        ({"algorithm": "histogram", "most_pairs": True}, "histogram is a sketch .* most_pairs"),
        ({"algorithm": "blocks", "bipartite": True, "capacity": 2}, "sketch .* capacity"),
        ({"capacity": 2}, "capacity needs bipartite"),
        ({"capacity": -1, "bipartite": True}, "capacity must be a whole number"),
        ({"capacity": 1.5, "bipartite": True}, "capacity must be a whole number"),
        ({"threshold": math.nan}, "threshold must be"),
        ({"threshold": "1"}, "threshold must be"),
        ({"stability": 0.1, "minimize": True}, "stability cannot be combined with minimize"),
        ({"stability": 0.1, "most_pairs": True}, "stability cannot be combined with most_pairs"),
        ({"stability": 0.1, "bipartite": True, "capacity": 2}, "stability .* with capacity"),
    ],
)
def test_a_bad_setting_is_refused_with_what_would_do(settings, message):
    with pytest.raises(ValueError, match=message):
        Matcher(**settings)


def started_matcher():
    matcher = Matcher(timedelta(seconds=10))
    matcher.add("a", "b", MAX_WEIGHT, timestamp=0)
    return matcher, matcher.to_bytes()


@pytest.mark.parametrize("size", [1, 2, 40])
@pytest.mark.parametrize(
    ("column", "value", "error"),
    [
        ("us", None, TypeError),
        ("us", 1.5, TypeError),
        ("us", math.nan, TypeError),
        ("us", 2.0**53, ValueError),
        ("vs", np.float32(2**24), ValueError),
        ("vs", True, TypeError),
        ("vs", b"x", TypeError),
        ("vs", ["x"], TypeError),
        ("weights", math.nan, ValueError),
        ("weights", -math.inf, ValueError),
        ("weights", 2 * MAX_WEIGHT, ValueError),
        ("weights", 10**400, ValueError),
        ("weights", "3", TypeError),
        ("weights", None, TypeError),
        ("ids", 1.5, TypeError),
        ("capacities", -1, ValueError),
        ("capacities", 1.5, ValueError),
        ("capacities", math.nan, ValueError),
        ("capacities", "2", TypeError),
        ("capacities", True, TypeError),
        ("timestamps", None, ValueError),
        ("timestamps", math.nan, ValueError),
        ("timestamps", 1.7e12, ValueError),
        ("timestamps", 10**400, ValueError),
        ("timestamps", np.datetime64("NaT"), ValueError),
        ("timestamps", "2026-03-01", TypeError),
    ],
    ids=lambda value: f"{value!r:.12}",
)
def test_a_bad_value_is_refused_with_its_position(column, value, error, size):
    matcher, before = started_matcher()
    good = {"us": 1, "vs": "new", "weights": 1.0, "ids": "id", "timestamps": 100}
    good["capacities"] = None
    batch = {name: [item] * size for name, item in good.items()}
    batch[column][-1] = value
    with pytest.raises(error, match=rf"^{column}\[{size - 1}\]: "):
        matcher.extend(**batch)
    with pytest.raises(error):
        matcher.add(*(values[-1] for values in batch.values()))
    assert matcher.to_bytes() == before


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"vs": [1]}, ValueError, "vs has 1 items where us has 20"),
        ({"ids": []}, ValueError, "ids has 0 items"),
        ({"us": "x" * 20}, TypeError, "us must be a sequence"),
        ({"us": iter(range(20))}, TypeError, "us must be a sequence"),
        ({"us": set(range(20))}, TypeError, "us must be a sequence"),
        ({"us": np.full(20, 0.5)}, TypeError, r"us\[0\]: a vertex must be"),
        ({"weights": np.ones((20, 1))}, ValueError, "one dimension"),
        ({"weights": np.full(20, np.inf)}, ValueError, r"weights\[0\]"),
        ({"weights": np.full(20, "1")}, TypeError, r"weights\[0\]"),
        ({"weights": np.ma.masked_equal(np.arange(20), 7)}, TypeError, r"weights\[7\]"),
        ({"weights": None}, ValueError, "weights are needed unless unweighted"),
        ({"timestamps": None}, ValueError, "timestamps are needed in a duration window"),
        ({"timestamps": np.full(20, "NaT", "datetime64[ns]")}, ValueError, r"timestamps\[0\]"),
    ],
)
def test_a_bad_column_is_refused(change, error, message):
    matcher, before = started_matcher()
    batch = dict.fromkeys(["us", "vs", "weights", "timestamps"], range(20))
    with pytest.raises(error, match=message):
        matcher.extend(**batch | change)
    assert matcher.to_bytes() == before
