"""Whether JSON is a stream of events, a list of rows, or one document that holds a graph."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from slidematch_consumer.events.fields.names import ROLE_OF_NAME, fold
from slidematch_consumer.events.files import json_files
from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.model import FileError, Request
from slidematch_consumer.events.files.network import read_network
from slidematch_consumer.events.files.node_link import find_network
from slidematch_consumer.events.files.pandas_json import find_frame
from slidematch_consumer.events.files.table.grid import read_records, read_unnamed
from slidematch_consumer.events.files.text import blocks, whole_text
from slidematch_consumer.events.limits import MAX_RECORD_BYTES, TOO_LONG
from slidematch_consumer.events.model import Reason, Rejection, UnusableError
from slidematch_consumer.events.records.decoder import RecordDecoder
from slidematch_consumer.events.records.json_text import parse_json

_LIST_OF_ROWS = re.compile(r"\s*\[\s*\[\s*[^\s\[\]{]")
_ROW = re.compile(r"\s*\[\s*[^\s\[\]{]")
_LEADING_COMMENTS = re.compile(r"(?:\s*+(?:[#%]|// ).*+)*+\s*+")
_HOLDS_MORE = re.compile(r'"\s*:\s*[\[{]')


def read_json(head: str, lines: list[str], rest: Iterator[str], request: Request) -> Iterator[Part]:
    """`lines` are those at the start of `head` that have content."""
    texts: Iterable[str] = chain([head], rest)
    if _LIST_OF_ROWS.match("".join(lines[:3])):
        return _read_rows(json_files.split_values(texts), request)
    by_line = json_files.is_json_lines(lines)
    if by_line and _ROW.match(lines[0]):
        return _read_rows(json_files.split_lines(blocks(texts)), request)
    if not by_line and lines[0].lstrip().startswith("{") and _HOLDS_MORE.search(head):
        document, texts = _load_document(head, rest, request)
        if document is not None and (parts := _read_document(document, request)) is not None:
            return parts
    unweighted = request.builder.unweighted
    decoder = RecordDecoder(request.options, unweighted=unweighted, timed=request.timed)
    pieces = json_files.split_lines(blocks(texts)) if by_line else json_files.split_values(texts)
    return json_files.decode(pieces, decoder)


def _read_document(document: dict[str, Any], request: Request) -> Iterator[Part] | None:
    if (network := find_network(document)) is not None:
        return read_network(network, request)
    if (frame := find_frame(document)) is not None:
        return read_records(frame.header, frame.rows, request)
    # A list of edges under a name of the user's own, beside a date or a title.
    lists = [value for value in document.values() if isinstance(value, list)]
    if len(lists) == 1 and not any(ROLE_OF_NAME.get(fold(name)) == "v" for name in document):
        network = find_network({"nodes": [], "edges": lists[0]})
        if network is not None and network.edges and network.edges[0][0] is not None:
            return read_network(network, request)
    return None


def _load_document(
    head: str, rest: Iterator[str], request: Request
) -> tuple[dict[str, Any] | None, Iterable[str]]:
    """The file's only object, unless it is an event or has others after it; and all the text."""
    if any("." in path for path in request.builder.mapped.values()) or _starts_a_stream(head):
        return None, chain([head], rest)
    text = whole_text(chain([head], rest))
    try:
        document = parse_json(_LEADING_COMMENTS.sub("", text, 1).encode(errors="surrogateescape"))
    except UnusableError as error:
        if error.rejection.reason is Reason.TOO_LARGE or len(text) > MAX_RECORD_BYTES:
            raise FileError(str(error)) from None
        return None, [text]
    assert isinstance(document, dict)  # it starts with a brace
    if len(text) > MAX_RECORD_BYTES and _has_long_text(document):
        raise FileError(f"a JSON value is {TOO_LONG}")
    return document, [text]


def _starts_a_stream(head: str) -> bool:
    """Whether the first object ends within `head`, and is no document or is not alone."""
    text = _LEADING_COMMENTS.sub("", head, 1)
    try:
        first, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        return False
    holds_more = any(isinstance(value, list | dict) for value in first.values())
    is_envelope = "payload" in first or "specversion" in first or {"op", "after"} <= first.keys()
    return bool(text[end:].strip()) or not holds_more or is_envelope


def _has_long_text(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_has_long_text, chain(value, value.values())))
    if isinstance(value, list):
        return any(map(_has_long_text, value))
    return isinstance(value, str) and len(value) > MAX_RECORD_BYTES


def _read_rows(pieces: Iterable[json_files.Pieces], request: Request) -> Iterator[Part]:
    """`[["Ann", "Bo", 5], ...]`: pandas' `values`, and a list of Python tuples."""
    rows = (_row(text) for some in pieces for _, text in some)
    return read_unnamed(rows, request)


def _row(text: str | Rejection) -> list[object] | Rejection:
    if isinstance(text, Rejection):
        return text
    if len(text) > MAX_RECORD_BYTES:
        return Rejection(Reason.TOO_LARGE, TOO_LONG)
    try:
        row = parse_json(text.encode(errors="surrogateescape"))
    except UnusableError as error:
        return error.rejection
    return row if isinstance(row, list) else [row]
