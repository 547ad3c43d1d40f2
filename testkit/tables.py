"""A table of offers, and the records that Debezium would write as it changes."""

import json
import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

Row = dict[str, Any]
# A key and a value, either of which may be None.
Change = tuple[Any, Any]

CITIES = ("Oslo", "Lima", "Pune")
_TYPES = {int: "int64", float: "double", str: "string", bool: "boolean"}
_FILLERS = {int: 0, float: 0.0, str: ""}


def envelope(op: str, before: Row | None, after: Row | None, lsn: int = 24_023_128) -> Row:
    """With the fields that the PostgreSQL connector of Debezium 3 writes."""
    now = 1_772_352_000_000 + lsn % 1000
    times = {"ts_ms": now, "ts_us": now * 1000, "ts_ns": now * 1_000_000}
    source = {"version": "3.0.0.Final", "connector": "postgresql", "name": "rides", **times}
    source |= {"snapshot": "false", "db": "rides", "sequence": f'["{lsn - 9}","{lsn}"]'}
    source |= {"schema": "public", "table": "offers", "txId": lsn // 40, "lsn": lsn, "xmin": None}
    rows = {"before": before, "after": after}
    return {**rows, "source": source, "transaction": None, "op": op, **times}


def connect_schema(sample: object) -> Row:
    """The schema that Connect's JSON converter would give a value like this."""
    if not isinstance(sample, dict):
        return {"type": _TYPES.get(type(sample), "string"), "optional": True}
    fields = [connect_schema(value) | {"field": name} for name, value in sample.items()]
    return {"type": "struct", "fields": fields, "optional": True}


def with_schema(payload: object, sample: object = None) -> Row:
    return {"schema": connect_schema(sample or payload), "payload": payload}


def encode(value: object) -> bytes | None:
    if isinstance(value, bytes | None):
        return value
    return json.dumps(value, separators=(",", ":")).encode()


@dataclass
class Offers:
    """`key` lists the key's columns. Unless `whole_rows`, an old row gives only its id."""

    key: tuple[str, ...] = ("id",)
    whole_rows: bool = True
    flattened: bool = False
    rows: dict[int, Row] = field(default_factory=dict)

    def put(self, row: Row, op: str = "c") -> list[Change]:
        """Insert the row, or update the one with its id."""
        old = self.rows.get(row["id"])
        if old is not None and self._key(old) != self._key(row):
            return self.delete(row["id"]) + self.put(row)
        self.rows[row["id"]] = row
        if self.flattened:
            return [(self._key(row), row | {"__deleted": "false"})]
        before = old if self.whole_rows else None
        return [(self._key(row), envelope(op if old is None else "u", before, row))]

    def delete(self, row_id: int) -> list[Change]:
        old = self.rows.pop(row_id)
        if not self.whole_rows:
            old = {name: _FILLERS[type(value)] for name, value in old.items()} | {"id": row_id}
        value = old | {"__deleted": "true"} if self.flattened else envelope("d", old, None)
        return [(self._key(old), value), (self._key(old), None)]

    def truncate(self) -> list[Change]:
        self.rows.clear()
        return [(None, envelope("t", None, None))]

    def random_changes(
        self, rng: random.Random, steps: int, *, truncate_at: int = -1
    ) -> Iterator[list[Change]]:
        """The records of each step: an insert, an update, a delete or a change of primary key."""
        for step in range(steps):
            fresh = {"id": step, "driver_id": rng.randrange(6), "rider_id": rng.randrange(6)}
            fresh |= {"score": rng.randrange(1, 400) / 4, "city": rng.choice(CITIES)}
            old, chance = rng.choice([*self.rows.values()] or [None]), rng.random()
            if step == truncate_at:
                yield self.truncate()
            elif old is None or chance < 0.45:
                yield self.put(fresh, rng.choice("cr"))
            elif chance < 0.7:
                column = rng.choice(["driver_id", "score", "city"])
                yield self.put(old | {column: fresh[column]})
            elif chance < 0.9:
                yield self.delete(old["id"])
            else:
                yield self.delete(old["id"]) + self.put(old | {"id": step})

    def graphs(self, column: str | None) -> dict[str, list[Row]]:
        """The present rows of each graph that has any."""
        graphs: dict[str, list[Row]] = {}
        for row in self.rows.values():
            graphs.setdefault(row[column] if column else "default", []).append(row)
        return graphs

    def optima(self, column: str | None) -> dict[str, float]:
        return {name: best_weight(rows) for name, rows in self.graphs(column).items()}

    def _key(self, row: Row) -> Row:
        return {column: row[column] for column in self.key}


def best_weight(rows: list[Row]) -> float:
    """Of a matching of drivers to riders, by networkx."""
    graph = nx.Graph()
    for row in sorted(rows, key=lambda row: row["score"]):
        graph.add_edge(("u", row["driver_id"]), ("v", row["rider_id"]), weight=row["score"])
    return sum(graph.edges[pair]["weight"] for pair in nx.max_weight_matching(graph))
