"""Chooses the fast path's shape from the records that the general reader has had to take."""

from typing import Any

from slidematch_consumer.events.fields.objects import MAX_REMEMBERED_CHARACTERS
from slidematch_consumer.events.model import Edge, Event
from slidematch_consumer.events.records.change_shape import ChangeShape
from slidematch_consumer.events.records.documents import DocumentReader
from slidematch_consumer.events.records.envelopes import TELLTALE_NAMES
from slidematch_consumer.events.records.fast_path import Shape
from slidematch_consumer.events.records.layout import layout_of
from slidematch_consumer.events.records.nested_shape import NestedShape

_MAX_FIELDS = 64
_MAX_SHAPES = 32
_MISSES_BEFORE_FORGETTING = 100_000
# Finding a layout costs more than reading the record, so after the first few only some are tried.
_EAGER_LAYOUTS, _MISSES_PER_LAYOUT = 16, 251


class Shapes:
    """Keeps `current` fitted to the latest records."""

    def __init__(self, documents: DocumentReader) -> None:
        self._documents = documents
        self._builder = documents.builder
        self._objects = documents.objects
        self._compiled: dict[frozenset[str], Shape | None] = {}
        self._misses = self._nested_misses = 0
        self.current: Shape | NestedShape | None = None

    def learn(self, document: Any, events: list[Event], text: bytes) -> None:
        """Takes a JSON record that the general reader has read, and the events that it gave."""
        item = document
        if isinstance(document, list):
            pairs = zip(document, events, strict=True) if len(document) == len(events) else ()
            edges = (each for each, event in pairs if type(event) is Edge)
            item = max(edges, key=len, default=None)
        if not isinstance(item, dict) or not any(type(event) is Edge for event in events):
            return
        is_flat = not self._objects.follows_paths and TELLTALE_NAMES.isdisjoint(item)
        if is_flat and self._documents.open(item) is None:
            self._learn_flat(item)
        else:
            self._learn_nested(item, text if item is document else None)

    def _learn_nested(self, item: dict[str, Any], text: bytes | None) -> None:
        self._nested_misses += 1
        if self._nested_misses > _EAGER_LAYOUTS and self._nested_misses % _MISSES_PER_LAYOUT:
            return
        try:
            layout = layout_of(item, text, self._documents)
            is_change = layout.opened is not None and layout.opened.op is not None
            self.current = (ChangeShape if is_change else NestedShape)(layout, self._builder)
        except ValueError:  # also from msgspec, which takes no name with a quote in it
            pass

    def _learn_flat(self, item: dict[str, Any]) -> None:
        """Takes a good edge with no nested part, and widens or replaces the current shape."""
        if len(item) > _MAX_FIELDS or sum(map(len, item)) > MAX_REMEMBERED_CHARACTERS:
            return
        # Compiling is slow, so ever-changing names get a fixed number of shapes for a long while.
        self._misses += 1
        if self._misses % _MISSES_BEFORE_FORGETTING == 0:
            self._compiled.clear()
        names = frozenset(item)
        if isinstance(self.current, Shape) and self._is_plain(wider := names | self.current.names):
            names = wider
        if names not in self._compiled and len(self._compiled) < _MAX_SHAPES:
            self._compiled[names] = self._compile(names)
        self.current = self._compiled.get(names) or self.current

    def _compile(self, names: frozenset[str]) -> Shape | None:
        keys = self._objects.keys_by_role(tuple(names))
        try:
            return Shape(names, keys, self._builder, exact=not self._is_plain(names))
        except ValueError:  # msgspec takes no name with a quote or a control character
            return None

    def _is_plain(self, names: frozenset[str]) -> bool:
        """Whether no two names compete for a role, so that leaving one out moves no other."""
        claims = [role for name in names for role in self._objects.keys_by_role((name,))]
        return len(names) <= _MAX_FIELDS and len(claims) == len(set(claims))
