"""How to reach a schema registry."""

from pathlib import Path
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, SecretStr, field_validator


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

    @field_validator("schema_registry_url")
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
