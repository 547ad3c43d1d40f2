"""Threads may share a matcher, and Ctrl-C does not spoil one."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from slidematch import Matcher, objectives
from testkit.streams import synthetic


@pytest.mark.parametrize("algorithm", ["full", "histogram"])
def test_threads_that_write_and_read_at_once_lose_nothing(algorithm):
    matcher = Matcher(3000, algorithm)

    def work(seed):
        us, vs, weights = synthetic("uniform", 700, vertices=400, seed=seed)
        matcher.extend(us + 100 * seed, vs + 100 * seed, weights)
        matcher.add("a", seed, 1.0)
        ends = [end for edge in matcher.matching().edges for end in edge[:2]]
        assert len(ends) == len(set(ends))
        return Matcher.from_bytes(matcher.to_bytes()).edges_seen

    with ThreadPoolExecutor(4) as threads:
        assert max(threads.map(work, range(40))) == matcher.edges_seen == 40 * 701


def test_an_interrupted_solve_leaves_the_matcher_as_it_was_and_unlocked(monkeypatch):
    def interrupted(*arguments, **keywords):
        raise KeyboardInterrupt

    matcher = Matcher(algorithm="exact", stability=0.1)
    matcher.add("a", "b", 1.0)
    before = matcher.to_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(objectives, "solve_exact", interrupted)
        with pytest.raises(KeyboardInterrupt):
            matcher.matching()
    with ThreadPoolExecutor(1) as other:
        assert other.submit(matcher.to_bytes).result(timeout=60) == before
    assert matcher.matching().weight == 1
