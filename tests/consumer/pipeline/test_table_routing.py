"""A table's changes give the matching of its present rows."""

import json
import random

import pytest
from confluent_kafka import TIMESTAMP_CREATE_TIME

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.pipeline.graph import Graph
from slidematch_consumer.pipeline.pipeline import Pipeline
from slidematch_consumer.pipeline.routing import Router
from slidematch_consumer.settings.commands import RunSettings
from testkit.records import SENT_AT, record
from testkit.tables import Offers, best_weight, encode, envelope, with_schema

RELEASED = {"u_field": "payload.after.driver_id", "v_field": "payload.after.rider_id"}
EXACT = {"window": "all", "bipartite": True, "algorithm": "exact", "removals": True}


def offer(row_id, driver, rider, score, city="Oslo"):
    return {"id": row_id, "driver_id": driver, "rider_id": rider, "score": score, "city": city}


def without_id(row):
    return {("offer_no" if name == "id" else name): value for name, value in row.items()}


class Partition:
    def __init__(self, partitions=1, **settings):
        self.settings = settings = RunSettings(**RELEASED | EXACT | settings)
        self.partitions = partitions
        self.router, self.pipeline = Router(settings, partitions), Pipeline(settings, 0)
        self.refused, self.published, self.offset = [], [], 0

    def take(self, *changes, second=0):
        sent = (TIMESTAMP_CREATE_TIME, (SENT_AT + second) * 1000)
        records = [record(encode(key), encode(value), timestamp=sent) for key, value in changes]
        offsets = list(range(self.offset, self.offset + len(records)))
        self.offset += len(records)
        routed = self.router.route(records, offsets)
        self.pipeline.process(routed.keys, routed.items, routed.offsets)
        output = self.pipeline.take_output()
        self.published += output.publications
        refusals = routed.refusals + output.refusals
        self.refused += [rejection.detail for _, rejection in refusals]
        return self

    def weights(self):
        weights = {k.decode(): g.matcher.matching().weight for k, g in self.pipeline.graphs.items()}
        return {name: weight for name, weight in weights.items() if weight}

    def restore(self):
        self.router, graphs = Router(self.settings, self.partitions), self.pipeline.graphs
        self.pipeline.graphs = {key: Graph.from_bytes(g.to_bytes()) for key, g in graphs.items()}


KEYINGS = {
    "by row": (("id",), {}, None),
    "by row, with a graph column": (("id",), {"graph_field": "city"}, "city"),
    "by city and row": (("city", "id"), {"graph_field": "city"}, "city"),
    "by city": (("city",), {"key_format": "json"}, "city"),
}


@pytest.mark.slow
@pytest.mark.parametrize("keying", KEYINGS)
@pytest.mark.parametrize("whole_rows", [True, False])
@pytest.mark.parametrize("form", ["bare", "with schema", "flattened"])
def test_random_changes_leave_the_matching_of_the_present_rows(keying, whole_rows, form):
    key, settings, column = KEYINGS[keying]
    table = Offers(key, whole_rows, flattened=form == "flattened")
    partition, rng, waiting = Partition(**settings), random.Random(keying + form), []
    for changes in table.random_changes(rng, 150, truncate_at=-1 if table.flattened else 70):
        if form == "with schema":
            changes = [(k and with_schema(k), v and with_schema(v)) for k, v in changes]
        waiting += changes
        if rng.random() < 0.2:
            assert partition.take(*waiting).weights() == table.optima(column)
            waiting = []
            if rng.random() < 0.2:
                partition.restore()
    assert partition.refused == []


