"""The record that closes a checkpoint: where it stands, what it holds, what it was made with."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Self

import msgspec

from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.kafka.state.blob_log import StateLostError
from slidematch_consumer.settings.commands import RunSettings
from slidematch_consumer.settings.options import (
    AssignOptions,
    MatchingOptions,
    RecordOptions,
    SnapshotOptions,
)
from slidematch_consumer.settings.values import flag, show

# The names of a partition's blobs, or how they begin.
MANIFEST, GRAPH, JOURNAL = b"manifest", b"graph/", b"journal/"

_SHAPE = (
    *("group_id", "input_topic", "key_format"),
    *(*MatchingOptions.model_fields, *AssignOptions.model_fields),
)
_READING = tuple(
    name
    for options in (EventOptions, RecordOptions, SnapshotOptions)
    for name in options.model_fields
    if name not in _SHAPE
)
# Workers that differ only in these limits do the same job, so they may change in a rolling restart.
_LIMITS = {"max_graphs", "max_skew", "full_every"}
_DEFAULTS = {name: show(field.default) for name, field in RunSettings.model_fields.items()}


class Fingerprint(msgspec.Struct):
    """The settings that state depends on, as text, and its topics. Format 1 named no topics."""

    partitions: int
    # These are built into every graph, so they can never change.
    shape: dict[str, str]
    # These only decide what a record does, so they may change when there is nothing to replay.
    reading: dict[str, str]
    output_topic: str = ""
    input_id: str = ""
    output_id: str = ""

    @classmethod
    def of(cls, settings: RunSettings, partitions: int, ids: Mapping[str, str] = {}) -> Self:
        """The fingerprint of a worker with these settings, on topics with these ids."""

        def texts(names: Iterable[str]) -> dict[str, str]:
            return {name: show(getattr(settings, name)) for name in names}

        has_registry = show(bool(settings.schema_registry_url))
        reading = texts(_READING) | {"schema_registry_url": has_registry}
        source, output = settings.input_topic, settings.output_topic
        return cls(
            partitions, texts(_SHAPE), reading, output, ids.get(source, ""), ids.get(output, "")
        )

    @property
    def is_format_1(self) -> bool:
        return not self.output_topic

    @property
    def job(self) -> str:
        """A digest of the output topic and the settings, which all workers of a group share."""
        # Leaving defaults out lets a later release add a setting.
        chosen = {
            name: value
            for name, value in (self.shape | self.reading).items()
            if name not in _LIMITS and value != _DEFAULTS.get(name)
        }
        text = msgspec.json.encode([self.output_topic, chosen], order="sorted")
        return hashlib.sha256(text).hexdigest()[:16]

    def check_against(self, stored: Self, must_replay: bool) -> None:
        """Raise StateLostError unless state made with `stored` can be carried on."""
        if stored.partitions != self.partitions:
            raise StateLostError(
                f"the partition count has changed from {stored.partitions} to {self.partitions}, "
                "so graphs are no longer where their state is"
            )
        if changes := _changes(stored.shape, self.shape):
            raise StateLostError(
                f"the checkpoint was made with {changes}",
                "go back to that, or give a second job its own --group-id",
            )
        # A replay goes by the stored --max-skew.
        reading = self.reading | {"max_skew": stored.reading["max_skew"]}
        if must_replay and (changes := _changes(stored.reading, reading)):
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
    # A setting that did not yet exist had its default.
    before = {name: _DEFAULTS.get(name) for name in present} | stored
    return ", ".join(
        f"{flag(name)} {value} (now {present.get(name)})"
        for name, value in before.items()
        if present.get(name) != value
    )
