"""What every output format of `match` does."""

from abc import ABC, abstractmethod

from slidematch_consumer.cli.destination import Destination
from slidematch_consumer.cli.pair_rows import PairRows


class Writer(ABC):
    """Writes nothing before the first call of `start` or `write`."""

    def __init__(self, rows: PairRows, destination: Destination) -> None:
        self._rows = rows
        self._destination = destination

    def start(self) -> None:
        """Write what even an answer with no pairs has, such as a header, unless that is done."""
        self._destination.write(b"")

    @abstractmethod
    def write(self, encoded: bytes) -> None:
        """Write a snapshot, given as JSON."""

    def notes(self) -> list[str]:
        """What the user should know about the output."""
        return []

    def close(self) -> None:  # noqa: B027
        """Write whatever is still held. Also called when the run fails."""
