"""A long solve reports progress, and can be stopped."""

import signal
import subprocess
import sys
import threading

import pytest

from slidematch.solvers import solve_exact
from slidematch.solvers.progress import on_progress
from testkit.shapes import random_graph

pytestmark = pytest.mark.slow
LONG = random_graph(30_000)


def test_every_enclosing_callback_is_called_and_none_afterwards():
    outer, inner = [], []
    with on_progress(lambda: outer.append(1)), on_progress(lambda: inner.append(1)):
        solve_exact(*LONG, False)
    calls = len(inner)
    solve_exact(*LONG, False)
    assert len(outer) == len(inner) == calls > 3


def test_another_threads_solve_does_not_call_back():
    calls = []
    with on_progress(lambda: calls.append(1)):
        thread = threading.Thread(target=solve_exact, args=(*LONG, False))
        thread.start()
        thread.join()
    assert not calls


def test_a_callback_that_raises_ends_the_solve_and_harms_no_later_one():
    expected = solve_exact(*LONG, False).chosen.tolist()
    with on_progress(lambda: 1 / 0), pytest.raises(ZeroDivisionError):
        solve_exact(*LONG, False)
    assert solve_exact(*LONG, False).chosen.tolist() == expected


INTERRUPTED = """
from slidematch.solvers import solve_exact
from slidematch.solvers.progress import on_progress
from testkit.families import unit_weights

graph = unit_weights(1_000_000)
try:
    with on_progress(lambda: print("slice", flush=True)):
        solve_exact(*graph, False)
except KeyboardInterrupt:
    print("stopped")
"""


def test_ctrl_c_stops_a_solve(pytestconfig):
    solve_exact(*LONG, False)
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED],
        cwd=pytestconfig.rootpath,
        stdout=subprocess.PIPE,
        text=True,
        # A background job inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as solver:
        assert solver.stdout.readline() == "slice\n"
        solver.send_signal(signal.SIGINT)
        assert solver.stdout.read().split()[-1] == "stopped"
