"""Formats that are not read, and are named so that they do not pass for lists of edges."""

import re

from slidematch_consumer.events.files.model import FileError
from slidematch_consumer.events.options import FileOptions

_BINARY = {
    rb"Obj\x01": "an Avro container file; export it as JSON Lines",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; pipe it in with zstdcat",
    rb".{257}ustar[\0 ]": "a tar archive; unpack it",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive of another kind than zip; unpack it",
    rb"\x93NUMPY": "a NumPy array; give it to slidematch.match in Python, or save it as CSV",
    rb"\x80[\x04\x05]\x95": "a Python pickle; save its edges as Parquet or CSV",
    rb"SQLite format 3\0": "an SQLite database; export its edges as CSV",
    rb"ORC[\0-\x1f]": "an ORC file; export it as Parquet or CSV",
}
# Each is sought at the start of every one of the first lines, or with \A at that of the first.
_TEXT = {
    r"(?:strict )?(?:di)?graph\b[^\n{,;\t]*+\s*+\{(?!')": "a Graphviz DOT file",
    r"(?:NODE_COORD|EDGE_WEIGHT)_SECTION *$": "a TSPLIB file",
    r"\Anodedef>": "a GDF file",
    r"\ALEDA\.GRAPH": "a LEDA graph",
    r"\A(?i:dl[\s,]++n *=)": "a UCINET DL file",
    r"@nodes *$": "a LEMON graph",
    r"\A(?:\d++ \D.*+\n){2,}+#\n\d+ \d": "a Trivial Graph Format file",
    r"\A#.*+\n# GMT .*+\n#": "one of networkx's adjacency lists",
}
_LONGEST_LINE = 200


def refuse_binary(start: bytes) -> None:
    for magic, what in _BINARY.items():
        if re.match(magic, start, re.DOTALL):
            raise FileError(f"this is {what}")


def refuse_text(lines: list[str], options: FileOptions) -> None:
    if options.layout != "auto":
        return
    text = "\n".join(line[:_LONGEST_LINE] for line in lines)
    for mark, what in _TEXT.items():
        if re.search(f"^{mark}", text, re.MULTILINE):
            advice = "save it as GraphML or CSV; if it is a list of edges, use --layout edges"
            raise FileError(f"this looks like {what}, which is not read; {advice}")
