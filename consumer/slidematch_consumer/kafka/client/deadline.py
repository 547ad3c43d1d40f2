"""A time limit for client calls that do not keep to their own."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread

from confluent_kafka import KafkaError, KafkaException


def call_within(seconds: float, call: Callable[[], None]) -> None:
    """Raise what `call` raises, or KafkaException if it is late. Its client must then be dropped.

    In librdkafka 2.16, `send_offsets_to_transaction` ignores its timeout, and never returns once
    the group's coordinator has left the cluster's metadata. Such a call keeps its thread.
    """
    outcome: Future[None] = Future()

    def attempt() -> None:
        try:
            call()
        except BaseException as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    # An executor's threads would hold up the exit.
    Thread(target=attempt, name="transaction", daemon=True).start()
    if not wait([outcome], seconds).done:
        raise KafkaException(KafkaError(KafkaError._TIMED_OUT, f"no answer within {seconds:g} s"))
    outcome.result()
