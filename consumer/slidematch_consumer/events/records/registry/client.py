"""Asks a registry for schemas, in the part of Confluent's REST API that all registries share."""

from typing import Any, NamedTuple
from urllib.parse import quote

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.model import RegistryUnavailableError
from slidematch_consumer.events.options import RegistryOptions
from slidematch_consumer.events.records.registry.framing import SchemaId
from slidematch_consumer.logs import keep_secret

_TIMEOUT_SECONDS = 2.0
_SCHEMA_NOT_FOUND = 40403
_SUBJECT_NOT_FOUND = (40401, 40402)


class Reference(NamedTuple):
    subject: str
    version: int


class Schema(NamedTuple):
    """A schema's format, its text, and where to find each name that it refers to."""

    kind: str
    text: str
    references: dict[str, Reference]


class NotFoundError(RegistryUnavailableError):
    """HTTP 404. It is a fault like any other until something shows that it is the record's."""

    def __init__(self, problem: str, code: object) -> None:
        super().__init__(problem)
        # Otherwise it is the route that is unknown, or a proxy that answers.
        self.is_about_schema = code == _SCHEMA_NOT_FOUND
        self.is_about_subject = code in _SUBJECT_NOT_FOUND


class RegistryClient:
    """Caches nothing. Raises `SettingsError` when made, and later `RegistryUnavailableError`."""

    def __init__(self, options: RegistryOptions) -> None:
        self.name = f"the schema registry at {options.schema_registry_url}"
        self._options = options
        self._http = _connect(options)

    def schema(self, schema_id: SchemaId) -> Schema:
        route = "ids" if isinstance(schema_id, int) else "guids"
        return self._schema_in(self._get(f"schemas/{route}/{schema_id}"))

    def version(self, subject: str, version: int | str) -> Schema:
        """A deleted version is still found by its number, since others may refer to it."""
        query = None if version == "latest" else {"deleted": "true"}
        path = f"subjects/{quote(subject, safe='')}/versions/{int(version) if query else version}"
        return self._schema_in(self._get(path, query))

    def highest_id(self, known: SchemaId) -> int:
        """The last id given out, or 0 if the registry does not say. It must still have `known`."""
        if isinstance(known, str):
            self.schema(known)
            return 0
        reply = self._get(f"schemas/ids/{known}", {"fetchMaxId": "true"})
        self._schema_in(reply)
        return reply["maxId"] if type(reply.get("maxId")) is int else 0

    def check(self) -> None:
        """Raises unless it is a registry that answers."""
        if not isinstance(self._get("schemas/types"), list):
            raise RegistryUnavailableError(f"{self.name} gave no usable answer")

    def _schema_in(self, reply: Any) -> Schema:
        try:
            references = {
                str(each["name"]): Reference(str(each["subject"]), int(each["version"]))
                for each in reply.get("references") or ()
            }
            if reply["schema"].strip():
                return Schema(str(reply.get("schemaType") or "AVRO"), reply["schema"], references)
        except (AttributeError, KeyError, TypeError, ValueError):
            pass
        raise RegistryUnavailableError(f"{self.name} gave an answer that holds no schema")

    def _get(self, path: str, query: dict[str, str] | None = None) -> Any:
        try:
            return self._http.get(path, query)
        except Exception as error:  # the client passes on whatever its HTTP library raises
            status = getattr(error, "http_status_code", None)
            problem = f"{self.name} {_describe(error, path, self._options)}"
            if status == 404:
                raise NotFoundError(problem, getattr(error, "error_code", None)) from None
            if status == 401 and self._options.schema_registry_token_url:
                self._http = _connect(self._options)  # the token may have been revoked
            raise RegistryUnavailableError(problem) from None


def _describe(error: Exception, path: str, options: RegistryOptions) -> str:
    """Quotes no reply: a proxy's error page may echo the request's credentials."""
    status = getattr(error, "http_status_code", None)
    if status == 401:
        return "refused the login (HTTP 401); check --schema-registry-auth"
    if status == 403:
        return f"forbids reading /{path} (HTTP 403); check the rights of --schema-registry-auth"
    if status == 404:
        advice = "check --schema-registry-url, and that the login may read it"
        return f"does not have /{path} (HTTP 404); {advice}"
    if status is not None:
        return f"answered HTTP {status}"
    if type(error).__name__ == "OAuthTokenError":
        source = f"--schema-registry-token-url {options.schema_registry_token_url}"
        return f"needs a token, and {source} gave none; check that and --schema-registry-auth"
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return "has a certificate that is not trusted; check --schema-registry-ca"
    return f"gave no usable answer ({type(error).__name__})"


def _connect(options: RegistryOptions) -> Any:
    try:
        from confluent_kafka.schema_registry import SchemaRegistryClient
    except ImportError:
        extras = "'slidematch[avro]', 'slidematch[protobuf]' or 'slidematch[json-schema]'"
        raise SettingsError(
            f"--schema-registry-url needs more packages: pip install {extras}"
        ) from None
    files = {
        "ssl.ca.location": options.schema_registry_ca,
        "ssl.certificate.location": options.schema_registry_certificate,
    }
    config: dict[str, object] = {name: str(path) for name, path in files.items() if path}
    # The worker retries, between polls, so that it keeps its place in the group.
    config |= {"url": options.schema_registry_url, "timeout": _TIMEOUT_SECONDS, "max.retries": 0}
    try:
        # Only the transport: the public methods cache answers, and cannot ask for the highest id.
        return SchemaRegistryClient(config | _login(options))._rest_client
    except OSError as error:
        flags = "--schema-registry-ca or --schema-registry-certificate"
        raise SettingsError(f"cannot load {flags}: {error.strerror}") from None


def _login(options: RegistryOptions) -> dict[str, object]:
    if options.schema_registry_auth is None:
        return {}
    auth = options.schema_registry_auth.get_secret_value()
    user, _, secret = auth.partition(":")
    keep_secret([secret])
    if not options.schema_registry_token_url:
        return {"basic.auth.user.info": auth}
    pool = options.schema_registry_identity_pool
    return {
        "bearer.auth.credentials.source": "OAUTHBEARER",
        "bearer.auth.issuer.endpoint.url": options.schema_registry_token_url,
        "bearer.auth.client.id": user,
        "bearer.auth.client.secret": secret,
        "bearer.auth.scope": options.schema_registry_scope or "",
        "bearer.auth.logical.cluster": options.schema_registry_cluster or "",
        **({"bearer.auth.identity.pool.id": pool} if pool else {}),
    }
