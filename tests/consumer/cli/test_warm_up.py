import subprocess
import sys

import pytest

from slidematch_consumer.cli.warm_up import needs_exact_solver
from slidematch_consumer.settings.commands import RunSettings

# Prints the kernels that a graph's work loads although `load_kernels` has run.
LOADED_LATE = """
import gc, json, random, sys
from numba.core.dispatcher import Dispatcher as Kernel
from slidematch_consumer.cli.warm_up import load_kernels
from slidematch_consumer.pipeline.graph import graph_factory
from slidematch_consumer.settings.commands import RunSettings

def loaded():
    kernels = [each for each in gc.get_objects() if isinstance(each, Kernel)]
    return {(each.__name__, types) for each in kernels for types in each.signatures}

settings = RunSettings(**json.loads(sys.argv[1]))
load_kernels(settings, lambda _: None)
before, matcher, draw = loaded(), graph_factory(settings)().matcher, random.Random(1).randrange
assert before
for second in range(40):
    us, vs, weights = ([draw(1, 60) for _ in range(50)] for _ in range(3))
    matcher.extend(us, vs, weights, timestamps=[second] * 50)
    if settings.removals:
        matcher.remove_vertex(us[0], "u")
    for pair in matcher.assign().edges if settings.assign else matcher.matching().edges[:0]:
        matcher.release(pair.u, "u")
    matcher = type(matcher).from_bytes(matcher.to_bytes())
print(sorted(name for name, _ in loaded() - before))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        '{"window": "10s", "removals": true}',
        '{"window": "10s", "algorithm": "blocks", "bipartite": true}',
        '{"window": "10s", "assign": true, "wait_bonus": 1}',
    ],
)
def test_a_worker_loads_no_kernel_once_it_has_warmed_up(flags):
    done = subprocess.run(
        [sys.executable, "-c", LOADED_LATE, flags], capture_output=True, text=True
    )
    assert done.stdout == "[]\n", done.stderr


@pytest.mark.parametrize(
    ("flags", "needed"),
    [
        ({}, False),
        ({"algorithm": "histogram", "threshold": 1}, False),
        ({"algorithm": "exact"}, True),
        ({"minimize": True}, True),
        ({"most_pairs": True}, True),
        ({"capacity": 0}, True),
        ({"capacity_field": "seats"}, True),
        ({"assign": True, "window": "1m"}, True),
    ],
)
def test_the_exact_solver_is_loaded_only_for_settings_that_use_it(flags, needed):
    assert needs_exact_solver(RunSettings(**flags)) is needed
