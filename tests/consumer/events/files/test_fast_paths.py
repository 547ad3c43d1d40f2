"""Rows that are read a column at a time give what they give when read one by one."""

import os
import random
import sys

import pytest

from slidematch_consumer.events.files import EdgeColumns, FileError, read_parts, source
from slidematch_consumer.events.files.arrow.arrays import ArrowIds
from slidematch_consumer.events.files.joining import joined
from slidematch_consumer.events.files.table import reader
from slidematch_consumer.events.options import FileOptions

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 60)) // 10
HEADER = ["u", "v", "weight", "time", "graph", "id", "op"]
ODD_CELLS = [
    *(
        "",
        " ",
        " a ",
        "\u00a0a",
        "é",
        "2.0",
        "2.00",
        "-0.0",
        "1.10",
        "1e+05",
        "1,5",
        "1.234",
        "1_0",
    ),
    *("nan", "inf", "1e999", "0x10", "+5", ".5", "5.", "NA", "#a", "% b", "// c", "\ufeffa", "\0"),
    *('"a"', '"5"', '"a', 'a"b', '"a""b"', '"a\nb"', ' "a"', "a\tb", "a b", "a;b", "\n", "\udce9"),
    *("remove", "ADD", "2026-03-01", "2026-03-01T08:00Z", "1772352000000", "x" * 1025, *HEADER),
]


@pytest.fixture(autouse=True)
def pyarrow_at_once(monkeypatch):
    monkeypatch.setattr(reader, "_LINES_BEFORE_PYARROW", 0)
    monkeypatch.setattr(source, "_CHUNK_BYTES", 300)


def rows(count):
    return [[n % 7, f"v{n}", n / 4, 1_772_352_000 + n, f"g{n % 3}", n, ""] for n in range(count)]


def as_text(table, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in table)


def outcome(read, content, **modes):
    try:
        return read(content, **modes)
    except FileError as error:
        return str(error)


def refuse(*_):
    raise ValueError


@pytest.mark.slow
@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "::"])
def test_odd_cells_mean_the_same_to_pyarrow(read, monkeypatch, delimiter):
    rng = random.Random(delimiter)
    for _ in range(ROUNDS):
        width = rng.randint(3, 6 if delimiter == " " else 7)
        table = [row[:width] for row in [HEADER, *rows(300)]]
        for row in rng.sample(table[110:], 20):
            row[rng.randrange(width)] = rng.choice(ODD_CELLS)
        table[rng.randrange(110, 300)] = table[0]
        content = as_text(table, delimiter).encode("utf-8-sig", "surrogateescape")
        modes = {"timed": width > 3 and rng.random() < 0.5, "unweighted": rng.random() < 0.2}
        fast = outcome(read, content, **modes)
        with monkeypatch.context() as patch:
            patch.setattr(reader.TableReader, "_read_with_pyarrow", lambda *_: None)
            patch.setattr(reader.TableReader, "_clean_edges", refuse)
            assert outcome(read, content, **modes) == fast
        assert len(fast) > 250


def parts_of(tmp_path, table):
    (tmp_path / "edges").write_text(as_text([HEADER, *table]))
    return list(read_parts(tmp_path / "edges", FileOptions(), unweighted=False, timed=True))


def uses_pyarrow(part):
    return isinstance(part, EdgeColumns) and isinstance(part.us, ArrowIds)


def flat(parts):
    return [item for part in parts for item in (part if isinstance(part, list) else part.rows())]


def test_pyarrow_takes_clean_rows_and_is_not_needed_for_them(tmp_path, monkeypatch):
    fast = parts_of(tmp_path, rows(300))
    assert sum(part.size for part in fast if uses_pyarrow(part)) > 150
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    without = parts_of(tmp_path, rows(300))
    assert not any(map(uses_pyarrow, without))
    monkeypatch.undo()
    assert flat(without) == flat(fast)


def test_joining_keeps_every_row_in_its_place(tmp_path):
    table = rows(1000)
    table[500][2] = "heavy"
    parts = parts_of(tmp_path, table)
    fewer = list(joined(parts))
    assert len(fewer) < len(parts) / 10
    assert flat(fewer) == flat(parts)
