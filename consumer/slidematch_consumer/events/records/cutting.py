"""The inner loops of `stencil.py`. They find where JSON values lie, and never interpret one."""

import numpy as np
from numpy.typing import NDArray

from slidematch.edges import Integers, Numbers
from slidematch.kernels.ingest import first_slot, table_bits
from slidematch.kernels.jit import in_place_kernel, kernel, step

Text = NDArray[np.uint8]

NO_FIT = -1
_QUOTE, _BACKSLASH, _COMMA, _OPEN, _CLOSE, _SPACE = b'"\\,[] '
_IN_BARE_VALUE = np.isin(np.arange(256), list(b"0123456789+-.Eaeflnrstu"))
_FNV_PRIME = 0x100000001B3


@in_place_kernel
def find_values(
    text: Text,
    lengths: Integers,
    pieces: Text,
    piece_ends: Integers,
    in_arrays: bool,
    spans: Numbers,
    counts: Integers,
) -> int:
    """Fit records of these `lengths` to the pieces, with one value between each two.

    Sets `spans[gap, object]` to where each value starts and stops, and `counts` to the objects in
    each record. Returns how many there are in all, or `NO_FIT`.
    """
    found = at = 0
    for record in range(len(lengths)):
        stop, first = at + lengths[record], found
        if in_arrays:
            at = _after_mark(text, at, stop, _OPEN)
        while at != NO_FIT and found < spans.shape[1]:
            at = _after_object(text, at, stop, pieces, piece_ends, spans, found)
            found += 1
            if not in_arrays or at == NO_FIT:
                break
            if at + 1 == stop and text[at] == _CLOSE:
                at = stop
                break
            at = _after_mark(text, at, stop, _COMMA)
        if at != stop or found == first:
            return NO_FIT
        counts[record] = found - first
    return found


@step
def _after_mark(text: Text, at: int, stop: int, mark: int) -> int:
    """Pass the mark and any spaces, after which something must come."""
    if at == stop or text[at] != mark:
        return NO_FIT
    at += 1
    while at < stop and text[at] == _SPACE:
        at += 1
    return at if at < stop else NO_FIT


@step
def _after_object(
    text: Text, at: int, stop: int, pieces: Text, piece_ends: Integers, spans: Numbers, row: int
) -> int:
    start = 0
    for gap in range(len(piece_ends)):
        size = piece_ends[gap] - start
        if at + size > stop or not _are_equal(text, at, pieces, start, size):
            return NO_FIT
        at, start = at + size, start + size
        if gap < len(spans):
            end = _after_value(text, at, stop)
            if end == NO_FIT:
                return NO_FIT
            spans[gap, row, 0], spans[gap, row, 1], at = at, end, end
    return at


@step
def _after_value(text: Text, at: int, stop: int) -> int:
    """Pass a string, or the characters of a number, true, false or null."""
    end = at
    if at < stop and text[at] == _QUOTE:
        end += 1
        while end < stop and text[np.uint64(end)] != _QUOTE:
            end += 2 if text[np.uint64(end)] == _BACKSLASH else 1
        return end + 1 if end < stop else NO_FIT
    while end < stop and _IN_BARE_VALUE[text[np.uint64(end)]]:
        end += 1
    return end if end > at else NO_FIT


@step
def _are_equal(one: Text, at: int, other: Text, other_at: int, size: int) -> bool:
    # An unsigned index spares numba's test for a negative one, so that the loop is vectorised.
    difference = np.uint8(0)
    for offset in range(size):
        difference |= one[np.uint64(at + offset)] ^ other[np.uint64(other_at + offset)]
    return bool(difference == 0)


@kernel
def as_json_array(text: Text, spans: Numbers) -> Text:
    """The values at these spans, of which there is at least one."""
    size = 1
    for row in range(len(spans)):
        size += spans[row, 1] - spans[row, 0] + 1
    array = np.empty(size, np.uint8)
    size = 0
    for row in range(len(spans)):
        array[size] = _COMMA
        size += 1
        for at in range(spans[row, 0], spans[row, 1]):
            array[np.uint64(size)] = text[np.uint64(at)]
            size += 1
    array[0], array[size] = _OPEN, _CLOSE
    return array


@kernel
def distinct_values(text: Text, spans: Numbers, seed: int) -> tuple[Numbers, Numbers]:
    """The span at which each spelling first appears, and each row's position among those."""
    bits = table_bits(len(spans))
    table = np.zeros(1 << bits, np.int32)  # A position plus one, or 0 where free.
    firsts, codes = np.empty((len(spans), 2), np.int32), np.empty(len(spans), np.int32)
    found = 0
    for row in range(len(spans)):
        start, size, digest = spans[row, 0], spans[row, 1] - spans[row, 0], seed
        for at in range(start, start + size):
            digest = (digest ^ text[np.uint64(at)]) * _FNV_PRIME
        slot = first_slot(digest, bits)
        while table[slot]:
            known, known_stop = firsts[table[slot] - 1, 0], firsts[table[slot] - 1, 1]
            if known_stop - known == size and _are_equal(text, start, text, known, size):
                break
            slot = (slot + 1) & (len(table) - 1)
        if not table[slot]:
            firsts[found, 0], firsts[found, 1] = start, start + size
            found += 1
            table[slot] = found
        codes[row] = table[slot] - 1
    return firsts[:found], codes
