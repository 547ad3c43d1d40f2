import json
from threading import Event, current_thread, main_thread

import pytest

from slidematch_consumer.kafka.client.lookups import wait_for
from slidematch_consumer.kafka.client.topics import Topics
from slidematch_consumer.kafka.partition.dead_letters import DeadLetterLog
from slidematch_consumer.kafka.partition.task import Context, Task
from slidematch_consumer.kafka.state.manifest import Fingerprint
from slidematch_consumer.kafka.worker.background_snapshots import BackgroundSnapshots
from slidematch_consumer.pipeline.publisher import Publisher
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings
from testkit.records import compact, record
from testkit.waiting import wait_until

GRAPH = (0, b"g")


class Scene:
    """A slow graph with one edge, whose solve has begun and ends when `finish` is called."""

    def __init__(self, monkeypatch):
        settings = RunSettings()
        shared = Router(settings, 1), Fingerprint.of(settings, 1), DeadLetterLog("-")
        self.context = Context(settings, Topics(1, max_record_bytes=10_000), *shared)
        self.task = Task(0, self.context)
        self.tasks = {0: self.task}
        self.background = BackgroundSnapshots(settings, self.tasks)
        self._may_end, snapshot = Event(), Publisher.snapshot

        def held_up(*arguments):
            assert current_thread() is main_thread() or self._may_end.wait(60)
            return snapshot(*arguments)

        monkeypatch.setattr(Publisher, "snapshot", held_up)
        self.send({"u": "a", "v": "b", "weight": 1})
        self.background.note(GRAPH, seconds=1)
        assert self.background.takes(GRAPH)
        self.background.tick()

    def send(self, value):
        self.task.process([record(b"g", value, self.task.offset)], [self.task.offset])

    def finish(self):
        self._may_end.set()
        wait_until(lambda: self.background.tick() or not self.background.is_solving, "the solve")
        self.task.settle()
        published = [json.loads(each.value) for each in self.task.pending.publications]
        return [(each["offset"], each["weight"]) for each in published]

    @property
    def is_journalled(self):
        return any(each.topic.endswith(".state") for each in self.task.pending.records)


@pytest.fixture
def scene(monkeypatch):
    return Scene(monkeypatch)


def test_a_graph_that_stood_still_is_published_and_journalled(scene):
    assert scene.task.pipeline.changed() == [b"g"]  # Or a crash now would lose its snapshot.
    assert scene.finish() == [(0, 1)]
    assert scene.is_journalled
    assert scene.task.pipeline.changed() == []


def test_a_checkpoint_during_the_solve_does_not_make_the_next_owner_publish_again(scene):
    scene.task.checkpoint()
    scene.finish()
    scene.task.checkpoint()
    state = compact(each for each in scene.task.pending.records if each.topic.endswith(".state"))
    restored = wait_for(Task(0, scene.context).checkpoints.load(state))
    assert (restored.graphs[b"g"].progress.changed, restored.journal) == (False, [])


def test_a_graph_that_moved_on_is_published_as_it_was_and_stays_changed(scene):
    scene.send({"u": "c", "v": "d", "weight": 2})
    assert scene.finish() == [(0, 1)]
    assert not scene.is_journalled
    assert scene.task.pipeline.changed() == [b"g"]


def test_an_answer_never_follows_a_newer_one(scene):
    scene.send({"u": "c", "v": "d", "weight": 2})
    scene.task.pipeline.snapshot([b"g"])
    assert scene.finish() == [(1, 3)]


def test_an_answer_never_follows_its_graphs_farewell(scene):
    scene.send(None)
    scene.send({"u": "c", "v": "d", "weight": 2})
    assert scene.finish() == [(1, 0)]


def test_an_answer_for_a_partition_that_has_gone_is_thrown_away(scene):
    scene.tasks.clear()
    assert scene.finish() == []


@pytest.mark.parametrize(
    "settings", [{"stability": 0.1}, {"emit": "changes"}, {"assign": True, "window": "1m"}]
)
def test_answers_that_depend_on_the_one_before_stay_on_the_polling_thread(settings):
    background = BackgroundSnapshots(RunSettings(**settings), {})
    background.note(GRAPH, seconds=1)
    assert not background.takes(GRAPH)
