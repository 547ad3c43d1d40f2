"""Asks the leaders where the input ends, which is the only proof that it has been read."""

import time
from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import Future
from typing import Any, NamedTuple

from confluent_kafka import IsolationLevel, TopicPartition
from confluent_kafka.admin import AdminClient, OffsetSpec

from slidematch_consumer.kafka.client.leaders import Leaders
from slidematch_consumer.kafka.client.lookups import offset_in
from slidematch_consumer.kafka.partition.lag import Lag

_ROUTINE_SECONDS = 0.5
_RETRY_SECONDS = 0.2
_REQUEST_SECONDS = 2.0
# For so long after a proof is asked for, it is worth looking for it every other millisecond.
_EAGER_SECONDS = 0.1


class _Question(NamedTuple):
    answer: Future[Any]
    asked_at: float
    # The offset that had been reached by then.
    offset: int | None
    isolation: IsolationLevel


class InputEnds:
    """Keeps each of `lags` supplied with ends, without ever blocking."""

    def __init__(
        self, admin: AdminClient, leaders: Leaders, topic: str, lags: Mapping[int, Lag]
    ) -> None:
        self._admin = admin
        self._leaders = leaders
        self._topic = topic
        self._lags = lags
        self._open: dict[int, _Question] = {}
        self._not_before: dict[int, float] = {}
        # Partitions that got no further between two answers, though records wait.
        self._standing_still: set[int] = set()
        self._last_offsets: dict[int, int | None] = {}

    @property
    def proof_is_near(self) -> bool:
        """Whether a proof that was asked for is about to come."""
        recently = time.time() - _EAGER_SECONDS
        return any(lag.wanted > max(lag.read_until, recently) for lag in self._lags.values())

    def follow(self) -> None:
        """Pass on the answers that have come, and ask what is wanted or due."""
        for partition, question in list(self._open.items()):
            if question.answer.done():
                del self._open[partition]
                if lag := self._lags.get(partition):
                    self._take_answer(partition, lag, question)
        # One request to each leader, so that a frozen one holds up only its own partitions.
        requests: defaultdict[tuple[int, IsolationLevel], list[int]] = defaultdict(list)
        now = time.time()
        for partition, lag in self._lags.items():
            if partition in self._open or time.monotonic() < self._not_before.get(partition, 0):
                continue
            leader = self._leaders.of(partition)
            if partition in self._standing_still:
                self._standing_still.remove(partition)
                requests[leader, IsolationLevel.READ_COMMITTED].append(partition)
            elif lag.answered < lag.wanted or abs(now - lag.answered) >= _ROUTINE_SECONDS:
                # The last stable offset would hide commits behind another's open transaction.
                requests[leader, IsolationLevel.READ_UNCOMMITTED].append(partition)
        for (_, isolation), partitions in requests.items():
            self._ask(partitions, isolation)

    def _ask(self, partitions: list[int], isolation: IsolationLevel) -> None:
        asked_at = time.time()
        answers = self._admin.list_offsets(
            {TopicPartition(self._topic, each): OffsetSpec.latest() for each in partitions},
            isolation_level=isolation,
            request_timeout=_REQUEST_SECONDS,
        )
        for place, answer in answers.items():
            lag = self._lags[place.partition]
            self._open[place.partition] = _Question(answer, asked_at, lag.offset, isolation)
            if isolation == IsolationLevel.READ_UNCOMMITTED:
                lag.note_question()

    def _take_answer(self, partition: int, lag: Lag, question: _Question) -> None:
        end = offset_in(question.answer)
        if end is not None and question.isolation == IsolationLevel.READ_COMMITTED:
            lag.note_readable(end)
        elif end is None or end < (question.offset or 0):
            # A log that ends before what has been read from it is a deposed leader's.
            self._not_before[partition] = time.monotonic() + _RETRY_SECONDS
            self._leaders.refresh()
        else:
            lag.note_end(end, question.asked_at)
            if lag.records and lag.offset == self._last_offsets.get(partition):
                self._standing_still.add(partition)
            self._last_offsets[partition] = lag.offset
