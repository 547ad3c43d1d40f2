"""Frames of pandas, polars and Arrow, in and out."""

import math
import sqlite3
import warnings
from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from slidematch import Dispatcher, InputWarning, Matcher, match

FRAMES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "arrow": pa.table, "dict": dict}
ETA = {"driver": ["c1", "c1", "c2", "c2"], "rider": ["ida", "leo"] * 2, "eta": [3, 9, 8, 4]}


@pytest.fixture(params=FRAMES)
def frame(request):
    return FRAMES[request.param]


def test_a_frame_goes_in_and_the_pairs_go_straight_into_one(frame):
    answer = match(frame(ETA), bipartite=True, minimize=True)
    assert (answer.weight, answer.pairs()) == (7, {("c1", "ida"), ("c2", "leo")})
    assert match(frame(answer.columns())).columns()["weight"] == [3, 4]


@pytest.mark.parametrize(
    ("names", "keywords"),
    [
        (["weight", "v", "u", "other"], {}),
        (["weight", "target", "source", "other"], {}),
        (["score", "v", "u", "id"], {}),
        (["a", "b", "c", "weight"], {"u": "c", "v": "b", "weight": "a"}),
    ],
)
def test_columns_are_found_by_name(frame, names, keywords):
    edges = frame(dict(zip(names, [[5], [2], [1], [9]], strict=True)))
    assert match(edges, **keywords).edges[0][:3] == (1, 2, 5)


@pytest.mark.parametrize(
    ("names", "keywords", "message"),
    [
        ("a b c d", {}, "say with u= and v="),
        ("u v c d", {}, "say with weight="),
        ("u v timestamp", {}, "say with weight="),
        ("u v", {}, "or set unweighted=True"),
        ("u v weight", {"weight": "wieght"}, "weight='wieght' must name one of"),
    ],
)
def test_a_doubt_is_refused_with_the_keyword(frame, names, keywords, message):
    with pytest.raises(ValueError, match=message):
        match(frame({name: [1] for name in names.split()}), **keywords)


@pytest.mark.parametrize("column", ["u", "weight"])
@pytest.mark.parametrize("gap", [None, math.nan])
def test_a_missing_end_or_weight_is_refused_with_its_position(frame, column, gap):
    columns = {"u": [1.0] * 30, "v": [2] * 30, "weight": [1.0] * 30}
    columns[column][27] = gap
    with pytest.raises((TypeError, ValueError), match="27"):
        match(frame(columns))


def test_a_missing_id_or_capacity_is_none_and_leaves_large_ids_whole(frame):
    large = 2**53 + 1
    columns = {"u": [1, 1], "v": [1, 2], "weight": [1, 1], "id": [large, None], "seats": [2, None]}
    if frame is pd.DataFrame:
        columns = {name: pd.array(values, "Int64") for name, values in columns.items()}
    answer = match(frame(columns), bipartite=True, capacities="seats")
    assert answer.columns()["id"] == [large, None]


@pytest.mark.parametrize("size", [1, 30])
def test_whole_floats_are_the_same_vertices_as_integers(frame, size):
    answer = match(frame({"u": [1, 2] * size, "v": [2.0, 3.0] * size, "weight": [5, 4] * size}))
    assert repr(answer.pairs()) == "{(1, 2)}"
    with pytest.raises(ValueError, match="too large to tell neighbouring whole numbers apart"):
        match(frame({"u": [1] * size, "v": [2.0**53] * size, "weight": [1] * size}))


def test_large_whole_numbers_stay_apart_as_vertices_and_warn_as_weights(frame):
    large = [2**53, 2**53 + 1] * 15
    assert match(frame({"u": large, "v": [1, 2] * 15}), unweighted=True).weight == 2
    with pytest.warns(InputWarning, match="rounded"):
        match(frame({"u": [1] * 30, "v": [2, 3] * 15, "weight": large}))


def test_a_dispatcher_reads_the_timestamp_column(frame):
    times = [datetime(2026, 1, 1, 0, minute, tzinfo=UTC) for minute in (5, 5, 0, 5)]
    pool = Dispatcher(timedelta(minutes=1), bipartite=True)
    assert pool.add_from(frame(ETA | {"timestamp": times})) == [2]
    assert pool.clock == times[0].timestamp()


def test_categories_an_index_and_numbered_columns_mean_their_values():
    expected = match(ETA).edges
    labelled = pd.DataFrame(ETA, index=[3, 2, 1, 0]).astype({"driver": "category"})
    encoded = pa.table(ETA | {"driver": pa.array(ETA["driver"]).dictionary_encode()})
    numbered = pd.DataFrame(zip(*ETA.values(), strict=True))
    records = labelled.to_records(index=False)
    for edges in (
        labelled,
        encoded,
        encoded.to_batches()[0],
        pl.from_arrow(encoded),
        numbered,
        records,
    ):
        assert match(edges).edges == expected


def test_a_labelled_frame_can_be_a_matrix():
    scores = pd.DataFrame([[3, 9], [np.nan, 4]], index=["c1", "c2"], columns=["ida", "leo"])
    assert match(scores, layout="matrix", most_pairs=True).pairs() == {("c1", "ida"), ("c2", "leo")}
    with pytest.raises(ValueError, match="bipartite=True"):
        Matcher().add_from(scores, layout="matrix")


def test_an_index_of_two_levels_holds_the_ends():
    expected, indexed = match(ETA).edges, pd.DataFrame(ETA).set_index(["driver", "rider"])
    features = indexed.assign(same_name=1.0, same_town=0.0).rename_axis(index=[None, None])
    assert match(indexed).edges == match(indexed["eta"]).edges == expected
    assert match(indexed, u="driver", v="rider").edges == expected
    assert match(features, weight="eta").edges == expected
    with pytest.raises(ValueError, match="say with weight="):
        match(features)


def test_a_labelled_frame_of_numbers_is_not_taken_for_edges():
    scores = pd.DataFrame([[3, 9, 1], [8, 4, 2]], index=["c1", "c2"], columns=["t1", "t2", "t3"])
    with pytest.raises(ValueError, match="layout='matrix'"):
        match(scores)
    assert match(scores, layout="matrix").weight == 17


def test_rows_may_be_dicts_or_those_of_a_database():
    expected, rows = match(ETA).edges, pd.DataFrame(ETA).to_dict("records")
    assert match(rows).edges == match(iter(rows)).edges == expected
    with closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = sqlite3.Row
        assert match(database.execute("select 'a', 'b', 2")).weight == 2


def test_edges_that_overflow_the_default_window_are_not_dropped_in_silence():
    ends = np.arange(100_001)
    edges = {"u": ends, "v": -ends, "weight": ends}
    with pytest.warns(InputWarning, match=r"last 100,000 of these 100,001 .* window=None"):
        Matcher().add_from(edges)
    with warnings.catch_warnings(action="error"):
        Matcher(10).add_from(edges)
