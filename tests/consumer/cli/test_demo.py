import re
import signal
import urllib.request

import pytest

from testkit.processes import Child
from testkit.waiting import PATIENCE, wait_until
from testkit.workers import SLIDEMATCH, environment, slidematch

LINE = re.compile(r"^(\w+): edges seen [\d,]+, pairs \d+, .* instances (\d+), stored edges", re.M)


@pytest.mark.slow
def test_the_demo_shows_a_sketch_for_each_airport_and_ends_by_itself():
    done = slidematch("demo", "--seconds", "2", "--metrics-port", "0")
    assert done.returncode == 0, done.stderr
    lines = LINE.findall(done.stdout)
    assert {airport for airport, _ in lines} == {"EWR", "JFK", "LGA"}
    assert int(lines[-1][1]) > 0
    assert re.search(r"^  JFK to [A-Z]{3}, [ \d,]+ miles: aircraft \w+", done.stdout, re.M)
    assert "\x1b" not in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_demo_serves_metrics_where_it_says_and_stops_cleanly(tmp_path, stop):
    hostile = environment({"SLIDEMATCH_WINDOW": "nonsense"})
    demo = Child([*SLIDEMATCH, "demo", "--metrics-port", "0"], tmp_path / "demo.log", hostile)
    try:
        wait_until(lambda: "JFK:" in demo.log or not demo.running, "a snapshot")
        address = re.search(r"http://\S+/metrics", demo.log)[0]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        gauge = b'slidematch_stored_edges{graph="JFK"}'
        wait_until(lambda: gauge in direct.open(address).read(), "the gauge")
        demo.send(stop)
        assert demo.wait(PATIENCE) == 0, demo.log
    finally:
        demo.kill()


@pytest.mark.slow
def test_the_dispatch_demo_closes_the_loop_and_stops_cleanly(tmp_path):
    def a_car_is_sent_again():
        cars = re.findall(r"^  (car-\d+) +drives", demo.log, re.M)
        return len(set(cars)) < len(cars) or not demo.running

    command = [*SLIDEMATCH, "demo", "dispatch", "--metrics-port", "0"]
    demo = Child(command, tmp_path / "demo.log", environment())
    try:
        wait_until(a_car_is_sent_again, "a car's second trip")
        demo.send(signal.SIGINT)
        assert demo.wait(PATIENCE) == 0, demo.log
    finally:
        demo.kill()
    assert demo.log.startswith("A simulated city")
    assert re.search(r"mean pickup \d+ s, first come first served \d+ s", demo.log)
    assert "WARNING" not in demo.log


def test_the_dispatch_demo_refuses_the_flags_of_the_flights():
    done = slidematch("demo", "dispatch", "--rate", "5")
    assert done.returncode == 2
    assert "--rate is for the flights" in done.stderr