@pytest.mark.parametrize("keying", KEYINGS)
def test_each_round_is_the_best_matching_of_the_present_rows_of_those_who_are_free(keying):
    key, settings, column = KEYINGS[keying]
    partition = Partition(assign=True, window="1h", hold="forever", **settings)
    table, rng, pairs = Offers(key), random.Random(keying), 0
    for step, changes in enumerate(table.random_changes(rng, 200, truncate_at=90)):
        partition.take(*changes, second=step)
        if step % 20 < 19:
            continue
        for name, graph in partition.pipeline.graphs.items():
            rows = table.graphs(column).get(name.decode(), [])
            assigned = graph.matcher.assign().edges
            assert sum(pair.weight for pair in assigned) == best_weight(rows)
            assert {pair.id for pair in assigned} <= {str(row["id"]) for row in rows}
            pairs += len(assigned)
            # As a dispatcher would: the offers of those who were taken are deleted.
            for row in rows:
                if any(
                    p.u == str(row["driver_id"]) or p.v == str(row["rider_id"]) for p in assigned
                ):
                    partition.take(*table.delete(row["id"]), second=step)
            for pair in assigned:
                assert graph.matcher.release(pair.u, "u") & graph.matcher.release(pair.v, "v")
    assert pairs > 20
    assert partition.refused == []


def test_no_round_falls_between_a_rows_old_edge_and_its_new_one():
    table, partition = Offers(), Partition(window="1h", every="10s")
    partition.take(*table.put(offer(1, 1, 1, 5.0)), second=1)
    partition.take(*table.put(offer(1, 1, 1, 2.0)), second=11)
    assert [json.loads(each.value)["weight"] for each in partition.published] == [5]


@pytest.mark.parametrize("key", [b"Oslo", b'{"city":"Oslo"}', b"Struct{city=Oslo}"])
def test_the_tombstone_after_a_delete_leaves_the_city(key):
    one, two = offer(1, 1, 1, 5), offer(2, 2, 2, 3)
    values = envelope("c", None, one), envelope("c", None, two), envelope("d", one, None), None
    partition = Partition(partitions=3).take(*((key, value) for value in values))
    assert (partition.weights(), partition.refused) == ({key.decode(): 3}, [])


def test_a_table_needs_no_removals_flag_where_the_algorithm_is_auto():
    table, partition = Offers(), Partition(algorithm="auto", removals=False)
    partition.take(*table.put(offer(1, 1, 1, 2)), *table.put(offer(2, 1, 1, 9)))
    assert partition.weights() == {"default": 9}
    assert (partition.take(*table.delete(2)).weights(), partition.refused) == ({"default": 2}, [])


def test_a_sketch_takes_inserts_and_refuses_deletes():
    table, partition = Offers(), Partition(algorithm="blocks", window=1000, removals=False)
    assert partition.take(*table.put(offer(1, 1, 1, 2))).refused == []
    [detail] = partition.take(*table.delete(1)).refused
    assert "sketch" in detail


def test_an_insert_that_is_delivered_twice_counts_once():
    change = Offers().put(offer(1, 1, 1, 2))
    assert Partition(repeats="sum").take(*change, *change).weights() == {"default": 2}


def test_a_row_that_turns_unusable_loses_its_edge():
    table = Offers()
    partition = Partition().take(*table.put(offer(1, 1, 1, 2)), *table.put(offer(1, 1, 1, None)))
    assert (partition.weights(), partition.refused) == ({}, ["weight is empty"])


def test_a_row_that_moves_with_no_word_of_its_old_city_leaves_it(caplog):
    row = offer(1, 1, 1, 5)
    changes = (b"Oslo", envelope("c", None, row)), (b"Lima", envelope("u", None, row))
    assert (Partition().take(*changes).weights(), caplog.text) == ({"Lima": 5}, "")
    Partition(partitions=3).take(*changes)
    assert "REPLICA IDENTITY FULL" in caplog.text


def test_a_misspelt_graph_column_does_not_merge_the_graphs():
    partition = Partition(graph_field="town").take(*Offers().put(offer(1, 1, 1, 2)))
    assert (partition.weights(), partition.refused) == (
        {},
        ["the row has nothing at --graph-field"],
    )


