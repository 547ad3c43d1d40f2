"""Decides whose fault it is when a registry does not have a record's schema.

A stray record that happens to start like a frame gets the same answer as good records do when the
URL is another environment's, when Karapace hides a subject that the login may not read, or when a
node has not yet heard of a new schema. So the record is blamed only on further evidence.
"""

import time
from collections.abc import Collection, Sequence
from typing import NoReturn

from slidematch_consumer.events.model import RegistryUnavailableError
from slidematch_consumer.events.records.registry.client import NotFoundError, RegistryClient
from slidematch_consumer.events.records.registry.formats import deserializer_for
from slidematch_consumer.events.records.registry.framing import SchemaId, is_framed, schema_id_in

# How long a new schema may take to reach every node of a registry.
GRACE_SECONDS = 10.0
# So many records with one id, in one batch, come from a producer and not from chance.
_MANY_RECORDS = 10
# Ids are given out in order, so one this far past all known ids is nobody's.
_FAR_AHEAD = 10_000_000
_MAX_REMEMBERED = 10_000


class StrayJudge:
    """For the keys or the values of one topic, whose usual subject is `subject`."""

    def __init__(self, client: RegistryClient, subject: str) -> None:
        self._client = client
        self._subject = subject
        self._first_missed: dict[bytes, float] = {}

    def note(self, frames: Collection[bytes]) -> None:
        """Start the grace of each frame that is missed for the first time."""
        if len(self._first_missed) > _MAX_REMEMBERED:
            self._first_missed = {f: at for f, at in self._first_missed.items() if f in frames}
        self._first_missed = dict.fromkeys(frames, time.monotonic()) | self._first_missed

    def convict(
        self, frame: bytes, answer: NotFoundError, batch: Sequence[bytes], known: SchemaId | None
    ) -> None:
        """Returns if the frame's records are strays, and else raises `RegistryUnavailableError`.

        `known` is a schema that the registry has given for other records of the topic.
        """
        wanted = schema_id_in(frame)
        places = [at for at, value in enumerate(batch) if value.startswith(frame)]
        if isinstance(wanted, int) and not answer.is_about_schema:
            raise answer
        if known is None:
            self._client.check()
        highest = 0 if known is None else self._client.highest_id(known)
        if isinstance(wanted, int):
            if 0 < wanted <= highest:
                self._hold(wanted, "it gave out that id, so the schema is hidden or was deleted")
            last_known = max(highest, known if isinstance(known, int) else 0)
            is_absurd = not 0 < wanted < last_known + _FAR_AHEAD
        else:
            is_absurd = not answer.is_about_schema  # this registry has no GUIDs at all
        if len(places) >= _MANY_RECORDS and (known is None or not is_absurd):
            self._hold(wanted, "many records name it")
        if is_absurd:
            return
        if known is None and not (len(places) == 1 and self._stands_out(frame, batch[places[0] :])):
            self._hold(wanted, "it has given no schema for this topic yet")
        if time.monotonic() < self._first_missed[frame] + GRACE_SECONDS:
            raise RegistryUnavailableError(
                f"{self._client.name} has no schema {wanted} yet; waiting up to "
                f"{GRACE_SECONDS:g} s in case it is new"
            )

    def _stands_out(self, frame: bytes, records: Sequence[bytes]) -> bool:
        """Whether the first of these records is plainly unlike those that the topic is for."""
        try:
            latest = self._client.version(self._subject, "latest")
        except NotFoundError as answer:
            if not answer.is_about_subject:
                raise
            latest = None
        if any(value and not is_framed(value) for value in records):
            return True
        if latest is None:
            return False
        deserialize = deserializer_for(latest, f"subject {self._subject}", self._client)
        try:
            deserialize(records[0][len(frame) :])
        except Exception:  # a damaged payload raises nearly anything
            return True
        return False

    def _hold(self, wanted: SchemaId, doubt: str) -> NoReturn:
        raise RegistryUnavailableError(no_such_schema(self._client, wanted, doubt))


def no_such_schema(client: RegistryClient, wanted: SchemaId, doubt: str) -> str:
    """The cause of a hold, and the ways out."""
    return (
        f"{client.name} says it has no schema {wanted}, but {doubt}; check that "
        "--schema-registry-url is the producer's registry and that --schema-registry-auth may "
        f"read the schema's subject, or set those records aside with --skip-schemas {wanted}"
    )
