"""All that a matcher holds: counters, ids and the strategy. Its input has been checked."""

import math
from functools import cache, lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from slidematch.answers import choose_edges, describe
from slidematch.batches import Batch
from slidematch.checkpoint import Reader, Writer
from slidematch.checks import NO_CAPACITY
from slidematch.edges import EDGE, NO_EDGES, Edges, pack_edge
from slidematch.errors import CheckpointError
from slidematch.kernels.ingest import drop_useless, fill_edges, find_distinct, renumber
from slidematch.kernels.repeats import drop_superseded, drop_superseded_among_few, find_suspects
from slidematch.limits import MAX_WINDOW
from slidematch.names import Names
from slidematch.results import EdgeId, Matching, Stats, Vertex
from slidematch.settings import Settings, check_mix
from slidematch.strategies import STRATEGIES
from slidematch.strategies.aside import CAPACITIES, NONE_POWERLESS
from slidematch.strategies.auto import Auto
from slidematch.strategies.full import Full

SPARE_NAMES = 256
_PENDING_BYTES = 512 * EDGE.itemsize
_OBJECT_BYTES = 800  # The small objects that make up a matcher.


@cache
def _load_kernels() -> None:
    """Compile before edges are on their way, since that is when Ctrl-C is likely to come."""
    drop_useless(NO_EDGES, 0.0, 0.0)
    renumber(np.empty(0, np.int32), 0, 1)
    suspects, keys = find_suspects(NO_EDGES, 0)
    drop_superseded(NO_EDGES, suspects, find_distinct(keys)[1], False, 0.0, NONE_POWERLESS)
    drop_superseded_among_few(NO_EDGES, 0, False, 0.0)


@lru_cache(maxsize=64)
def _shared(settings: Settings) -> tuple[Settings, tuple[float, float]]:
    """One copy for all like graphs, and the scores to exceed to be of use, and to be matched."""
    return settings, (
        settings.sign_floor() if settings.repeats == "heaviest" else -math.inf,
        settings.floor() if settings.repeats != "sum" else -math.inf,
    )


