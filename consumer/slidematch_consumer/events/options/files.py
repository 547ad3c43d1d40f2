"""How a file is laid out."""

import codecs
from typing import Literal

from pydantic import Field, field_validator

from slidematch_consumer.events.options.fields import EventOptions


class FileOptions(EventOptions):
    """What a file cannot always say about itself. Whatever is left out is detected."""

    encoding: str | None = Field(
        default=None, description="The file's text encoding, such as cp1250. Detected if not given."
    )
    delimiter: str | None = Field(
        default=None,
        description="What separates columns: one character, tab or space. Detected if not given.",
    )
    decimal: Literal["auto", "point", "comma"] = Field(
        default="auto",
        description="The decimal mark: whether 1,234 is above a thousand or below 2.",
    )
    header: Literal["auto", "yes", "no"] = Field(
        default="auto", description="Whether the first row names the columns."
    )

    comments: Literal["auto", "yes", "no"] = Field(
        default="auto",
        description="Whether lines that start with # or % are comments, even if they fit as rows.",
    )

    @field_validator("encoding")
    @classmethod
    def _is_a_text_encoding(cls, encoding: str | None) -> str | None:
        if encoding is None:
            return None
        try:
            b"\0\0\0\0".decode(encoding, "replace")
        except (LookupError, ValueError):
            raise ValueError("is not a known text encoding; try utf-8 or cp1252") from None
        return codecs.lookup(encoding).name

    @field_validator("delimiter")
    @classmethod
    def _is_one_character(cls, delimiter: str | None) -> str | None:
        if delimiter is None:
            return None
        delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter, delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise ValueError("must be one character, tab or space")
        return delimiter
