"""Removal by id, and `clear`. test_objectives.py holds them against the model."""

from datetime import timedelta
from pathlib import Path

import pytest

from slidematch import Matcher, RemovalNotSupportedError


def ids(matcher):
    return [edge.id for edge in matcher.matching().edges]


@pytest.mark.parametrize(("repeats", "newer"), [("heaviest", 7), ("latest", 1), ("latest", -1)])
def test_removing_the_copy_that_superseded_another_brings_that_back(repeats, newer):
    matcher = Matcher(repeats=repeats, removals=True)
    matcher.extend(["a", "b"], ["b", "a"], [5, newer], ["old", "new"])
    assert "old" not in ids(matcher)
    matcher = Matcher.from_bytes(matcher.to_bytes())
    matcher.remove_edge(id="new")
    assert matcher.matching().edges == [("a", "b", 5, 1, "old")]


def test_an_id_takes_all_its_edges_so_far_and_no_others():
    matcher = Matcher()
    matcher.extend([1, 3, 5, 7], [2, 4, 6, 8], [1] * 4, [0, "0", 0, None])
    matcher.remove_edge(id=0)
    matcher.remove_edge(id="absent")
    matcher.add(9, 10, 1, id=0)
    assert ids(matcher) == ["0", None, 0]


def test_without_removals_a_forgotten_copy_is_an_error_until_it_leaves_the_window():
    matcher = Matcher(3)
    matcher.extend(["a", "a"], ["b", "b"], [5, 7], ["old", "new"])
    matcher = Matcher.from_bytes(before := matcher.to_bytes())
    with pytest.raises(RemovalNotSupportedError, match="turn removals on"):
        matcher.remove_edge(id="new")
    assert matcher.to_bytes() == before
    matcher.extend(["c", "c"], ["c", "c"], [1, 1])
    matcher.remove_edge(id="new")
    assert ids(matcher) == []


def test_an_edge_from_a_checkpoint_of_format_1_is_removed_with_one_warning(caplog):
    matcher = Matcher.from_bytes((Path(__file__).parent / "golden/v1-auto.bin").read_bytes())
    removed = set(ids(matcher)) - {None}
    for edge_id in removed:
        matcher.remove_edge(id=edge_id)
    assert not removed & set(ids(matcher))
    assert caplog.text.count("format 1") == 1


@pytest.mark.parametrize("arguments", [{}, {"u": "a"}, {"u": "a", "v": "b", "id": 1}, {"id": 0.5}])
def test_a_removal_names_a_pair_or_an_id(arguments):
    with pytest.raises(TypeError):
        Matcher().remove_edge(**arguments)


@pytest.mark.slow
@pytest.mark.parametrize("removes_first", [True, False])
def test_endless_updates_of_a_few_rows_take_flat_memory(removes_first):
    matcher, sizes = Matcher(None, bipartite=True, repeats="latest", removals=True), []
    for step in range(24_000):
        if removes_first:
            matcher.remove_edge(id=step % 50)
        matcher.add(step % 50 // 2, "hub", float(step), step % 50, capacity=1)
        if step % 100 == 0:
            sizes.append(matcher.stats().nbytes)
    assert max(sizes[120:]) <= 1.2 * max(sizes[:60])
    assert matcher.matching().weight == step


@pytest.mark.parametrize("algorithm", ["full", "histogram", "blocks"])
def test_clear_keeps_the_counters_and_the_clock(algorithm):
    matcher = Matcher(timedelta(seconds=100), algorithm, stability=0.1)
    matcher.extend(range(50), range(1, 51), [1] * 50, timestamps=range(50))
    assert matcher.matching().edges
    matcher.clear()
    assert (matcher.matching().edges, matcher.edges_seen, matcher.clock) == ([], 50, 49)
    matcher.add("a", "b", 1, timestamp=0)
    assert matcher.matching().edges == [("a", "b", 1, 51, None)]