def test_a_key_of_both_ends_is_a_rows_and_says_what_its_value_does_not():
    key, row = {"driver_id": 1, "rider_id": 2}, without_id(offer(1, 1, 2, 5))
    partition = Partition().take((key, envelope("c", None, row)))
    assert partition.take((key, envelope("u", None, row | {"score": 3}))).weights() == {
        "default": 3
    }
    partition.take((key, envelope("d", None, None)), (key, None))
    assert (partition.weights(), partition.refused) == ({}, [])


@pytest.mark.parametrize("filler", [None, 0])
def test_a_delete_that_cannot_name_its_row_says_which_setting_is_missing(filler):
    row, old = without_id(offer(1, 1, 2, 5)), without_id(offer(1, filler, filler, filler))
    values = envelope("c", None, row), envelope("d", old, None), None
    partition = Partition().take(*((b"Oslo", value) for value in values))
    [detail] = partition.refused
    assert "REPLICA IDENTITY FULL" in detail
    assert "--id-field" in detail
    assert partition.weights() == {"Oslo": 5}
    assert Partition(id_field="offer_no").take(*((b"Oslo", v) for v in values)).weights() == {}


def test_what_may_reach_the_wrong_partition_is_reported():
    table = Offers(("city",), whole_rows=False)
    changes = table.put(offer(1, 1, 1, 2)) + table.delete(1) + table.truncate()
    delete, truncate = Partition(partitions=3).take(*changes).refused
    assert "REPLICA IDENTITY FULL" in delete
    assert "one partition only" in truncate


@pytest.mark.parametrize("key", [{"id": 1}, b"Struct{id=1}"])
def test_rows_that_partitions_would_split_stop_the_worker(key):
    with pytest.raises(SettingsError, match=r"message\.key\.columns.*already there"):
        Partition(partitions=3).take((key, envelope("c", None, offer(1, 1, 1, 2))))


def test_a_primary_key_that_is_taken_for_a_graph_is_warned_of(caplog):
    rows = [without_id(offer(n, n, n, 1)) for n in range(60)]
    Partition().take(*(({"city": row["city"]}, envelope("c", None, row)) for row in rows))
    assert caplog.text == ""
    Partition().take(*(({"offer_no": n}, envelope("c", None, r)) for n, r in enumerate(rows)))
    assert caplog.text.count("nearly every graph has one edge") == 1


@pytest.mark.parametrize("key_of", [lambda n: {"id": n}, lambda n: n.to_bytes(8)])
def test_unmarked_rows_are_a_table_when_the_key_format_says_so(key_of):
    rows = offer(1, 1, 1, 5), offer(2, 1, 2, 3), offer(2, 2, 2, 1)
    partition = Partition(key_format="row", u_field="driver_id", v_field="rider_id")
    assert partition.take(*((key_of(row["id"]), row) for row in rows)).weights() == {"default": 6}
    assert (partition.take((key_of(1), None)).weights(), partition.refused) == ({"default": 1}, [])


def test_other_records_keep_their_keys_and_their_null_values(caplog):
    partition = Partition(u_field=None, v_field=None)
    edge = {"u": 1, "v": 2, "weight": 3, "id": 7}
    partition.take(({"id": 7}, edge), (b"default", edge), ({"id": 7}, None))
    assert partition.weights() == {"default": 3}
    assert "--key-format row" in caplog.text


def test_a_tombstone_whose_delete_was_compacted_away_still_withdraws_its_row():
    table = Offers()
    changes = table.put(offer(1, 1, 1, 5)) + table.put(offer(2, 2, 2, 1)) + table.delete(1)[1:]
    assert Partition().take(*changes).weights() == {"default": 1}


@pytest.mark.parametrize("key", [None, b"null"])
@pytest.mark.parametrize("op", "cud")
def test_a_change_with_no_key_is_set_aside_whole_where_partitions_could_split_its_graph(key, op):
    row = offer(1, 1, 1, 2)
    stray = envelope(op, {"id": 1}, None) if op == "d" else envelope(op, None, row)
    partition = Partition(partitions=3, key_format="json")
    partition.take((b'"Oslo"', envelope("c", None, row)), (key, stray))
    [detail] = partition.refused
    assert "message.key.columns" in detail
    assert (list(partition.pipeline.graphs), partition.weights()) == ([b"Oslo"], {"Oslo": 2})


