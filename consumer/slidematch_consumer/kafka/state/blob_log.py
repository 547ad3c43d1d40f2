"""Named blobs of any size in one partition of a compacted topic.

A blob is cut into chunks. A chunk's key is `<index>/<name>`, and its value is a header (`SM`, the
format version, the number of chunks, the CRC-32 of name and blob) and then its share of the blob.
"""

import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from slidematch_consumer.errors import RunError
from slidematch_consumer.kafka.client.transactions import RECORD_OVERHEAD, Outgoing
from slidematch_consumer.text import graph_label

FORMAT_VERSION = 2
_MAGIC = b"SM"
_HEADER = struct.Struct("<2sHII")


class StateLostError(Exception):
    """A partition's state cannot be restored as it was. A `remedy` would lose nothing."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy


class Entry(NamedTuple):
    """What is remembered of a blob that the topic holds."""

    size: int
    chunks: int
    checksum: int


class StateLog:
    """Makes the records that write and delete blobs, and keeps track of what the topic holds."""

    def __init__(self, topic: str, partition: int, max_record_bytes: int) -> None:
        self.entries: dict[bytes, Entry] = {}
        self._topic = topic
        self._partition = partition
        self._room = max_record_bytes - RECORD_OVERHEAD

    def put(self, name: bytes, blob: bytes) -> list[Outgoing]:
        """The records that make `blob` the content of `name`."""
        step = self._room - len(name)
        starts = range(0, len(blob) or 1, step)
        entry = Entry(len(blob), len(starts), _checksum(name, blob))
        header = _HEADER.pack(_MAGIC, FORMAT_VERSION, entry.chunks, entry.checksum)
        records = [
            self.record(_key(index, name), header + blob[start : start + step])
            for index, start in enumerate(starts)
        ]
        records += self.delete(name, first_chunk=entry.chunks)
        self.entries[name] = entry
        return records

    def delete(self, name: bytes, first_chunk: int = 0) -> list[Outgoing]:
        """Tombstones for the chunks of `name`, if it is held."""
        entry = self.entries.pop(name, None)
        chunks = range(first_chunk, entry.chunks if entry else 0)
        return [self.record(_key(index, name), None) for index in chunks]

    def record(self, key: bytes, value: bytes | None) -> Outgoing:
        """A record for this partition of the topic."""
        return Outgoing(self._topic, key, value, self._partition)

    def load(self, records: Mapping[bytes, bytes]) -> Iterator[tuple[bytes, bytes]]:
        """Each name and blob, from the last value of every key. Raises StateLostError."""
        for key in records:
            if key.startswith(b"0/"):
                name = key.removeprefix(b"0/")
                blob, self.entries[name] = self._assemble(name, records)
                yield name, blob
        if len(records) != sum(entry.chunks for entry in self.entries.values()):
            raise StateLostError("the checkpoint is damaged: it has records that belong to nothing")

    def _assemble(self, name: bytes, records: Mapping[bytes, bytes]) -> tuple[bytes, Entry]:
        damaged = f"the checkpoint is damaged: {graph_label(name)}"
        header = records[_key(0, name)][: _HEADER.size]
        if len(header) < _HEADER.size or not header.startswith(_MAGIC):
            raise StateLostError(f"{damaged} was not written by slidematch")
        _, version, count, checksum = _HEADER.unpack(header)
        if version > FORMAT_VERSION:
            raise RunError(
                f"{self._topic} has checkpoints in format {version}, and this release reads up "
                f"to {FORMAT_VERSION}; upgrade slidematch, or run `slidematch reset`"
            )
        chunks = []
        for index in range(count):
            chunk = records.get(_key(index, name), b"")
            if not chunk.startswith(header):
                raise StateLostError(f"{damaged} lacks chunk {index + 1} of {count}")
            chunks.append(memoryview(chunk)[_HEADER.size :])
        blob = b"".join(chunks)
        if _checksum(name, blob) != checksum:
            raise StateLostError(f"{damaged} fails its checksum")
        return blob, Entry(len(blob), count, checksum)


def _key(index: int, name: bytes) -> bytes:
    return b"%d/%b" % (index, name)


def _checksum(name: bytes, blob: bytes) -> int:
    return zlib.crc32(blob, zlib.crc32(name))
