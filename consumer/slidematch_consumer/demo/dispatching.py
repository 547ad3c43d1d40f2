"""Ways to dispatch the simulated city's cars: one at a time, or through rounds."""

from collections.abc import Iterator

from slidematch_consumer.demo.city import City, News
from slidematch_consumer.events.model import Edge, Release, Removal


def serve_at_once(city: City, until: float, *, in_turn: bool = True) -> None:
    """First come first served: a rider gets the nearest free car, with no delay at all.

    A car that comes free goes to the rider in reach who has waited longest or, if not `in_turn`,
    to the nearest one.
    """
    for news, name in city.run_until(until):
        if news is News.RIDER_ASKED and (cars := city.cars_near(name)):
            city.send(min(cars, key=cars.__getitem__), name)
        elif news is News.CAR_FREE and (riders := city.riders_near(name)):
            city.send(name, next(iter(riders)) if in_turn else min(riders, key=riders.__getitem__))


class Scorer:
    """The city's side of the loop: it reports candidates, and sends the cars that rounds name.

    A car is a `u`, a rider is a `v`, and the weight is the pickup time in seconds.
    """

    def __init__(self, city: City) -> None:
        self.city = city
        self._held_by: dict[str, int] = {}

    def events_until(self, moment: float) -> Iterator[Edge | Removal | Release]:
        """Run the city on, and word its news as events."""
        for news, name in self.city.run_until(moment):
            if news is News.RIDER_GAVE_UP:
                yield Removal(v=name)
            elif news is News.RIDER_ASKED:
                yield from (Edge(car, name, s) for car, s in self.city.cars_near(name).items())
            else:
                # The release goes first: an edge that names a taken car never counts.
                if name in self._held_by:
                    yield Release(u=name, seq=self._held_by.pop(name))
                yield from (Edge(name, v, s) for v, s in self.city.riders_near(name).items())

    def assigned(self, car: str, rider: str, seq: int) -> None:
        """Act on a pair of a round."""
        self._held_by[car] = seq
        self.city.send(car, rider)
