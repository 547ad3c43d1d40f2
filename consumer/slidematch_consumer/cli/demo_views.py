"""What the two demonstrations show."""

from collections import deque

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from slidematch_consumer.cli.live_table import GraphRows
from slidematch_consumer.demo.city import Outcome
from slidematch_consumer.demo.rush_hour import SPEED, RushHour
from slidematch_consumer.pipeline.snapshot_json import Pair, Snapshot
from slidematch_consumer.text import graph_label

_PAIRS_SHOWN = 4


class FlightsView:
    """Each airport's figures, and the heaviest change of each of the latest snapshots."""

    def __init__(self) -> None:
        self._rows = GraphRows()
        self._aircraft: dict[bytes, dict[str, str]] = {}
        self._changes: deque[str] = deque(maxlen=_PAIRS_SHOWN)

    def add(self, key: bytes, snapshot: Snapshot) -> str:
        figures = self._rows.add(key, snapshot)
        pairs, before = snapshot.matching or [], self._aircraft.get(key, {})
        self._aircraft[key] = {pair.v: pair.u for pair in pairs}
        new = [pair for pair in pairs if before.get(pair.v) != pair.u]
        if not new:
            return figures
        pair = max(new, key=lambda pair: pair.weight)
        change = f"{graph_label(key)} to {pair.v}, {pair.weight:5,.0f} miles: aircraft {pair.u}"
        if pair.v in before:
            change += f" replaces {before[pair.v]}"
        self._changes.append(change)
        return f"{figures}\n  {change}"

    def picture(self, height: int) -> RenderableType:
        return Group(self._rows.picture(height), *_latest("Pairs as they change", self._changes))


class DispatchView:
    """Passes each round to the city, and shows how that fares beside its twin."""

    def __init__(self, rush_hour: RushHour) -> None:
        self._rush_hour = rush_hour
        self._pairs: deque[str] = deque(maxlen=_PAIRS_SHOWN)

    def add(self, key: bytes, snapshot: Snapshot) -> str:
        self._rush_hour.take(snapshot)
        pairs = list(map(_pickup, snapshot.matching or ()))
        self._pairs.extend(pairs)
        now, ours, theirs = self._rush_hour.score
        figures = (
            f"minute {now / 60:.0f}: assigned {len(pairs)}, mean pickup {_cells(ours)[0]}, "
            f"first come first served {_cells(theirs)[0]}"
        )
        return "\n  ".join([figures, *pairs[:1]])

    def picture(self, height: int) -> RenderableType:
        now, ours, theirs = self._rush_hour.score
        table = Table(box=box.SIMPLE_HEAD)
        table.add_column(f"after {now / 60:,.0f} simulated min", style="bold")
        for name in ("mean pickup", "mean wait", "served", "gave up"):
            table.add_column(name, justify="right")
        table.add_row("slidematch --assign", *_cells(ours))
        table.add_row("first come first served", *_cells(theirs))
        return Group(table, *_latest("Latest assignments", self._pairs))


def _cells(outcome: Outcome) -> list[str]:
    means = (outcome.mean_pickup, outcome.mean_wait)
    return [
        *(f"{seconds:.0f} s" if outcome.served else "-" for seconds in means),
        *(f"{riders:,}" for riders in (outcome.served, outcome.gave_up)),
    ]


def _pickup(pair: Pair) -> str:
    waited = SPEED * pair.waited.v if pair.waited else 0.0
    return f"{pair.u:7} drives {pair.weight:3.0f} s to {pair.v}, who has waited {waited:.0f} s"


def _latest(title: str, lines: deque[str]) -> list[Text]:
    if not lines:
        return []
    return [Text(f"  {title}", "bold"), *(Text(f"  {line}", no_wrap=True) for line in lines)]
