"""A coded column means the same as the ids spelt out."""

from datetime import timedelta

import numpy as np
import pytest

from slidematch import Coded, Dispatcher, Matcher, batches


@pytest.mark.parametrize("kind", [Matcher, Dispatcher])
@pytest.mark.parametrize("size", [0, 3, 400])
@pytest.mark.parametrize(
    "names", [[*"abcdefgh", 7, 8.0, None], np.array([*"abcdefghij", None]), np.arange(11) * 3]
)
def test_it_changes_no_late_edge_and_no_byte(kind, size, names, monkeypatch):
    monkeypatch.setattr(batches, "_PART", 7)
    rng = np.random.default_rng(0)
    coded, plain = kind(timedelta(seconds=20)), kind(timedelta(seconds=20))
    codes, weights = rng.integers(10, size=(2, size), dtype=np.int8), rng.random(size)
    times = np.arange(size) - rng.integers(30, size=size)
    late = coded.extend(*(Coded(names, row) for row in codes), weights, None, times)
    spelt = ([names[code] for code in row] for row in codes)
    assert late == plain.extend(*spelt, weights, None, times)
    assert coded.to_bytes() == plain.to_bytes()


@pytest.mark.parametrize("size", [2, 50])
@pytest.mark.parametrize("kind", [list, np.array])
@pytest.mark.parametrize(
    ("code", "error", "message"),
    [(-1, ValueError, "code -1"), (3, ValueError, "code 3"), (1, TypeError, "not None")],
)
def test_a_bad_code_or_id_is_refused_by_row(size, kind, code, error, message):
    matcher, column = Matcher(), Coded(kind(["a", None, "b"]), [0] * size + [code])
    with pytest.raises(error, match=rf"vs\[{size}\]: .*{message}"):
        matcher.extend(["z"] * (size + 1), column, [1] * (size + 1))
    assert matcher.to_bytes() == Matcher().to_bytes()


def test_codes_must_be_integers():
    with pytest.raises(TypeError, match="codes must be integers"):
        Coded(["a"], [0.5])
