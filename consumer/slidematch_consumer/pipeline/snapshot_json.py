"""Snapshots as JSON: written fast, split to fit a record, and put together again."""

from collections.abc import Callable, Iterator

import msgspec
from msgspec.structs import replace

from slidematch_consumer.pipeline.snapshot_schema import Pair as Pair
from slidematch_consumer.pipeline.snapshot_schema import Snapshot as Snapshot

_LISTS = ("matching", "added", "removed", "expired")
# Room for `part` and `parts` to grow longer than the "1" that is measured.
_PART_DIGITS = 20

# Takes snapshots as they arrive, each with its graph's key.
Show = Callable[[list[tuple[bytes, Snapshot]]], None]

encode = msgspec.json.Encoder().encode
decode = msgspec.json.Decoder(Snapshot).decode


def certified_quality(weight: float, upper_bound: float) -> float:
    """The share of the optimum that an answer provably reaches. An empty window is solved."""
    return weight / upper_bound if upper_bound else 1.0


def split(encoded: bytes, limit: int) -> list[bytes]:
    """A snapshot as records of at most `limit` bytes, which differ only in `part` and pairs."""
    if len(encoded) <= limit:
        return [encoded]
    parts = list(_fill_parts(decode(encoded), limit))
    return [encode(replace(part, part=n, parts=len(parts))) for n, part in enumerate(parts, 1)]


def _fill_parts(whole: Snapshot, limit: int) -> Iterator[Snapshot]:
    lists = [name for name in _LISTS if getattr(whole, name) is not None]

    def empty_part() -> Snapshot:
        return replace(whole, **{name: [] for name in lists})

    part = empty_part()
    room = capacity = limit - len(encode(part)) - _PART_DIGITS
    for name in lists:
        for pair in getattr(whole, name):
            size = len(encode(pair)) + 1
            if size > room:
                yield part
                part, room = empty_part(), capacity
            getattr(part, name).append(pair)
            room -= size
    yield part


class PartJoiner:
    """Puts split snapshots together again, for a reader that may begin among their parts."""

    def __init__(self) -> None:
        self._unfinished: dict[bytes, Snapshot] = {}

    def add(self, key: bytes, part: Snapshot) -> Snapshot | None:
        """The whole snapshot once its last part is in, else None."""
        whole = self._unfinished.pop(key, None)
        if part.part == 1:
            whole = part
        elif whole is None or part.part != whole.part + 1:
            return None
        else:
            whole.part = part.part
            for name in _LISTS:
                if pairs := getattr(part, name):
                    getattr(whole, name).extend(pairs)
        if part.part < part.parts:
            self._unfinished[key] = whole
            return None
        return replace(whole, part=1, parts=1)
