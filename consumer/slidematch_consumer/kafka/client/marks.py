"""What a worker writes beside each offset that it commits."""

from typing import NamedTuple

import msgspec

_PREFIX = "slidematch"


class Mark(msgspec.Struct, frozen=True, omit_defaults=True):
    """Who committed an offset, and what goes with it. State format 1 left every field empty."""

    # See `Fingerprint.job`.
    job: str = ""
    output_topic: str = ""
    input_id: str = ""
    state_id: str = ""
    # See `Checkpoints.version`.
    state: str = ""

    def as_metadata(self) -> str:
        return f"{_PREFIX} {msgspec.json.encode(self).decode()}"


class Committed(NamedTuple):
    """A group's offset. One that an operator set has no mark."""

    offset: int
    mark: Mark | None


def mark_in(metadata: str | None) -> Mark | None:
    """The mark in an offset's metadata, if a worker wrote it."""
    prefix, _, fields = (metadata or "").partition(" ")
    try:
        return msgspec.json.decode(fields or "{}", type=Mark) if prefix == _PREFIX else None
    except msgspec.DecodeError:
        return None
