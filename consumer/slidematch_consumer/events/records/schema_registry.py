"""Records in Schema Registry's wire format: a magic byte, a schema's id, then the payload.

The registry says which format a schema is in, so one topic may mix them.
"""

from typing import Any
from uuid import UUID

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.model import Reason, RegistryUnavailableError, UnusableError
from slidematch_consumer.events.options import RegistryOptions
from slidematch_consumer.events.records.deserializers import Deserializer, deserializer_for
from slidematch_consumer.logs import keep_secret

_HEADER_BYTES = {b"\x00": 5, b"\x01": 17}  # a 4-byte id, or a 16-byte GUID
_TIMEOUT_SECONDS = 2.0
_SCHEMA_NOT_FOUND = 40403
_MAX_SCHEMAS = 1000
# Protobuf imports that every client carries.
_BUILT_IN = ("confluent/", "google/protobuf/", "google/type/")
_EXTRAS = {"AVRO": "avro", "PROTOBUF": "protobuf", "JSON": "json-schema"}


def is_framed(value: bytes) -> bool:
    return value[:1] in _HEADER_BYTES and len(value) >= _HEADER_BYTES[value[:1]]


class FetchedSchema:
    """A schema with all that it refers to, answering a deserializer in the client's place.

    Decoding therefore never touches the network, and any error in it is the record's own.
    """

    def __init__(self, client: Any, schema_id: int | str, form: str | None = None) -> None:
        fetch = client.get_schema if isinstance(schema_id, int) else client.get_schema_by_guid
        self.schema = fetch(schema_id, fmt=form)
        if not self.schema.schema_str:
            raise ValueError("the reply holds no schema")
        self.versions: dict[tuple[str, int], Any] = {}
        self._fetch_references(client, self.schema, form)

    def _fetch_references(self, client: Any, schema: Any, form: str | None) -> None:
        for reference in schema.references or ():
            key = (reference.subject, reference.version)
            if key not in self.versions and not reference.name.startswith(_BUILT_IN):
                self.versions[key] = client.get_version(*key, deleted=True, fmt=form)
                self._fetch_references(client, self.versions[key].schema, form)

    def get_schema(self, *_: object, **__: object) -> Any:
        return self.schema

    get_schema_by_guid = get_schema

    def get_version(self, subject: str, version: int, *_: object, **__: object) -> Any:
        return self.versions[subject, version]

    def config(self) -> dict[str, object]:
        return {}


class RegistryReader:
    """Turns framed records into plain objects.

    A record is refused only on the registry's word that its schema does not exist, or when its
    payload does not fit the schema. Any other failure says nothing about the record, and raises
    `RegistryUnavailableError`.
    """

    def __init__(self, options: RegistryOptions, topic: str) -> None:
        self._url = options.schema_registry_url
        self._topic = topic
        self._client = _client(options)
        # A client caches a schema in whichever form it was first asked for.
        self._descriptor_client = _client(options)
        self._deserializers: dict[bytes, Deserializer] = {}
        self._unknown: set[bytes] = set()

    def forget_unknown_schemas(self) -> None:
        """An id that was not found is asked about once a batch: it may be registered later."""
        self._unknown.clear()

    def read(self, value: bytes) -> object:
        header = value[: _HEADER_BYTES[value[:1]]]
        deserialize = self._deserializers.get(header) or self._load(header)
        try:
            return deserialize(value)
        except UnusableError:
            raise
        except Exception as error:  # a damaged payload raises nearly anything in these libraries
            cause = excerpt(str(error) or type(error).__name__)
            detail = f"the payload does not fit schema {_schema_id(header)}: {cause}"
            raise UnusableError(Reason.MALFORMED, detail) from None

    def _load(self, header: bytes) -> Deserializer:
        schema_id = _schema_id(header)
        fetched = None if header in self._unknown else self._fetch(schema_id)
        if fetched is None:
            self._unknown.add(header)
            detail = f"the registry has no schema {schema_id}; check --schema-registry-url"
            raise UnusableError(Reason.MALFORMED, detail)
        kind = fetched.schema.schema_type
        if kind not in _EXTRAS:
            detail = f"schema {schema_id} is {excerpt(kind)}, not Avro, Protobuf or JSON Schema"
            raise UnusableError(Reason.UNSUPPORTED, detail)
        if len(self._deserializers) >= _MAX_SCHEMAS:
            self._deserializers.clear()
        try:
            self._deserializers[header] = deserializer_for(kind, fetched)
        except ImportError:
            # The records are good, so they wait for the package instead of being set aside.
            source = f"schema {schema_id} on topic {self._topic}"
            problem = f"{source} needs another package: pip install 'slidematch[{_EXTRAS[kind]}]'"
            raise RegistryUnavailableError(problem) from None
        except (ValueError, KeyError, AttributeError):
            raise UnusableError(Reason.UNSUPPORTED, f"schema {schema_id} does not parse") from None
        return self._deserializers[header]

    def _fetch(self, schema_id: int | str) -> FetchedSchema | None:
        try:
            fetched = FetchedSchema(self._client, schema_id)
            if fetched.schema.schema_type != "PROTOBUF":
                return fetched
            # As descriptors, not `.proto` text. Some registries refuse this for other formats.
            return FetchedSchema(self._descriptor_client, schema_id, "serialized")
        except Exception as error:  # the client passes on whatever its HTTP library raises
            if getattr(error, "error_code", None) == _SCHEMA_NOT_FOUND:
                return None
            problem = f"the schema registry at {self._url} {_describe(error)}"
            raise RegistryUnavailableError(problem) from None


def _schema_id(header: bytes) -> int | str:
    return str(UUID(bytes=header[1:])) if header[0] else int.from_bytes(header[1:])


def _describe(error: Exception) -> str:
    """Quotes no reply: a proxy's error page may echo the request's credentials."""
    status = getattr(error, "http_status_code", None)
    if status in (401, 403):
        return f"refused the login (HTTP {status}); check --schema-registry-auth"
    if status is not None:
        advice = "; check --schema-registry-url" if status == 404 else ""
        return f"answered HTTP {status}{advice}"
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return "has a certificate that is not trusted; check --schema-registry-ca"
    return f"gave no usable answer ({type(error).__name__})"


def _client(options: RegistryOptions) -> Any:
    try:
        from confluent_kafka.schema_registry import SchemaRegistryClient
    except ImportError:
        extras = "'slidematch[avro]', 'slidematch[protobuf]' or 'slidematch[json-schema]'"
        raise SettingsError(
            f"--schema-registry-url needs more packages: pip install {extras}"
        ) from None
    auth = options.schema_registry_auth.get_secret_value() if options.schema_registry_auth else ""
    if password := auth.partition(":")[2]:
        keep_secret([password])
    given = {
        "url": options.schema_registry_url,
        "basic.auth.user.info": auth,
        "ssl.ca.location": options.schema_registry_ca,
        "ssl.certificate.location": options.schema_registry_certificate,
    }
    config = {name: str(value) for name, value in given.items() if value}
    try:
        # The worker retries, between polls, so that it keeps its place in the group.
        return SchemaRegistryClient({**config, "timeout": _TIMEOUT_SECONDS, "max.retries": 0})
    except OSError as error:
        files = "--schema-registry-ca or --schema-registry-certificate"
        raise SettingsError(f"cannot load {files}: {error.strerror}") from None
