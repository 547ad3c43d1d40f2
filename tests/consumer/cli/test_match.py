import contextlib
import csv
import gzip
import io
import json
import os
import pty
import re
import signal
import subprocess

import pytest
from typer.testing import CliRunner

from slidematch_consumer.cli.formats import spreadsheet_text
from slidematch_consumer.cli.main import build_app
from slidematch_consumer.errors import RunError, SettingsError
from testkit.shared_data import DATA, known_optima, needs_shared_data
from testkit.waiting import PATIENCE
from testkit.workers import SLIDEMATCH, environment

INPUTS = DATA.with_name("inputs")
EDGES = "graph,u,v,weight\nx,a,b,2\nx,b,c,3\n,007,7,1\nx,c,d,2\n"
WITH_BAD_ROWS = "u,v,weight\na,b,2\na,c,heavy\nc,d,1\n"
TRAFFIC = "u,v,weight,time\ncar1,ida,2,1\ncar1,leo,3,2\ncar1,ida,9,7\ncar2,ida,1,11\n"
HOSTILE = ["=1+1", "\x1b[2Jwiped", "\x9b31m\u202eé", "a;=cmd", "[bold]x", "two\nlines"]


def run(path, *flags):
    return CliRunner().invoke(build_app("match"), ["match", str(path), *flags])


@pytest.fixture
def match(tmp_path):
    def invoke(text, *flags):
        (tmp_path / "edges").write_text(text, encoding="utf-8")
        return run(tmp_path / "edges", *flags)

    return invoke


def snapshots(result):
    assert result.exit_code == 0, (result.stderr, result.exception)
    return [json.loads(line) for line in result.stdout.splitlines()]


def start(*arguments, **streams):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams
    return subprocess.Popen([*SLIDEMATCH, "match", *arguments], env=environment(), **pipes)


def test_each_graph_ends_with_one_snapshot(match):
    result = match(EDGES)
    assert [(s["graph"], s["weight"]) for s in snapshots(result)] == [("x", 4), ("default", 1)]
    assert result.stderr == ""


def test_every_prints_in_file_order_and_repeats_no_last_snapshot(match):
    seen = [(s["graph"], s["edges_seen"]) for s in snapshots(match(EDGES, "--every", "1"))]
    assert seen == [("x", 1), ("x", 2), ("default", 1), ("x", 3)]


def test_every_may_be_a_duration(match):
    found = snapshots(match(TRAFFIC, "--window", "1m", "--every", "5s"))
    assert [(s["clock"], s["weight"]) for s in found] == [(5, 3), (10, 9), (11, 9)]


def test_assign_replays_a_log_in_rounds_that_give_nobody_out_twice(match):
    found = snapshots(match(TRAFFIC, "--window", "1m", "--every", "5s", "--assign", "--bipartite"))
    pairs = [(s["clock"], pair["u"], pair["v"]) for s in found for pair in s["matching"]]
    assert pairs == [(5, "car1", "leo"), (11, "car2", "ida")]


def test_bad_rows_are_listed_and_fail_the_run_only_when_strict(match):
    result = match(WITH_BAD_ROWS)
    assert snapshots(result)[0]["weight"] == 3
    assert "line 3: weight is 'heavy'" in result.stderr
    assert "skipped 1 of 3 rows" in result.stderr
    strict = match(WITH_BAD_ROWS, "--strict")
    assert isinstance(strict.exception, RunError)
    assert strict.stdout == result.stdout
    assert match(EDGES, "--strict").exit_code == 0


def test_a_flood_of_bad_rows_is_cut_short_unless_all_are_asked_for(match):
    flood = WITH_BAD_ROWS + "a,,1\n" * 500
    assert match(flood).stderr.count(": line ") == 50
    assert "skipped 501 of 503 rows" in match(flood).stderr
    assert match(flood, "--all-errors").stderr.count(": line ") == 501


@pytest.mark.parametrize("text", ["", "u,v,weight\n", "u,v,weight\na,b,x\n", "[]", '{"a": 1}'])
def test_a_file_with_no_usable_row_fails(match, text):
    result = match(text)
    assert isinstance(result.exception, RunError)
    assert result.stdout == ""


def test_a_wrong_path_or_a_missing_flag_is_wrong_usage(match, tmp_path):
    assert isinstance(run(tmp_path / "absent").exception, SettingsError)
    assert isinstance(match("u,v\na,b\n").exception, SettingsError)


def test_late_rows_name_the_line_that_made_them_late(match):
    text = "u,v,weight,time\na,b,1,2026-03-01\nc,d,1,2062-03-01\ne,f,1,2026-03-02\n"
    [late, _] = match(text, "--window", "7d").stderr.splitlines()
    assert "line 4: dated 2026-03-02" in late
    assert "line 3 is dated 2062-03-01" in late


def test_an_op_column_withdraws_edges_and_a_sketch_reports_it(match):
    text = "u,v,weight,op\na,b,5,\nb,c,2,\nd,e,1,\na,,,remove\nd,e,,remove\n"
    assert snapshots(match(text))[0]["weight"] == 2
    assert "line 5: blocks is a sketch" in match(text, "--algorithm", "blocks").stderr


