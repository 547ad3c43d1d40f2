"""Between Arrow and numpy through their buffers: pyarrow's own conversions import pandas."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from slidematch_consumer.events.files.edge_columns import Selection, objects


class ArrowIds:
    """A column of text or whole numbers, which become Python strings only if they are asked for."""

    __slots__ = ("_array",)

    def __init__(self, array: pa.Array | pa.ChunkedArray) -> None:
        self._array = array

    def __getitem__(self, selection: Selection) -> "ArrowIds":
        if isinstance(selection, slice):
            return ArrowIds(self._array[selection])
        places = pa.py_buffer(np.ascontiguousarray(selection, np.int64))
        indices = pa.Array.from_buffers(pa.int64(), len(selection), [None, places])
        return ArrowIds(self._array.take(indices))

    def tolist(self) -> list[str | None]:
        texts: list[str | None] = self._text().to_pylist()
        return texts

    def followed_by(self, others: Iterable["ArrowIds"]) -> "ArrowIds":
        columns = [self, *others]
        are_alike = len({each._array.type for each in columns}) == 1
        return ArrowIds(pa.chunked_array([e._array if are_alike else e._text() for e in columns]))

    def _text(self) -> pa.Array | pa.ChunkedArray:
        return self._array if self._array.type == pa.string() else self._array.cast(pa.string())


def to_numpy(array: pa.Array, dtype: type[np.generic]) -> NDArray[Any]:
    """Raises `ValueError` if there is a null."""
    if array.null_count:
        raise ValueError("nulls")
    array = array.cast(pa.from_numpy_dtype(dtype), safe=False)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def text_bytes(array: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """The bytes of a `string` array, and where in them each cell starts and the last one ends."""
    _, offsets, data = array.buffers()
    starts = np.frombuffer(offsets, np.int32, array.offset + len(array) + 1)[array.offset :]
    return starts - starts[0], np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]]


def each_once(read: Callable[[Any], object], array: pa.Array) -> NDArray[np.object_]:
    """`read` of every cell, called only once for each distinct one."""
    encoded = array.dictionary_encode(null_encoding="encode")
    values = objects([read(value) for value in encoded.dictionary.to_pylist()])
    return values.take(to_numpy(encoded.indices, np.int32))
