"""`slidematch match` on large clean files, against the time that pyarrow takes to read them.

`match` is timed as a whole process, with start-up, solving and output. pyarrow is timed on the call
of `read_csv` alone, on one thread. Both are processor time, and they take turns.
"""

import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from benchmarks.measuring import Spread, cpu_seconds, is_quick, print_table

VERTICES = 50_000
# Under the default window, every row of the 100 graphs counts, and each graph is solved.
SHAPES = {
    "One graph, numbers as ids": {},
    "One graph, text as ids": {"text": True},
    "100 graphs, text as ids, times": {"text": True, "graphs": 100},
}


def edges(rows: int, text: bool = False, graphs: int = 0) -> pa.Table:
    rng = np.random.default_rng(1)

    def ids(prefix: str, count: int) -> pa.Array:
        names = [f"{prefix}-{number}" if text else number for number in range(count)]
        return pa.array(names).take(rng.integers(count, size=rows))

    vertices = VERTICES // max(graphs, 1)
    columns = {"u": ids("driver", vertices), "v": ids("rider", vertices)}
    columns["weight"] = rng.uniform(0, 100, rows).round(3)
    if graphs:
        columns["graph"] = ids("zone", graphs)
        columns["timestamp"] = 1_772_352_000 + np.arange(rows) // 100
    return pa.table(columns)


def match_seconds(path: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "slidematch_consumer", "match", str(path), "--strict"]
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def pyarrow_seconds(path: Path) -> float:
    one_thread = pyarrow.csv.ReadOptions(use_threads=False)
    return cpu_seconds(lambda: pyarrow.csv.read_csv(path, one_thread))[0]


def measure(folder: Path, rows: int, repeats: int) -> Iterator[list[object]]:
    csv, parquet = folder / "edges.csv", folder / "edges.parquet"
    csv.write_text("u,v,weight\n" + "".join(f"{n},{n * n % 997},{n}\n" for n in range(200_000)))
    match_seconds(csv)  # compiles, if that is still to do
    for name, shape in SHAPES.items():
        table = edges(rows, **shape)
        pyarrow.csv.write_csv(table, csv, pyarrow.csv.WriteOptions(quoting_style="none"))
        pyarrow.parquet.write_table(table, parquet)
        runs = [
            (pyarrow_seconds(csv), match_seconds(csv), match_seconds(parquet))
            for _ in range(repeats)
        ]
        seconds = [Spread.of(column) for column in zip(*runs, strict=True)]
        ratios = [Spread.of(run[which] / run[0] for run in runs) for which in (1, 2)]
        yield [name, *seconds, *ratios]


def main() -> None:
    rows, repeats = (200_000, 1) if is_quick(__doc__) else (3_000_000, 3)
    headings = ["File", "pyarrow, s", "CSV, s", "Parquet, s", "CSV ÷ pyarrow", "Parquet ÷ pyarrow"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(f"match on {rows:,} rows", headings, measure(Path(folder), rows, repeats))


if __name__ == "__main__":
    main()
