"""What pandas, polars and numpy write, in every layout: the same edges, or the flag to use."""

import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

from slidematch_consumer.events.files import UnclearFileError
from slidematch_consumer.events.model import Edge

NAMED = [("Ann", "Bo", 5.0), ("Ann", "Cy", 11.5), ("Cy", "Di", 5.0), ("Di", "Eli", 2.25)]
NUMBERED = [(1, 2, 5.0), (1, 3, 11.5), (3, 4, 5.0), (4, 5, 2.25)]
SCORES = [[9, 2, 7.5], [6, None, 3], [5, 8, 0]]


def saved(write, **options):
    file = io.BytesIO()
    write(file, **options)
    return file.getvalue()


def indexed(frame):
    return frame.set_index(list(frame.columns[:2]))


WRITERS = {
    "csv": lambda frame: frame.to_csv(),
    "csv, indexed by the ends": lambda frame: indexed(frame).to_csv(),
    "csv, an index with no names": lambda frame: indexed(frame).rename_axis([None] * 2).to_csv(),
    "csv of a filtered frame": lambda frame: frame.set_axis([7, 2, 40, 11]).to_csv(),
    "zip": lambda frame: saved(frame.to_csv, compression="zip"),
    "xlsx": lambda frame: saved(frame.to_excel),
    "xlsx, merged cells": lambda frame: saved(indexed(frame).to_excel),
    "parquet": lambda frame: saved(frame.to_parquet),
    "parquet of a filtered frame": lambda frame: saved(frame.set_axis([7, 2, 40, 11]).to_parquet),
    "parquet, indexed by the ends": lambda frame: saved(indexed(frame).to_parquet),
    "parquet, categories": lambda frame: saved(frame.astype("category").to_parquet),
    "feather": lambda frame: saved(frame.to_feather),
    "polars parquet": lambda frame: saved(pl.from_pandas(frame).write_parquet),
    "polars arrow": lambda frame: saved(pl.from_pandas(frame).write_ipc),
    "polars arrow stream": lambda frame: saved(pl.from_pandas(frame).write_ipc_stream),
    "json lists": lambda frame: json.dumps(frame.to_dict("list")),
    **{
        f"json {orient}, indent {indent}": (
            lambda frame, orient=orient, indent=indent: frame.to_json(orient=orient, indent=indent)
        )
        for orient in ("columns", "index", "split", "table", "values")
        for indent in (0, 2)
    },
}


def events(items):
    return [event for _, event in items]


def edges(rows):
    return [Edge(str(u), str(v), weight) for u, v, weight in rows]


@pytest.mark.parametrize("form", WRITERS)
def test_every_way_to_save_a_frame_gives_its_edges(read, form):
    for rows in (NAMED, NUMBERED):
        for columns in (["u", "v", "weight"], ["driver", "rider", "score"]):
            content = WRITERS[form](pd.DataFrame(rows, columns=columns))
            assert events(read(content)) == edges(rows), (rows, columns)


@pytest.mark.parametrize("form", ["csv", "csv of a filtered frame", "parquet of a filtered frame"])
def test_a_frame_whose_columns_have_no_names_is_not_taken_for_a_matrix(read, form):
    assert events(read(WRITERS[form](pd.DataFrame(NUMBERED)))) == edges(NUMBERED)


def test_a_header_of_numbers_is_noted_with_the_flag_that_skips_it(read, caplog):
    content = pd.DataFrame(NUMBERED).to_csv(index=False)
    assert len(read(content)) == 5
    assert "--header yes" in caplog.text
    assert events(read(content, header="yes")) == edges(NUMBERED)


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet", "json columns, indent 0"])
def test_ids_that_became_floats_are_whole_numbers_again(read, form):
    frame = pd.DataFrame(NUMBERED, columns=["u", "v", "weight"]).astype({"v": float})
    assert events(read(WRITERS[form](frame))) == edges(NUMBERED)


def test_numpy_writes_ids_with_exponents(read):
    assert events(read(saved(np.savetxt, X=NUMBERED))) == edges(NUMBERED)


def test_ids_with_decimals_are_labels_and_stay_apart(read, caplog):
    rows = [("1.10", "1.1", 1), ("2.0", "2", 1)]
    assert events(read("u,v,weight\n1.10,1.1,1\n2.0,2,1\n")) == edges(rows)
    assert "'2.0' and '2' are kept apart" in caplog.text


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet", "feather", "json columns, indent 0"])
@pytest.mark.filterwarnings("ignore:The default formatting of datetime")
def test_dates_are_read_in_every_format(read, form):
    frame = pd.DataFrame(NAMED, columns=["u", "v", "weight"])
    frame["timestamp"] = pd.date_range("2026-03-01", periods=4, freq="h")
    times = [edge.timestamp for edge in events(read(WRITERS[form](frame), timed=True))]
    assert times == [1_772_323_200 + 3600 * hour for hour in range(4)]


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet", "json split, indent 0"])
@pytest.mark.parametrize("columns", [["t1", "t2", "t3"], ["cook", "wash", "dry"]])
def test_a_labelled_matrix_has_an_edge_for_each_filled_cell(read, form, columns):
    frame = pd.DataFrame(SCORES, index=["Ann", "Bo", "Cy"], columns=columns)
    cells = [(u, v, weight) for (u, v), weight in frame.stack().dropna().items()]
    assert len(cells) == 8
    assert events(read(WRITERS[form](frame), bipartite=True)) == edges(cells)


