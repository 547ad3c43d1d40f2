import io
import time

from msgspec.structs import replace
from rich.console import Console

from slidematch_consumer.cli.live_table import GraphRows
from slidematch_consumer.pipeline.snapshot_schema import Expired, Pair, Snapshot, Waited

PAIR = Pair("a", "b", 2.0, 1, None)
SNAPSHOT = Snapshot(1, "g", 12000, 0, 8, "histogram", 3.5, 2.0, 3.0, 4, 900, 1, 1, matching=[PAIR])
ROUND = replace(
    SNAPSHOT,
    final=True,
    waiting=5,
    matching=[Pair("car", "ida", 2.0, 7, None, 0.0, Waited(1.0, 4.0))],
    expired=[Expired(v="leo\x1b")],
)


def rendered(rows, most=10, width=120):
    console = Console(file=io.StringIO(), width=width)
    console.print(rows.table(most))
    return console.file.getvalue()


def test_a_line_gives_every_figure_and_never_rounds_the_proof_up():
    assert GraphRows().add(b"g", SNAPSHOT) == (
        "g: edges seen 12,000, pairs 1, weight 2, certified quality 66.6%, instances 4, "
        "stored edges 900"
    )


def test_pairs_are_counted_through_changes_once_a_full_snapshot_has_come():
    rows, change = GraphRows(), replace(SNAPSHOT, matching=None, added=[PAIR] * 3, removed=[PAIR])
    assert "pairs ?," in rows.add(b"g", change)
    rows.add(b"g", SNAPSHOT)
    assert "pairs 3," in rows.add(b"g", change)


def test_a_graph_id_is_neither_markup_nor_a_control_code():
    rows = GraphRows()
    rows.add(b"[red]x[/]\x1b[2J", SNAPSHOT)
    assert "[red]x[/]\\x1b[2J" in rendered(rows)


def test_the_table_keeps_the_largest_graphs_and_forgets_dropped_ones():
    rows = GraphRows()
    for name, size in ((b"tiny", 1), (b"large", 9), (b"gone", 99)):
        rows.add(name, replace(SNAPSHOT, edges_seen=size))
    rows.add(b"gone", replace(SNAPSHOT, dropped=True))
    table = rendered(rows, most=1)
    assert [name in table for name in ("large", "tiny", "gone", "1 more")] == [
        True,
        False,
        False,
        True,
    ]


def words(table):
    return [line.split() for line in table.splitlines()]


def test_the_text_of_a_round_names_every_outcome():
    assert GraphRows().add(b"g", replace(ROUND, clock=60.5)).splitlines() == [
        "g: assigned 1, expired 1, waiting 5, clock 1970-01-01T00:01:00Z",
        "  assigned car + ida, weight 2, seq 7",
        "  expired leo\\x1b",
    ]


def test_the_table_adds_rounds_up():
    rows = GraphRows()
    for each in (ROUND, ROUND, replace(ROUND, matching=[], waiting=4)):
        rows.add(b"g", each)
    assert ["g", "12,000", "2", "3", "4", "2.5", "s"] in words(rendered(rows))


def test_rounds_and_snapshots_on_one_topic_keep_their_own_columns():
    rows = GraphRows()
    rows.add(b"a", SNAPSHOT)
    rows.add(b"b", ROUND)
    table = rendered(rows)
    places = [table.index(text) for text in ("quality", "66.6%", "assigned", "2.5 s")]
    assert places == sorted(places)


def test_an_empty_table_says_what_it_waits_for():
    assert "first round" in rendered(GraphRows(rounds=True))
    assert "first snapshot" in rendered(GraphRows())


def test_the_clock_is_a_date_unless_it_is_recent():
    rows, now = GraphRows(), time.time()
    rows.add(b"live", replace(SNAPSHOT, clock=now))
    rows.add(b"old", replace(SNAPSHOT, clock=1_357_030_800))
    rows.add(b"absurd", replace(SNAPSHOT, clock=1e300))
    ends = {line[0]: line[7:] for line in words(rendered(rows, width=80)) if line}
    assert ends["live"] == [time.strftime("%H:%M:%S", time.gmtime(now))]
    assert ends["old"] == ["2013-01-01"]
    assert ends["absurd"] == []


def test_a_narrow_terminal_shortens_the_name_and_no_figure():
    rows = GraphRows()
    rows.add(b"a very long name " * 4, replace(SNAPSHOT, edges_seen=123_456_789, clock=time.time()))
    (row,) = [line for line in words(rendered(rows, width=80)) if "66.6%" in line]
    assert row[-7:-1] == ["123,456,789", "1", "2", "66.6%", "4", "900"]


def test_large_figures_leave_room_for_a_short_name_in_80_columns():
    rows = GraphRows()
    figures = {"edges_seen": 12_345_678, "weight": 1_234_567.5, "upper_bound": 2e6}
    rows.add(b"copenhagen", replace(SNAPSHOT, **figures, stored_edges=900_000, clock=1e9))
    table = rendered(rows, width=80)
    assert "copenhagen" in table
    assert "…" not in table
