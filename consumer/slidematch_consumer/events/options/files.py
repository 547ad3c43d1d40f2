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
        description="What separates columns, such as ';', '::', tab or space. Detected if not "
        "given.",
    )
    decimal: Literal["auto", "point", "comma"] = Field(
        default="auto",
        description="The decimal mark of numbers. With comma, 1,234 is read as 1.234.",
    )
    header: Literal["auto", "yes", "no"] = Field(
        default="auto", description="Whether the first row names the columns."
    )
    comments: Literal["auto", "yes", "no"] = Field(
        default="auto",
        description="Whether lines that start with # or % are comments, even if they fit as rows.",
    )
    layout: Literal["auto", "edges", "matrix"] = Field(
        default="auto",
        description="Whether a table has a row for each edge, or is a matrix of weights with a row "
        "for each u and a column for each v.",
    )
    day_numbers: bool = Field(
        default=False,
        description="Timestamps such as 46082.5 are a spreadsheet's dates, not seconds.",
    )
    sheet: str | None = Field(
        default=None,
        description="The sheet of a workbook, by name or by number from 1. Default: the first "
        "that holds a table.",
    )
    member: str | None = Field(
        default=None, description="The file to read, if a zip archive holds several."
    )

    @property
    def leaves_times_to_guess(self) -> bool:
        """Whether no setting says what a number means as a timestamp."""
        return self.timestamp_unit == "auto" and not (self.timestamp_format or self.day_numbers)

    @property
    def zeros_count(self) -> bool:
        """Whether the command can match an edge of weight 0. Not every command has these flags."""
        return getattr(self, "minimize", False) or getattr(self, "most_pairs", False)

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
    def _can_separate_cells(cls, delimiter: str | None) -> str | None:
        if delimiter is None:
            return None
        delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter, delimiter)
        if not delimiter or set(delimiter) & set('"\r\n'):
            raise ValueError("must be tab, space, or text with no quote or line end")
        return delimiter
