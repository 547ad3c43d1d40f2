"""`slidematch run` as real processes."""

import os
import re
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self, TypeVar

import psutil

from testkit.processes import LOOPBACK, Child, free_port
from testkit.topics import Topics
from testkit.waiting import PATIENCE, wait_until

T = TypeVar("T")

SLIDEMATCH = (str(Path(sys.executable).with_name("slidematch")),)
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def environment(extra: Mapping[str, str] | None = None) -> dict[str, str]:
    """This process's environment without the developer's own slidematch settings."""
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("SLIDEMATCH_")}
    return inherited | dict(extra or {})


def slidematch(*arguments: str, stdin: str = "") -> subprocess.CompletedProcess[str]:
    """Run a command that ends by itself."""
    return subprocess.run(
        [*SLIDEMATCH, *arguments],
        input=stdin,
        capture_output=True,
        text=True,
        env=environment(),
        timeout=PATIENCE,
    )


class Worker(Child):
    def __init__(self, command: Sequence[str], log_path: Path, env: Mapping[str, str]) -> None:
        self.port = free_port()
        super().__init__([*command, "--metrics-port", str(self.port)], log_path, env)

    @property
    def threads(self) -> int:
        """How many threads the process has, the Kafka clients' own among them."""
        return psutil.Process(self.pid).num_threads()

    @property
    def partitions(self) -> int:
        """How many partitions the worker says that it answers for."""
        return self.get("/metrics")[1].count("slidematch_lag_records{")

    def get(self, path: str) -> tuple[int, str]:
        """The status and body of an HTTP request to the worker; 0 while nothing listens."""
        try:
            with _DIRECT.open(f"http://{LOOPBACK}:{self.port}{path}", timeout=PATIENCE) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def metric(self, name: str) -> float:
        """The sum of a metric's series, of which there must be one."""
        values = re.findall(rf"^{name}(?:{{.*}})? (\S+)$", self.get("/metrics")[1], re.M)
        assert values, f"no series of {name}"
        return sum(map(float, values))

    def wait_until(self, condition: Callable[[], T | None], what: str) -> T:
        """Like `wait_until`, but fails at once if the worker ends first."""

        def checked() -> T | None:
            running = self.running
            value = condition()
            assert value or running, f"the worker ended before {what}:\n{self.log}"
            return value

        return wait_until(checked, what)

    def wait_ready(self) -> None:
        self.wait_until(lambda: self.get("/readyz")[0] == 200, "being ready")

    def stop(self) -> None:
        """SIGTERM the worker, which must end cleanly."""
        self.send(signal.SIGTERM)
        assert self.wait(PATIENCE) == 0, self.log


class Workers:
    """Starts the workers of one group, and kills those that are left when its block ends."""

    def __init__(self, topics: Topics, log_folder: Path) -> None:
        self.topics = topics
        self.started: list[Worker] = []
        self._log_folder = log_folder

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self.started:
            worker.kill()

    @property
    def connection(self) -> list[str]:
        """The flags that name the broker, the group and its topics."""
        return [
            *("--bootstrap-servers", self.topics.broker.bootstrap),
            *("--group-id", self.topics.group),
            *("--input-topic", self.topics.input.name),
            *("--output-topic", self.topics.output.name),
        ]

    def start(
        self,
        *flags: str,
        env: Mapping[str, str] | None = None,
        launcher: Sequence[str] = SLIDEMATCH,
    ) -> Worker:
        """Start `slidematch run`. A flag that is given again here overrides `connection`."""
        log_path = self._log_folder / f"worker-{len(self.started)}.log"
        worker = Worker([*launcher, "run", *self.connection, *flags], log_path, environment(env))
        self.started.append(worker)
        return worker