def test_csv_lists_pairs_or_changes(match):
    assert match(EDGES, "--format", "csv").stdout.splitlines() == [
        "graph,edges_seen,u,v,weight,seq,id",
        "x,3,a,b,2,1,",
        "x,3,c,d,2,3,",
        "default,1,'007,7,1,1,",
    ]
    changes = match("a,b,2\nb,c,3\n", "--format", "csv", "--every", "1", "--emit", "changes")
    assert changes.stdout.splitlines()[1:] == [
        "default,1,added,a,b,2,1,",
        "default,2,removed,a,b,2,1,",
        "default,2,added,b,c,3,2,",
    ]


@pytest.mark.parametrize("form", ["json", "csv", "table"])
def test_ids_cannot_steer_a_terminal_or_a_spreadsheet(match, form):
    edges = [{"graph": text, "u": text, "v": "z", "weight": 1, "id": text} for text in HOSTILE]
    result = match(json.dumps([*edges, {"u": 1, "v": 2, "weight": HOSTILE[1]}]), "--format", form)
    assert (result.stdout + result.stderr).replace("\n", "").isprintable()
    assert "[bold]x" in result.stdout
    if form == "json":
        assert [s["matching"][0]["u"] for s in snapshots(result)] == HOSTILE
    if form == "csv":
        cells = [cell for row in csv.reader(io.StringIO(result.stdout)) for cell in row]
        assert cells.count("'=1+1") == 3
        assert result.stdout.count('"a;=cmd"') == 3


def test_only_ids_that_a_spreadsheet_would_alter_are_marked():
    altered = ["=a", "+1", "-a", "@a", " =a", "'a", "007", "1.50", "1e5", "3-4", "1" * 16, "TRUE"]
    assert [spreadsheet_text(text) for text in altered] == [f"'{text}" for text in altered]
    kept = ["7", "0", "1001", "N14228", "a-1", "Zoë", "NA", ""]
    assert [spreadsheet_text(text) for text in kept] == kept


@pytest.mark.slow
def test_a_gzipped_pipe_with_a_bar_on_the_terminal_and_clean_output():
    screen, terminal = pty.openpty()
    with start("-", stderr=terminal) as process:
        os.close(terminal)
        output, _ = process.communicate(gzip.compress(WITH_BAD_ROWS.encode()), PATIENCE)
    shown = b""
    with contextlib.suppress(OSError), os.fdopen(screen, "rb", buffering=0) as file:
        while chunk := file.read(4096):
            shown += chunk
    assert (process.returncode, json.loads(output)["weight"]) == (0, 3)
    assert b"0 rows" in shown
    assert b"line 3: weight is" in shown


@pytest.mark.slow
def test_a_closed_pipe_ends_it_quietly(tmp_path):
    (tmp_path / "edges").write_text("".join(f"{n},{n + 1},1\n" for n in range(5000)))
    with start(str(tmp_path / "edges"), "--every", "1") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(PATIENCE), process.stderr.read()) == (0, b"")


@pytest.mark.slow
def test_a_live_pipe_is_answered_and_ctrl_c_ends_it_quietly():
    with start("-", "--every", "1") as process:
        process.stdin.write(b"u,v,weight\na,b,2\n")
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["weight"] == 2
        process.send_signal(signal.SIGINT)
        assert (process.wait(PATIENCE), process.stderr.read()) == (130, b"")


@needs_shared_data
def test_every_shared_input_reads_right_with_no_flag():
    paths = [path for path in INPUTS.iterdir() if path.name != "README.md"]
    results = {path.name: run(path) for path in paths}
    assert {snapshots(result)[0]["weight"] for result in results.values()} == {13.75}
    reported = {name: re.findall(r": (line \d+): ", r.stderr) for name, r in results.items()}
    assert reported.pop("bad-rows.csv") == ["line 4", "line 5", "line 6"]
    assert not any(reported.values())


@pytest.mark.slow
@needs_shared_data
@pytest.mark.parametrize(
    ("file", "edges", "flags"),
    [
        ("nycflights13.csv.gz", 334_264, []),
        ("bayarea-bikes-2014.csv.gz", 326_339, []),
        ("bitcoin-otc.csv.gz", 35_592, []),
        ("football-intl.csv.gz", 49_520, []),
        ("digg-reply.konect.gz", 87_627, []),
        ("digg-reply.konect.gz", 87_627, ["--unweighted"]),
    ],
)
def test_real_files_give_their_known_optima(file, edges, flags):
    series = next(series for series in known_optima() if series.file == file)
    position = max(series.optima)
    result = run(DATA / file, "--window", str(series.window), "--every", str(position), *flags)
    found = snapshots(result)
    assert result.stderr == ""
    assert sum({s["graph"]: s["edges_seen"] for s in found}.values()) == edges
    [answer] = [s for s in found if (s["graph"], s["edges_seen"]) == (series.graph, position)]
    assert 0.99 <= answer["weight"] / series.optima[position] <= 1 + 1e-9
