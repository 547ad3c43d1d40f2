"""The container that `Matcher.to_bytes` writes; docs/stored-formats.md has the layout.

Released checkpoints must stay readable: add a JSON key with a default, or raise `VERSION` and
keep reading the old layout.
"""

import json
import struct
import zlib
from typing import Any

import numpy as np

from slidematch.edges import EDGE, Edges, Floats, Integers, Numbers
from slidematch.errors import CheckpointError
from slidematch.kernels.varints import decode_differences, encode_differences

MAGIC = b"SLMATCH\0"
VERSION = 2

_HEADER = struct.Struct("<8sI")
_LENGTH = struct.Struct("<Q")
_CHECKSUM = struct.Struct("<I")
_INTEGER_FIELDS = ("u", "v", "seq", "stamp")
# Ids may be integers of any size and text with lone surrogates, which faster encoders refuse.
_encode_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Writer:
    """Collects sections, each a length and that many bytes."""

    def __init__(self) -> None:
        self._parts = [_HEADER.pack(MAGIC, VERSION)]

    def json(self, value: object) -> None:
        self._section(_encode_json(value).encode("utf-8", "surrogatepass"))

    def integers(self, values: Integers) -> None:
        self._section(encode_differences(values).tobytes() if len(values) else b"")

    def floats(self, values: Floats) -> None:
        self._section(values.astype("<f8", copy=False).tobytes())

    def edges(self, edges: Edges) -> None:
        if len(edges):
            self.integers(np.concatenate([edges[field] for field in _INTEGER_FIELDS]))
            self.floats(edges["weight"])
        else:
            self._section(b"")
            self._section(b"")

    def finish(self) -> bytes:
        body = b"".join(self._parts)
        return body + _CHECKSUM.pack(zlib.crc32(body))

    def _section(self, payload: bytes) -> None:
        self._parts += _LENGTH.pack(len(payload)), payload


class Reader:
    """Hands the sections back in the order they were written."""

    def __init__(self, data: memoryview) -> None:
        if not MAGIC.startswith(data[: len(MAGIC)]):
            raise CheckpointError("these bytes are not a slidematch checkpoint")
        body, checksum = data[: -_CHECKSUM.size], data[-_CHECKSUM.size :]
        if len(body) < _HEADER.size or checksum != _CHECKSUM.pack(zlib.crc32(body)):
            raise CheckpointError("the checkpoint is truncated or damaged: its checksum is wrong")
        self.version: int = _HEADER.unpack_from(body)[1]
        if not 1 <= self.version <= VERSION:
            raise CheckpointError(
                f"the checkpoint has format {self.version} and this release reads formats "
                f"1 to {VERSION}: upgrade slidematch"
            )
        self._rest = body[_HEADER.size :]
        # Set once the ids are read. The kernels do not check their indices, so the reader does.
        self.vertex_limit = 0

    def json(self) -> Any:
        return json.loads(str(self._section(), "utf-8", "surrogatepass"))

    def integers(self) -> Integers:
        return decode_differences(np.frombuffer(self._section(), np.uint8).copy())

    def floats(self) -> Floats:
        return np.frombuffer(self._section(), "<f8").astype(np.float64)

    def vertices(self) -> Numbers:
        return self._known(self.integers()).astype(np.int32)

    def edges(self) -> Edges:
        integers, weights = self.integers(), self.floats()
        fields = integers.reshape(len(_INTEGER_FIELDS), len(weights))
        self._known(fields[:2])
        edges = np.empty(len(weights), EDGE)
        edges["weight"] = weights
        for field, values in zip(_INTEGER_FIELDS, fields, strict=True):
            edges[field] = values
        return edges

    def _known(self, vertices: Integers) -> Integers:
        if vertices.size and not 0 <= vertices.min() <= vertices.max() < self.vertex_limit:
            raise ValueError("a vertex has no id")
        return vertices

    def _section(self) -> memoryview:
        end = _LENGTH.size + int.from_bytes(self._rest[: _LENGTH.size], "little")
        if end > len(self._rest):
            raise ValueError("a section is missing")
        section, self._rest = self._rest[_LENGTH.size : end], self._rest[end:]
        return section
