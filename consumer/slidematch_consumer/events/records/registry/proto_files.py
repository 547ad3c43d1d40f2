"""Compiles `.proto` text, the one form of a Protobuf schema that every registry serves."""

import importlib
import re
import subprocess
import sys
from base64 import b64decode
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from google.protobuf.descriptor import FileDescriptor
from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet

from slidematch_consumer.events.records.registry.client import RegistryClient, Schema

_ROOT = "slidematch-schema.proto"
_IMPORT = re.compile(r"""\bimport\s*(?:public\s*|weak\s*)?["']([^"']+)["']""")
# Producers do not register these imports: each client is expected to carry them.
_BUILT_IN = re.compile(r"(google/(?:protobuf|type|api|rpc)|confluent(?:/type)?)/(\w+)\.proto")
_COMPILER_SECONDS = 30


def compile_schema(schema: Schema, client: RegistryClient) -> list[FileDescriptorProto]:
    """All that the schema imports, each file after its own imports, and last the schema itself."""
    files: dict[str, FileDescriptorProto] = {}
    _add(_ROOT, schema, client, files)
    return list(files.values())


def _add(
    name: str, schema: Schema, client: RegistryClient, files: dict[str, FileDescriptorProto]
) -> None:
    file = _already_compiled(schema.text)
    for imported in _IMPORT.findall(schema.text) if file is None else file.dependency:
        if imported in files:
            continue
        if built_in := _built_in(imported):
            _add_built_in(built_in, files, imported)
        elif imported in schema.references:
            _add(imported, client.version(*schema.references[imported]), client, files)
    if file is None:
        imports = FileDescriptorSet(file=files.values()).SerializeToString()
        outcome = _compile(schema.text, imports)
        if isinstance(outcome, str):
            raise ValueError(outcome.replace(f"{_ROOT}:", "line " if name == _ROOT else f"{name}:"))
        file = FileDescriptorSet.FromString(outcome).file[0]
    file.name = name
    files[name] = file


def _already_compiled(text: str) -> FileDescriptorProto | None:
    """Some producers register a descriptor in base64, and some registries keep it so."""
    try:
        return FileDescriptorProto.FromString(b64decode(text, validate=True))
    except ValueError:
        return None


def _built_in(name: str) -> FileDescriptor | None:
    if not (found := _BUILT_IN.fullmatch(name)):
        return None
    package = found[1].replace("/", ".")
    packages = [package]
    if package.startswith("confluent"):  # older clients spell it `types`
        packages = [f"confluent_kafka.schema_registry.{package}{end}" for end in ("", "s")]
    for each in packages:
        try:
            descriptor: FileDescriptor = importlib.import_module(
                f"{each}.{found[2]}_pb2"
            ).DESCRIPTOR
            return descriptor
        except ImportError:
            continue
    return None


def _add_built_in(
    descriptor: FileDescriptor, files: dict[str, FileDescriptorProto], name: str
) -> None:
    for dependency in descriptor.dependencies:
        if dependency.name not in files:
            _add_built_in(dependency, files, dependency.name)
    files[name] = FileDescriptorProto.FromString(descriptor.serialized_pb)
    files[name].name = name


@lru_cache(maxsize=256)
def _compile(text: str, imports: bytes) -> bytes | str:
    """A descriptor set, or the compiler's complaint. A held partition asks again every second.

    No name from the registry becomes a path: the text is always saved under the same one.
    """
    if find_spec("grpc_tools") is None:
        raise ImportError("grpc_tools")
    with TemporaryDirectory() as folder:
        Path(folder, _ROOT).write_text(text, encoding="utf-8")
        Path(folder, "imports").write_bytes(imports)
        # In its own process, since it writes its complaints straight to standard error.
        start = "import sys; from grpc_tools.protoc import main; sys.exit(main(sys.argv))"
        flags = ["--proto_path=.", "--descriptor_set_in=imports", "--descriptor_set_out=out"]
        done = subprocess.run(
            [sys.executable, "-c", start, *flags, _ROOT],
            cwd=folder,
            capture_output=True,
            timeout=_COMPILER_SECONDS,
        )
        if done.returncode < 0:
            raise OSError(f"the compiler was ended by signal {-done.returncode}")
        if done.returncode:
            lines = done.stderr.decode(errors="replace").splitlines()
            return " ".join([line for line in lines if line.startswith(_ROOT)] or lines)
        return Path(folder, "out").read_bytes()
