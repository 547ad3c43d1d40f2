"""From a schema to a function that reads its payloads, with no generated classes.

All that can go wrong with a schema goes wrong here, so any later error is a record's own. Each
format's packages are optional, and are imported when its first schema turns up.
"""

from collections.abc import Callable

from slidematch_consumer.events.fields.values import excerpt
from slidematch_consumer.events.model import RegistryUnavailableError
from slidematch_consumer.events.records.json_text import parse_json
from slidematch_consumer.events.records.registry.client import RegistryClient, Schema

Deserializer = Callable[[bytes], object]

_LONGEST_CAUSE = 300


def deserializer_for(schema: Schema, name: str, client: RegistryClient) -> Deserializer:
    """Raises `RegistryUnavailableError`, in which the schema is called `name`."""
    try:
        if schema.kind == "AVRO":
            from slidematch_consumer.events.records.registry.avro import avro_deserializer

            return avro_deserializer(schema, client)
        if schema.kind == "PROTOBUF":
            from slidematch_consumer.events.records.registry.protobuf import protobuf_deserializer

            return protobuf_deserializer(schema, client)
        if schema.kind == "JSON":
            # Validation is the producer's job. Here it would follow any URL in the schema.
            return parse_json
        problem = f"is {excerpt(schema.kind)}, not Avro, Protobuf or JSON Schema"
    except RegistryUnavailableError as error:
        raise RegistryUnavailableError(f"{name} refers to another, and {error}") from None
    except ImportError:
        problem = f"needs another package: pip install 'slidematch[{schema.kind.lower()}]'"
        raise RegistryUnavailableError(f"{name} {problem}") from None
    except Exception as error:  # a bad schema raises nearly anything in these libraries
        problem = f"cannot be loaded ({type(error).__name__}: {str(error)[:_LONGEST_CAUSE]!r})"
    advice = "to set its records aside, name it in --skip-schemas"
    raise RegistryUnavailableError(f"{name} {problem}; {advice}")
