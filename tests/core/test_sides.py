"""Ids keep their identity, whether a graph holds them as one string or as a table."""

import enum

import pytest

from slidematch import Matcher

AWKWARD = ["", "a", "aa", "a a", "\0", "a\0aa", "\ud800", "😀", "7", 7, "x" * 5000]


@pytest.mark.parametrize("first", range(len(AWKWARD)))
@pytest.mark.parametrize("bipartite", [False, True])
def test_ids_that_contain_each_other_stay_apart(first, bipartite):
    matcher, expected = Matcher(bipartite=bipartite, removals=True), set()
    for number, vertex in enumerate(AWKWARD[first:] + AWKWARD[:first]):
        matcher.remove_vertex(vertex, "u")
        matcher.add(vertex, f"partner {number}", 1)
        expected.add((vertex, f"partner {number}"))
        assert matcher.matching().pairs() == expected
        matcher = Matcher.from_bytes(matcher.to_bytes())


def test_two_neighbouring_ids_are_not_taken_for_one():
    matcher = Matcher()
    matcher.add("a", "b", 1)
    matcher.remove_vertex("a\0b")
    assert matcher.matching().pairs() == {("a", "b")}


@pytest.mark.parametrize("size", [1, 15, 40])
def test_ids_keep_their_numbers_as_a_graph_outgrows_the_string(size):
    matcher = Matcher()
    for start in range(0, 120, size):
        us = [f"u{number}" for number in range(start, start + size)]
        matcher.extend(us, [u.upper() for u in us], [1] * size)
    matcher.add("U0", "u0", 2)
    assert matcher.matching().weight == 121


def test_an_id_keeps_its_own_type():
    colour = enum.StrEnum("Colour", ["RED"]).RED
    matcher = Matcher()
    matcher.add("green", colour, 1)
    assert matcher.matching().edges[0].v is colour


def test_the_text_ids_of_a_small_graph_take_little_more_than_their_characters():
    few, many = Matcher(), Matcher()
    few.extend(["u"] * 20, ["v"] * 20, range(20, 0, -1))
    many.extend(*([f"{side}{number:03}" for number in range(20)] for side in "uv"), [1] * 20)
    assert many.stats().nbytes - few.stats().nbytes <= 40 * 5
