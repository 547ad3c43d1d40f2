"""Whole installs, outside the checkout. They take minutes: run them with `make package-test`."""

import os
import pickle
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from dockerfile_parse import DockerfileParser

from testkit.deployment import DEPLOY, ROOT
from testkit.workers import environment

pytestmark = pytest.mark.timeout(1200)

# Root ignores permissions, unless it gives up its capabilities.
UNPRIVILEGED = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []


def run(*command, cwd, **variables):
    """What a command prints, in an environment that knows nothing of this checkout."""
    ours = ("PYTHON", "NUMBA_", "VIRTUAL_ENV", "XDG_CACHE_HOME")
    clean = {name: value for name, value in environment().items() if not name.startswith(ours)}
    done = subprocess.run(command, cwd=cwd, env=clean | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


def install(requirement, folder):
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    run("venv/bin/pip", "install", "-c", ROOT / "constraints.txt", requirement, cwd=folder)
    return folder / "venv"


def demo(*program, cwd, **variables):
    output = run(*program, "demo", "--seconds", "2", "--metrics-port", "0", cwd=cwd, **variables)
    # The introduction names JFK, so only the other two show that snapshots came.
    assert "EWR" in output, output
    assert "LGA" in output, output
    return output


def make_read_only(folder):
    run("chmod", "-R", "a-w", folder, cwd=folder)
    attempt = subprocess.run([*UNPRIVILEGED, "touch", folder / "probe"], capture_output=True)
    assert b"denied" in attempt.stderr


@pytest.fixture
def folder(tmp_path):
    yield tmp_path
    # Each install is hundreds of megabytes, and pytest would keep several.
    run("chmod", "-R", "u+w", tmp_path, cwd=tmp_path)
    shutil.rmtree(tmp_path)


def test_the_wheel_runs_the_demo_from_a_read_only_install_with_no_home(folder):
    # By way of the source distribution, which must therefore be whole too.
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    (wheel,) = folder.glob("slidematch-*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert {"slidematch/py.typed", "slidematch_consumer/py.typed"} <= set(names)
    packages = {name.partition("/")[0] for name in names if ".dist-info/" not in name}
    assert packages == {"slidematch", "slidematch_consumer"}
    assert not [name for name in names if "__pycache__" in name]
    static = "slidematch_consumer/monitoring/page/static"
    page_files = {f"{static}/{file.name}" for file in (ROOT / "consumer" / static).iterdir()}
    assert page_files <= set(names)

    venv = install(wheel, folder)
    make_read_only(venv)
    demo(*UNPRIVILEGED, venv / "bin/slidematch", cwd=venv, HOME=str(venv), TMPDIR=str(folder))
    assert list(folder.glob("slidematch-*/**/*.nbi")), "the kernels were not kept for next time"


def test_an_install_from_git_runs_the_demo(folder):
    demo(install(f"git+{ROOT.as_uri()}", folder) / "bin/slidematch", cwd=folder)


def follow_dockerfile(root):
    """Do what the Dockerfile says, with `root` for `/`. Return the image's variables."""

    def rooted(text):
        return text.replace("/opt/", f"{root}/opt/").replace("/build", f"{root}/build")

    allowed = (ROOT / ".dockerignore").read_text().split()
    with (DEPLOY / "Dockerfile").open("rb") as file:
        steps = DockerfileParser(fileobj=file).structure
    stages = {}
    for step in steps:
        kind, words = step["instruction"], step["value"].split()
        if kind == "FROM":
            base = {"PATH": f"{Path(sys.executable).resolve().parent}:{os.defpath}"}
            variables = stages[words[-1] if "AS" in words else ""] = {**stages.get(words[0], base)}
        elif kind == "ENV":
            for name, value in (word.split("=") for word in words):
                variables[name] = rooted(value).replace("$PATH", variables["PATH"])
        elif kind == "RUN":
            # Debian has only python3.
            script = rooted(step["value"]).replace("python -m venv", "python3 -m venv")
            run("sh", "-c", script, cwd=root, **variables)
        elif kind == "COPY" and words[0] == "--from=build":
            # Nothing else of the stage is left, and a layer does not keep exact file times.
            assert words[1] == words[2]
            shutil.rmtree(rooted("/build"))
            run("find", rooted(words[1]), "-type", "f", "-exec", "touch", "{}", "+", cwd=root)
        elif kind == "COPY":
            target = Path(rooted(words[-1]))
            target.mkdir(parents=True)
            for source in words[:-1]:
                assert f"!{source}" in allowed
                if (ROOT / source).is_dir():
                    caches = shutil.ignore_patterns("__pycache__")
                    shutil.copytree(ROOT / source, target, ignore=caches, dirs_exist_ok=True)
                else:
                    shutil.copy(ROOT / source, target)
    assert [step["value"] for step in steps if step["instruction"] == "USER"] == ["10001:10001"]
    return stages[""]


def cpus_of(index_path):
    """The CPU models and features that numba's cache index has code for."""
    with index_path.open("rb") as index:
        pickle.load(index)
        _, overloads = pickle.load(index)
    return {target[1:] for _, target, _ in overloads}


def test_the_steps_of_the_image_leave_kernels_that_any_cpu_can_load(folder):
    variables = follow_dockerfile(folder)
    image = folder / "opt"
    assert set().union(*map(cpus_of, image.rglob("*.nbi"))) == {("generic", "")}

    make_read_only(image)
    variables |= {"HOME": str(image), "TMPDIR": str(folder), "NUMBA_DEBUG_CACHE": "1"}
    output = demo(*UNPRIVILEGED, "slidematch", cwd=image, **variables)
    assert "[cache] data loaded" in output
    assert "[cache] data saved" not in output
