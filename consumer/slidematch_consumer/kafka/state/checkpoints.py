"""One partition's checkpoint and journal: what to write, when, and how to read it back."""

import time
from collections.abc import Generator, Iterable, Mapping
from typing import NamedTuple

import msgspec

from slidematch_consumer.kafka.client.topics import Topics
from slidematch_consumer.kafka.client.transactions import Outgoing
from slidematch_consumer.kafka.state.blob_log import StateLog, StateLostError
from slidematch_consumer.kafka.state.manifest import GRAPH, JOURNAL, MANIFEST, Fingerprint, Manifest
from slidematch_consumer.pipeline.clock_decisions import Decision
from slidematch_consumer.pipeline.graph import Graph

# A checkpoint waits for this many times its own size in input, which bounds both the traffic
# that checkpoints cause and the input that a restore must replay. The size is that of
# the last checkpoint, so the factor leaves room for windows that are still filling.
_INPUT_PER_CHECKPOINT_BYTE = 4.0
_LEAST_INPUT_BYTES = 1024 * 1024
# A replay may have to solve again at each entry, so then even a little input is worth a checkpoint.
_LONG_JOURNAL = 100
# It must solve every round again, which takes far longer than reading the input between them.
_INPUT_PER_CHECKPOINT_BYTE_IN_ROUNDS = 0.5
_NEW_GRAPH_BYTES = 1024
_LONGEST_WAIT_SECONDS = 3600.0
_SHORTEST_WAIT_SECONDS = 60.0
_LOAD_SLICE_SECONDS = 0.1


class Checkpoint(NamedTuple):
    """All that the state topic holds of a partition."""

    manifest: Manifest
    graphs: dict[bytes, Graph]
    journal: list[Decision]
    version: str


