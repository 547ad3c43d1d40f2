"""A first pass over XML, which holds it to the limits before a library builds anything from it."""

from collections.abc import Iterable
from xml.parsers import expat

from slidematch_consumer.events.files.model import FileError
from slidematch_consumer.events.limits import MAX_NESTING, MAX_RECORD_BYTES, TOO_LONG


class XmlCheck:
    """Refuses entities, deep nesting and long values. A subclass may look at what goes by."""

    def __init__(self) -> None:
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._declaration
        self._depth = self._text_length = 0

    def run(self, chunks: Iterable[str | bytes]) -> None:
        """Raises `FileError`. The chunks must be much smaller than the longest value allowed."""
        given = 0
        try:
            for chunk in chunks:
                self._parser.Parse(chunk, False)
                given += len(chunk)
                # Expat holds an unfinished tag whole, and may put off parsing until it has doubled.
                if given - self._parser.CurrentByteIndex > 2 * MAX_RECORD_BYTES:
                    raise self._beyond(f"an XML tag is {TOO_LONG}")
            self._parser.Parse(b"", True)
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise FileError(f"not valid XML: {error}") from None

    def on_element(self, name: str, attributes: dict[str, str]) -> None:
        """Called at the start of each element, with its name less any prefix."""

    def on_text(self, text: str) -> None:
        """Called with each piece of text."""

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._text_length = 0
        if self._depth > MAX_NESTING:
            raise self._beyond(f"XML nested deeper than the limit of {MAX_NESTING} levels")
        if attributes and max(map(len, attributes.values())) > MAX_RECORD_BYTES:
            raise self._beyond(f"an XML value is {TOO_LONG}")
        self.on_element(name.rpartition(":")[2], attributes)

    def _end(self, _: str) -> None:
        self._depth -= 1

    def _text(self, text: str) -> None:
        self._text_length += len(text)
        if self._text_length > MAX_RECORD_BYTES:
            raise self._beyond(f"an XML value is {TOO_LONG}")
        self.on_text(text)

    def _declaration(self, *_: object) -> None:
        raise self._beyond("XML that declares entities or defaults can grow without limit")

    def _beyond(self, problem: str) -> FileError:
        return FileError(f"line {self._parser.CurrentLineNumber}: {problem}")
