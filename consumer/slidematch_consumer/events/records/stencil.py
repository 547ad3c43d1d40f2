"""The fastest path, for a batch whose records are spelt alike but for their values.

A record that a shape has accepted is cut into fixed pieces, with a gap for each value. A record
that has the same pieces, and one value in each gap, differs from it in nothing else. msgspec then
reads each gap's values as one array, by the type that the shape has for them. So a stencil accepts
only what its shape would, and makes a Python object only once for an id that repeats.
"""

import re
import secrets
from collections.abc import Iterator, Mapping, Sequence
from types import GenericAlias
from typing import Any

import msgspec
import numpy as np

from slidematch import Coded
from slidematch.edges import Integers
from slidematch_consumer.events.limits import MAX_EVENTS_PER_RECORD
from slidematch_consumer.events.records import cutting
from slidematch_consumer.events.records.edge_table import Gap, Path, RoleColumns

_TOKEN = re.compile(rb'"(?:[^"\\]|\\.)*"|[-+.\w]+|[][{},]')
# The ends, and values that are only checked, repeat enough to pay for finding the distinct ones.
_REPEATING = ("u", "v", None)
# No producer can choose ids that collide in the table.
_SEED = secrets.randbits(62)
_MOST_BYTES = np.iinfo(np.int32).max


class Stencil:
    """Made from a `sample` that the shape with these `gaps` accepts. Raises ValueError to decline.

    The sample is an object, or an array whose first object stands for all.
    """

    def __init__(self, sample: bytes, gaps: Mapping[Path, Gap]) -> None:
        self._in_arrays = sample.startswith(b"[")
        text, pieces, self._gaps = sample.removeprefix(b"["), [], []
        start, stop, values = _scan(text)
        for path, (value_start, value_stop) in values.items():
            if gap := gaps.get(path):
                pieces.append(text[start:value_start])
                column = GenericAlias(list, gap.kind)
                self._gaps.append((gap.role, msgspec.json.Decoder(column).decode))
                start = value_stop
        pieces.append(text[start : stop if self._in_arrays else None])
        self._pieces = np.frombuffer(b"".join(pieces), np.uint8)
        self._piece_ends = np.cumsum([len(piece) for piece in pieces])

    def cut(self, values: Sequence[bytes], lengths: Integers) -> RoleColumns:
        """The columns of the values, whose `lengths` are given."""
        text = np.frombuffer(b"".join(values), np.uint8)
        if len(text) > _MOST_BYTES:
            raise ValueError("the batch is too large")
        room = len(text) // (len(self._pieces) + len(self._gaps))
        spans = np.empty((len(self._gaps), room if self._in_arrays else len(values), 2), np.int32)
        counts = np.empty(len(values), np.int64)
        layout = self._pieces, self._piece_ends, self._in_arrays
        size = cutting.find_values(text, lengths, *layout, spans, counts)
        if size == cutting.NO_FIT or counts.max() > MAX_EVENTS_PER_RECORD:
            raise ValueError("the records are not spelt alike")
        columns: dict[str, Sequence[Any]] = {}
        for (role, decode), found in zip(self._gaps, spans[:, :size], strict=True):
            if role not in _REPEATING:
                columns[role] = decode(cutting.as_json_array(text, found).data)
                continue
            firsts, codes = cutting.distinct_values(text, found, _SEED)
            distinct = decode(cutting.as_json_array(text, firsts).data)
            if role:
                columns[role] = Coded(distinct, codes)
        return RoleColumns(columns, counts.tolist() if self._in_arrays else None)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    sample = b'{"u":1}'
    Stencil(sample, {("u",): Gap(int)}).cut([sample], np.array([len(sample)]))


def _scan(text: bytes) -> tuple[int, int, dict[Path, tuple[int, int]]]:
    """Where the first object of sound JSON starts and stops, and where each scalar in it does."""
    values: dict[Path, tuple[int, int]] = {}
    seen: set[Path] = set()
    tokens = _TOKEN.finditer(text)
    first = next(tokens)

    def read(token: re.Match[bytes], path: Path) -> int:
        if path in seen:
            raise ValueError("a field is repeated")
        seen.add(path)
        if token[0] not in (b"{", b"["):
            values[path] = token.span()
            return token.end()
        for index, inner in enumerate(_items(tokens)):
            if inner[0] in (b"}", b"]"):
                break
            if token[0] == b"[":
                read(inner, (*path, index))
            else:
                read(next(tokens), (*path, msgspec.json.decode(inner[0])))
        return inner.end()

    try:
        return first.start(), read(first, ()), values
    except RecursionError:
        raise ValueError("the record is nested too deeply") from None


def _items(tokens: Iterator[re.Match[bytes]]) -> Iterator[re.Match[bytes]]:
    return (token for token in tokens if token[0] != b",")