@pytest.mark.parametrize(
    "content",
    [
        "0.5,0.25\n0.75,0.1\n",
        "1 2 3 4 5\n" * 5,
        ("7 " * 12 + "\n") * 2,
        ",0,1,2\n0,9,2,7\n1,6,4,3\n",
        "worker,cook,wash,dry\nAnn,9,2,7\nBo,6,4,3\n",
    ],
)
def test_a_table_that_may_be_a_matrix_stops_with_the_flag(read, content):
    with pytest.raises(UnclearFileError, match="--layout matrix"):
        read(content, bipartite=True)
    assert len(read(content, bipartite=True, layout="matrix")) in (4, 6, 24, 25)


@pytest.mark.parametrize(
    "content",
    [
        ",t1,t2\nAnn,1,2\nBo,3,4\nGrand Total,4,6\n",
        ",t1,t2,All\nAnn,1,2,3\nBo,3,4,7\nAll,4,6,10\n",
        ",t1,t2,\nAnn,1,2,\nBo,3,4,\n",
    ],
)
def test_the_margins_of_a_matrix_are_no_edges(read, content):
    cells = [("Ann", "t1", 1), ("Ann", "t2", 2), ("Bo", "t1", 3), ("Bo", "t2", 4)]
    assert events(read(content)) == edges(cells)


def test_an_index_of_two_levels_holds_the_ends_wherever_it_stands(read):
    assert events(read("score,city,name,,\n0.5,1,1,7,8\n")) == [Edge("7", "8", 0.5)]


def test_a_key_missing_from_a_column_of_json_is_an_empty_cell(read):
    columns = {"u": {"1": 3}, "v": {"0": 2, "1": 4}, "weight": {"0": 5, "1": 6}}
    good, bad = events(read(json.dumps(columns)))
    assert (good, bad.detail) == (Edge("3", "4", 6), "u is empty")


def test_a_bad_cell_of_a_matrix_is_named_and_costs_only_itself(read):
    items = read(",t1,t2\nAnn,1,2\nBo,3,4\nCy,high,6\n", bipartite=True)
    (line, bad), last = items[-2:]
    assert (line, last) == (4, (4, Edge("Cy", "t2", 6)))
    assert "under 't1'" in bad.detail


@pytest.mark.parametrize(
    "header",
    [
        "unique_id_l,unique_id_r,match_key,match_probability",
        "rec_id_1,rec_id_2,surname,score",
        "ltable_id,rtable_id,label,score",
        "level_0,level_1,city,score",
    ],
)
def test_the_columns_of_record_linkage_tools_are_known(read, header):
    assert events(read(f"{header}\n1,2,0,0.9\n", bipartite=True)) == [Edge("1", "2", 0.9)]


def test_links_between_two_datasets_need_two_sides(read):
    header = "source_dataset_l,source_dataset_r,unique_id_l,unique_id_r,match_probability"
    with pytest.raises(UnclearFileError, match="--bipartite"):
        read(f"{header}\na,b,1,2,0.9\n")


@pytest.mark.parametrize(
    ("columns", "suggested"),
    [
        ("zip_code,match_key", None),
        ("year,rating", "rating"),
        ("eta_minutes,row_id", "eta_minutes"),
    ],
)
def test_a_weight_column_is_suggested_only_on_evidence(read, columns, suggested):
    advice = f"--weight-field {suggested!r}," if suggested else "--weight-field,"
    with pytest.raises(UnclearFileError, match=advice):
        read(f"u,v,{columns}\na,b,1,2\n")


@pytest.mark.parametrize(("delimiter", "given"), [("::", None), ("||", None), ("<>", "<>")])
def test_a_delimiter_may_have_several_characters(read, delimiter, given):
    content = "".join(delimiter.join(map(str, (*row, 978300760))) + "\n" for row in NUMBERED)
    assert events(read(content, delimiter=given)) == edges(NUMBERED)


def test_day_numbers_stop_the_file_until_a_flag_says_what_they_are(read, caplog):
    content = "u,v,weight,time\na,b,1,46082.25\n"
    with pytest.raises(UnclearFileError, match="--day-numbers"):
        read(content, timed=True)
    assert events(read(content, timed=True, day_numbers=True))[0].timestamp == 1_772_344_800
    assert events(read(content, timed=True, timestamp_unit="s"))[0].timestamp == 46082.25
    assert events(read("u,v,weight,time\na,b,1,32400\n", timed=True))[0].timestamp == 32400
    assert "are read as seconds" in caplog.text
