"""A look at a partition's state that loads no graph, for `reset`."""

from collections.abc import Mapping
from typing import NamedTuple

import msgspec

from slidematch_consumer.kafka.state.blob_log import StateLog, StateLostError
from slidematch_consumer.kafka.state.manifest import GRAPH, MANIFEST, Manifest
from slidematch_consumer.pipeline.clock_decisions import Decision


class Outline(NamedTuple):
    """Which graphs a partition has, as far as the state topic tells."""

    manifest: Manifest
    keys: set[bytes]

    def may_hold(self, key: bytes, offset: int) -> bool:
        """Whether a snapshot of this graph at this input offset can have come from here."""
        # Only --every publishes a new graph without a word in the journal.
        is_unrecorded = self.manifest.settings.reading["every"] != "off"
        return key in self.keys or (is_unrecorded and offset >= self.manifest.offset)


def outline(records: Mapping[bytes, bytes]) -> Outline:
    """Read a partition's state without loading its graphs. Raises StateLostError."""
    manifest, keys = None, set()
    try:
        for name, blob in StateLog("the state topic", 0, 0).load(records):
            if name.startswith(GRAPH):
                keys.add(name.removeprefix(GRAPH))
            elif name == MANIFEST:
                manifest = msgspec.json.decode(blob, type=Manifest)
            else:
                keys.update(msgspec.msgpack.decode(blob, type=Decision).graphs)
    except msgspec.DecodeError as error:
        raise StateLostError(f"the checkpoint is damaged: {error}") from None
    if manifest is None:
        raise StateLostError("the checkpoint is damaged: its manifest is missing")
    return Outline(manifest, keys)
