"""Holds a workbook to the limits. A small one can ask its reader for any amount of memory."""

import os
import re
import zipfile
from functools import partial
from typing import IO

from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.files.limits import (
    MAX_DOCUMENT_BYTES,
    MAX_SHEET_CELLS,
    TOO_LARGE_TO_HOLD,
)
from slidematch_consumer.events.files.model import FileError
from slidematch_consumer.events.files.numbered import whole_numbers
from slidematch_consumer.events.files.xml_limits import XmlCheck
from slidematch_consumer.events.files.zip_archives import is_zip, open_checked

_CHUNK_BYTES = 1024 * 1024
_PLACE = re.compile(r"\$?([A-Za-z]{1,7})\$?(\d{1,10})")
_TOO_LARGE = f"the workbook is {TOO_LARGE_TO_HOLD}"


def check_workbook(file: IO[bytes]) -> None:
    """Raises `FileError`."""
    if file.seek(0, os.SEEK_END) > MAX_DOCUMENT_BYTES:
        raise FileError(_TOO_LARGE)
    file.seek(0)
    if not is_zip(file.read(4)):
        return  # the old format is not compressed, and has at most 65,536 by 256 cells
    archive = zipfile.ZipFile(file)
    # zipfile fails on a member that is longer than it says.
    if sum(member.file_size for member in archive.infolist()) > MAX_DOCUMENT_BYTES:
        raise FileError(_TOO_LARGE)
    parts = [m for m in archive.infolist() if m.filename.lower().endswith((".xml", ".rels"))]
    text_lengths: list[int] = []
    for member in sorted(parts, key=lambda member: "sharedstrings" not in member.filename.lower()):
        with open_checked(archive, member) as content:
            try:
                _PartCheck(text_lengths).run(iter(partial(content.read, _CHUNK_BYTES), b""))
            except FileError as error:
                raise FileError(f"{excerpt(member.filename)} in the workbook: {error}") from None


class _PartCheck(XmlCheck):
    """Measures a sheet as it will be held: a rectangle, with a shared text copied to each cell."""

    def __init__(self, text_lengths: list[int]) -> None:
        super().__init__()
        self._text_lengths = text_lengths
        self._element = ""
        self._row = self._column = 0
        self._is_shared_text = self._in_shared_texts = False
        self._rows = self._columns = self._characters = 0

    def on_element(self, name: str, attributes: dict[str, str]) -> None:
        self._element = name
        # A row or a cell that does not give its place follows the one before.
        place = attributes.get("r", "")
        if name == "row":
            self._row, self._column = (whole_numbers([place]) or [self._row + 1])[0], 0
        elif name == "c":
            self._is_shared_text = attributes.get("t") == "s"
            self._column += 1
            if found := _PLACE.fullmatch(place):
                self._row, self._column = int(found[2]), _column_number(found[1])
        elif name in ("v", "is"):
            self._reach()
        elif name == "si":
            self._in_shared_texts = True
            self._text_lengths.append(0)

    def on_text(self, text: str) -> None:
        if self._in_shared_texts:
            self._text_lengths[-1] += len(text)
        elif self._element == "v" and self._is_shared_text and text.isdecimal():
            self._characters += self._length(text)
            if self._characters > MAX_DOCUMENT_BYTES:
                raise FileError(f"its text is {TOO_LARGE_TO_HOLD}")

    def _length(self, reference: str) -> int:
        index = int(reference[-10:])
        return self._text_lengths[index] if index < len(self._text_lengths) else 0

    def _reach(self) -> None:
        self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
        if self._rows * self._columns > MAX_SHEET_CELLS:
            raise FileError(
                f"{self._rows:,} rows by {self._columns:,} columns are more than the limit of "
                f"{MAX_SHEET_CELLS:,} cells; delete any stray cell, or export it as CSV"
            )


def _column_number(letters: str) -> int:
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return column
