import pytest
from typer.testing import CliRunner

from slidematch_consumer.cli.main import build_app
from slidematch_consumer.errors import RunError, SettingsError
from testkit.workers import slidematch

EDGES = """graph,u,v,weight,timestamp
x,a,b,2,1700000000
x,b,c,3,1700000001
y,a,b,1,1700000002
x,c,d,2,1700000003
"""


@pytest.fixture
def compare(tmp_path):
    def invoke(text, *flags):
        (tmp_path / "edges.csv").write_text(text)
        arguments = ["compare", str(tmp_path / "edges.csv"), *flags]
        return CliRunner().invoke(build_app("compare"), arguments, catch_exceptions=False)

    return invoke


def rows(output):
    """The table's cells by algorithm."""
    lines = output.split("\n\n")[1].splitlines()[1:]
    return {name: cells for name, *cells in (line.rsplit(maxsplit=8) for line in lines)}


@pytest.mark.slow
def test_every_algorithm_gets_a_row_from_a_pipe():
    done = slidematch("compare", "-", "--window", "10", stdin=EDGES)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("4 edges, 2 graphs, 2 snapshots\n")
    table = rows(done.stdout)
    assert list(table) == ["full", "exact", "auto", "blocks", "histogram"]
    assert table["exact"][:5] == ["1", "1.0000", "1.0000", "1.0000", "4"]


@pytest.mark.slow
def test_reference_adds_the_published_algorithms(compare):
    table = rows(compare(EDGES, "--window", "10", "--reference", "--unweighted").stdout)
    assert len(table) == 10
    assert table["paper, Algorithm 2"][0] == "2.5"
    assert table["Crouch et al. 2013"][0] == "3.5"


def test_the_random_algorithm_states_an_expectation_and_follows_its_seed(compare):
    text = "u,v,weight\na,b,1\nb,c,2\n"
    outputs = [
        compare(text, "--window", "9", "--reference", "--seed", seed).stdout for seed in "01"
    ]
    assert "guarantee of Crouch et al. 2013 is an expectation" in outputs[0]
    cells = [rows(output)["Crouch et al. 2013"][:2] for output in outputs]
    assert cells == [["9.527", "0.5000"], ["9.527", "1.0000"]]


@pytest.mark.parametrize(
    ("flags", "sketches"),
    [
        ("--minimize", False),
        ("--most-pairs", False),
        ("--bipartite --capacity 2", False),
        ("--bipartite --capacity-field seats", False),
        ("--threshold 2", True),
        ("--window all", True),
    ],
)
def test_every_objective_is_scored(compare, flags, sketches):
    text = "u,v,weight,seats\na,x,3,2\na,y,2,2\nb,y,-1,1\nc,z,-7,1\n"
    output = compare(text, *flags.split()).stdout
    table = rows(output)
    assert list(table) == ["full", "exact", "auto", *["blocks", "histogram"] * sketches]
    assert {cells[1] for cells in table.values()} == {"1.0000"}
    assert ("Left out, blocks: blocks is a sketch" in output) != sketches


def test_a_duration_window_forgets_old_edges(compare):
    assert rows(compare(EDGES, "--window", "1s").stdout)["full"][4] == "2"


def test_limit_and_every_set_what_is_scored(compare):
    output = compare(EDGES, "--limit", "2", "--every", "1").stdout
    assert output.startswith("2 edges, 1 graph, 2 snapshots\n")


def test_an_algorithm_left_out_is_named_with_its_reason(compare):
    output = compare(EDGES, "--guarantee", "2.5").stdout
    assert "histogram" not in rows(output)
    assert "Left out, histogram: histogram can prove a guarantee above 3" in output


def test_a_bad_row_is_listed_and_fails_only_a_strict_run(compare):
    text = EDGES + "x,e,f,heavy,1700000004\n"
    done = compare(text)
    assert done.exit_code == 0
    assert "line 6: weight is 'heavy'" in done.stderr
    with pytest.raises(RunError, match="skipped 1 of 5 rows"):
        compare(text, "--strict")


def test_a_file_with_no_usable_row_fails(compare):
    with pytest.raises(RunError, match="no usable row"):
        compare("u,v,weight\na,b,NaN\n")


def test_a_window_that_no_algorithm_takes_is_a_usage_error(compare):
    with pytest.raises(SettingsError, match="window"):
        compare(EDGES, "--window", "0")
