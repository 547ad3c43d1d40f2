"""Which file of a zip archive holds the edges."""

import logging
import re
import zipfile
from typing import IO

from slidematch_consumer.events.fields.values import excerpt, listing
from slidematch_consumer.events.files.model import FileError, UnclearFileError

_log = logging.getLogger(__name__)

_MADE_BY_THE_SYSTEM = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|Thumbs\.db$|desktop\.ini$)|/$")
_ABOUT_THE_DATA = re.compile(r"(^|/)(read_?me|licen[cs]e|copying|citation)[^/]*$|\.(md|pdf)$", re.I)
_OTHER_WORKBOOKS = {"xl/workbook.bin": "a binary Excel", "content.xml": "an OpenDocument"}
# zipfile bounds what one read unpacks only for these.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1


def is_zip(start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def open_member(archive: zipfile.ZipFile, wanted: str | None) -> IO[bytes] | None:
    """The only data file, or the `wanted` one. `None` if the archive is an Excel workbook."""
    names = [name for name in archive.namelist() if not _MADE_BY_THE_SYSTEM.search(name)]
    if "xl/workbook.xml" in names:
        return None
    for name, kind in _OTHER_WORKBOOKS.items():
        if name in names:
            raise FileError(f"this is {kind} file; save it as xlsx or CSV")
    return open_checked(archive, archive.getinfo(_choose(names, wanted)))


def open_checked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.flag_bits & _ENCRYPTED:
        raise FileError(f"{excerpt(member.filename)} needs a password; unpack it first")
    if member.compress_type not in _METHODS:
        raise FileError(f"{excerpt(member.filename)} is not packed with Deflate; unpack it first")
    return archive.open(member)


def _choose(names: list[str], wanted: str | None) -> str:
    if not names:
        raise FileError("the zip archive is empty")
    if wanted is not None:
        found = [wanted] if wanted in names else [n for n in names if n.endswith(f"/{wanted}")]
        if len(found) != 1:
            raise UnclearFileError(f"--member {wanted!r} is not one of {listing(names)}")
        return found[0]
    data = [name for name in names if not _ABOUT_THE_DATA.search(name)] or names
    if len(data) > 1:
        raise UnclearFileError(f"the archive holds {listing(data)}; choose one with --member")
    if len(names) > 1:
        _log.warning("reading %s from the archive; --member says otherwise", excerpt(data[0]))
    return data[0]
