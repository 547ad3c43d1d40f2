"""From settings to the library's matchers and dispatchers."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from slidematch import Dispatcher, Matcher
from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.options import EventOptions
from slidematch_consumer.settings.commands import PipelineOptions
from slidematch_consumer.settings.options import MatchingOptions

Made = TypeVar("Made")


def matcher_factory(options: MatchingOptions) -> Callable[[], Matcher]:
    """Makes matchers with these options. Raises SettingsError if the library refuses them."""
    return _tried(partial(Matcher, **_arguments(options)))


def dispatcher_factory(options: PipelineOptions) -> Callable[[], Dispatcher]:
    """Likewise, for --assign."""
    arguments = _arguments(options)
    arguments.update(hold=options.hold, wait_bonus=options.wait_bonus)
    for of_no_use in ("stability", "removals", "max_stored_edges"):
        del arguments[of_no_use]
    return _tried(partial(Dispatcher, **arguments))


def _arguments(options: MatchingOptions) -> dict[str, Any]:
    arguments = options.model_dump(include=set(MatchingOptions.model_fields))
    if isinstance(options, EventOptions) and options.capacity_field:
        if not options.bipartite:
            raise SettingsError("--capacity-field needs --bipartite: only a u has a capacity")
        # Whatever cannot work with capacities is then refused now, not at the first edge.
        arguments["capacity"] = 1 if options.capacity is None else options.capacity
    return arguments | {"window": None if options.window == "all" else options.window}


def _tried(make: Callable[[], Made]) -> Callable[[], Made]:
    try:
        make()
    except ValueError as error:
        raise SettingsError(str(error)) from None
    return make