class Checkpoints:
    """Makes state records on the assumption that they commit; after an abort it is discarded."""

    def __init__(self, log: StateLog, fingerprint: Fingerprint, topics: Topics) -> None:
        self.offset = -1
        self.written_at = time.monotonic()
        self._log = log
        self._fingerprint = fingerprint
        self._topics = topics
        self._stale_keys: list[bytes] = []
        self._journal_length = 0
        self._holds_rounds = False
        self._unsaved: set[bytes] = set()
        self._unsaved_bytes = 0
        self._replay_bytes = 0
        self._deadline: float | None = None

    def load(self, records: Mapping[bytes, bytes]) -> Generator[None, None, Checkpoint]:
        """Read the last value of every key, yielding now and then. Raises StateLostError."""
        manifest, graphs, journal = None, {}, {}
        slice_began = time.monotonic()
        try:
            for name, blob in self._log.load(records):
                if name.startswith(GRAPH):
                    graphs[name.removeprefix(GRAPH)] = Graph.from_bytes(blob)
                elif name == MANIFEST:
                    manifest = msgspec.json.decode(blob, type=Manifest)
                else:
                    number = int(name.removeprefix(JOURNAL))
                    journal[number] = msgspec.msgpack.decode(blob, type=Decision)
                if time.monotonic() - slice_began > _LOAD_SLICE_SECONDS:
                    yield
                    slice_began = time.monotonic()
        except (ValueError, msgspec.DecodeError) as error:
            raise StateLostError(f"the checkpoint is damaged: {error}") from None
        if manifest is None:
            raise StateLostError("the checkpoint is damaged: its manifest is missing")
        if (manifest.graphs, manifest.digest) != (len(graphs), self._digest(graphs)):
            raise StateLostError("the checkpoint is damaged: its graphs are not the manifest's")
        if journal.keys() != set(range(len(journal))):
            raise StateLostError("the checkpoint is damaged: its journal has a gap")
        self.offset, self._journal_length = manifest.offset, len(journal)
        if manifest.settings != self._fingerprint:
            self.demand()
        decisions = [journal[number] for number in sorted(journal)]
        return Checkpoint(manifest, graphs, decisions, self.version)

    @property
    def version(self) -> str:
        """Names what the state topic holds, so that a restore can tell if it has read it all."""
        manifest = self._log.entries.get(MANIFEST)
        return f"{manifest.checksum:x}.{self._journal_length}" if manifest else ""

    def start_over(self, stale_keys: Iterable[bytes]) -> None:
        """Have the next commit carry a checkpoint that replaces the records with these keys."""
        self._stale_keys = list(stale_keys)
        self.demand()

    def demand(self) -> None:
        """Make a checkpoint due now."""
        self._deadline = 0.0

    def note_input(self, size: int, oldest_timestamp: float) -> None:
        """Count input that a restore would have to replay."""
        self._replay_bytes += size
        if self._deadline is None:
            self._deadline = time.monotonic() + self._patience(oldest_timestamp)

    def note_touched(self, keys: Iterable[bytes]) -> None:
        """Count graphs that the next checkpoint must write or delete."""
        for key in keys:
            if key not in self._unsaved:
                self._unsaved.add(key)
                entry = self._log.entries.get(GRAPH + key)
                self._unsaved_bytes += entry.size if entry else _NEW_GRAPH_BYTES

    def journal(self, decision: Decision) -> list[Outgoing]:
        """The records that add a decision to the journal."""
        blob = msgspec.msgpack.encode(decision)
        self.note_input(len(blob), time.time())
        self._journal_length += 1
        self._holds_rounds |= decision.kind == "round"
        return self._log.put(JOURNAL + b"%d" % (self._journal_length - 1), blob)

    @property
    def is_behind(self) -> bool:
        """Whether a restore would have anything to replay."""
        return self._deadline is not None or self._journal_length > 0

    @property
    def is_due(self) -> bool:
        """Whether the input since the last checkpoint is worth one, or in danger of deletion."""
        enough = _INPUT_PER_CHECKPOINT_BYTE * self._unsaved_bytes
        if self._journal_length < _LONG_JOURNAL:
            enough = max(enough, _LEAST_INPUT_BYTES)
        elif self._holds_rounds:
            enough = _INPUT_PER_CHECKPOINT_BYTE_IN_ROUNDS * self._unsaved_bytes
        if self._topics.retention_bytes is not None:
            enough = min(enough, self._topics.retention_bytes / 4)
        overdue = self._deadline is not None and time.monotonic() >= self._deadline
        return overdue or self._replay_bytes > enough

    def write(self, graphs: Mapping[bytes, Graph], offset: int) -> list[Outgoing]:
        """The records of a checkpoint at `offset`, which must commit in one transaction."""
        records = [self._log.record(key, None) for key in self._stale_keys]
        for key in self._unsaved:
            if graph := graphs.get(key):
                records += self._log.put(GRAPH + key, graph.to_bytes())
            else:
                records += self._log.delete(GRAPH + key)
        for number in range(self._journal_length):
            records += self._log.delete(JOURNAL + b"%d" % number)
        manifest = Manifest(offset, len(graphs), self._digest(graphs), self._fingerprint)
        records += self._log.put(MANIFEST, msgspec.json.encode(manifest))

        self.offset, self._deadline, self._stale_keys, self._unsaved = offset, None, [], set()
        self._journal_length = self._unsaved_bytes = self._replay_bytes = 0
        self.written_at = time.monotonic()
        return records

    def _digest(self, keys: Iterable[bytes]) -> int:
        return sum(self._log.entries[GRAPH + key].checksum for key in keys)

    def _patience(self, oldest_timestamp: float) -> float:
        retention = self._topics.retention_seconds
        if retention is None:
            return _LONGEST_WAIT_SECONDS
        until_half_spent = oldest_timestamp + retention / 2 - time.time()
        # The floor keeps an old backlog from causing a checkpoint with every commit.
        wait = max(_SHORTEST_WAIT_SECONDS, until_half_spent)
        return min(wait, retention / 4, _LONGEST_WAIT_SECONDS)
