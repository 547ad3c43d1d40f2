"""An answer that may not be the one wanted comes with its cause, and the flag that mends it."""

import json

import pytest

from testkit.shared_data import DATA

REPORTS = DATA.with_name("reports")
COSTS = "cab,fare,km_away\nc1,f1,1\nc1,f2,5\nc2,f1,6\nc2,f2,2\n"
LOSSES = "u,v,weight\nc1,f1,-1\nc1,f2,-5\nc2,f1,-6\nc2,f2,-2\n"
LINKS = "u,v,weight\n1,1,0.75\n1,2,0.5\n2,1,0.5\n3,3,0.25\n"
COSTS_AS_JSON = '{"u": 1, "v": 2, "cost": 3}'


def weight(result):
    assert result.exit_code == 0, (result.stderr, result.exception)
    return json.loads(result.stdout.splitlines()[-1])["weight"]


@pytest.mark.parametrize(
    ("text", "flags", "got", "words", "mend", "right"),
    [
        (COSTS, "--weight-field km_away", 11, "looks like a cost", "--minimize", 3),
        (COSTS, "--weight-field 3", 11, "'km_away' looks like a cost", "--no-minimize", 11),
        (COSTS_AS_JSON, "--weight-field cost", 3, "looks like a cost", "--minimize", 3),
        (LOSSES, "", 0, "no weight is positive", "--most-pairs", -3),
        (LOSSES, "", 0, "nothing was matched", "--minimize", -11),
        (LOSSES + "a,b,1\n", "", 1, "4 of 5 edges weigh 0 or less", "--most-pairs", -2),
        (LINKS, "", 0.5, "2 of 4 edges are self-loops", "--bipartite", 1.25),
        (LINKS, "--threshold 0.8", 0, "rules out 4 of 4", "--threshold 0.5", 0.5),
        (
            "a,b,1\nc,d,0\n",
            "--window 1 --threshold -1",
            0,
            "nothing was matched",
            "--most-pairs",
            0,
        ),
    ],
)
def test_a_note_names_the_flag_that_mends_the_answer(
    run_match, text, flags, got, words, mend, right
):
    result = run_match(text, *flags.split())
    assert weight(result) == got
    assert words in result.stderr
    assert mend.split()[0] in result.stderr
    mended = run_match(text, *flags.split(), *mend.split())
    assert weight(mended) == right
    assert words not in mended.stderr


def test_a_few_edges_that_cannot_be_matched_are_ordinary(run_match):
    text = "u,v,weight\na,a,1\na,b,-1\n" + "".join(f"{n},{n + 1},1\n" for n in range(50))
    assert run_match(text).stderr == ""
    assert run_match(LINKS, "--bipartite", "--threshold", "0.75").stderr == ""


def test_an_empty_answer_with_no_other_cause_points_to_the_window(run_match):
    result = run_match("u,v,weight,op\na,b,1,\na,b,,remove\n")
    assert "nothing was matched: no edge" in result.stderr


def test_whole_numbers_that_a_float_cannot_hold_are_noted(run_match):
    assert "2^53 are rounded" in run_match(f"u,v,weight\na,b,{2**53 + 1}\n").stderr
    assert run_match(f"u,v,weight\na,b,{2**53 - 1}\n").stderr == ""


def test_assign_with_no_every_says_that_it_held_one_round(run_match):
    result = run_match("u,v,weight,time\na,b,1,5\n", "--assign", "--window", "1m")
    assert "--every" in result.stderr


@pytest.mark.slow
def test_rows_dropped_by_the_default_window_are_counted(run_match):
    text = "u,v,weight\n" + "a,b,5\n" * 3 + "c,d,1\n" * 100_000
    result = run_match(text)
    assert weight(result) == 1
    assert "leaves out 3 of 100,003 edges; --window all" in result.stderr
    whole, chosen = run_match(text, "--window", "all"), run_match(text, "--window", "100000")
    assert (weight(whole), weight(chosen), whole.stderr + chosen.stderr) == (6, 1, "")


@pytest.mark.skipif(not REPORTS.is_dir(), reason="the reported files are absent")
@pytest.mark.parametrize(
    ("command", "right", "words"),
    [
        ("eta.csv --bipartite --weight-field eta_minutes", 17, "looks like a cost"),
        ("eta.csv --bipartite --weight-field eta_minutes --minimize", 7, ""),
        ("negated-costs.csv", 0, "use --minimize; to match anyway, use --most-pairs"),
        ("negated-costs.csv --most-pairs", -7, ""),
        ("threshold.csv --bipartite --threshold 0.85", 1.75, ""),
        ("same-ids-both-sides.csv", 0.4, "3 of 4 edges are self-loops"),
        ("same-ids-both-sides.csv --bipartite", 2.76, ""),
        ("pandas-float-ids.csv", 11.5, ""),
        ("pandas-default-header.csv", 2.5, "--header yes"),
        ("pandas-default-header.csv --header yes", 1.7, ""),
        ("pandas-two-level-index.csv --bipartite", 2.2, ""),
        ("linkage-predictions.csv --bipartite", 1.6, "'match_probability' as the weight"),
        ("dimacs.edge", 13, ""),
        ("pajek.net", 13.75, '"u":"Bo"'),
        ("metis.graph", 3, "METIS"),
        ("score-matrix-labelled.csv --bipartite", 33, ""),
        ("excel-day-numbers.csv --window 9d", None, "--day-numbers"),
        ("excel-day-numbers.csv --window 9d --day-numbers", 1252.75, ""),
        ("padded-ids.csv --format csv", None, ",'00417,'00981,"),
        ("padded-ids.csv --format csv --raw-ids", None, ",00417,00981,"),
        ("big-integers.csv --algorithm exact", 2**53, "2^53 are rounded"),
    ],
)
def test_every_reported_file_comes_out_right(run_match, command, right, words):
    name, *flags = command.split()
    result = run_match((REPORTS / name).read_text(encoding="utf-8"), *flags)
    assert words in f"{result.stdout}{result.stderr}{result.exception}"
    if right is not None:
        assert weight(result) == pytest.approx(right)
