import json
import random
from datetime import timedelta

import pytest

from slidematch_consumer.events.model import Edge
from slidematch_consumer.pipeline.clock_decisions import (
    Decision,
    JournalReplay,
    advance_quiet,
    carry_out,
    drop_idle,
)
from slidematch_consumer.pipeline.pipeline import Pipeline
from slidematch_consumer.settings.commands import PipelineOptions

MINUTE = timedelta(minutes=1)


def state_of(pipeline):
    return {
        key: (graph.matcher.matching(), graph.progress.changed, graph.progress.published)
        for key, graph in pipeline.graphs.items()
    }


def with_one_edge():
    pipeline = Pipeline(PipelineOptions(window=MINUTE), 0)
    pipeline.process([b"g"], [Edge("a", "b", 1.0, timestamp=1000.0)], [0])
    pipeline.snapshot([b"g"])
    return pipeline, pipeline.graphs[b"g"].progress.active_at


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("options", [{}, {"emit": "changes"}, {"stability": 0.2, "every": 7}])
def test_replaying_the_journal_reaches_the_state_of_the_live_run(options, seed):
    options, rng = PipelineOptions(window=MINUTE, **options), random.Random(seed)
    live, records, journal = Pipeline(options, 0), [], []
    for offset in range(200):
        key = rng.choice([b"x", b"y"])
        edge = Edge(rng.choice("abcdef"), rng.choice("abcdef"), rng.uniform(1, 2), float(offset))
        records.append(([key], [edge], [offset]))
        live.process(*records[-1])
        if kind := rng.choices([None, "snapshot", "advance", "drop"], [70, 25, 4, 1])[0]:
            journal.append(Decision(kind, offset + 1, [key], [offset + 30.0]))
            carry_out(live, journal[-1])

    restored = Pipeline(options, 0)
    replay = JournalReplay(restored, journal, solve_all=options.stability > 0)
    for offset, record in enumerate(records):
        restored.process(*record)
        while replay.next_offset == offset + 1:
            replay.apply_next()
    assert state_of(restored) == state_of(live)


def test_a_graph_is_dropped_only_once_it_has_been_idle_for_the_timeout():
    pipeline, active_at = with_one_edge()
    assert drop_idle(pipeline, 1, active_at + 59, MINUTE).graphs == []
    assert drop_idle(pipeline, 1, active_at + 61, MINUTE).graphs == [b"g"]


def test_a_quiet_window_empties_by_the_time_elapsed_and_is_then_left_alone():
    pipeline, active_at = with_one_edge()
    carry_out(pipeline, advance_quiet(pipeline, 1, active_at + 59, MINUTE, step=1))
    assert pipeline.changed() == []
    carry_out(pipeline, advance_quiet(pipeline, 1, active_at + 61, MINUTE, step=1))
    pipeline.snapshot(pipeline.changed())
    assert json.loads(pipeline.take_output().publications[-1].value)["matching"] == []
    assert advance_quiet(pipeline, 1, active_at + 62, MINUTE, step=1).graphs == []
