"""A simulated city: cars that stand until they are sent, and riders who ask for one.

The streets are a square grid with no traffic. Riders arrive at random, and their trips start and
end anywhere. A seed fixes the riders and where the cars start, whoever dispatches them. Times are
seconds since the simulation began.
"""

import heapq
import random
from collections.abc import Iterator
from enum import Enum, auto
from itertools import count
from typing import NamedTuple

SIDE_KM = 6.0
SECONDS_PER_KM = 120.0
CARS = 300
# A rush hour: about as many as the fleet can carry.
RIDERS_A_MINUTE = 30.0
# No car is sent on a longer drive to its rider.
LONGEST_PICKUP = 360.0
# A rider who has not been given a car by then gives up.
PATIENCE = 300.0
# When each car's last trip ends. Like any other moment, the start finds most of them busy.
_FIRST_FREE = (-120.0, 600.0)

Place = tuple[float, float]


class Rider(NamedTuple):
    asked_at: float
    origin: Place
    destination: Place


class News(Enum):
    RIDER_ASKED = auto()
    RIDER_GAVE_UP = auto()
    CAR_FREE = auto()


class Outcome(NamedTuple):
    """Totals so far. A wait ends when a car is given, and the pickup is that car's drive."""

    served: int = 0
    gave_up: int = 0
    seconds_waited: float = 0.0
    seconds_to_pickup: float = 0.0

    @property
    def mean_wait(self) -> float:
        return self.seconds_waited / max(self.served, 1)

    @property
    def mean_pickup(self) -> float:
        return self.seconds_to_pickup / max(self.served, 1)

    @property
    def share_served(self) -> float:
        """Among the riders who are no longer waiting."""
        return self.served / max(self.served + self.gave_up, 1)


def drive(start: Place, end: Place) -> float:
    """The seconds from one place to another."""
    return (abs(start[0] - end[0]) + abs(start[1] - end[1])) * SECONDS_PER_KM


class City:
    """Tells its dispatcher the news, and moves the cars that it is told to."""

    def __init__(self, seed: int, riders_a_minute: float = RIDERS_A_MINUTE) -> None:
        self.now = 0.0
        self.outcome = Outcome()
        self.free_cars: dict[str, Place] = {}
        # The longest wait comes first.
        self.waiting: dict[str, Rider] = {}
        self._random = random.Random(seed)
        self._rate = riders_a_minute / 60
        self._order, self._riders = count(), count(1)
        self._agenda: list[tuple[float, int, News, str]] = []
        self._heading_for: dict[str, Place] = {}
        for number in range(1, CARS + 1):
            moment = max(self._random.uniform(*_FIRST_FREE), 0.0)
            self._free_at(moment, f"car-{number}", self._anywhere())
        self._plan_next_rider()

    def run_until(self, moment: float) -> Iterator[tuple[News, str]]:
        """What happens, and to whom. The city stands still while each item is dealt with."""
        while self._agenda[0][0] <= moment:
            self.now, _, news, name = heapq.heappop(self._agenda)
            if news is News.CAR_FREE:
                self.free_cars[name] = self._heading_for.pop(name)
            elif news is News.RIDER_ASKED:
                self.waiting[name] = Rider(self.now, self._anywhere(), self._anywhere())
                self._plan(self.now + PATIENCE, News.RIDER_GAVE_UP, name)
                self._plan_next_rider()
            elif self.waiting.pop(name, None):
                self.outcome = self.outcome._replace(gave_up=self.outcome.gave_up + 1)
            else:
                continue
            yield news, name
        self.now = moment

    def cars_near(self, rider: str) -> dict[str, float]:
        """The free cars that may be sent to a rider, with their pickup times."""
        return _within_reach(self.waiting[rider].origin, self.free_cars)

    def riders_near(self, car: str) -> dict[str, float]:
        """The riders that a free car may be sent to, longest wait first, with the pickup times."""
        origins = {name: rider.origin for name, rider in self.waiting.items()}
        return _within_reach(self.free_cars[car], origins)

    def send(self, car: str, name: str) -> None:
        """Send a free car. If its rider has just given up, it is free again at once."""
        place = self.free_cars.pop(car)
        if (rider := self.waiting.pop(name, None)) is None:
            self._free_at(self.now, car, place)
            return
        pickup = drive(place, rider.origin)
        trip = drive(rider.origin, rider.destination)
        self._free_at(self.now + pickup + trip, car, rider.destination)
        served, gave_up, waited, driven = self.outcome
        self.outcome = Outcome(
            served + 1, gave_up, waited + (self.now - rider.asked_at), driven + pickup
        )

    def _anywhere(self) -> Place:
        return self._random.uniform(0, SIDE_KM), self._random.uniform(0, SIDE_KM)

    def _free_at(self, moment: float, car: str, place: Place) -> None:
        self._heading_for[car] = place
        self._plan(moment, News.CAR_FREE, car)

    def _plan_next_rider(self) -> None:
        moment = self.now + self._random.expovariate(self._rate)
        self._plan(moment, News.RIDER_ASKED, f"rider-{next(self._riders)}")

    def _plan(self, moment: float, news: News, name: str) -> None:
        heapq.heappush(self._agenda, (moment, next(self._order), news, name))


def _within_reach(place: Place, others: dict[str, Place]) -> dict[str, float]:
    drives = ((name, drive(place, other)) for name, other in others.items())
    return {name: seconds for name, seconds in drives if seconds <= LONGEST_PICKUP}
