"""GML, read by networkx."""

import re
from collections.abc import Iterator

from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.model import FileError, Request
from slidematch_consumer.events.files.network import Network, parsing, read_network
from slidematch_consumer.events.limits import MAX_NESTING, MAX_RECORD_BYTES, TOO_LONG
from slidematch_consumer.extras import require

_START = re.compile(r'\s*+(?:\w++\s++(?:"[^"]*+"|[\d.]++)\s++){0,10}?graph\s*+\[')
_MARKS = re.compile(
    r"""(?P<text>"[^"]*+"|\#.*+) | (?P<graph>\bgraph\s*+\[) | (?P<bracket>[\[\]])
    | (?P<multigraph>\bmultigraph\s++\d++) | (?<![\w.])(?P<mantissa>\d++)(?=[eE][+-]?\d)""",
    re.VERBOSE,
)


def is_gml(lines: list[str]) -> bool:
    return _START.match("\n".join(lines)) is not None


def read_gml(text: str, request: Request) -> Iterator[Part]:
    require("graphs", "reading GML")
    import networkx

    text = _MARKS.sub(_Preparer().replace, text)
    with parsing("GML"):
        network = Network.of(networkx.parse_gml(text, label=None))
    return read_network(network.named_by("label", "name"), request)


class _Preparer:
    """Checks the limits, and rewrites what other programs write and networkx does not take."""

    def __init__(self) -> None:
        self._depth = 0

    def replace(self, found: re.Match[str]) -> str:
        mark, kind = found[0], found.lastgroup
        if kind in ("graph", "bracket"):
            self._depth += -1 if mark == "]" else 1
        if self._depth > MAX_NESTING:
            raise FileError(f"GML nested deeper than the limit of {MAX_NESTING} levels")
        if len(mark) > MAX_RECORD_BYTES:
            raise FileError(f"a GML value is {TOO_LONG}")
        if kind == "graph" and self._depth == 1:
            return f"{mark} multigraph 1 "  # or a repeated pair would be refused
        if kind == "mantissa":
            return f"{mark}.0"  # or 1e-05 would be read as 1
        return "" if kind == "multigraph" else mark
