import os
import subprocess
import sys

import pytest

from slidematch.kernels import jit

CALLER = """
from callee import constant
from slidematch.kernels.jit import kernel

@kernel
def answer():
    return constant()

print(answer(), "loaded" if answer.stats.cache_hits else "compiled")
"""
CALLEE = """
from slidematch.kernels.jit import {decorator}

@{decorator}
def constant():
    return {constant}
"""


@pytest.mark.slow
@pytest.mark.parametrize("decorator", ["kernel", "portable"])
def test_a_kernel_is_cached_until_a_file_it_calls_changes(tmp_path, decorator):
    def run_with(constant):
        fields = {"decorator": decorator, "constant": constant}
        (tmp_path / "callee.py").write_text(CALLEE.format(**fields))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        return subprocess.check_output(command, env=environment, text=True).strip()

    (tmp_path / "caller.py").write_text(CALLER)
    assert [run_with(1), run_with(1), run_with(2)] == ["1 compiled", "1 loaded", "2 compiled"]


@pytest.fixture
def read_only(monkeypatch):
    """Folders under the paths in this list refuse writes, even from root."""
    roots = []
    real = jit.tempfile.TemporaryFile

    def guarded(*, dir):
        if any(os.fspath(dir).startswith(str(root)) for root in roots):
            raise PermissionError(dir)
        return real(dir=dir)

    monkeypatch.setattr(jit.tempfile, "TemporaryFile", guarded)
    jit._cache_folder.cache_clear()
    yield roots
    jit._cache_folder.cache_clear()


def double(value):
    return 2 * value


def test_kernels_built_into_a_read_only_image_are_loaded(tmp_path, monkeypatch, read_only):
    monkeypatch.setattr(jit, "_cache_roots", lambda: [tmp_path / "image", tmp_path / "scratch"])
    assert jit.kernel(double)(1) == 2
    read_only.append(tmp_path / "image")
    jit._cache_folder.cache_clear()

    restarted = jit.kernel(double)
    assert restarted(2) == 4
    assert restarted.stats.cache_hits
    assert restarted.stats.cache_path.startswith(str(tmp_path / "scratch"))


def test_a_kernel_runs_with_nowhere_to_write(tmp_path, monkeypatch, read_only):
    monkeypatch.setattr(jit, "_cache_roots", lambda: [tmp_path])
    read_only.append(tmp_path)
    compiled = jit.kernel(double)
    assert compiled(3) == 6
    assert compiled.stats.cache_path is None


def test_a_temporary_folder_that_others_can_write_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(jit.tempfile, "gettempdir", lambda: str(tmp_path))
    folder = tmp_path / f"slidematch-{os.getuid()}"
    assert folder in list(jit._cache_roots())
    folder.chmod(0o777)
    assert folder not in list(jit._cache_roots())


def test_numbas_cache_setting_is_left_as_it_was(tmp_path, monkeypatch, read_only):
    monkeypatch.setattr(jit.numba.config, "CACHE_DIR", str(tmp_path))
    assert jit.kernel(double).stats.cache_path.startswith(str(tmp_path))
    assert str(tmp_path) == jit.numba.config.CACHE_DIR
