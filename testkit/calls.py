"""Seeded streams of library calls, and other ways to make the same calls."""

import copy
import itertools
import random
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple


class Call(NamedTuple):
    method: str
    arguments: tuple[Any, ...] = ()
    id: Any = None
    """The keyword of a removal by id."""

    def on(self, target: Any) -> Any:
        keywords = {} if self.id is None else {"id": self.id}
        return getattr(target, self.method)(*self.arguments, **keywords)


def random_calls(
    seed: int, count: int, *, removals: bool = True, capacities: bool = False, timed: bool = False
) -> Iterator[Call]:
    """Few vertices and ids, so that pairs and ids repeat. Weights and times are exact in binary."""
    rng, now = random.Random(seed), 0.0
    for step in range(count):
        u, v = (rng.randrange(5) + step // 40 for _ in range(2))
        ends = tuple(f"v{end}" if end % 2 else end for end in (u, v))
        edge_id = rng.choice([None, step % 7, f"e{step % 11}", f"e{step % 11}"])
        now += rng.choices([0, 0.25, 1, 9], [40, 35, 24, 1])[0]
        kind = rng.random()
        if removals and kind < 0.04:
            yield Call("remove_edge", ends)
        elif removals and kind < 0.08:
            yield Call("remove_vertex", (ends[0], rng.choice("uv")))
        elif removals and kind < 0.2 and edge_id is not None:
            yield Call("remove_edge", id=edge_id)
        elif 0.2 < kind < 0.205:
            yield Call("clear")
        elif timed and kind > 0.95:
            yield Call("advance", (now + rng.choice([-1, 1, 3]),))
        else:
            weight, delay = rng.randint(-4, 12) / 4, rng.choices([0, 0.5, 12], [18, 1, 1])[0]
            capacity = rng.choice([None] * 5 + [0, 1, 2, 3]) if capacities else None
            yield Call("add", (*ends, weight, edge_id, now - delay, capacity))


def replay_differently(
    target: Any, calls: Sequence[Call], rng: random.Random, reads: Sequence[Callable[[Any], Any]]
) -> tuple[Any, list[Any]]:
    """Make the calls in random batches, between random reads, copies and restores.

    Returns the last restored target, and what each call returned.
    """
    returned = []
    for is_add, group in itertools.groupby(calls, lambda call: call.method == "add"):
        pending = list(group)
        while pending:
            size = rng.choice([1, 3, 1000]) if is_add else 1
            batch, pending = pending[:size], pending[size:]
            if is_add:
                columns = zip(*(call.arguments for call in batch), strict=True)
                # A sequence that is no list or tuple takes the way of long batches.
                late = target.extend(*map(rng.choice([list, _Column]), columns))
                returned += [position not in late for position in range(len(batch))]
            else:
                returned.append(batch[0].on(target))
            if rng.random() < 0.15:
                target = type(target).from_bytes(target.to_bytes())
            elif rng.random() < 0.1:
                original, target = target, copy.deepcopy(target)
                _disturb(original, calls)
            elif rng.random() < 0.3:
                rng.choice(reads)(target)
    return target, returned


def _disturb(original: Any, calls: Sequence[Call]) -> None:
    """Change and renumber what a copy was made of, which the copy must not notice."""
    for call in calls[-5:]:
        call.on(original)
    original.to_bytes()


class _Column(list[Any]):
    pass
