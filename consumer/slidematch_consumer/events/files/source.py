"""A path or standard input as bytes, taken out of any archive and decompressed."""

import bz2
import gzip
import io
import lzma
import os
import re
import select
import stat
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from slidematch_consumer.events.files import zip_archives
from slidematch_consumer.events.files.limits import MAX_DOCUMENT_BYTES, MAX_LAYERS
from slidematch_consumer.events.files.model import FileError, UnclearFileError

# Large, so that even among a thousand graphs each gets many edges a batch.
_CHUNK_BYTES = 1024 * 1024
# A live pipe's rows wait no longer than this for their chunk to fill.
_GATHER_SECONDS = 0.05
_START_BYTES = 512
_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


class Source:
    """An open file. `size` is `None` for a pipe."""

    def __init__(self, file: io.BufferedReader, to_close: ExitStack) -> None:
        self._file = file
        self._to_close = to_close
        self._stream: Any = file
        self._is_packed = False
        status = os.fstat(file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self._can_seek = self.size is not None
        # The first bytes of the content, which tell its format.
        self.start = b""

    def unpack(self, member: str | None) -> None:
        """Opens layer after layer, down to the content. A workbook is content, though zipped."""
        for _ in range(MAX_LAYERS + 1):
            with _worded_failures():
                self.start = self._stream.peek(_START_BYTES)[:_START_BYTES]
                inner = self._inner_stream(member)
            if inner is None:
                return
            self._stream = self._to_close.enter_context(inner)
            self._is_packed, self._can_seek = True, False
        raise FileError(f"archives are nested deeper than the limit of {MAX_LAYERS} layers")

    def bytes_read(self) -> int:
        return self._file.tell() if self.size else 0

    def is_quiet(self, seconds: float) -> bool:
        """Whether this is a pipe that sends nothing more for so long."""
        with suppress(OSError):  # Windows cannot wait on a pipe
            return self.size is None and not select.select([self._file], [], [], seconds)[0]
        return False

    def chunks(self) -> Iterator[bytes]:
        """The bytes, in full chunks unless a pipe is slow."""
        with _worded_failures():
            chunk, began = bytearray(), 0.0
            while more := self._stream.read1(_CHUNK_BYTES - len(chunk)):
                began = began if chunk else time.monotonic()
                chunk += more
                left = _GATHER_SECONDS - (time.monotonic() - began)
                if len(chunk) == _CHUNK_BYTES or self.is_quiet(max(0.0, left)):
                    yield bytes(chunk)
                    chunk.clear()
            yield bytes(chunk)

    def seekable(self) -> IO[bytes]:
        """For formats that keep their index at the end. A pipe is first copied to disk."""
        if not self._can_seek:
            with _worded_failures():
                self._stream, self._can_seek = self._copy_to_disk(), True
        file: IO[bytes] = self._stream
        file.seek(0)
        return file

    def _copy_to_disk(self) -> IO[bytes]:
        copy = self._to_close.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        for chunk in self.chunks():
            copy.write(chunk)
            if self._is_packed and copy.tell() > MAX_DOCUMENT_BYTES:
                limit = f"the limit of {MAX_DOCUMENT_BYTES // 2**20} MiB"
                raise FileError(f"it unpacks to more than {limit}; unpack it first")
        return copy

    def _inner_stream(self, member: str | None) -> Any:
        for magic, opener in _COMPRESSED.items():
            if re.match(magic, self.start):
                return opener(self._stream)
        if zip_archives.is_zip(self.start):
            return zip_archives.open_member(zipfile.ZipFile(self.seekable()), member)
        return None


@contextmanager
def _worded_failures() -> Iterator[None]:
    try:
        yield
    except EOFError:
        raise FileError("the compressed data is cut short") from None
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise FileError(f"the zip archive is damaged or cut short: {error}") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise FileError(f"reading failed: {error}") from None


@contextmanager
def open_source(path: str | Path, member: str | None = None) -> Iterator[Source]:
    """Opens `path`, or standard input for `-`. `member` chooses a file in a zip archive."""
    try:
        file = os.fdopen(os.dup(0), "rb") if str(path) == "-" else Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise UnclearFileError((error.strerror or "cannot be opened").lower()) from None
    with file, ExitStack() as to_close:
        source = Source(file, to_close)
        source.unpack(member)
        yield source
