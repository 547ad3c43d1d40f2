"""Snapshots as the rows of a table, for every output format but JSON."""

from datetime import timedelta

from slidematch_consumer.pipeline.snapshot_json import Pair, Snapshot
from slidematch_consumer.settings.commands import PipelineOptions

Cell = str | int | float | None

# The columns that hold users' own text.
ID_COLUMNS = ("graph", "u", "v", "id")
COUNT_COLUMNS = ("edges_seen", "seq")
MEASURE_COLUMNS = ("clock", "weight", "bonus", "u_waited", "v_waited")


class PairRows:
    """A row for each pair, change or expiry. The settings alone decide the columns."""

    def __init__(self, options: PipelineOptions) -> None:
        # Snapshots taken by the clock may all have seen the same edges.
        is_by_clock = options.assign or isinstance(options.every, timedelta)
        # These say which snapshot a row belongs to, and are fields of it.
        self.place_names = ["graph", "edges_seen", *["clock"] * is_by_clock]
        self.names = ["u", "v", "weight", "seq", "id"]
        if options.assign:
            self.names = ["outcome", *self.names[:-1], "bonus", "u_waited", "v_waited", "id"]
        elif options.emit == "changes":
            self.names.insert(0, "change")

    def with_places(self, snapshot: Snapshot) -> list[list[Cell]]:
        """The cells under `place_names` and then those under `names`."""
        place = [getattr(snapshot, name) for name in self.place_names]
        return [place + row for row in self.of(snapshot)]

    def of(self, snapshot: Snapshot) -> list[list[Cell]]:
        """The cells under `names`."""
        if snapshot.final:
            assigned = [_assigned(pair) for pair in snapshot.matching or ()]
            expired = snapshot.expired or ()
            return assigned + [["expired", each.u, each.v, *[None] * 6] for each in expired]
        if snapshot.serial is None:
            return [_cells(pair) for pair in snapshot.matching or ()]
        changes = {"removed": snapshot.removed or (), "added": snapshot.added or ()}
        return [[change, *_cells(pair)] for change, pairs in changes.items() for pair in pairs]


def _cells(pair: Pair) -> list[Cell]:
    return [pair.u, pair.v, pair.weight, pair.seq, pair.id]


def _assigned(pair: Pair) -> list[Cell]:
    waited = (pair.waited.u, pair.waited.v) if pair.waited else (0.0, 0.0)
    figures = [round(each, 9) for each in (pair.bonus or 0.0, *waited)]
    return ["assigned", pair.u, pair.v, pair.weight, pair.seq, *figures, pair.id]


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell)
