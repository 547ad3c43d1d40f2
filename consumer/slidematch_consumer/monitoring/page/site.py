"""Puts the page together: its files, its JSON and the thread that keeps its history."""

from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from importlib.resources import files
from threading import Event, Thread

from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.monitoring.page import history
from slidematch_consumer.monitoring.page.api import Api
from slidematch_consumer.monitoring.page.pacing import Budget
from slidematch_consumer.settings.commands import PipelineOptions
from slidematch_consumer.settings.options import MonitoringOptions

# The last two rules make the browser refuse any attempt to turn text into markup.
CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_CONTENT_TYPES = {
    "html": "text/html; charset=utf-8",
    "css": "text/css; charset=utf-8",
    "js": "text/javascript; charset=utf-8",
    "svg": "image/svg+xml",
}


class Site:
    """The routes `/`, `/static/…` and `/api/…`."""

    def __init__(self, monitor: Monitor, options: MonitoringOptions) -> None:
        self._history = history.History(monitor)
        self._budget = Budget()
        self._serve_graphs = options.serve_graphs
        matching = options if isinstance(options, PipelineOptions) else PipelineOptions()
        self._api = Api(monitor, self._history, self._budget, matching, options.serve_graphs)
        # Read once, so that no request's path ever reaches the file system.
        self._files = {
            f"/static/{file.name}".encode(): (content_type, file.read_bytes())
            for file in (files(__package__) / "static").iterdir()
            if (content_type := _CONTENT_TYPES.get(file.name.rpartition(".")[2]))
        }
        self._files[b"/"] = self._files.pop(b"/static/index.html")

    def answer(self, path: bytes, query_string: str) -> tuple[HTTPStatus, str, bytes] | None:
        """The status, content type and body, or None if the path is not the page's."""
        if path in self._files:
            return HTTPStatus.OK, *self._files[path]
        if path.startswith(b"/api/"):
            status, body = self._api.answer(path.removeprefix(b"/api/"), query_string)
            return status, "application/json", body
        return None

    @contextmanager
    def keeping_history(self) -> Iterator[None]:
        """Sample on a thread until the block ends."""
        stopping = Event()
        Thread(target=self._sample, args=(stopping,), name="history", daemon=True).start()
        try:
            yield
        finally:
            stopping.set()

    def _sample(self, stopping: Event) -> None:
        while True:
            with self._budget.spending():
                self._history.sample_worker()
                if self._serve_graphs:
                    self._history.sample_graphs()
            if stopping.wait(history.STEP_SECONDS + self._budget.seconds_until_free()):
                return
