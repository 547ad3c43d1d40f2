"""Chunks of bytes as text and lines, whatever the encoding and the line ends."""

import codecs
import io
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from slidematch_consumer.events.files.limits import MAX_DOCUMENT_BYTES, TOO_LARGE_TO_HOLD
from slidematch_consumer.events.files.model import Block, FileError, UnclearFileError
from slidematch_consumer.events.limits import MAX_RECORD_BYTES

_log = logging.getLogger(__name__)

# Bytes that do not decode become a lone surrogate, which costs only the id that it is in.
_MARK_ERRORS = "slidematch-mark"
_UNDECODABLE = "\udcff"
codecs.register_error(_MARK_ERRORS, lambda error: (_UNDECODABLE, error.end))

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Where the zero bytes fall in the first four, if the text starts in ASCII.
_ZERO_PATTERNS = {
    "x0x0": "utf-16-le",
    "0x0x": "utf-16-be",
    "x000": "utf-32-le",
    "000x": "utf-32-be",
}
_LONGEST_CHARACTER = 4
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x1a]")


def decode(chunks: Iterable[bytes], encoding: str | None) -> Iterator[str]:
    """The text, with every line end as `\\n` and no byte-order mark at the start of a line."""
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    previous = "\n"
    for text in _decode(iter(chunks), encoding):
        if text := newlines.decode(text):
            # Files that were joined end to end keep their marks.
            yield (previous + text).replace("\n\ufeff", "\n")[1:]
            previous = text[-1]
    yield newlines.decode("", final=True)


def stretches(texts: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Whole lines as one text without its last line end, after the number of the first.

    A line past the limit is cut just beyond it, for its reader to refuse.
    """
    number, unfinished = 1, ""
    for text in texts:
        lines, line_end, rest = text.rpartition("\n")
        if line_end:
            yield number, unfinished + lines
            number += lines.count("\n") + 1
            unfinished = ""
        if len(unfinished) <= MAX_RECORD_BYTES:
            unfinished += rest
    if unfinished:
        yield number, unfinished


def blocks(texts: Iterable[str]) -> Iterator[Block]:
    """The same, split into lines."""
    return (Block(number, text.split("\n")) for number, text in stretches(texts))


def whole_text(texts: Iterable[str]) -> str:
    """All of it, for a format that cannot be read as a stream."""
    held, size = [], 0
    for text in texts:
        held.append(text)
        size += len(text)
        if size > MAX_DOCUMENT_BYTES:
            raise FileError(f"the file is {TOO_LARGE_TO_HOLD}")
    return "".join(held)


def _decode(chunks: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    start = b""
    while len(start) < _LONGEST_CHARACTER and (chunk := next(chunks, b"")):
        start += chunk
    chunks = chain([start], chunks)
    encoding = encoding or _marked_encoding(start)
    if encoding is None:
        # ASCII is the same in UTF-8 and in code pages, so the choice waits for other text.
        for start in chunks:
            if not start.isascii():
                break
            yield start.decode()
        else:
            return
        if start[-1] > 0x7F:
            start += next(chunks, b"")
        encoding, chunks = _unmarked_encoding(start), chain([start], chunks)
    decoder = codecs.getincrementaldecoder(encoding)(_MARK_ERRORS)
    try:
        yield from map(decoder.decode, chunks)
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise UnclearFileError(f"not {encoding} ({error}); see --encoding") from None


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    encoding = _ZERO_PATTERNS.get("".join("x" if byte else "0" for byte in start[:4]), "")
    if not encoding and len(_CONTROL_BYTES.findall(start[:256])) > 16:
        raise FileError("this is not a text file; if it is, give its --encoding")
    return encoding or None


def _unmarked_encoding(sample: bytes) -> str:
    text = codecs.getincrementaldecoder("utf-8")(_MARK_ERRORS).decode(sample + b"\n")
    broken = text.count(_UNDECODABLE)
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    if whole >= broken:
        return "utf-8"
    # Western accents stand alone among ASCII letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) > 2 * len(runs):
        advice = "name its code page with --encoding, such as cp1251 or shift_jis"
        raise UnclearFileError(f"the text is neither UTF-8 nor Western European; {advice}")
    _log.warning("not UTF-8, so read as Windows-1252; if ids look wrong, set --encoding")
    return "cp1252"
