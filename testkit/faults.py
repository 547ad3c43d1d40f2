"""`slidematch` with faults that a test controls, so that the product needs no crash hooks.

`python -m testkit.faults FOLDER run ...` patches the process and calls the real `main`. Files in
FOLDER switch the faults on: see `Faults`.
"""

import json
import signal
import sys
import threading
import time
from contextlib import closing
from enum import StrEnum
from pathlib import Path
from typing import Any

import confluent_kafka

REPLAY_HELD = "fault: the replay is held"
SOLVE_HELD = "fault: the solve is held"
READ_ON = "fault: input was read during a held commit"
FAILED_MEANWHILE = "fault: an error during a held commit"


class Step(StrEnum):
    """The places in a commit where a trap can spring. What is written by then has reached Kafka."""

    BEFORE_RECORDS = "before-records"
    AMID_RECORDS = "amid-records"
    AFTER_RECORDS = "after-records"
    AFTER_OFFSETS = "after-offsets"
    AFTER_COMMIT = "after-commit"


class Faults:
    """The switches of the workers that were started with `launcher`."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self.launcher = (sys.executable, "-m", __spec__.name, str(folder))
        # While this exists, a restore that has begun to replay its input gets no further.
        self.hold_replay = folder / "hold-replay"
        # While this exists, a commit that has sprung a trap gets no further; heartbeats go on.
        self.hold_commit = folder / "hold-commit"
        # If these exist at the start, records bypass transactions, and restores replay nothing.
        self.no_transactions = folder / "no-transactions"
        self.no_replay = folder / "no-replay"
        # While this exists, the client says that it has rejoined the group as another member.
        self.new_member_id = folder / "new-member-id"
        # While this exists, a solve goes on and on, and reports progress as a long one does.
        self.hold_solve = folder / "hold-solve"
        # While this exists, input comes a few records at a time, so that a small backlog lasts.
        self.slow_input = folder / "slow-input"
        # If these exist when input is read during a held commit, a long solve or an error follows.
        self.solve_meanwhile = folder / "solve-meanwhile"
        self.fail_meanwhile = folder / "fail-meanwhile"
        self.trap = folder / "trap"

    def set_trap(self, signal_number: int, step: Step, key_prefix: str = "") -> None:
        """Have the next transaction with a record of such a key signal its process at `step`."""
        draft = self.trap.with_suffix(".draft")
        draft.write_text(json.dumps([signal_number, step, key_prefix]))
        draft.rename(self.trap)

    def has_sprung(self) -> bool:
        return not self.trap.exists()


def _trap_commits(faults: Faults) -> None:
    class TrappedProducer(confluent_kafka.Producer):
        def begin_transaction(self) -> None:
            trap = (0, None, "") if faults.has_sprung() else json.loads(faults.trap.read_text())
            self._signal, self._step, self._key_prefix = trap
            self._armed = False
            super().begin_transaction()

        def produce(self, topic: str, value: bytes, key: bytes, *more: Any, **named: Any) -> None:
            self._armed |= (key or b"").startswith(self._key_prefix.encode())
            self._reach(Step.BEFORE_RECORDS)
            super().produce(topic, value, key, *more, **named)
            self._reach(Step.AMID_RECORDS)

        def send_offsets_to_transaction(self, *arguments: Any) -> None:
            self._reach(Step.AFTER_RECORDS)
            super().send_offsets_to_transaction(*arguments)
            self._reach(Step.AFTER_OFFSETS)

        def commit_transaction(self) -> None:
            super().commit_transaction()
            self._reach(Step.AFTER_COMMIT)

        def _reach(self, step: Step) -> None:
            if self._armed and step == self._step:
                self._step = None
                self.flush()
                try:
                    faults.trap.unlink()
                except FileNotFoundError:
                    return  # Another worker was in the same step, and has sprung it.
                signal.raise_signal(self._signal)
                while faults.hold_commit.exists():
                    time.sleep(0.02)

    confluent_kafka.Producer = TrappedProducer


def _bypass_transactions() -> None:
    """Records are visible at once and offsets follow, as with an at-least-once consumer."""
    plain_producer = confluent_kafka.Producer

    class PlainWriter(plain_producer):
        def __init__(self, config: dict[str, Any]) -> None:
            super().__init__(config)
            self._plain = plain_producer({"bootstrap.servers": config["bootstrap.servers"]})

        def produce(self, *arguments: Any, **named: Any) -> None:
            self._plain.produce(*arguments, **named)
            self._plain.flush()

    confluent_kafka.Producer = PlainWriter


def _tamper_with_replay(faults: Faults) -> None:
    from slidematch_consumer.kafka.restore.range_reader import Scanner

    read, skip = Scanner.read, faults.no_replay.exists()

    def read_input(batches: Any) -> Any:
        with closing(batches):
            for records, offsets in batches:
                yield ([], []) if skip else (records, offsets)
                if records and faults.hold_replay.exists():
                    print(REPLAY_HELD, flush=True)
                    while faults.hold_replay.exists():
                        yield [], []

    def tampered(scanner: Scanner, topic: str, *place: Any) -> Any:
        batches = read(scanner, topic, *place)
        return batches if topic.endswith(".state") else read_input(batches)

    Scanner.read = tampered


def _act_as_a_long_solve(switch: Path) -> None:
    from slidematch.solvers.progress import report_progress

    while switch.exists():
        time.sleep(0.1)
        report_progress()


def _prolong_solves(faults: Faults) -> None:
    from slidematch import Matcher

    solve = Matcher.matching

    def prolonged(*arguments: Any, **named: Any) -> Any:
        if faults.hold_solve.exists():
            print(SOLVE_HELD, flush=True)
        _act_as_a_long_solve(faults.hold_solve)
        return solve(*arguments, **named)

    Matcher.matching = prolonged


def _slow_down_input(faults: Faults) -> None:
    from slidematch_consumer.errors import RunError
    from slidematch_consumer.kafka.client.batches import BatchSize

    learn = BatchSize.learn

    def slowly(size: BatchSize, records: int, seconds: float) -> None:
        if not faults.slow_input.exists():
            learn(size, records, seconds)
            return
        is_committing = any(thread.name == "commit" for thread in threading.enumerate())
        if records and is_committing and faults.hold_commit.exists() and faults.has_sprung():
            print(READ_ON, flush=True)
            if faults.fail_meanwhile.exists():
                raise RunError(FAILED_MEANWHILE)
            _act_as_a_long_solve(faults.solve_meanwhile)
        time.sleep(0.02)

    BatchSize.learn = slowly


def _rename_member(faults: Faults) -> None:
    class RenamedConsumer(confluent_kafka.Consumer):
        def memberid(self) -> str | None:
            return "another" if faults.new_member_id.exists() else super().memberid()

    confluent_kafka.Consumer = RenamedConsumer


def main() -> None:
    faults = Faults(Path(sys.argv.pop(1)))
    if faults.no_transactions.exists():
        _bypass_transactions()
    _trap_commits(faults)
    _rename_member(faults)
    _tamper_with_replay(faults)
    _prolong_solves(faults)
    _slow_down_input(faults)
    from slidematch_consumer.cli.main import main as real_main

    real_main()


if __name__ == "__main__":
    main()
