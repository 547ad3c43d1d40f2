"""JSON Lines, and JSON arrays of any length, cut into records for `RecordDecoder`."""

import re
from collections.abc import Iterable, Iterator, Sequence

from slidematch_consumer.events.files.model import Batch, Block, FileError, is_comment
from slidematch_consumer.events.limits import MAX_RECORD_BYTES, TOO_LONG
from slidematch_consumer.events.model import Edge, Reason, Rejection
from slidematch_consumer.events.records.decoder import RecordDecoder

# JSON values by line number. Only the last may be a rejection.
Pieces = Sequence[tuple[int, str | Rejection]]

_STARTS_JSON = re.compile(r"""\s*(?:\{\s*(?:["'}]|\w+\s*:|$)|\[\s*(?:[\[{\]]|$|["\d].*\],?\s*$))""")
_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
_FLAT_OBJECT = re.compile(rf'\{{(?:[^{{}}\[\]"]++|{_STRING})*+\}}')
_TOKEN = re.compile(rf'{_STRING}|"[^\n]*+|[{{}}\[\]]')
# Whatever else stands between values: a string, an unclosed one, a comment, or a bare word.
_OTHER = re.compile(rf'{_STRING}|["#%/][^\n]*+|[^,\[\]{{}}\n]++|.')
_SEPARATORS = re.compile(r"[\s,]*+")


def is_json(lines: list[str]) -> bool:
    """Judges by the first lines that are neither blank nor comments; the first may be damaged."""
    return any(map(_STARTS_JSON.match, lines[:2]))


def is_json_lines(lines: list[str]) -> bool:
    """Whether these lines of JSON each stand alone, so that a broken one costs only itself."""
    first = lines[0].strip()
    if first.startswith("["):
        return first.endswith("]") and len(lines) > 1
    whole = [line.startswith("{") and line.rstrip(", ").endswith("}") for line in lines[:5]]
    return len(lines) > 1 and any(whole)


def split_lines(blocks: Iterable[Block]) -> Iterator[Pieces]:
    for first_line, lines in blocks:
        yield [
            (number, text.removesuffix(","))
            for number, line in enumerate(lines, first_line)
            if (text := line.strip()) and not is_comment(text)
        ]


def split_values(texts: Iterable[str]) -> Iterator[Pieces]:
    """The items of top-level arrays, and top-level objects, however they are laid out."""
    scanner = _Scanner()
    for text in texts:
        yield scanner.feed(text)
    if scanner.in_array or scanner.rest:
        yield scanner.feed("\n")
    if scanner.in_array or scanner.rest:
        detail = "the JSON is cut short, or a bracket from here on is not closed"
        yield [(scanner.line, Rejection(Reason.MALFORMED, detail))]


def decode(all_pieces: Iterable[Pieces], decoder: RecordDecoder) -> Iterator[Batch]:
    for pieces in all_pieces:
        texts = [(line, piece) for line, piece in pieces if isinstance(piece, str)]
        items = decoder.decode_batch([text.encode(errors="surrogateescape") for _, text in texts])
        batch: Batch = []
        for (line, _), item in zip(texts, items, strict=True):
            if isinstance(item, Edge):
                batch.append((line, item))
            else:
                batch += [(line, event) for event in item]
        yield batch + [(line, piece) for line, piece in pieces if isinstance(piece, Rejection)]


class _Scanner:
    """Finds where each value ends, and leaves judging it to the decoder."""

    def __init__(self) -> None:
        self.in_array = False
        # The start of a value that has not ended yet, and its line.
        self.rest = ""
        self.line = 1
        # How far into `rest` the brackets have been counted, and how many are open there.
        self._scanned = 0
        self._depth = 0

    def feed(self, more: str) -> list[tuple[int, str]]:
        """The values that are now whole, each with the line that it starts on."""
        text, values, counted, at = self.rest + more, [], 0, 0
        while (at := _end(_SEPARATORS.match(text, at))) < len(text):
            if text[at] == ("]" if self.in_array else "["):
                self.in_array = not self.in_array
                at += 1
                continue
            end = self._end_of_value(text, at)
            if end is None:
                break
            self.line += text.count("\n", counted, at)
            if not is_comment(text[at:end]):
                values.append((self.line, text[at:end]))
            counted, at = at, end
        self.line += text.count("\n", counted, at)
        self.rest = text[at:]
        if len(self.rest) > MAX_RECORD_BYTES and not values:
            raise FileError(f"line {self.line}: the JSON value that starts here is {TOO_LONG}")
        return values

    def _end_of_value(self, text: str, start: int) -> int | None:
        if not self._scanned and (flat := _FLAT_OBJECT.match(text, start)):
            return flat.end()
        if text[start] not in "{[":
            end = _end(_OTHER.match(text, start))
            return end if end < len(text) else None
        resume = len(text)
        for token in _TOKEN.finditer(text, start + self._scanned):
            mark = text[token.start()]
            if mark == '"' and token.end() == len(text):
                resume = token.start()  # the string may go on
            self._depth += (mark in "{[") - (mark in "}]")
            if self._depth == 0:
                self._scanned = 0
                return token.end()
        self._scanned = resume - start
        return None


def _end(found: re.Match[str] | None) -> int:
    assert found is not None  # these patterns match anywhere
    return found.end()
