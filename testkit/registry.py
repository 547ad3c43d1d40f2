"""A stand-in schema registry on loopback, which behaves as one of three real ones does.

docs/schema-registries.md lists the differences, and what each is taken from.
"""

import base64
import json
import ssl
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self
from urllib.parse import parse_qsl, unquote, urlsplit

Reply = tuple[int, Any]

FLAVOURS = ("confluent", "karapace", "apicurio")

_NO_ROUTE = 404, {"error_code": 404, "message": "HTTP 404 Not Found"}
_NO_SCHEMA = 404, {"error_code": 40403, "message": "Schema not found"}
_NO_SUBJECT = 404, {"error_code": 40401, "message": "Subject not found"}
_FORBIDDEN = 403, {"error_code": 40301, "message": "Forbidden"}


class Registry:
    """Use it in a `with` block. Set `failure` to a (status, body) to give that reply to all.

    `stop()` and `start()` make an outage: the port and the schemas stay the same. Subjects in
    `forbidden` may not be read, and ids in `unheard_of` have not reached this node. With `oauth`
    set, `login` is a client's id and secret, for which /token gives a bearer token.
    """

    def __init__(
        self,
        login: str | None = None,
        tls: ssl.SSLContext | None = None,
        flavour: str = "confluent",
    ) -> None:
        self.login = login
        self.flavour = flavour
        self.oauth = False
        self.tokens: set[str] = set()
        self.failure: Reply | None = None
        self.forbidden: set[str] = set()
        self.unheard_of: set[int] = set()
        self.requests: list[str] = []
        self._tls = tls
        self._root = "/apis/ccompat/v7" if flavour == "apicurio" else ""
        self._schemas: list[dict[str, Any]] = []
        self._subjects: dict[str, list[int]] = {}
        self._port = 0
        self._server: ThreadingHTTPServer | None = None

    @property
    def url(self) -> str:
        return f"{'https' if self._tls else 'http'}://127.0.0.1:{self._port}{self._root}"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        handler = type("Handler", (_Handler,), {"registry": self})
        self._server = ThreadingHTTPServer(("127.0.0.1", self._port), handler)
        if self._tls:
            self._server.socket = self._tls.wrap_socket(self._server.socket, server_side=True)
        self._port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self) -> None:
        if self._server is not None:
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    def register(
        self, subject: str, schema: object, kind: str = "AVRO", **references: tuple[str, str]
    ) -> bytes:
        """The frame of a schema, given as text or JSON. A reference is a (name, subject)."""
        body = {
            "schema": schema if isinstance(schema, str) else json.dumps(schema),
            "schemaType": kind,
            "references": [
                {"name": name, "subject": other, "version": 1}
                for name, other in references.values()
            ],
        }
        return b"\0" + self._register(subject, body)["id"].to_bytes(4)

    def answer(self, target: str, body: dict[str, Any] | None, authorization: str) -> Reply:
        self.requests.append(target)
        if self.failure is not None:
            return self.failure
        url = urlsplit(target)
        query = dict(parse_qsl(url.query))
        path = [unquote(part) for part in url.path.removeprefix(self._root).strip("/").split("/")]
        if refusal := self._check_login(authorization, wants_token=path == ["token"]):
            return refusal
        match path:
            case ["token"] if body == {"grant_type": "client_credentials", "scope": "schemas"}:
                self.tokens.add(token := uuid.uuid4().hex)
                return 200, {"access_token": token, "token_type": "Bearer", "expires_in": 3600}
            case ["subjects", subject, "versions"] | ["subjects", subject] if body is not None:
                return 200, self._register(subject, body)
            case ["subjects", subject, "versions", version]:
                return self._version(subject, version, query)
            case ["schemas", "types"]:
                return 200, ["JSON", "PROTOBUF", "AVRO"]
            # Confluent's route takes a Java Integer, so a larger id matches no route.
            case ["schemas", "ids", wanted] if int(wanted) < 2**31 or self.flavour != "confluent":
                return self._schema("id", int(wanted), query)
            case ["schemas", "guids", wanted] if self.flavour == "confluent":
                return self._schema("guid", wanted, query)
        return _NO_ROUTE

    def _check_login(self, authorization: str, *, wants_token: bool) -> Reply | None:
        if self.oauth and not wants_token:
            is_known = authorization.removeprefix("Bearer ") in self.tokens
        else:
            basic = f"Basic {base64.b64encode((self.login or '').encode()).decode()}"
            is_known = not self.login or authorization == basic
        return None if is_known else (401, {"error_code": 401, "error": "invalid_client"})

    def _schema(self, field: str, wanted: object, query: dict[str, str]) -> Reply:
        heard_of = [each for each in self._schemas if each["id"] not in self.unheard_of]
        schema = next((each for each in heard_of if each[field] == wanted), None)
        if schema is None:
            return _NO_SCHEMA
        if {name for name, ids in self._subjects.items() if schema["id"] in ids} <= self.forbidden:
            # Karapace does not admit that a schema exists to someone who may not read it.
            return _NO_SCHEMA if self.flavour == "karapace" else _FORBIDDEN
        if "fetchMaxId" in query and self.flavour != "apicurio":
            schema = schema | {"maxId": heard_of[-1]["id"]}
        return self._in_format(schema, query)

    def _version(self, subject: str, version: str, query: dict[str, str]) -> Reply:
        if subject in self.forbidden:
            return _FORBIDDEN
        if subject not in self._subjects:
            return _NO_SUBJECT
        ids = self._subjects[subject]
        number = len(ids) if version == "latest" else int(version)
        schema = self._schemas[ids[number - 1] - 1]
        return self._in_format(schema | {"subject": subject, "version": number}, query)

    def _in_format(self, schema: dict[str, Any], query: dict[str, str]) -> Reply:
        """The three disagree on `format=serialized`, so a client that asks for it fails here."""
        return (500, {"error_code": 500}) if "format" in query else (200, schema)

    def _register(self, subject: str, body: dict[str, Any]) -> dict[str, Any]:
        schema = next((s for s in self._schemas if s["schema"] == body["schema"]), None)
        if schema is None:
            number = len(self._schemas) + 1
            schema = body | {"id": number, "guid": str(uuid.UUID(int=number))}
            if schema.get("schemaType") == "AVRO":  # the default, which a real registry leaves out
                del schema["schemaType"]
            self._schemas.append(schema)
        versions = self._subjects.setdefault(subject, [])
        if schema["id"] not in versions:
            versions.append(schema["id"])
        return schema | {"subject": subject, "version": versions.index(schema["id"]) + 1}


class _Handler(BaseHTTPRequestHandler):
    registry: Registry

    def do_GET(self) -> None:
        self._reply(None)

    def do_POST(self) -> None:
        text = self.rfile.read(int(self.headers["Content-Length"])).decode()
        is_form = "urlencoded" in self.headers["Content-Type"]
        self._reply(dict(parse_qsl(text)) if is_form else json.loads(text))

    def log_message(self, format: str, *arguments: Any) -> None:
        pass

    def _reply(self, request: dict[str, Any] | None) -> None:
        authorization = self.headers.get("Authorization", "")
        status, reply = self.registry.answer(self.path, request, authorization)
        body = reply if isinstance(reply, bytes) else json.dumps(reply).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/vnd.schemaregistry.v1+json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
