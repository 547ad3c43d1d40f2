"""Tells a file's format from its first lines, and hands it to that format's reader."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.fields.objects import ObjectReader
from slidematch_consumer.events.files import json_files
from slidematch_consumer.events.files.matrix_market import MatrixReader, is_matrix_market
from slidematch_consumer.events.files.model import Batch, FileError, UnclearFileError, is_comment
from slidematch_consumer.events.files.networkx_lists import is_networkx, read_networkx
from slidematch_consumer.events.files.source import Source, open_source
from slidematch_consumer.events.files.table.columns import (
    find_columns,
    refuse_numeric_dates,
    with_row_names,
)
from slidematch_consumer.events.files.table.reader import TableReader
from slidematch_consumer.events.files.table.sniffing import sniff
from slidematch_consumer.events.files.text import blocks, decode
from slidematch_consumer.events.model import Edge, Reason, Rejection
from slidematch_consumer.events.options import FileOptions
from slidematch_consumer.events.records.decoder import RecordDecoder

_SAMPLE_ROWS = 100
_SAMPLE_CHARACTERS = 1024 * 1024
_QUIET_SECONDS = 0.5
_KONECT_BIPARTITE = re.compile(r"%\s*bip\s")
_NO_TIMES = "a duration window needs timestamps; name them with --timestamp-field, or count edges"


def read_file(
    path: str | Path,
    options: FileOptions,
    *,
    unweighted: bool,
    timed: bool,
    bipartite: bool = False,
    allow_undated: bool = False,
    on_progress: Callable[[int, int | None], None] | None = None,
) -> Iterator[Batch]:
    """The events of a file, or of standard input for `-`, in batches of (line number, event).

    With `timed`, every edge has a timestamp unless `allow_undated`; without it, none has. Unless
    `bipartite`, a file that declares two sides is refused. `on_progress` gets the bytes
    read and the file's size. A bad row is a `Rejection`, a file that cannot be read raises
    `FileError`, and whatever had to be assumed is logged as a warning.
    """
    needs_times = timed and not allow_undated
    builder = EventBuilder(options, unweighted=unweighted, timed=timed)
    with open_source(path) as source:
        texts = decode(source.chunks(), options.encoding)
        head, lines = _read_head(texts, source)
        texts = chain([head], texts)
        content = [line for line in lines if _has_content(line)]
        banner = next((line for line in lines if line.strip()), None)
        if banner is None:
            raise FileError("the file is empty")
        if is_matrix_market(banner):
            if needs_times:
                raise UnclearFileError(_NO_TIMES)
            batches = MatrixReader(banner, builder, bipartite).batches(blocks(texts))
        elif json_files.is_json(content):
            decoder = RecordDecoder(options, unweighted=unweighted, timed=timed)
            if json_files.is_json_lines(content):
                batches = json_files.read_json_lines(blocks(texts), decoder)
            else:
                batches = json_files.read_json_values(texts, decoder)
        elif content and is_networkx(content[0]):
            batches = read_networkx(blocks(texts), ObjectReader(builder))
        else:
            if not bipartite and _KONECT_BIPARTITE.match(banner):
                raise UnclearFileError("its first line says it has two sides; use --bipartite")
            batches = _table(lines, options, builder, needs_times).batches(blocks(texts))
        for batch in batches:
            if on_progress is not None:
                on_progress(source.bytes_read(), source.size)
            if needs_times:
                batch = _refuse_undated(batch)
            if options.graph_field:
                batch = _refuse_graphless(batch, options.graph_field)
            if batch:
                yield batch


def _has_content(line: str) -> bool:
    return bool(line.strip()) and not is_comment(line)


def _read_head(texts: Iterator[str], source: Source) -> tuple[str, list[str]]:
    """Text to be read again, and its first lines. A pipe that pauses is judged on what it sent."""
    head = ""
    for text in texts:
        head += text
        lines = head[:_SAMPLE_CHARACTERS].split("\n")
        rows = [number for number, line in enumerate(lines[:-1], 1) if _has_content(line)]
        if len(rows) >= _SAMPLE_ROWS:
            return head, lines[: rows[_SAMPLE_ROWS - 1]]
        if len(head) >= _SAMPLE_CHARACTERS:
            return head, lines
        enough = len(rows) > 1 or (rows and json_files.is_json([lines[rows[0] - 1]]))
        if enough and source.is_quiet(_QUIET_SECONDS):
            return head, lines[:-1]
    return head, head.removesuffix("\n").split("\n")


def _table(
    lines: list[str], options: FileOptions, builder: EventBuilder, needs_times: bool
) -> TableReader:
    sample = with_row_names(sniff(lines, options))
    columns = find_columns(sample, builder)
    if needs_times and "timestamp" not in columns:
        raise UnclearFileError(_NO_TIMES)
    if "timestamp" in columns and options.timestamp_unit == "auto" and not options.timestamp_format:
        refuse_numeric_dates(sample, columns["timestamp"])
    return TableReader(sample, columns, options, builder)


def _refuse_undated(batch: Batch) -> Batch:
    undated = Rejection(Reason.MISSING_FIELD, _NO_TIMES)
    return [
        (item[0], undated) if type(item[1]) is Edge and item[1].timestamp is None else item
        for item in batch
    ]


def _refuse_graphless(batch: Batch, field: str) -> Batch:
    """A misspelt `--graph-field` must not merge every graph into the default one."""
    graphless = Rejection(Reason.NO_GRAPH, f"nothing at --graph-field {field!r}")
    return [
        item if isinstance(item[1], Rejection) or item[1].graph else (item[0], graphless)
        for item in batch
    ]
