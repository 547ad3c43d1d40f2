"""The numba decorator of every kernel, and where compiled code is kept between runs."""

import functools
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from inspect import isfunction
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_config: Any = numba.config  # Its settings are attributes made at run time.
# No kernel is called from C, and leaving out that entry point shortens compiling.
_OPTIONS: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True}
# Without numba's runtime nothing counts references to arrays, which would cost more than the work.
_IN_PLACE: dict[str, Any] = _OPTIONS | {"_nrt": False, "error_model": "numpy"}
_STEP: dict[str, Any] = _IN_PLACE | {"no_cpython_wrapper": True, "forceinline": True}
_portables: list[Callable[..., Any]] = []


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, release the GIL in it, and cache it on disk.

    The cache goes to the first place that can be written: NUMBA_CACHE_DIR, the package's own
    `__pycache__`, the user's cache, a private temporary folder. With none, each process compiles.
    """
    return _cached(function, _OPTIONS)


def in_place_kernel(function: Function) -> Function:
    """A kernel that neither makes nor returns arrays, and so compiles and runs faster."""
    return _cached(function, _IN_PLACE)


def step(function: Function) -> Function:
    """A part of in-place kernels, cached within them. Python must not call it: it has no entry."""
    return cast(Function, numba.njit(**_STEP)(function))


def portable(function: Function) -> Function:
    """Makes the arrays for in-place kernels. It stays plain Python, and kernels may call it too."""
    _portables.append(function)
    register_jitable(no_cfunc_wrapper=True)(function)
    return function


def _cached(function: Function, options: dict[str, Any]) -> Function:
    folder = _cache_folder(frozenset(_source_files(function.__globals__)))
    # numba reads this setting only while it decorates, so the host program's choice is put back.
    configured, _config.CACHE_DIR = _config.CACHE_DIR, str(folder or "")
    try:
        return cast(Function, numba.njit(cache=folder is not None, **options)(function))
    finally:
        _config.CACHE_DIR = configured


def _source_files(namespace: dict[str, Any]) -> Iterator[str]:
    """A module's file, and those of the kernels it imports, which are compiled into its own."""
    yield namespace["__file__"]
    homes = {}
    for value in namespace.values():
        if is_jitted(value):
            home = value.py_func.__globals__
        elif isfunction(value) and value in _portables:
            home = value.__globals__
        else:
            continue
        if home is not namespace:
            homes[home["__file__"]] = home
    for home in homes.values():
        yield from _source_files(home)


@functools.cache
def _cache_folder(sources: frozenset[str]) -> Path | None:
    """A writable folder named for `sources`: numba alone misses a change to a callee's file."""
    digest = hashlib.sha256(b"".join(Path(source).read_bytes() for source in sorted(sources)))
    prebuilt = None
    for root in _cache_roots():
        folder = root / f"slidematch-{digest.hexdigest()[:16]}"
        try:
            if prebuilt and not folder.exists():
                _copy_files(prebuilt, folder)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            # A read-only image may ship compiled kernels, but numba loads only where it can write.
            if os.access(folder, os.R_OK):
                prebuilt = folder
        else:
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if _config.CACHE_DIR:
        yield Path(_config.CACHE_DIR)
    yield Path(__file__).with_name("__pycache__")
    with suppress(RuntimeError):  # A container's user may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "slidematch"
    with suppress(OSError, AttributeError):  # Windows has no user ids.
        private = Path(tempfile.gettempdir()) / f"slidematch-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        # Cached kernels are code, so nobody else may have been able to put them there.
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private


def _copy_files(source: Path, target: Path) -> None:
    """Copy a tree without its permissions, each file appearing whole to other processes."""
    for file in source.glob("*/*"):
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy.with_suffix(f".{os.getpid()}")).replace(copy)