@pytest.mark.parametrize("key", [{"id": 1}, {"city": "Oslo"}, b"\0\0\0\0\1\2", None])
def test_a_restart_between_a_delete_and_its_tombstone_makes_no_dead_letter(key):
    row, partition = offer(1, 1, 1, 2), Partition(graph_field="city")
    assert len(partition.take((key, None)).refused) == 1
    partition.take((key, envelope("c", None, row)), (key, envelope("d", row, None))).restore()
    assert len(partition.take((key, None)).refused) == 1


def test_a_row_that_is_sought_by_its_ends_moves_no_other_graphs_clock():
    oslo, lima = without_id(offer(1, 1, 1, 2)), without_id(offer(2, 2, 2, 2, "Lima"))
    partition = Partition(window="1h", every="10s", graph_field="city")
    partition.take((None, envelope("c", None, oslo)))
    partition.take((None, envelope("u", None, lima)), second=50)
    assert partition.pipeline.graphs[b"Oslo"].matcher.clock == SENT_AT


def unruly_changes(rng):
    """Of few rows, which move between cities, and may be late, worthless or repeat a pair."""
    table, now = Offers(whole_rows=rng.random() < 0.2), SENT_AT - 1000
    for _ in range(60):
        now += rng.choice([0, 1, 1, 6])
        row = offer(rng.randrange(1, 6), rng.randrange(1, 4), rng.randrange(1, 4), 0)
        row |= {"score": rng.randrange(-1, 6), "city": rng.choice(["Oslo", "Lima"])}
        row |= {"timestamp": now - rng.choice([0, 0, 0, 50])}
        chance = rng.random()
        if chance < 0.2 and row["id"] in table.rows:
            yield from table.delete(row["id"])
        elif chance < 0.9:
            yield from table.put(row)
        elif chance < 0.98:
            yield None, envelope("c", None, without_id(row))
        else:
            yield from table.truncate()


def outcome(settings, changes, rng=None):
    """With `rng`, in batches of any size and with restarts between them."""
    partition = Partition(graph_field="city", **settings)
    while partition.offset < len(changes):
        size = rng.choice([1, 1, 2, 5, 30]) if rng else 1
        partition.take(*changes[partition.offset :][:size])
        if rng and rng.random() < 0.5:
            partition.restore()
    published = [*partition.published, *partition.pipeline.finish()]
    snapshots = sorted(((each.key, each.value) for each in published), key=lambda each: each[0])
    return snapshots, sorted(partition.refused)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"every": 3},
        {"window": 3, "every": 2, "repeats": "latest"},
        {"window": "10s", "every": "3s", "emit": "changes"},
        {"window": "10s", "every": "3s", "assign": True},
    ],
)
def test_batching_and_restarts_change_no_output(settings):
    for seed in range(15):
        rng = random.Random(seed)
        changes = list(unruly_changes(rng))
        assert outcome(settings, changes, rng) == outcome(settings, changes), seed


@pytest.mark.parametrize("key_format", ["bytes", "json", "row"])
@pytest.mark.parametrize("column", ["id", "ID", "city", "offer_no", "driver_id", "op"])
@pytest.mark.parametrize("number", [0, 1, -7, 10**18 - 1, 10**30])
def test_a_key_of_one_number_means_the_same_however_it_is_spaced(key_format, column, number):
    router = Router(RunSettings(**RELEASED, key_format=key_format, graph_field="city"), 1)
    value = envelope("c", None, without_id(offer(1, 1, 1, 2)))
    keys = encode({column: number}), json.dumps({column: number}).encode()
    tight, spaced = (router.route([record(key, value)], [0]) for key in keys)
    assert tight == spaced
