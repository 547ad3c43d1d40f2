"""The life of a strategy: edges fill a block, the block closes, edges expire, answers are read.

Exactly-once replay needs the same state from the same stream, however it was batched or read.
So every choice is made in `close_block`, which runs at counts of edges that the stream alone
fixes. `expire` and `settle` run whenever it suits the caller, and may only do what would have
come to the same if done later.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

from slidematch.checkpoint import Reader, Writer
from slidematch.edges import EdgeQueue, Edges, Numbers
from slidematch.objectives import Answer as Answer
from slidematch.settings import Settings


class Strategy(ABC):
    """Holds numbered edges. Self-loops never reach it, and the caller has checked the rest."""

    __slots__ = ("room", "settings", "tail", "vertex_limit")

    name: ClassVar[str]

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.tail = EdgeQueue()
        self.room = 1
        """How many more edges close the present block."""
        self.vertex_limit = 0
        """More than any vertex number held. The caller, who numbers them, keeps it so."""

    def feed(self, edges: Edges) -> "Strategy":
        """Copy the edges in, and return the strategy that takes the next ones."""
        strategy = self
        while len(edges):
            head, edges = edges[: strategy.room], edges[strategy.room :]
            strategy.append(head)
            strategy.expire(int(head["stamp"][-1]) - self.settings.span)
            if not strategy.room:
                strategy = strategy.close_block()
        return strategy

    def append(self, edges: Edges) -> None:
        self.tail.append(edges)
        self.room -= len(edges)

    def reject(self, edges: Edges) -> None:  # noqa: B027
        """Hear of edges below the threshold, which matter only to an explanation."""

    @abstractmethod
    def close_block(self) -> "Strategy":
        """Digest the tail, set `room`, and return self or a successor."""

    def expire(self, horizon: int) -> None:
        """Let go of what is no use once stamps up to `horizon` have left the window."""
        self.tail.expire(horizon)

    def settle(self) -> None:  # noqa: B027
        """Finish work that was put off. Called before anything below is read."""

    @abstractmethod
    def solve(self, previous: Edges) -> Answer:
        """Answer for the window. `previous` is the last answer, under stability."""

    @property
    @abstractmethod
    def guarantee(self) -> float:
        """The ratio proved for every answer."""

    @property
    def instance_count(self) -> int:
        return 0

    @property
    def stored_edges(self) -> int:
        return len(self.tail)

    @property
    def edges_aside(self) -> int:
        """How many are held besides `stored_edges`, which no answer is chosen from."""
        return 0

    @property
    def nbytes(self) -> int:
        return self.tail.nbytes

    def held_edges(self) -> list[Edges]:
        """Every array of edges. None overlaps another, so the caller may renumber each in place."""
        return [self.tail.edges]

    def counting_edges(self) -> list[Edges]:
        """Those of `held_edges` whose leaving can change an answer."""
        return self.held_edges()

    def held_vertices(self) -> list[Numbers]:
        """Likewise, every other array of vertex numbers."""
        return []

    def write(self, writer: Writer) -> None:
        writer.json({"room": self.room})
        writer.edges(self.tail.edges)

    def read(self, reader: Reader) -> None:
        """Take on the state that `write` saved."""
        self.room = reader.json()["room"]
        if self.room < 1:
            raise ValueError("a block has no room")
        self.tail = EdgeQueue(reader.edges())
