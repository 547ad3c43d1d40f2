"""What `match` writes, and where."""

import csv
import io
import json
import sys

import pyarrow.parquet
import pytest

from slidematch_consumer.errors import RunError, SettingsError

EDGES = "u,v,weight,id,time\n007,=1+1,2,e1,1\n007,c,3,,2\nd,e,1.5,e3,7\nf,g,1,e4,30\n"
MODES = {
    "last": "",
    "changes": "--every 1 --emit changes",
    "by the clock": "--window 10s --every 5s",
    "rounds": "--window 10s --every 5s --assign --bipartite --wait-bonus 0.5",
}


def from_parquet(result):
    assert result.exit_code == 0, result.exception
    return pyarrow.parquet.read_table(io.BytesIO(result.stdout_bytes))


def as_in_csv(value):
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


@pytest.mark.parametrize("mode", MODES)
def test_parquet_holds_what_csv_holds(run_match, mode):
    table = from_parquet(run_match(EDGES, *MODES[mode].split(), "--format", "parquet"))
    text = run_match(EDGES, *MODES[mode].split(), "--format", "csv", "--raw-ids").stdout
    rows = [table.column_names, *(map(as_in_csv, row.values()) for row in table.to_pylist())]
    assert list(map(list, rows)) == list(csv.reader(io.StringIO(text)))
    assert table["u"][0].as_py() == "007"
    assert [str(table[name].type) for name in ("weight", "seq")] == ["double", "int64"]


def test_a_round_lists_who_was_assigned_and_who_expired(run_match):
    lines = run_match(EDGES, *MODES["rounds"].split(), "--format", "csv", "--raw-ids").stdout
    assert lines.splitlines()[:4] == [
        "graph,edges_seen,clock,outcome,u,v,weight,seq,bonus,u_waited,v_waited,id",
        "default,2,5,assigned,007,c,3,2,3.5,4,3,",
        "default,3,10,assigned,d,e,1.5,3,3,3,3,e3",
        "default,3,15,expired,,=1+1,,,,,,",
    ]


def test_snapshots_by_the_clock_give_their_time(run_match):
    flags = MODES["by the clock"].split()
    assert run_match(EDGES, *flags, "--format", "csv").stdout.startswith("graph,edges_seen,clock,")
    assert "default at 1970-01-01T00:00:05" in run_match(EDGES, *flags, "--format", "table").stdout


def test_an_answer_with_no_pairs_still_has_its_columns(run_match):
    table = from_parquet(run_match("a,b,-1\n", "--format", "parquet"))
    assert (table.num_rows, table.column_names[2:4]) == (0, ["u", "v"])


def test_raw_ids_come_back_from_csv_as_they_went_in(run_match):
    ids = ["00417", "=1+1", "a\rb", "two\nlines", 'a,"b"', "\x1b[2J"]
    text = json.dumps([{"u": u, "v": n, "weight": 1} for n, u in enumerate(ids)])
    assert "--raw-ids" in run_match(text, "--format", "csv").stderr
    raw = run_match(text, "--format", "csv", "--raw-ids")
    rows = csv.DictReader(io.StringIO(raw.stdout_bytes.decode(), newline=""))
    assert ([row["u"] for row in rows], raw.stderr) == (ids, "")


@pytest.mark.parametrize(
    ("name", "start"), [("a.csv", b"graph,"), ("a.parquet", b"PAR1"), ("a.jsonl", b'{"schema"')]
)
def test_the_name_of_the_output_gives_its_format(run_match, tmp_path, name, start):
    assert run_match(EDGES, "--output", str(tmp_path / name)).stdout == ""
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_run_that_fails_before_its_first_answer_spares_the_output(run_match, tmp_path):
    (tmp_path / "pairs.parquet").write_text("earlier")
    result = run_match("u,v,weight\na,b,heavy\n", "-o", str(tmp_path / "pairs.parquet"))
    assert isinstance(result.exception, RunError)
    assert (tmp_path / "pairs.parquet").read_text() == "earlier"


@pytest.mark.parametrize("name", ["edges", "", "absent/pairs.csv", "pairs.xlsx"])
def test_an_output_that_cannot_be_right_is_refused_at_the_start(run_match, tmp_path, name):
    assert isinstance(run_match(EDGES, "-o", str(tmp_path / name)).exception, SettingsError)
    assert (tmp_path / "edges").read_text() == EDGES


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("form", ["json", "parquet"])
def test_a_full_disk_is_reported(run_match, form):
    result = run_match(EDGES, "-o", "/dev/full", "--format", form)
    assert "cannot write the output: No space" in str(result.exception)


def test_writing_parquet_names_its_extra(run_match, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "[parquet]" in str(run_match(EDGES, "--format", "parquet").exception)
