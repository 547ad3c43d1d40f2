"""What networkx's `write_edgelist` writes by default: `Ann Bo {'weight': 5}`."""

import ast
import re
import warnings
from collections.abc import Iterable, Iterator

from slidematch_consumer.events.fields.objects import ObjectReader
from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.files.model import Batch, Block, is_comment
from slidematch_consumer.events.model import Event, Reason, Rejection

_LONGEST_LINE = 10_000
_EDGE = re.compile(r"([^{]+)([ \t,;])(\{(?:['\"].*)?\})")
_ONLY_WEIGHT = re.compile(r"\{'weight': ([-+.\de]+)\}")
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")


def is_networkx(first_line: str) -> bool:
    found = _match(first_line)
    return found is not None and len(found[1].split(found[2])) == 2


def read_networkx(blocks: Iterable[Block], objects: ObjectReader) -> Iterator[Batch]:
    for first_line, lines in blocks:
        yield [
            (number, _read_line(line, objects))
            for number, line in enumerate(lines, first_line)
            if line.strip() and not is_comment(line)
        ]


def _match(line: str) -> re.Match[str] | None:
    return _EDGE.fullmatch(line.strip()) if len(line) <= _LONGEST_LINE else None


def _read_line(line: str, objects: ObjectReader) -> Event:
    if found := _match(line):
        ends = [end.strip() for end in found[1].split(found[2].strip(" ") or None)]
        attributes = _attributes(found[3])
        if len(ends) == 2 and attributes is not None:
            return objects.read({**attributes, "u": ends[0], "v": ends[1]})
    return Rejection(Reason.MALFORMED, f"not two ids and a plain dictionary: {excerpt(line)}")


def _attributes(text: str) -> dict[str, object] | None:
    text = _NUMPY_SCALAR.sub(r"\1", text)
    if weight := _ONLY_WEIGHT.fullmatch(text):
        return {"weight": weight[1]}
    try:
        with warnings.catch_warnings(action="ignore"):
            found = ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError, OverflowError):
        return None
    if not isinstance(found, dict):
        return None
    return {name: value for name, value in found.items() if isinstance(name, str)}
