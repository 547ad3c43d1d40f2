"""Node-link JSON, as networkx, D3, vis.js, Cytoscape and the JSON Graph Format lay it out."""

from typing import Any

from slidematch_consumer.events.files.network import Attributes, Network

_EDGE_LISTS = ("links", "edges")
_ENDS = (("source", "target"), ("from", "to"), ("u", "v"), ("src", "dst"))
# Some layouts keep the graph, or an item's attributes, one level further down.
_AROUND_THE_GRAPH = ("elements", "graph")
_AROUND_ATTRIBUTES = ("data", "attributes", "metadata")


def find_network(document: dict[str, Any]) -> Network | None:
    """The graph, if the document has lists of nodes and of edges."""
    for holder in (document, *map(document.get, _AROUND_THE_GRAPH)):
        if isinstance(holder, dict) and isinstance(holder.get("nodes"), list | dict):
            vertices = _vertices(holder["nodes"])
            if (edges := _edges(holder, list(vertices))) is not None:
                network = Network(vertices, edges, bool(holder.get("directed", True)))
                # In D3's older layout, links give their nodes' places in the list.
                by_place = all(own.get("id") is None for own in vertices.values())
                known = all(u in vertices and v in vertices for u, v, _ in edges)
                return network.named_by("name") if by_place and known else network
    return None


def _vertices(nodes: list[Any] | dict[str, Any]) -> dict[Any, Attributes]:
    if isinstance(nodes, dict):
        return {name: {**_attributes(node), "id": name} for name, node in nodes.items()}
    return {_id(own.get("id", place)): own for place, own in enumerate(map(_attributes, nodes))}


def _edges(holder: dict[str, Any], vertices: list[Any]) -> list[tuple[Any, Any, Attributes]] | None:
    for name in _EDGE_LISTS:
        if isinstance(links := holder.get(name), list):
            return [_edge(_attributes(link)) for link in links]
    lists = holder.get("adjacency")
    if not isinstance(lists, list) or not all(isinstance(each, list) for each in lists):
        return None
    edges, done = [], set()
    for u, neighbours in zip(vertices, lists, strict=False):
        for own in map(_attributes, neighbours):
            # An undirected edge is listed at both of its ends.
            if (v := _id(own.pop("id", None))) not in done or holder.get("directed"):
                edges.append((u, v, own))
        done.add(u)
    return list(edges)


def _edge(own: dict[str, Any]) -> tuple[Any, Any, Attributes]:
    u, v = next((pair for pair in _ENDS if pair[0] in own or pair[1] in own), _ENDS[0])
    return _id(own.get(u)), _id(own.get(v)), own


def _attributes(item: object) -> dict[str, Any]:
    if not isinstance(item, dict):
        return {"id": item}
    for name in _AROUND_ATTRIBUTES:
        if isinstance(item.get(name), dict):
            item = item[name] | item
    return dict(item)


def _id(value: object) -> object:
    """D3 puts the node itself in a link once it has drawn it, and networkx a list for a tuple."""
    if isinstance(value, dict):
        value = value.get("id", value.get("index"))
    return str(value) if isinstance(value, list | dict) else value
