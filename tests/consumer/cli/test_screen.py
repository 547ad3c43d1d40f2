import pytest
from msgspec.structs import replace

from slidematch_consumer.cli.live_table import GraphRows
from slidematch_consumer.cli.screen import showing
from slidematch_consumer.pipeline.snapshot_schema import Pair, Snapshot

ROUND = Snapshot(1, "g", 1, 0, 8, "exact", 1, 2.0, 2.0, 0, 0, 1, 1, final=True, waiting=0)


@pytest.mark.parametrize("terminal", ["0", "1"])
def test_no_round_is_skipped_however_many_come_at_once(terminal, monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", terminal)
    monkeypatch.setenv("TERM", "xterm")
    rounds = [replace(ROUND, matching=[Pair("[b]car", f"r{n}", 2, n, None)]) for n in range(200)]
    with showing(GraphRows(rounds=True), list_rounds=True) as show:
        show([(b"g", each) for each in rounds])
    printed = capsys.readouterr().out
    assert all(printed.count(f"assigned [b]car + r{n},") == 1 for n in range(200))
    assert ("\x1b" in printed) == (terminal == "1")
