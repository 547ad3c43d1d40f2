"""Where `match` writes: standard output, or a file that is opened at the first answer."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import typer

from slidematch_consumer.errors import RunError, SettingsError


class Destination:
    """A run that fails before its first answer leaves an existing file as it was."""

    closed = False  # pyarrow asks

    def __init__(self, path: Path | None, *, source: str) -> None:
        self._path = None if str(path) == "-" else path
        self._file: IO[bytes] | None = None
        if self._path is not None:
            _check_writable(self._path, Path(source))
        self.is_terminal = self._path is None and sys.stdout.isatty()
        if self.is_terminal and isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")

    def write(self, data: bytes) -> None:
        with self._worded_failures():
            if self.is_terminal:
                sys.stdout.write(data.decode())  # as text, which the progress bar makes room for
            else:
                self._opened().write(data)

    def flush(self) -> None:
        with self._worded_failures():
            (self._file or sys.stdout).flush()

    def close(self) -> None:
        self.flush()
        if self._path is not None and self._file is not None:
            with self._worded_failures():
                self._file.close()

    def _opened(self) -> IO[bytes]:
        if self._file is None:
            self._file = sys.stdout.buffer if self._path is None else self._path.open("wb")
        return self._file

    @contextmanager
    def _worded_failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Otherwise Python would try the same write again on its way out, and complain.
            if stream := self._file or (sys.stdout if self._path is None else None):
                with suppress(OSError, ValueError):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            if isinstance(error, BrokenPipeError):
                raise typer.Exit from None  # the reader, such as `head`, has all it wants
            raise RunError(f"cannot write the output: {error.strerror}") from None


def _check_writable(path: Path, source: Path) -> None:
    """Before the work is done, not after."""
    if path.is_dir():
        raise SettingsError(f"--output {path} is a folder")
    if path.is_file() and source.exists() and path.samefile(source):
        raise SettingsError(f"--output {path} is the file being read")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise SettingsError(f"--output {path} cannot be written; check that its folder exists")
