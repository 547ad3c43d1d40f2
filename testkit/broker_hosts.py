"""The two places where Apache Kafka can run: a container, or the local Java."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import docker
from filelock import FileLock

from testkit.processes import LOOPBACK, Child

KAFKA_VERSION = os.environ.get("TEST_KAFKA_VERSION", "4.2.0")
_CLUSTER_ID = "c2xpZGVtYXRjaC10ZXN0cw"
_COPY_DEPENDENCIES = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_POM = f"""<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>slidematch</groupId><artifactId>test-broker</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId>
      <version>{KAFKA_VERSION}</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version>
    </dependency>
  </dependencies>
</project>"""
# A short-lived broker on few cores does best without the optimising compiler and parallel GC.
_JAVA_OPTIONS = (
    "-Xmx1g",
    "-Xms256m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-XX:-UsePerfData",
    "-Djava.net.preferIPv4Stack=true",
    # A broker that is killed leaves its unpacked native libraries behind.
    "-Djava.io.tmpdir=.",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
)


class BrokerUnavailableError(Exception):
    """This machine has no way to run Apache Kafka."""


class Host(Protocol):
    """Runs one broker, which keeps its data from `kill` to the next `start`."""

    listen_address: str

    @property
    def running(self) -> bool: ...

    @property
    def log(self) -> str: ...

    def start(self, properties: str, ports: Sequence[int]) -> None: ...

    def kill(self) -> None: ...

    def remove(self) -> None: ...


def choose_host() -> Host:
    """A container if a Docker engine runs and TEST_BROKER is not `java`, else the local Java."""
    if os.environ.get("TEST_BROKER") != "java" and _docker_runs():
        return ContainerHost()
    if _java_runs():
        return JavaHost()
    raise BrokerUnavailableError(
        "NO REAL KAFKA: this needs a running Docker engine, or Java 17+ and Maven on the PATH"
    )


def java_host() -> "JavaHost":
    """For the nodes of a cluster, which must reach each other on this machine's loopback."""
    if not _java_runs():
        raise BrokerUnavailableError("NO KAFKA CLUSTER: this needs Java 17+ and Maven on the PATH")
    return JavaHost()


class JavaHost:
    listen_address = LOOPBACK

    def __init__(self) -> None:
        self._jars = _fetch_jars()
        self._folder = Path(tempfile.mkdtemp(prefix="slidematch-kafka-"))
        self._child: Child | None = None

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.running

    @property
    def log(self) -> str:
        return self._child.log if self._child else ""

    def start(self, properties: str, ports: Sequence[int]) -> None:
        self._child = Child(
            ["sh", "-c", _launch_script(str(self._jars), str(self._folder))],
            self._folder / "broker.log",
            env={**os.environ, "PROPERTIES": properties},
        )

    def send(self, signal: int) -> None:
        assert self._child is not None
        self._child.send(signal)

    def end(self, signal: int) -> None:
        assert self._child is not None
        self._child.send(signal)
        self._child.wait()

    def kill(self) -> None:
        if self._child:
            self._child.kill()

    def remove(self) -> None:
        self.kill()
        shutil.rmtree(self._folder)


class ContainerHost:
    """Apache's own image. The reaper of testcontainers removes it if its owner dies."""

    listen_address = "0.0.0.0"  # inside the container; the ports are published on loopback alone

    def __init__(self) -> None:
        from testcontainers.core.container import DockerContainer

        self._container = DockerContainer(f"apache/kafka:{KAFKA_VERSION}")
        self._created = False

    @property
    def running(self) -> bool:
        container = self._container.get_wrapped_container()
        container.reload()
        return container.status in ("created", "running")

    @property
    def log(self) -> str:
        return b"".join(self._container.get_logs()).decode(errors="replace")

    def start(self, properties: str, ports: Sequence[int]) -> None:
        if self._created:
            self._container.get_wrapped_container().start()
            return
        # `with_bind_ports` takes no address, and would publish on every interface.
        self._container.ports.update({str(port): (LOOPBACK, port) for port in ports})
        self._container.with_env("PROPERTIES", properties)
        self._container.with_command(["sh", "-c", _launch_script("/opt/kafka/libs", "/tmp")])
        self._container.start()
        self._created = True

    def kill(self) -> None:
        container = self._container.get_wrapped_container()
        container.kill()
        container.wait()

    def remove(self) -> None:
        if self._created:
            self._container.stop()


def _launch_script(jars: str, folder: str) -> str:
    """Shell that formats the storage on the first start, then becomes the broker."""
    java = shlex.join(["java", *_JAVA_OPTIONS, "-cp", f"{jars}/*"])
    return f"""set -e
        cd {shlex.quote(folder)}
        printf '%s\\nlog.dirs=%s/data\\n' "$PROPERTIES" "$PWD" > server.properties
        [ -d data ] || {java} kafka.tools.StorageTool format -t {_CLUSTER_ID} -c server.properties
        exec {java} kafka.Kafka server.properties"""


def _java_runs() -> bool:
    return bool(shutil.which("java") and (_jar_folder().is_dir() or shutil.which("mvn")))


def _docker_runs() -> bool:
    if "DOCKER_HOST" not in os.environ and not Path("/var/run/docker.sock").exists():
        return False
    try:
        return bool(docker.from_env(timeout=5).ping())
    except (docker.errors.DockerException, OSError):
        return False


def _jar_folder() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "slidematch" / f"kafka-{KAFKA_VERSION}"


def _fetch_jars() -> Path:
    """Resolve Kafka from Maven Central, once. The folder appears whole or not at all."""
    jars = _jar_folder()
    jars.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{jars}.lock"):
        if not jars.is_dir():
            with tempfile.TemporaryDirectory(dir=jars.parent) as project:
                Path(project, "pom.xml").write_text(_POM)
                command = ["mvn", "-B", "-q", _COPY_DEPENDENCIES, "-DoutputDirectory=jars"]
                maven = subprocess.run(command, cwd=project, capture_output=True, text=True)
                if maven.returncode:
                    raise RuntimeError(f"Maven could not fetch Kafka:\n{maven.stdout}")
                Path(project, "jars").rename(jars)
    return jars
