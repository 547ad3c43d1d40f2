"""GraphML, and Gephi's GEXF, read by networkx."""

import io
import re
from collections.abc import Iterator

from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.model import FileError, Request
from slidematch_consumer.events.files.network import Network, parsing, read_network
from slidematch_consumer.events.files.xml_limits import XmlCheck
from slidematch_consumer.extras import require

_STARTS_XML = re.compile(r"\s*<(\?xml\s|!--|!doctype\s|graphml[\s>]|gexf[\s>]|html[\s>])", re.I)
_CHUNK_CHARACTERS = 1024 * 1024
_KINDS = {"graphml": "GraphML", "gexf": "GEXF"}
# igraph makes up such ids, and keeps the user's under `name`.
_MADE_UP_ID = re.compile(r"n\d+")


def is_xml(first_line: str) -> bool:
    return _STARTS_XML.match(first_line) is not None


def read_xml(text: str, request: Request) -> Iterator[Part]:
    text = text.lstrip()
    census = _Census()
    census.run(text[at : at + _CHUNK_CHARACTERS] for at in range(0, len(text), _CHUNK_CHARACTERS))
    require("graphs", f"reading {census.kind}")
    import networkx

    with parsing(census.kind):
        if census.kind == "GEXF":
            network = Network.of(networkx.read_gexf(io.StringIO(text))).named_by("label")
        else:
            network = Network.of(networkx.parse_graphml(text))
    if len(network.edges) < census.edges:
        raise FileError(
            f"only {len(network.edges):,} of its {census.edges:,} edges can be read; "
            "the file must hold one graph, with no graph inside a node and no edge id used twice"
        )
    if all(_MADE_UP_ID.fullmatch(str(vertex)) for vertex in network.vertices):
        network = network.named_by("name")
    return read_network(network, request)


class _Census(XmlCheck):
    """Counts the edges, since networkx passes over some without a word."""

    kind = ""
    edges = 0

    def on_element(self, name: str, attributes: dict[str, str]) -> None:
        if not self.kind:
            if name not in _KINDS:
                raise FileError(f"this XML is {excerpt(name)}, not GraphML or GEXF")
            self.kind = _KINDS[name]
        self.edges += name == "edge"
