"""Turns framed keys or values into plain objects. One topic may mix the formats."""

from collections.abc import Sequence

from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.model import Reason, RegistryUnavailableError, UnusableError
from slidematch_consumer.events.options import RegistryOptions
from slidematch_consumer.events.records.registry.client import NotFoundError, RegistryClient
from slidematch_consumer.events.records.registry.formats import Deserializer, deserializer_for
from slidematch_consumer.events.records.registry.framing import (
    SchemaId,
    frame_of,
    is_framed,
    schema_id_in,
)
from slidematch_consumer.events.records.registry.strays import StrayJudge, no_such_schema

_MAX_SCHEMAS = 1000
_LARGEST_ID = 2**31 - 1


class NoSchemaError(UnusableError):
    """The record is refused for its schema id, not for its payload."""


class RegistryReader:
    """Raises `UnusableError` for a record's own fault, and `RegistryUnavailableError` for others.

    Whether a schema is missing can change with time. So after a batch with `has_judged` set, the
    caller must see to it that the batch is never replayed. A replay then holds no such record, and
    a schema that is missing during one is always the registry's fault.
    """

    def __init__(self, options: RegistryOptions, subject: str) -> None:
        self.has_judged = False
        self._client = RegistryClient(options)
        self._judge = StrayJudge(self._client, subject)
        self._skipped = options.skipped_schemas
        self._deserializers: dict[bytes, Deserializer] = {}
        self._known: SchemaId | None = None
        self._batch: Sequence[bytes] = ()
        self._replaying = False
        self._refused: dict[bytes, str] = {}

    def begin(self, batch: Sequence[bytes], *, replaying: bool = False) -> None:
        """Announce the records that `read` will be given. Earlier verdicts lapse."""
        self._batch, self._replaying, self._refused, self.has_judged = batch, replaying, {}, False
        if len(self._deserializers) > _MAX_SCHEMAS:
            self._deserializers.clear()

    def read(self, value: bytes) -> object:
        frame = frame_of(value)
        deserialize = self._deserializers.get(frame) or self._find(frame)
        try:
            return deserialize(value[len(frame) :])
        except UnusableError:
            raise
        except Exception as error:  # a damaged payload raises nearly anything in these libraries
            cause = excerpt(str(error) or type(error).__name__)
            detail = f"the payload does not fit schema {schema_id_in(frame)}: {cause}"
            raise UnusableError(Reason.MALFORMED, detail) from None

    def _find(self, frame: bytes) -> Deserializer:
        if frame not in self._refused:
            self._load_batch()
        if frame in self._refused:
            raise NoSchemaError(Reason.MALFORMED, self._refused[frame])
        return self._deserializers[frame]

    def _load_batch(self) -> None:
        """All the schemas at once, since those that are found speak for the registry."""
        missing: dict[bytes, NotFoundError] = {}
        for frame in dict.fromkeys(map(frame_of, filter(is_framed, self._batch))):
            if frame not in self._deserializers:
                try:
                    self._load(frame)
                except NotFoundError as answer:
                    missing[frame] = answer
        self._judge.note(missing)
        for frame, missed in missing.items():
            wanted = schema_id_in(frame)
            if self._replaying:
                doubt = "records were read with it before"
                raise RegistryUnavailableError(no_such_schema(self._client, wanted, doubt))
            self._judge.convict(frame, missed, self._batch, self._known)
            detail = f"the registry has no schema {wanted}; check --schema-registry-url"
            self._refused[frame], self.has_judged = detail, True

    def _load(self, frame: bytes) -> None:
        wanted = schema_id_in(frame)
        if isinstance(wanted, int) and wanted > _LARGEST_ID:
            self._refused[frame] = f"it starts like a schema id, but {wanted} is too large for one"
        elif str(wanted) in self._skipped:
            self._refused[frame], self.has_judged = f"schema {wanted} is in --skip-schemas", True
        else:
            schema = self._client.schema(wanted)
            self._deserializers[frame] = deserializer_for(schema, f"schema {wanted}", self._client)
            self._known = wanted
