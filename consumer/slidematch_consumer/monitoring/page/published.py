"""Reads a snapshot's JSON a slice at a time, since decoding a large one would hold the GIL.

Every quote inside a JSON string is escaped, so no id can contain the markers that are sought here.
"""

from collections.abc import Iterator

import msgspec

from slidematch_consumer.pipeline.snapshot_json import Pair, decode

_PAIRS_BEGIN = b',"matching":['
_PAIRS_END = b'],"expired":['
_NEXT_PAIR = b',{"u":'
_ONCE_A_PAIR = b',"seq":'
_SLICE_BYTES = 64 * 1024

_decode_pairs = msgspec.json.Decoder(list[Pair]).decode


class Published:
    """The pairs of a graph's last committed snapshot or round. Empty bytes stand for none yet."""

    def __init__(self, snapshot: bytes) -> None:
        self._json = snapshot
        self.edges_seen = 0
        self._start = self._end = 0
        if snapshot:
            fields_end = snapshot.index(_PAIRS_BEGIN)
            fields = decode(snapshot[:fields_end] + b"}")
            self.edges_seen = fields.edges_seen
            self._start = fields_end + len(_PAIRS_BEGIN)
            self._end = snapshot.rindex(_PAIRS_END if fields.final else b"]")

    def count(self) -> int:
        """How many pairs there are."""
        return sum(self._json.count(_ONCE_A_PAIR, start, end) for start, end in self._slices())

    def __iter__(self) -> Iterator[Pair]:
        for start, end in self._slices():
            yield from _decode_pairs(b"[%b]" % self._json[start:end])

    def _slices(self) -> Iterator[tuple[int, int]]:
        start = self._start
        while start < self._end:
            comma = self._json.find(_NEXT_PAIR, start + _SLICE_BYTES, self._end)
            end = self._end if comma < 0 else comma
            yield start, end
            start = end + 1
