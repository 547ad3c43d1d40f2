import pytest

from slidematch_consumer.kafka.state.blob_log import StateLostError
from slidematch_consumer.kafka.state.manifest import Fingerprint
from slidematch_consumer.settings.commands import RunSettings

BUILT_IN = [
    {"minimize": True},
    {"most_pairs": True},
    {"threshold": 2},
    {"capacity": 2},
    {"assign": False},
    {"hold": "forever"},
    {"wait_bonus": 1},
    {"key_format": "long"},
]


def fingerprint(**changes):
    return Fingerprint.of(RunSettings(**{"window": "1m", "assign": True} | changes), 1)


@pytest.mark.parametrize(
    "change", [*BUILT_IN, {"output_topic": "other"}, {"u_field": "a"}], ids=str
)
def test_another_output_or_setting_is_another_job(change):
    assert fingerprint(**change).job != fingerprint().job


def test_workers_of_one_job_may_differ_in_pace_and_limits():
    assert fingerprint(interval="5s", max_graphs=7, max_skew="1h").job == fingerprint().job


@pytest.mark.parametrize("change", BUILT_IN, ids=str)
def test_state_is_not_carried_on_under_another_built_in_setting(change):
    with pytest.raises(StateLostError, match="the checkpoint was made with"):
        fingerprint(**change).check_against(fingerprint(), must_replay=False)


def test_a_setting_that_a_checkpoint_does_not_name_had_its_default():
    older = fingerprint()
    del older.shape["minimize"]
    fingerprint().check_against(older, must_replay=True)
    assert older.job == fingerprint().job
    with pytest.raises(StateLostError, match=r"--minimize off \(now on\)"):
        fingerprint(minimize=True).check_against(older, must_replay=False)
