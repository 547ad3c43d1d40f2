"""What a Kafka record's key says: the id of a graph, or the columns that identify a row."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import msgspec

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.fields.values import excerpt, to_id
from slidematch_consumer.events.limits import MAX_ID_LENGTH, MAX_RECORD_BYTES, TOO_LONG
from slidematch_consumer.events.model import Reason, RegistryUnavailableError, UnusableError
from slidematch_consumer.events.options import RegistryOptions
from slidematch_consumer.events.options.keys import KeyFormat
from slidematch_consumer.events.records.contents import ContentReader
from slidematch_consumer.events.records.documents import DocumentReader
from slidematch_consumer.events.records.json_text import parse_json
from slidematch_consumer.events.records.registry.framing import KEY_HEADER, is_framed, with_frame
from slidematch_consumer.events.records.registry.reader import NoSchemaError, RegistryReader
from slidematch_consumer.text import graph_label

_NUMBER_BYTES = {"int": 4, "long": 8}
# How Connect's StringConverter writes a key.
_STRUCT = re.compile(rb"Struct\{(.*)\}", re.DOTALL)
_STRUCT_FIELD = re.compile(r"(?:^|,)(\w+)=(.*?)(?=,\w+=|$)", re.DOTALL)
# The commonest key of a row: one column, which holds a positive number.
_ONE_NUMBER = re.compile(rb'(\{"\w{1,64}":)([1-9]\d{0,17})\}')
_ROW_ROLES = ("id", "u", "v", "graph")
_KEYS_REMEMBERED = _LONGEST_REMEMBERED = 4096

T = TypeVar("T")


def names_a_row(columns: dict[str, str]) -> bool:
    """Whether a key with these parts of an edge is a row's, and not a graph's."""
    return "id" in columns or ("u" in columns and "v" in columns)


class KeyReader:
    """Reads the keys of one topic. `graph` and `columns` take those that `begin` last gave."""

    def __init__(
        self, form: KeyFormat, documents: DocumentReader, options: RegistryOptions, topic: str
    ) -> None:
        self.are_decoded = form not in ("bytes", "row")
        self._form = form
        self._documents = documents
        self._rows = ContentReader(documents.builder, ("after",), is_row=True)
        self._registry = None
        if options.schema_registry_url:
            self._registry = RegistryReader(options, f"{topic}-key")
        elif form == "registry":
            raise SettingsError("--key-format registry needs --schema-registry-url")
        self.graph = _remembering(self._graph)
        self.columns = _remembering(self._columns)
        self._sample_columns = _remembering(self._named_columns)

    @property
    def has_judged(self) -> bool:
        """As for `RegistryReader`."""
        return self._registry is not None and self._registry.has_judged

    def begin(self, records: Sequence[Any], *, replaying: bool = False) -> list[bytes]:
        """The records' keys, each with its frame in front even if that came in a header."""
        keys = [record.key() or b"" for record in records]
        if self._registry is not None:
            keys = [with_frame(r, KEY_HEADER, key) for r, key in zip(records, keys, strict=True)]
            self._registry.begin(keys, replaying=replaying)
        return keys

    def graphs(self, records: Sequence[Any]) -> list[bytes]:
        """The graph of each record, or nothing if any key needs a closer look."""
        try:
            # As in a replay, so that no missing schema is judged here.
            return list(map(self.graph, self.begin(records, replaying=True)))
        except (UnusableError, RegistryUnavailableError):
            return []

    def _graph(self, key: bytes) -> bytes:
        """The graph id in the key, or nothing if it is null. Raises `UnusableError`."""
        content = self._content(key)
        parts = content if isinstance(content, dict) else {"": content}
        try:
            ids = {name: to_id(value, "key") for name, value in parts.items()}
        except UnusableError:
            detail = f"the key {excerpt(key)} holds something other than text or whole numbers"
            raise UnusableError(Reason.NO_GRAPH, detail) from None
        if len(ids) > 1:
            return msgspec.json.encode(ids, order="sorted")
        return (next(iter(ids.values()), None) or "").encode()

    def _columns(self, key: bytes) -> tuple[dict[str, str], bool]:
        """The parts of an edge that a table's key holds, and whether it may be only a filler.

        Raises `NoSchemaError`. A key that cannot be read for any other reason holds no parts.
        """
        if self._form not in _NUMBER_BYTES and (found := _ONE_NUMBER.fullmatch(key)):
            # Which number it is changes no role, so one reading serves the whole table.
            roles, may_be_filler = self._sample_columns(found[1] + b"1}")
            parts = dict.fromkeys(roles, found[2].decode())
        else:
            parts, may_be_filler = self._named_columns(key)
        if self._form == "row" and not names_a_row(parts):
            parts["id"] = self._whole_as_id(key)
        return parts, may_be_filler

    def _whole_as_id(self, key: bytes) -> str:
        try:
            return self._graph(key).decode() or graph_label(key)
        except UnusableError:
            is_number = len(key) in _NUMBER_BYTES.values() and key[0] == 0
            return str(int.from_bytes(key)) if is_number else graph_label(key)[:MAX_ID_LENGTH]

    def _named_columns(self, key: bytes) -> tuple[dict[str, str], bool]:
        try:
            content = self._content(key)
            if not isinstance(content, dict):
                return {}, False
            values = self._rows.values(content)
            parts = {role: text for role in _ROW_ROLES if (text := to_id(values.get(role), role))}
        except NoSchemaError:
            raise
        except UnusableError:
            return {}, False
        return parts, not content or any(value in (None, "", 0, "0") for value in content.values())

    def _content(self, key: bytes) -> object:
        if len(key) > MAX_RECORD_BYTES:
            raise UnusableError(Reason.TOO_LARGE, f"the key is {TOO_LONG}")
        if size := _NUMBER_BYTES.get(self._form):
            if len(key) == size:
                return int.from_bytes(key, signed=True)
        elif self._registry is not None and is_framed(key) and not key.startswith(bytes(5)):
            return self._registry.read(key)
        elif self._form != "registry":
            return self._from_text(key)
        detail = f"the key {excerpt(key)} does not fit --key-format {self._form}"
        raise UnusableError(Reason.NO_GRAPH, detail)

    def _from_text(self, key: bytes) -> object:
        if struct := _STRUCT.fullmatch(key):
            return dict(_STRUCT_FIELD.findall(struct[1].decode(errors="surrogateescape")))
        try:
            document = parse_json(key)
        except UnusableError:
            detail = f"the key {excerpt(key)} does not fit --key-format json"
            raise UnusableError(Reason.NO_GRAPH, detail) from None
        opened = self._documents.open(document)
        return document if opened is None else opened.content


def _remembering(read: Callable[[bytes], T]) -> Callable[[bytes], T]:
    cached = lru_cache(_KEYS_REMEMBERED)(read)
    return lambda key: cached(key) if len(key) <= _LONGEST_REMEMBERED else read(key)
