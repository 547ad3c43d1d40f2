"""The JSON under `/api/`."""

from collections.abc import Callable, Mapping
from functools import partial
from http import HTTPStatus
from typing import Any, Literal
from urllib.parse import parse_qsl

import msgspec

from slidematch import Matcher
from slidematch_consumer.monitoring.monitor import Monitor
from slidematch_consumer.monitoring.page.drawing import draw
from slidematch_consumer.monitoring.page.graph_view import describe_graph, list_graphs
from slidematch_consumer.monitoring.page.history import History
from slidematch_consumer.monitoring.page.pacing import Budget, BusyError, Inspector
from slidematch_consumer.monitoring.page.published import Published
from slidematch_consumer.monitoring.page.worker_view import describe_settings, describe_worker
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.settings.commands import PipelineOptions

_Query = Mapping[str, bytes]


class _RefusedError(Exception):
    def __init__(self, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class Api:
    """Answers on the server's threads, and only reads."""

    def __init__(
        self,
        monitor: Monitor,
        history: History,
        budget: Budget,
        options: PipelineOptions,
        serve_graphs: bool,
    ) -> None:
        self._monitor, self._board, self._history = monitor, monitor.graphs, history
        self._options, self._serve_graphs = options, serve_graphs
        # A graph that is being solved blocks its inspector, and the figures of committed snapshots
        # must show all the same. The worker's health does not even wait for the shared budget.
        of_worker, of_figures, of_edges = Inspector(Budget()), Inspector(budget), Inspector(budget)
        self._routes: dict[bytes, tuple[Inspector, Callable[[_Query], object]]] = {
            b"worker": (of_worker, self._worker),
            b"graphs": (of_figures, self._graphs),
            b"graph": (of_figures, self._graph),
            b"drawing": (of_edges, self._drawing),
            b"vertex": (of_edges, self._vertex),
        }

    def answer(self, name: bytes, query_string: str) -> tuple[HTTPStatus, bytes]:
        """The status and JSON for `/api/<name>?<query_string>`."""
        try:
            return HTTPStatus.OK, self._ask(name, query_string)
        except _RefusedError as refusal:
            return refusal.status, msgspec.json.encode({"error": str(refusal)})
        except BusyError:
            reason = "the worker is busy, and matching comes first; try again"
            return HTTPStatus.SERVICE_UNAVAILABLE, msgspec.json.encode({"error": reason})

    def _ask(self, name: bytes, query_string: str) -> bytes:
        if name not in self._routes:
            names = ", ".join(f"/api/{known.decode()}" for known in self._routes)
            raise _RefusedError(HTTPStatus.NOT_FOUND, f"try {names}")
        if name != b"worker" and not self._serve_graphs:
            raise _RefusedError(HTTPStatus.NOT_FOUND, "switched off by --no-serve-graphs")
        # Latin-1 carries any bytes through, and a graph's key need not be UTF-8.
        fields = parse_qsl(query_string, keep_blank_values=True, encoding="latin-1")
        query = {field: value.encode("latin-1") for field, value in fields}
        inspector, view = self._routes[name]
        question = name if name == b"worker" else (name, query_string)
        return inspector.ask(question, partial(_encoded, view, query))

    def _worker(self, query: _Query) -> dict[str, Any]:
        settings = describe_settings(self._options) | {"serve_graphs": self._serve_graphs}
        return describe_worker(self._monitor, self._history) | {"settings": settings}

    def _graphs(self, query: _Query) -> dict[str, Any]:
        return list_graphs(self._board, _text(query, "search") if "search" in query else "")

    def _graph(self, query: _Query) -> dict[str, Any]:
        key, graph = self._find(query)
        return describe_graph(key, graph, self._board.report(key), self._history)

    def _drawing(self, query: _Query) -> dict[str, Any]:
        centre = (_text(query, "vertex"), self._side(query)) if "vertex" in query else None
        key, graph = self._find(query)
        return draw(graph, self._published(key), self._options, centre)

    def _vertex(self, query: _Query) -> dict[str, Any]:
        vertex, side = _text(query, "vertex"), self._side(query)
        key, graph = self._find(query)
        matcher, published = graph.matcher, self._published(key)
        if isinstance(matcher, Matcher):
            # Against the pairs that were published: they are the ones that people ask about, and
            # a new solve would hold the graph's lock.
            explanation = matcher.explain(vertex, side, pairs=published)
        else:
            explanation = matcher.explain(vertex, side)
        return {**explanation, "published_edges_seen": published.edges_seen}

    def _find(self, query: _Query) -> tuple[bytes, Graph]:
        key = _required(query, "graph")
        if graph := self._board.live(key):
            return key, graph
        reason = "this worker does not hold that graph; another worker of the group may"
        raise _RefusedError(HTTPStatus.NOT_FOUND, reason)

    def _published(self, key: bytes) -> Published:
        report = self._board.report(key)
        return Published(report.snapshot if report else b"")

    def _side(self, query: _Query) -> Literal["u", "v"] | None:
        if not self._options.bipartite:
            return None
        if query.get("side") not in (b"u", b"v"):
            reason = "the graph is bipartite, so give side=u or side=v"
            raise _RefusedError(HTTPStatus.BAD_REQUEST, reason)
        return "u" if query["side"] == b"u" else "v"


def _encoded(view: Callable[[_Query], object], query: _Query) -> bytes:
    return msgspec.json.encode(view(query))


def _required(query: _Query, field: str) -> bytes:
    if field not in query:
        raise _RefusedError(HTTPStatus.BAD_REQUEST, f"give {field}=<id>, percent-encoded")
    return query[field]


def _text(query: _Query, field: str) -> str:
    try:
        return _required(query, field).decode()
    except UnicodeDecodeError:
        raise _RefusedError(HTTPStatus.BAD_REQUEST, f"{field} must be UTF-8") from None
