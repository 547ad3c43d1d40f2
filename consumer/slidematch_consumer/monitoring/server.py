"""Serves the page, `/metrics`, `/healthz`, `/readyz` and `/graphs/<id>`."""

import logging
import socket
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from io import StringIO
from socketserver import TCPServer, ThreadingMixIn
from threading import Thread
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer
from wsgiref.types import StartResponse, WSGIEnvironment

from prometheus_client import make_wsgi_app

from slidematch_consumer.errors import RunError
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.monitoring.page.site import CONTENT_SECURITY_POLICY, Site
from slidematch_consumer.settings.options import MonitoringOptions

log = logging.getLogger(__name__)

_TEXT = "text/plain; charset=utf-8"
_HEADERS = (
    ("Content-Security-Policy", CONTENT_SECURITY_POLICY),
    ("X-Content-Type-Options", "nosniff"),
    ("Cache-Control", "no-store"),
)


@contextmanager
def serving(monitor: Monitor, options: MonitoringOptions) -> Iterator[str]:
    """Serve on a thread, and give the base address. Raises RunError if the port cannot be had."""
    host, port = options.metrics_host, options.metrics_port
    site = Site(monitor, options)
    try:
        server = (_Ipv6Server if ":" in host else _Server)((host, port), _Handler)
    except (OSError, UnicodeError) as error:
        raise RunError(
            f"cannot serve metrics on {host}:{port} ({error}); "
            "set another --metrics-port or --metrics-host"
        ) from None
    with server, site.keeping_history():
        server.set_app(_Routes(monitor, site, options.serve_graphs))
        Thread(target=server.serve_forever, args=(0.1,), name="http", daemon=True).start()
        try:
            yield f"http://{f'[{host}]' if ':' in host else host}:{server.server_port}"
        finally:
            server.shutdown()


class _Routes:
    def __init__(self, monitor: Monitor, site: Site, serve_graphs: bool) -> None:
        self._monitor = monitor
        self._site = site
        self._serve_graphs = serve_graphs
        self._metrics = make_wsgi_app(monitor.registry)

    def __call__(self, request: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        # WSGI hands over the path's decoded bytes as Latin-1.
        method, path = request["REQUEST_METHOD"], request["PATH_INFO"].encode("latin-1")
        if path == b"/metrics":
            exposition: Iterable[bytes] = self._metrics(request, respond)
            return exposition
        status, content_type, body = self._answer(method, path, request.get("QUERY_STRING", ""))
        headers = [("Content-Type", content_type), ("Content-Length", str(len(body))), *_HEADERS]
        respond(f"{status.value} {status.phrase}", headers)
        return [] if method == "HEAD" else [body]

    def _answer(self, method: str, path: bytes, query: str) -> tuple[HTTPStatus, str, bytes]:
        health = self._monitor.health
        if method not in ("GET", "HEAD"):
            return HTTPStatus.METHOD_NOT_ALLOWED, _TEXT, b"use GET\n"
        if path in (b"/healthz", b"/readyz"):
            problem = health.why_unhealthy() if path == b"/healthz" else health.why_unready()
            status = HTTPStatus.SERVICE_UNAVAILABLE if problem else HTTPStatus.OK
            return status, _TEXT, f"{problem or 'ok'}\n".encode()
        if not path.startswith(b"/graphs/"):
            hint = b"try /, /metrics, /healthz, /readyz or /graphs/<id>\n"
            return self._site.answer(path, query) or (HTTPStatus.NOT_FOUND, _TEXT, hint)
        if not self._serve_graphs:
            return HTTPStatus.NOT_FOUND, _TEXT, b"switched off by --no-serve-graphs\n"
        if snapshot := self._monitor.graphs.snapshot(path.removeprefix(b"/graphs/")):
            return HTTPStatus.OK, "application/json", snapshot
        return HTTPStatus.NOT_FOUND, _TEXT, b"this worker has no snapshot of that graph\n"


class _Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True
    request_queue_size = 128

    def server_bind(self) -> None:
        """Unlike the base class, ask no name server for this host's name: that can take seconds."""
        TCPServer.server_bind(self)
        self.server_name, self.server_port = self.socket.getsockname()[:2]
        self.setup_environ()

    def handle_error(self, request: object, client_address: object) -> None:
        """A client that hangs up or goes silent is no news."""


class _Ipv6Server(_Server):
    address_family = socket.AF_INET6


class _Handler(WSGIRequestHandler):
    timeout = 10

    def get_stderr(self) -> "_ErrorLog":
        return _ErrorLog()

    def log_message(self, format: str, *arguments: Any) -> None:
        """Probes and scrapes would drown the log."""


class _ErrorLog(StringIO):
    """Where wsgiref prints a failed request's traceback, which would break up a JSON log."""

    def flush(self) -> None:
        if traceback := self.getvalue():
            log.warning("an HTTP request failed: %s", traceback.splitlines()[-1])
            self.truncate(self.seek(0))
