"""Tells a text file's format from its first lines, and hands it to that format's reader."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from slidematch_consumer.events.fields.objects import ObjectReader
from slidematch_consumer.events.files import dimacs, foreign, gml, graphml, json_files, metis, pajek
from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.json_layouts import read_json
from slidematch_consumer.events.files.matrix_market import MatrixReader, is_matrix_market
from slidematch_consumer.events.files.model import FileError, Request, UnclearFileError, has_content
from slidematch_consumer.events.files.networkx_lists import is_networkx, read_networkx
from slidematch_consumer.events.files.source import Source
from slidematch_consumer.events.files.table.reader import read_table
from slidematch_consumer.events.files.table.sample import SAMPLE_ROWS
from slidematch_consumer.events.files.text import blocks, decode, whole_text

_SAMPLE_CHARACTERS = 1024 * 1024
_QUIET_SECONDS = 0.5
_KONECT_BIPARTITE = re.compile(r"%\s*bip\s")


def read_text(source: Source, request: Request) -> Iterator[Part]:
    texts = decode(source.chunks(), request.options.encoding)
    head, lines = _read_head(texts, source)
    content = list(filter(has_content, lines))
    banner = next((line for line in lines if line.strip()), None)
    if banner is None:
        raise FileError("the file is empty")
    if json_files.is_json(content):
        return read_json(head, content, texts, request)
    texts = chain([head], texts)
    if is_matrix_market(banner):
        return MatrixReader(banner, request).batches(blocks(texts))
    if graphml.is_xml(banner):
        return graphml.read_xml(whole_text(texts), request)
    if gml.is_gml(content):
        return gml.read_gml(whole_text(texts), request)
    if pajek.is_pajek(content):
        return pajek.read_pajek(texts, request)
    if dimacs.is_dimacs(content):
        return dimacs.read_dimacs(texts, request)
    if content and is_networkx(content[0]):
        return read_networkx(blocks(texts), ObjectReader(request.builder))
    foreign.refuse_text(lines, request.options)
    if request.options.layout == "auto" and metis.is_metis(lines):
        return metis.read_metis(texts, request)
    if not request.bipartite and _KONECT_BIPARTITE.match(banner):
        raise UnclearFileError("its first line says it has two sides; use --bipartite")
    return read_table(lines, texts, request)


def _read_head(texts: Iterator[str], source: Source) -> tuple[str, list[str]]:
    """Text to be read again, and its first lines. A pipe that pauses is judged on what it sent."""
    head = ""
    for text in texts:
        head += text
        lines = head[:_SAMPLE_CHARACTERS].split("\n")
        numbered = enumerate(lines[:-1], 1)
        rows = list(islice((number for number, line in numbered if has_content(line)), SAMPLE_ROWS))
        if len(rows) >= SAMPLE_ROWS:
            return head, lines[: rows[SAMPLE_ROWS - 1]]
        if len(head) >= _SAMPLE_CHARACTERS:
            return head, lines
        enough = len(rows) > 1 or (rows and json_files.is_json([lines[rows[0] - 1]]))
        if enough and source.is_quiet(_QUIET_SECONDS):
            return head, lines[:-1]
    return head, head.removesuffix("\n").split("\n")
