from datetime import timedelta

import pytest

from slidematch import Dispatcher
from slidematch_consumer.demo.city import CARS, LONGEST_PICKUP, PATIENCE, City, News, drive
from slidematch_consumer.demo.dispatching import Scorer, serve_at_once
from slidematch_consumer.events.model import Edge, Release, Removal


class WatchedCity(City):
    """Notes who asked, and what the dispatcher could have chosen at each `send`."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.riders, self.sent = {}, []

    def run_until(self, moment):
        for news, name in super().run_until(moment):
            if news is News.RIDER_ASKED:
                self.riders[name] = self.waiting[name]
            yield news, name

    def send(self, car, name):
        self.sent.append((car, name, self.now, dict(self.free_cars), dict(self.waiting)))
        super().send(car, name)


def test_a_seed_gives_the_same_riders_whoever_dispatches():
    served, ignored, other = WatchedCity(1), WatchedCity(1), WatchedCity(2)
    serve_at_once(served, 1200)
    serve_at_once(other, 1200)
    list(ignored.run_until(1200))
    assert served.riders == ignored.riders != other.riders
    assert len(served.riders) == pytest.approx(600, rel=0.15)
    assert len(ignored.free_cars) == CARS
    assert ignored.outcome.gave_up == sum(
        rider.asked_at <= 1200 - PATIENCE for rider in ignored.riders.values()
    )


@pytest.mark.parametrize("in_turn", [True, False])
def test_serving_at_once_takes_the_nearest_car_and_accounts_for_everyone(in_turn):
    city = WatchedCity(1, 45)
    serve_at_once(city, 1500, in_turn=in_turn)
    busy_until, pickups, waits = {}, [], []
    for car, name, now, cars, riders in city.sent:
        rider = riders[name]
        pickup = drive(cars[car], rider.origin)
        assert pickup == min(drive(place, rider.origin) for place in cars.values())
        reach = [
            each for each in riders.values() if drive(cars[car], each.origin) <= LONGEST_PICKUP
        ]
        assert rider == (
            min(reach) if in_turn else min(reach, key=lambda each: drive(cars[car], each.origin))
        )
        assert now >= busy_until.get(car, 0)
        busy_until[car] = now + pickup + drive(rider.origin, rider.destination)
        pickups.append(pickup)
        waits.append(now - rider.asked_at)
    outcome = city.outcome
    assert outcome.gave_up > 0
    assert outcome.served + outcome.gave_up + len(city.waiting) == len(city.riders)
    assert outcome.mean_pickup == pytest.approx(sum(pickups) / len(pickups))
    assert outcome.mean_wait == pytest.approx(sum(waits) / len(waits))


def test_a_car_whose_rider_gave_up_while_the_round_travelled_is_released():
    scorer = Scorer(City(1))
    edge = next(event for event in list(scorer.events_until(60)) if isinstance(event, Edge))
    assert Removal(v=edge.v) in list(scorer.events_until(60 + PATIENCE))
    scorer.assigned(edge.u, edge.v, 7)
    release, *offers = scorer.events_until(scorer.city.now)
    assert release == Release(u=edge.u, seq=7)
    assert {offer.u for offer in offers} == {edge.u}
    assert scorer.city.outcome.served == 0


@pytest.mark.slow
def test_after_each_round_no_free_car_is_in_reach_of_a_waiting_rider():
    scorer = Scorer(city := City(1, 36))
    rounds = Dispatcher(timedelta(seconds=2 * PATIENCE), bipartite=True, hold="forever")
    for now in range(15, 2400, 15):
        for event in scorer.events_until(now):
            if isinstance(event, Edge):
                rounds.add(event.u, event.v, event.weight, timestamp=now)
            elif isinstance(event, Release):
                assert rounds.release(event.u, "u", event.seq)
            else:
                rounds.remove_vertex(event.v, "v")
        for pair in rounds.assign().edges:
            assert pair.weight == city.cars_near(pair.v)[pair.u]
            scorer.assigned(pair.u, pair.v, pair.seq)
        assert not any(map(city.cars_near, city.waiting))
    assert city.outcome.served > 2 * CARS