class State:
    """One graph's stream so far. Only `matching` changes what a later read returns."""

    __slots__ = (
        "_floors",
        "_names_at_sweep",
        "_pending",
        "_stated",
        "_stored_at_sweep",
        "_unmatchable",
        "clock",
        "edges_seen",
        "names",
        "previous",
        "strategy",
    )

    owner: ClassVar[str] = "Matcher"
    """The class whose checkpoints this writes."""

    def __init__(self, settings: Settings) -> None:
        settings, self._floors = _shared(settings)
        stays_full = settings.algorithm == "auto" and settings.needs_whole_window()
        self.strategy = STRATEGIES["full" if stays_full else settings.algorithm](settings)
        self.names = Names([(), ()] if settings.bipartite else [()])
        self.edges_seen = self._unmatchable = 0
        self.clock: int | None = None
        """In microseconds; a count window has none."""
        self.previous = NO_EDGES
        """The last answer, under stability."""
        self._pending = bytearray()  # Edges wait here, to share the cost of array calls.
        self._stated = bytearray()  # Those among them with a capacity, in place of the weight.
        self._names_at_sweep = self._stored_at_sweep = 0

    @property
    def settings(self) -> Settings:
        return self.strategy.settings

    @property
    def given_settings(self) -> Settings:
        """As the caller gave them, where those of the window differ."""
        return self.settings

    @property
    def edges_flushed(self) -> int:
        """The `seq` of the last edge that has been passed on to the strategy."""
        return self.edges_seen - len(self._pending) // EDGE.itemsize

    def add(
        self,
        u: Vertex,
        v: Vertex,
        weight: float,
        edge_id: EdgeId | None,
        time: int | None,
        capacity: int,
    ) -> bool:
        """Take one edge, unless it is late."""
        stamp = seq = self.edges_seen + 1
        if time is not None:
            stamp = time if self.clock is None else max(time, self.clock)
            if time <= stamp - self.strategy.settings.span:
                return False
            self.clock = stamp
        self.edges_seen = seq
        names = self.names
        if edge_id is not None:
            names.add_id(seq, edge_id)
        us, vs = names.u.table, names.v.table
        tail, head = (us[u], vs[v]) if us and vs else names.number_ends(u, v)
        self._pending += pack_edge(tail, head, weight, seq, stamp)
        if capacity != NO_CAPACITY:
            self._stated += pack_edge(tail, head, capacity, seq, stamp)
        if len(self._pending) >= _PENDING_BYTES:
            self.flush()
            self.sweep_if_due()
        return True

    def extend(self, batch: Batch) -> None:
        """Take edges of which none is late."""
        first_seq = self.edges_seen + 1
        ends = self.names.u.number_all(batch.us), self.names.v.number_all(batch.vs)
        # No name holds a view of these, since a bytearray that has one cannot grow.
        records = bytearray(len(batch.us) * EDGE.itemsize)
        fill_edges(np.frombuffer(records, EDGE), *ends, batch.weights, batch.clocks, first_seq)
        if batch.ids:
            self.names.add_ids(first_seq, batch.ids)
        if len(batch.capacities):
            is_stated = batch.capacities != NO_CAPACITY
            stated = np.frombuffer(records, EDGE).compress(is_stated)
            stated["weight"] = batch.capacities.compress(is_stated)
            self._stated += stated.tobytes()
        self._pending = self._pending + records if self._pending else records
        self.edges_seen += len(batch.us)
        if len(batch.clocks):
            self.clock = batch.clocks.item(-1)
        if len(self._pending) >= _PENDING_BYTES:
            self.flush()
            self.sweep_if_due()

    def advance(self, time: int) -> bool:
        """Move the clock forward, and say whether an edge that counted left the window."""
        if self.clock is not None and time <= self.clock:
            return False
        self.settle()
        old, new = self.horizon(), time - self.settings.span
        stamps = (edges["stamp"] for edges in [*self.strategy.counting_edges(), self.previous])
        left = any(((held > old) & (held <= new)).any() for held in stamps if len(held))
        self.clock = time
        self.settle()
        self.sweep_if_due()
        return left

    def is_full(self, incoming: int) -> bool:
        """Whether so many more edges would be more than vertex numbers can serve."""
        for tidy in self.flush, self.settle:
            tidy()
            if self.strategy.stored_edges + self.strategy.edges_aside + incoming <= MAX_WINDOW:
                return False
        return True

    def allow_capacities(self) -> None:
        """Get ready for the first edge that states a capacity. Raises ValueError if none may."""
        check_mix(self.settings._replace(capacity=1))
        self.settle()
        if not isinstance(self.strategy, Full):
            raise ValueError(
                f"auto has changed to {self.strategy.name}, a sketch, which can prove nothing with "
                "a capacity: set capacity from the start, so that auto stays with full"
            )
        # As after a first removal, `auto` must not become a sketch now.
        self.strategy.settings = self.settings._replace(capacity=1, removals=True)

    def flush(self) -> None:
        if self._pending:
            _load_kernels()
            edges, self._pending = np.frombuffer(self._pending, EDGE), bytearray()
            stated = NO_EDGES
            if self._stated:
                stated, self._stated = np.frombuffer(self._stated, EDGE), bytearray()
            if self.settings.minimize:
                edges["weight"] = self.settings.score(edges["weight"])
            self.strategy.vertex_limit = self.names.vertex_limit
            self._store(edges, stated)

    def settle(self) -> None:
        """Finish all work that was put off. No later answer depends on when this is called."""
        self.flush()
        if self.edges_seen:  # Until then a duration window may have no clock.
            self.strategy.expire(self.horizon())
        self.strategy.settle()

    def settle_ids(self) -> None:
        """Finish only the work that decides which ids are on held edges."""
        self.flush()
        if not isinstance(self.strategy, Full) or self.strategy.may_drop_ids:
            self.settle()
        window = self.strategy
        # A copy that is superseded by one with no id is gone for good, but only a sweep drops it.
        if isinstance(window, Full) and not self.names.all_have_ids(
            window.held_edges, self.edges_seen
        ):
            self._sweep(canonical=False)

    def matching(self, remember: bool) -> Matching:
        """Solve the window. Under stability, the next answer follows one that is remembered."""
        self.settle()
        self.sweep_if_due()
        strategy, settings = self.strategy, self.strategy.settings
        answer = strategy.solve(self.previous)
        edges = choose_edges(answer, self.previous, settings.stability)
        if settings.stability and remember:
            self.previous = edges
        guarantee = settings.widen(strategy.guarantee)
        return describe(edges, self.names, settings, answer.upper_bound, guarantee, strategy.name)

    def stats(self) -> Stats:
        self.settle()
        self.sweep_if_due()
        strategy, settings = self.strategy, self.settings
        stored = strategy.stored_edges
        return Stats(
            self.edges_seen,
            strategy.instance_count,
            stored,
            _OBJECT_BYTES + strategy.nbytes + self.names.nbytes + self.previous.nbytes,
            self._unmatchable,
            settings.algorithm == "auto" and stored > settings.max_stored_edges,
            strategy.name,
        )

    def write(self, writer: Writer) -> None:
        self._sweep(canonical=True)
        writer.json(self._header())
        self.names.write(writer)
        writer.edges(self.previous)
        self.strategy.write(writer)

    @classmethod
    def read(cls, reader: Reader) -> Self:
        saved = reader.json()
        if (owner := saved.get("class", "Matcher")) != cls.owner:
            raise CheckpointError(f"the checkpoint is a {owner}'s: use {owner}.from_bytes")
        state = cls._from_header(saved)
        state.edges_seen, state.clock = saved["edges_seen"], saved["clock"]
        state._unmatchable = saved["unmatchable_edges"]
        state.names = Names.read(reader)
        state.previous = reader.edges()
        state.strategy = STRATEGIES[saved["strategy"]](state.strategy.settings)
        state.strategy.read(reader)
        state._note_sweep()
        return state

    def sweep_if_due(self) -> None:
        """Free unused ids once enough may have gathered to pay for a pass over all that is held."""
        aside = self.strategy.edges_aside
        stored, names = self.strategy.stored_edges + aside, len(self.names) + aside
        grown = names > 2 * self._names_at_sweep + stored // 4 + SPARE_NAMES
        if grown or 2 * stored < self._stored_at_sweep or names > 8 * stored + self._names_at_sweep:
            self._sweep(canonical=False)

    def _header(self) -> dict[str, Any]:
        return {
            "class": self.owner,
            "settings": self.settings._asdict(),
            "strategy": "auto" if isinstance(self.strategy, Auto) else self.strategy.name,
            "edges_seen": self.edges_seen,
            "unmatchable_edges": self._unmatchable,
            "clock": self.clock,
        }

    @classmethod
    def _from_header(cls, saved: dict[str, Any]) -> Self:
        return cls(Settings(**saved["settings"]))

    def _store(self, edges: Edges, stated: Edges) -> None:
        """Pass on the edges that are of use, and the capacities that any of them stated."""
        size, unmatchable = drop_useless(edges, *self._floors)
        self._unmatchable += unmatchable
        edges, strategy, settings = edges[:size], self.strategy, self.strategy.settings
        if isinstance(strategy, Full):
            strategy.no_ids = not self.names.has_ids
            strategy.set_aside(CAPACITIES, stated)
        # Under the other repeats, a copy below the threshold still changes its pair's weight.
        if unmatchable and settings.threshold is not None and settings.repeats == "heaviest":
            is_allowed = edges["weight"] > settings.floor()
            strategy.reject(edges.compress(~is_allowed))
            edges = edges.compress(is_allowed)
        self.strategy = strategy.feed(edges)

    def horizon(self) -> int:
        """The newest stamp that has left the window."""
        now = self.edges_seen if self.clock is None else self.clock
        return now - self.strategy.settings.span

    def _sweep(self, canonical: bool) -> None:
        self.settle()
        strategy = self.strategy
        if isinstance(strategy, Full) and strategy.aside:
            strategy.thin_aside(self.names.ids_of)
        held = [*strategy.held_edges(), self.previous]
        self.names.sweep(held, strategy.held_vertices(), canonical)
        self._note_sweep()

    def _note_sweep(self) -> None:
        self.strategy.vertex_limit = self.names.vertex_limit
        aside = self.strategy.edges_aside
        self._names_at_sweep = len(self.names) + aside
        self._stored_at_sweep = self.strategy.stored_edges + aside
