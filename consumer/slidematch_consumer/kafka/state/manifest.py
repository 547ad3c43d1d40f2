"""The record that closes a checkpoint: where it stands, what it holds, what it was made with."""

from collections.abc import Iterable
from typing import Self

import msgspec

from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.kafka.state.blob_log import StateLostError
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.options import MatchingOptions, RecordOptions, SnapshotOptions
from slidematch_consumer.settings.values import flag, show

_SHAPE = ("group_id", "input_topic", *MatchingOptions.model_fields)
_READING = (*EventOptions.model_fields, *RecordOptions.model_fields, *SnapshotOptions.model_fields)


class Fingerprint(msgspec.Struct):
    """The settings that state depends on, as text."""

    partitions: int
    # These are built into every graph, so they can never change.
    shape: dict[str, str]
    # These only decide what a record does, so they may change when there is nothing to replay.
    reading: dict[str, str]

    @classmethod
    def of(cls, settings: RunSettings, partitions: int) -> Self:
        """The fingerprint of a worker with these settings."""

        def texts(names: Iterable[str]) -> dict[str, str]:
            return {name: show(getattr(settings, name)) for name in names}

        has_registry = show(bool(settings.schema_registry_url))
        reading = texts(_READING) | {"schema_registry_url": has_registry}
        return cls(partitions, texts(_SHAPE), reading)

    def check_against(self, stored: Self, must_replay: bool) -> None:
        """Raise StateLostError unless state made with `stored` can be carried on."""
        if stored.partitions != self.partitions:
            raise StateLostError(
                f"the partition count has changed from {stored.partitions} to {self.partitions}, "
                "so graphs are no longer where their state is"
            )
        if changes := _changes(stored.shape, self.shape):
            raise StateLostError(f"the checkpoint was made with {changes}", "go back to that")
        if must_replay and (changes := _changes(stored.reading, self.reading)):
            raise StateLostError(
                f"the last worker did not stop cleanly, and ran with {changes}",
                "run once as it did and stop with SIGTERM",
            )


class Manifest(msgspec.Struct):
    """`offset` is the first input record that the graphs have not seen."""

    offset: int
    graphs: int
    # The sum of the graphs' checksums, which shows a stale or missing graph.
    digest: int
    settings: Fingerprint


def _changes(stored: dict[str, str], present: dict[str, str]) -> str:
    # Going by the stored names lets a later release add a setting.
    return ", ".join(
        f"{flag(name)} {value} (now {present.get(name)})"
        for name, value in stored.items()
        if present.get(name) != value
    )
