"""How to reach a schema registry."""

from pathlib import Path
from typing import Self
from urllib.parse import urlsplit
from uuid import UUID

from pydantic import BaseModel, Field, SecretStr, field_validator, model_validator


class RegistryOptions(BaseModel, hide_input_in_errors=True):
    """How to reach the Schema Registry that describes Avro, Protobuf or JSON Schema records."""

    schema_registry_url: str | None = Field(
        default=None,
        description="Schema Registry for Avro, Protobuf and JSON Schema records.",
    )
    schema_registry_auth: SecretStr | None = Field(
        default=None, description="USER:PASSWORD, or KEY:SECRET, for the Schema Registry."
    )
    schema_registry_ca: Path | None = Field(
        default=None,
        description="PEM file of the authority that signed the registry's certificate.",
    )
    schema_registry_certificate: Path | None = Field(
        default=None, description="PEM file with the client certificate and key for the registry."
    )
    schema_registry_token_url: str | None = Field(
        default=None,
        description="OAuth token endpoint for the registry. --schema-registry-auth is then "
        "CLIENT_ID:CLIENT_SECRET.",
    )
    schema_registry_scope: str | None = Field(default=None, description="OAuth scope to ask for.")
    schema_registry_cluster: str | None = Field(
        default=None, description="With OAuth on Confluent Cloud, the registry's id: lsrc-..."
    )
    schema_registry_identity_pool: str | None = Field(
        default=None, description="With OAuth on Confluent Cloud, the identity pool's id."
    )
    skip_schemas: str | None = Field(
        default=None,
        coerce_numbers_to_str=True,
        description="Schema ids, such as 12,40, whose records go to the dead-letter topic unread. "
        "It frees a partition that waits for a schema which will never load.",
    )

    @property
    def skipped_schemas(self) -> frozenset[str]:
        """The ids and GUIDs in `skip_schemas`."""
        return frozenset(filter(None, (self.skip_schemas or "").split(",")))

    @field_validator("schema_registry_url", "schema_registry_token_url")
    @classmethod
    def _is_a_url_without_secrets(cls, urls: str | None) -> str | None:
        for url in urls.split(",") if urls else ():
            if "@" in url:
                raise ValueError("must hold no password: give it in --schema-registry-auth")
            parts = urlsplit(url.strip())
            if parts.scheme not in ("http", "https") or not parts.hostname:
                raise ValueError("must be a URL that starts with http:// or https://")
        return urls or None

    @field_validator("schema_registry_auth")
    @classmethod
    def _has_both_parts(cls, auth: SecretStr | None) -> SecretStr | None:
        if auth and ":" not in auth.get_secret_value():
            raise ValueError("must have the form USER:PASSWORD")
        return auth or None

    @field_validator("skip_schemas")
    @classmethod
    def _lists_ids(cls, ids: str | None) -> str | None:
        parts = (ids or "").replace(",", " ").split()
        try:
            return ",".join(str(UUID(part) if "-" in part else int(part)) for part in parts) or None
        except ValueError:
            raise ValueError("must be schema ids or GUIDs, separated by commas") from None

    @model_validator(mode="after")
    def _oauth_is_complete(self) -> Self:
        if self.schema_registry_token_url and not self.schema_registry_auth:
            raise ValueError(
                "--schema-registry-token-url needs --schema-registry-auth CLIENT_ID:CLIENT_SECRET"
            )
        return self
