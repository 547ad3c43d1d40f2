"""The log: one line an event, on stderr, with no secret and no control code in it."""

import json
import logging
import math
import sys
import time
from collections.abc import Hashable, Iterable
from datetime import UTC, datetime
from types import TracebackType

from slidematch_consumer.text import printable

# Silent unless asked for: what matters of it reaches the clients' error callbacks as well.
client_log = logging.getLogger("librdkafka")
client_log.setLevel(logging.CRITICAL + 1)

_secrets: set[str] = set()


def keep_secret(secrets: Iterable[str]) -> None:
    """Have `redact` hide these values from now on."""
    _secrets.update(filter(None, secrets))


def redact(text: str) -> str:
    """The text without any secret that a library may have quoted in it."""
    for secret in sorted(_secrets, key=len, reverse=True):
        text = text.replace(secret, "[redacted]")
    return text


def configure_logging(level: str = "info", as_json: bool = False) -> None:
    """Send the log to stderr. The Kafka client's own lines appear only at debug level."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for name in ("slidematch", "slidematch_consumer"):
        logging.getLogger(name).setLevel(level.upper())
    if level == "debug":
        client_log.setLevel(logging.DEBUG)
    # Left to Python, these two would reach stderr unredacted, and not as JSON.
    logging.captureWarnings(True)
    sys.excepthook = _log_crash


def report_failure(error: Exception) -> None:
    """Say why a command failed: in the log if it keeps one, else in a plain line."""
    if logging.getLogger().handlers:
        logging.getLogger(__package__).error("%s", error)
    else:
        print(f"error: {printable(redact(str(error)))}", file=sys.stderr)


def _log_crash(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    logging.getLogger(__package__).critical("unexpected failure", exc_info=(kind, error, trace))


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        moment = moment.replace("+00:00", "Z")
        message = redact(record.getMessage())
        traceback = redact(self.formatException(record.exc_info)) if record.exc_info else ""
        if not self._as_json:
            # The indent keeps text that a traceback quotes from passing for a line of the log.
            lines = [f"{moment} {record.levelname:<7} {message}", *traceback.splitlines()]
            return "\n    ".join(map(printable, lines))
        level = record.levelname.lower()
        event = {"time": moment, "level": level, "logger": record.name, "message": message}
        return json.dumps(event | {"traceback": traceback} if traceback else event)


class Throttle:
    """Lets each of a few kinds of log line through at most once in so many seconds."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._last: dict[Hashable, float] = {}

    def allows(self, kind: Hashable = None) -> bool:
        """Whether to write the line now."""
        now = time.monotonic()
        if now - self._last.get(kind, -math.inf) < self._seconds:
            return False
        self._last[kind] = now
        return True
