"""Rounds against first come first served, on the simulated city of `slidematch demo dispatch`.

Every way of dispatching gets the same riders and the same starting places for each seed. Rounds
come from `Dispatcher`, on the city's own clock, so the figures do not depend on the machine.
"""

import statistics
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from functools import partial
from operator import sub

from benchmarks.measuring import is_quick, print_table
from slidematch import Dispatcher
from slidematch_consumer.demo.city import CARS, PATIENCE, RIDERS_A_MINUTE, City, Outcome
from slidematch_consumer.demo.dispatching import Scorer, serve_at_once
from slidematch_consumer.events.model import Edge, Release

# Runs a city on to a given time.
Run = Callable[[float], None]

DEMANDS = {"Quiet": 22.0, "Busy": RIDERS_A_MINUTE, "Overloaded": 36.0}
ROUND_SECONDS = (5, 15, 30, 60)
SETTLING_SECONDS = 1800


def in_rounds(city: City, seconds: int) -> Run:
    scorer = Scorer(city)
    window = timedelta(seconds=2 * PATIENCE)
    dispatcher = Dispatcher(window, bipartite=True, minimize=True, hold=timedelta(hours=1))

    def run(until: float) -> None:
        while city.now < until:
            for event in scorer.events_until(city.now + seconds):
                if isinstance(event, Edge):
                    dispatcher.add(event.u, event.v, event.weight, timestamp=city.now)
                elif isinstance(event, Release):
                    dispatcher.release(event.u, "u", event.seq)
                else:
                    dispatcher.remove_vertex(event.v, "v")
            dispatcher.advance(city.now)
            for pair in dispatcher.assign().edges:
                scorer.assigned(pair.u, pair.v, pair.seq)

    return run


WAYS: dict[str, Callable[[City], Run]] = {
    "first come first served": lambda city: partial(serve_at_once, city),
    "nearest first": lambda city: partial(serve_at_once, city, in_turn=False),
    **{f"rounds of {each} s": partial(in_rounds, seconds=each) for each in ROUND_SECONDS},
}


def simulate(way: Callable[[City], Run], demand: float, seed: int, seconds: float) -> Outcome:
    """What happens in so many seconds, once the city has settled."""
    city = City(seed, demand)
    run = way(city)
    run(SETTLING_SECONDS)
    before = city.outcome
    run(SETTLING_SECONDS + seconds)
    return Outcome(*map(sub, city.outcome, before))


def over_seeds(values: Sequence[float], digits: int = 0) -> str:
    mean, least, most = statistics.mean(values), min(values), max(values)
    return f"{mean:.{digits}f} ({least:.{digits}f}–{most:.{digits}f})"


def rows(demand: float, seeds: range, seconds: float) -> Iterator[list[str]]:
    for name, way in WAYS.items():
        outcomes = [simulate(way, demand, seed, seconds) for seed in seeds]
        yield [
            name,
            over_seeds([each.mean_pickup for each in outcomes]),
            over_seeds([each.mean_wait for each in outcomes]),
            over_seeds([each.mean_pickup + each.mean_wait for each in outcomes]),
            over_seeds([100 * each.share_served for each in outcomes], digits=1),
        ]


def main() -> None:
    seeds, seconds = (range(1), 600) if is_quick(__doc__) else (range(5), 3600)
    for name, demand in DEMANDS.items():
        print_table(
            f"{name}: {demand:g} riders a minute for {CARS} cars, simulated; "
            f"mean (least–most) of {len(seeds)} seeds",
            ["dispatch", "mean pickup, s", "mean wait, s", "both, s", "served, %"],
            rows(demand, seeds, seconds),
        )


if __name__ == "__main__":
    main()
