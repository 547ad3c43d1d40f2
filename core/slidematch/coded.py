"""A column of ids in which each distinct id is spelt out once."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slidematch.kernels.ingest import find_distinct


class Coded(Sequence[Any]):
    """The ids `names[code]`, as a pandas categorical or an Arrow dictionary holds them.

    `extend` takes one for `us` or `vs`, and then looks up each id in use once, not once an edge.

    >>> list(Coded(["ann", "bob"], [1, 1, 0]))
    ['bob', 'bob', 'ann']

    Args:
        names: A list or an array of ids. Those that no code refers to are never read.
        codes: For each row, the position of its id among `names`.

    Raises:
        TypeError: The codes are not a column of integers.
    """

    __slots__ = ("codes", "names")

    def __init__(self, names: Sequence[Any] | NDArray[Any], codes: ArrayLike) -> None:
        self.names, self.codes = names, np.asarray(codes)
        if self.codes.ndim != 1 or (self.codes.dtype.kind not in "iu" and self.codes.size):
            raise TypeError("codes must be integers, in one dimension")

    def __len__(self) -> int:
        return len(self.codes)

    @overload
    def __getitem__(self, index: int) -> Any: ...

    @overload
    def __getitem__(self, index: slice | NDArray[np.int64]) -> "Coded": ...

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, (slice, np.ndarray)):
            return Coded(self.names, self.codes[index])
        return self._name(int(self.codes[index]))

    def __iter__(self) -> Iterator[Any]:
        return map(self._name, self.codes.tolist())

    def compacted(self) -> "Coded":
        """The same column, with only the names that are in use."""
        used, codes = find_distinct(self.codes.astype(np.int64))
        names = self.names
        # Read as unsigned, a negative code is too large.
        if isinstance(names, np.ndarray) and used.view(np.uint64).max(initial=0) < len(names):
            return Coded(names[used], codes)
        return Coded(list(map(self._name, used.tolist())), codes)

    def _name(self, code: int) -> Any:
        if not 0 <= code < len(self.names):
            raise ValueError(f"the code {code} stands for none of the {len(self.names)} ids")
        return self.names[code]
