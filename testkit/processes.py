"""Child processes that cannot outlive their owner, and loopback ports for them."""

import atexit
import random
import socket
import subprocess
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

LOOPBACK = "127.0.0.1"

# The subshell waits on a pipe that closes when the owner ends, however it ends, and then kills the
# child's own process group. `exec` leaves the command with the shell's process id.
_TETHER = 'exec 3<&0; (read _ <&3; kill -KILL 0) & exec "$@" </dev/null 3<&-'

# Below the ephemeral range, where an outgoing connection could take a restarting server's port.
_PORTS = range(20_000, 32_000)
_reservations: deque[socket.socket] = deque()
_MAX_RESERVATIONS = 64


class Child:
    """A running command whose output, both streams, is appended to `log_path`."""

    def __init__(
        self, command: Sequence[str], log_path: Path, env: Mapping[str, str] | None = None
    ) -> None:
        self.log_path = log_path
        with log_path.open("ab") as log:
            self._process = subprocess.Popen(
                ["sh", "-c", _TETHER, "sh", *command],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=env,
                start_new_session=True,
            )
        self.pid = self._process.pid

    @property
    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def send(self, signal: int) -> None:
        self._process.send_signal(signal)

    def wait(self, timeout: float | None = None) -> int:
        """Wait for the end and return the exit status, which is -N after signal N."""
        status = self._process.wait(timeout)
        assert self._process.stdin is not None
        self._process.stdin.close()
        return status

    def kill(self) -> None:
        """SIGKILL the process, if it still runs, and wait for it to be gone."""
        self._process.kill()
        self.wait()


@atexit.register
def _end_reservations() -> None:
    while _reservations:
        _reservations.popleft().close()


def free_port() -> int:
    """A loopback TCP port that is unused, and that no concurrent test will be given."""
    while True:
        address = (LOOPBACK, random.SystemRandom().choice(_PORTS))
        # Holding the UDP port of the same number reserves it until its server has had time to bind.
        reservation = socket.socket(type=socket.SOCK_DGRAM)
        with suppress(OSError), socket.socket() as probe:
            reservation.bind(address)
            probe.bind(address)
            _reservations.append(reservation)
            if len(_reservations) > _MAX_RESERVATIONS:
                _reservations.popleft().close()
            return address[1]
        reservation.close()
