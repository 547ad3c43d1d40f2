"""What the formats share that hold a whole graph: GraphML, GEXF, GML and node-link JSON."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, Self
from warnings import catch_warnings

from slidematch_consumer.events.fields.names import ROLE_OF_NAME, fold
from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.model import FileError, Request
from slidematch_consumer.events.files.numbered import Sides
from slidematch_consumer.events.files.table.grid import read_records

_log = logging.getLogger(__name__)

Attributes = Mapping[str, Any]
_LONGEST_COMPLAINT = 200


class Network(NamedTuple):
    """A graph with attributes on its vertices and edges."""

    vertices: Mapping[Any, Attributes]
    edges: list[tuple[Any, Any, Attributes]]
    directed: bool

    @classmethod
    def of(cls, graph: Any) -> Self:
        """From a networkx graph."""
        defaults = graph.graph.get("edge_default")
        edges = list(graph.edges(data=True))
        if defaults and isinstance(defaults, dict):
            edges = [(u, v, defaults | attributes) for u, v, attributes in edges]
        return cls(dict(graph.nodes(data=True)), edges, graph.is_directed())

    def named_by(self, *attributes: str) -> Self:
        """Names the vertices by the first of these attributes that tells them all apart."""
        for attribute in attributes:
            names = {vertex: own.get(attribute) for vertex, own in self.vertices.items()}
            given = [str(name) for name in names.values() if type(name) in (str, int)]
            if names and len(set(given) - {""}) == len(names):
                vertices = {names[vertex]: own for vertex, own in self.vertices.items()}
                edges = [(names.get(u), names.get(v), own) for u, v, own in self.edges]
                return self._replace(vertices=vertices, edges=edges)
            if given:
                _log.warning("not every vertex has a %s of its own, so ids are used", attribute)
        return self


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """networkx meets a damaged file with whichever exception its code runs into."""
    try:
        with catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise FileError(f"not valid {kind}: {str(error)[:_LONGEST_COMPLAINT]}") from None


def read_network(network: Network, request: Request) -> Iterator[Part]:
    """Reads the edges as a table, with a column for each of their attributes."""
    if not network.edges:
        raise FileError("the graph has no edges")
    edges = _oriented(network) if request.bipartite else network.edges
    found = dict.fromkeys(name for _, _, attributes in edges for name in attributes)
    names = [name for name in found if ROLE_OF_NAME.get(fold(str(name))) not in ("u", "v")]
    rows = ([u, v, *map(attributes.get, names)] for u, v, attributes in edges)
    return read_records(["u", "v", *map(str, names)], rows, request, unit="edge")


def _oriented(network: Network) -> list[tuple[Any, Any, Attributes]]:
    """An undirected edge may name either end first, but `u` must always be on the same side."""
    edges = network.edges
    # networkx marks the sides with `bipartite`, and igraph with `type`.
    for attribute in ("bipartite", "type"):
        side = {vertex: own.get(attribute) for vertex, own in network.vertices.items()}
        marks = sorted(set(map(str, side.values())))
        if len(marks) == 2 and all(side.get(u) != side.get(v) for u, v, _ in edges):
            _log.warning("u is the side whose %s is %s", attribute, excerpt(marks[0]))
            return [
                (u, v, own) if str(side.get(u)) == marks[0] else (v, u, own) for u, v, own in edges
            ]
    if not network.directed:
        sides = Sides()
        for u, v, _ in edges:
            sides.check(u, v)
    return edges
