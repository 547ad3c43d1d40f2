import pytest

from slidematch_consumer.kafka.worker.trimming import Trimmer


@pytest.mark.parametrize(
    ("loads", "trimmed_at"),
    [
        ([1.2, 1.3, 0.9, 1.2], []),
        ([1.2, 1.3, 0.4, 0.1, 0.0], [2]),
        ([0.3, 0.0, 0.4, 0.0], []),
        ([1.2, 0.0, 0.0, 0.8, 0.3], [1, 4]),
        ([1.8, 0.8, 0.1], [1, 2]),
    ],
)
def test_memory_is_given_back_after_a_busy_spell_and_not_during_it(loads, trimmed_at):
    seen, trims = [], []
    trimmer = Trimmer(lambda: trims.append(len(seen)))
    for load in loads:
        trimmer.see(load)
        seen.append(load)
    assert trims == trimmed_at
