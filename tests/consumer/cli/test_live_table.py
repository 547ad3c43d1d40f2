import io

from msgspec.structs import replace
from rich.console import Console

from slidematch_consumer.cli.live_table import GraphRows
from slidematch_consumer.pipeline.snapshot_json import Pair, Snapshot

PAIR = Pair("a", "b", 2.0, 1, None)
SNAPSHOT = Snapshot(1, "g", 12000, 0, 8, "histogram", 3.5, 2.0, 3.0, 4, 900, 1, 1, matching=[PAIR])


def rendered(rows, most=10):
    console = Console(file=io.StringIO(), width=120)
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
