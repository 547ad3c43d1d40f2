"""Settings that say how records and files are read. Each field is also a flag."""

from slidematch_consumer.events.options.fields import EventOptions
from slidematch_consumer.events.options.files import FileOptions
from slidematch_consumer.events.options.registry import RegistryOptions

__all__ = ["EventOptions", "FileOptions", "RegistryOptions"]
