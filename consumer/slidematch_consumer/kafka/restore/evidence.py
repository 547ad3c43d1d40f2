"""What counts as proof that a partition's state is lost."""

import time

from slidematch_consumer.kafka.client.marks import Committed
from slidematch_consumer.kafka.state.blob_log import StateLostError
from slidematch_consumer.kafka.state.checkpoints import Checkpoint

# A broker that has been deposed may answer for this long before the cluster's word gets round.
DEPOSED_LEADER_SECONDS = 20.0


class ShortLogError(StateLostError):
    """A log ends too early, as it would on a broker that does not know it has been deposed."""


class InputReplacedError(StateLostError):
    """The input is another topic of the same name, in which the old offsets mean nothing."""

    def __init__(self, topic: str) -> None:
        super().__init__(f"the input topic {topic} was deleted and created again")


class Doubt:
    """Believes a loss only when a later restore, from the same starting point, meets it too."""

    def __init__(self) -> None:
        self._finding: object = None
        self._since = 0.0

    def is_dispelled(self, loss: StateLostError, starting_point: object) -> bool:
        """Take note of a failed restore, and say whether the loss is now certain."""
        finding, now = (type(loss), starting_point), time.monotonic()
        if finding != self._finding:
            self._finding, self._since = finding, now
            return False
        return not isinstance(loss, ShortLogError) or now - self._since >= DEPOSED_LEADER_SECONDS


def differ(one_id: str, other_id: str) -> bool:
    """Whether these are known to be two topics."""
    return bool(one_id and other_id) and one_id != other_id


def offsets_to_replay(checkpoint: Checkpoint, committed: Committed | None) -> range:
    """The input between the checkpoint and the commit. Raises StateLostError if they disagree."""
    if committed is None:
        raise StateLostError("the group's offset is missing; Kafka expires unused offsets")
    offset, mark = committed
    start, journal = checkpoint.manifest.offset, checkpoint.journal
    reached = journal[-1].offset if journal else start
    if offset < reached:
        kind = ShortLogError if mark else StateLostError
        raise kind(f"the group's offset, {offset}, is before the checkpoint's, {reached}")
    if offset > reached and not mark:
        # Replay would take the records on the way as published, and nobody knows if they were.
        raise StateLostError(f"the group's offset was moved to {offset} by hand")
    if mark and mark.state and mark.state != checkpoint.version:
        raise ShortLogError("the checkpoint is not the one that the last commit wrote")
    return range(start, offset)


def require_input(needed: range, held: range) -> None:
    """Raise StateLostError unless the input still holds what is needed."""
    if needed.start < held.start or needed.stop > held.stop:
        kind = StateLostError if needed.start < held.start else ShortLogError
        raise kind(
            f"input is lost: offsets {needed.start} to {needed.stop} are needed, and "
            f"retention or deletion has left {held.start} to {held.stop}"
        )
