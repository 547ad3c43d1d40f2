import io

from msgspec.structs import replace
from rich.console import Console

from slidematch_consumer.cli.demo_views import DispatchView, FlightsView
from slidematch_consumer.demo.city import Outcome
from slidematch_consumer.demo.rush_hour import RushHour, Score
from slidematch_consumer.pipeline.snapshot_schema import Pair, Snapshot, Waited

SNAPSHOT = Snapshot(1, "g", 12000, 0, 8, "histogram", 3.5, 2.0, 3.0, 4, 900, 1, 1)


def picture(view):
    console = Console(file=io.StringIO(), width=80)
    console.print(view.picture(24))
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_the_flights_name_the_heaviest_pair_that_changed():
    def change(*pairs):
        matching = [Pair(*pair, 1, None) for pair in pairs]
        return view.add(b"JFK", replace(SNAPSHOT, matching=matching)).splitlines()[1:]

    view, hawaii = FlightsView(), ("N1", "HNL", 4983)
    assert change(("N2", "BOS", 187), hawaii) == ["  JFK to HNL, 4,983 miles: aircraft N1"]
    assert change(("N2", "BOS", 187), hawaii) == []
    assert change(("N3", "BOS", 187), hawaii) == [
        "  JFK to BOS,   187 miles: aircraft N3 replaces N2"
    ]
    assert picture(view)[-1] == "JFK to BOS, 187 miles: aircraft N3 replaces N2"


def test_the_city_is_shown_beside_its_twin_in_simulated_seconds():
    view = DispatchView(rush_hour := RushHour())
    rush_hour.score = Score(600, Outcome(10, 1, 50, 900), Outcome(8, 2, 16, 960))
    pair = Pair("car-1", "rider-2", 75.0, 1, None, 0.0, Waited(3.0, 0.2))
    text = view.add(b"city", replace(SNAPSHOT, final=True, matching=[pair]))
    assert "mean pickup 90 s, first come first served 120 s" in text
    assert {
        "slidematch --assign 90 s 5 s 10 1",
        "first come first served 120 s 2 s 8 2",
        "car-1 drives 75 s to rider-2, who has waited 12 s",
    } <= set(picture(view))
