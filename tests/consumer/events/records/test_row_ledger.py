"""A file of a table's changes, in `match` and as the plain events that `feed` sends."""

import json
import random

import pytest
from typer.testing import CliRunner

from slidematch_consumer.cli.main import build_app
from slidematch_consumer.events.files import read_file
from slidematch_consumer.events.model import Edge, Removal
from slidematch_consumer.events.options import FileOptions
from slidematch_consumer.events.records.row_ledger import RowLedger
from testkit.tables import Offers, encode

FIELDS = {"u_field": "after.driver_id", "v_field": "after.rider_id", "graph_field": "city"}


@pytest.fixture(params=[True, False], ids=["whole rows", "keys only"])
def table(request, tmp_path):
    table = Offers(whole_rows=request.param)
    steps = table.random_changes(random.Random(4), 150, truncate_at=60)
    lines = [encode(value) for step in steps for _, value in step if value]
    (tmp_path / "changes.jsonl").write_bytes(b"\n".join(lines))
    return table


def test_match_gives_the_matching_of_the_rows_that_are_left(table, tmp_path):
    flags = [f"--{name.replace('_', '-')}={path}" for name, path in FIELDS.items()]
    flags += ["--bipartite", "--window=all", "--algorithm=exact", "--strict"]
    result = CliRunner().invoke(build_app("match"), ["match", f"{tmp_path}/changes.jsonl", *flags])
    assert result.exit_code == 0, result.stderr
    snapshots = map(json.loads, result.stdout.splitlines())
    assert {each["graph"]: each["weight"] for each in snapshots} == table.optima("city")


def test_each_plain_removal_withdraws_a_present_row_from_its_own_graph(table, tmp_path):
    ledger, present = RowLedger(), {}
    modes = {"unweighted": False, "timed": False, "bipartite": True}
    for batch in read_file(tmp_path / "changes.jsonl", FileOptions(**FIELDS), **modes):
        for _, event in ledger.resolve(batch):
            if type(event) is Removal:
                del present[event.graph, event.id]
            else:
                assert type(event) is Edge
                present[event.graph, event.id] = event.weight
    assert present == {(row["city"], str(n)): row["score"] for n, row in table.rows.items()}
