"""Archives, workbooks and Arrow's formats: choosing within them, their limits, and their extras."""

import gzip
import io
import os
import random
import sys
import zipfile
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

from slidematch_consumer.errors import SettingsError
from slidematch_consumer.events.files import (
    FileError,
    UnclearFileError,
    excel_limits,
    read_file,
    read_parts,
    source,
    text,
)
from slidematch_consumer.events.files.arrow import batches
from slidematch_consumer.events.limits import MAX_ID_LENGTH, MAX_NESTING, MAX_RECORD_BYTES
from slidematch_consumer.events.model import Edge, Rejection, Removal
from slidematch_consumer.events.options import FileOptions

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 60))
CSV = "u,v,weight\na,b,5\n"
ROWS = [["u", "v", "weight"], ["a", "b", 5]]
AB = Edge("a", "b", 5)
GRAPHML = (
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    '<key id="w" for="edge" attr.name="weight" attr.type="double"/><graph edgedefault="directed">'
    '<edge source="a" target="b"><data key="w">5</data></edge>%s</graph></graphml>'
)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def with_sheet(data):
    """A workbook whose first sheet holds this XML."""
    archive = zipfile.ZipFile(io.BytesIO(workbook()))
    members = {name: archive.read(name) for name in archive.namelist()}
    sheet = f"<worksheet><sheetData>{data}</sheetData></worksheet>"
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet})


def parquet(write=pyarrow.parquet.write_table, **columns):
    file = io.BytesIO()
    write(pa.table({"u": ["a"], "v": ["b"], "weight": [5]} | columns), file)
    return file.getvalue()


def events(items):
    return [event for _, event in items]


@pytest.mark.parametrize("inner", [CSV.encode(), parquet(), workbook(pairs=ROWS)], ids=range(3))
def test_any_format_may_be_packed(read, inner):
    members = {"data/edges": gzip.compress(inner), "README.txt": "x", "__MACOSX/._edges": "x"}
    assert events(read(zipped(members))) == [AB]


def test_an_archive_of_several_files_needs_a_choice(read):
    content = zipped({"ml/movies.csv": "id,title\n", "ml/ratings.csv": CSV})
    with pytest.raises(UnclearFileError, match=r"ratings\.csv.*--member"):
        read(content)
    assert events(read(content, member="ratings.csv")) == [AB]


def test_sheets_are_chosen_and_rows_numbered_as_excel_shows_them(read, caplog):
    content = workbook(
        cover=[["Read me"]], first=[[], ["Offers"], *ROWS, ["c", "d", "n/a"]], Other=[[1, 2, 3]]
    )
    good, (row, bad) = read(content)
    assert (good, row, type(bad)) == ((4, AB), 5, Rejection)
    assert "see --sheet" in caplog.text
    for sheet in ("other", "4"):
        assert events(read(content, sheet=sheet)) == [Edge("1", "2", 3)]
    with pytest.raises(UnclearFileError, match="'Other'"):
        read(content, sheet="absent")


def test_parquet_is_read_by_batches_and_bad_rows_are_numbered(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 500)
    us, weights = [f"u{n}" for n in range(2000)], [1.0] * 2000
    us[700], us[1200], weights[1999] = None, "x" * (MAX_ID_LENGTH + 1), float("inf")
    (tmp_path / "edges").write_bytes(parquet(u=us, v=range(2000), weight=weights))
    found = list(read_file(tmp_path / "edges", FileOptions(), unweighted=False, timed=False))
    items = [item for batch in found for item in batch]
    assert max(map(len, found)) == 500
    assert [row for row, _ in items] == list(range(1, 2001))
    assert [row for row, event in items if isinstance(event, Rejection)] == [701, 1201, 2000]
    assert items[701][1] == Edge("u701", "701", 1)


def test_arrow_types_are_read_as_their_values_are_written(read):
    assert events(read(parquet(weight=pa.array([0.7], pa.float32()))))[0].weight == 0.7
    assert events(read(parquet(weight=[Decimal("0.70")], u=[b"a"])))[0] == Edge("a", "b", 0.7)
    assert events(read(parquet(u=[2**63 - 1])))[0].u == str(2**63 - 1)
    assert events(read(parquet(u=["2.0"])))[0].u == "2.0"
    assert events(read(parquet(op=["remove"]))) == [Removal("a", "b")]
    nested = parquet(trip=[{"car": "c1"}], tags=[["x"]])
    assert events(read(nested, u_field="trip.car")) == [Edge("c1", "b", 5)]


def test_a_folder_of_parquet_parts_is_one_table(tmp_path):
    for city, part, weight in [("Oslo", 10, 2), ("Oslo", 2, 1), ("Rome", 0, 3)]:
        (tmp_path / f"graph={city}").mkdir(exist_ok=True)
        (tmp_path / f"graph={city}" / f"part-{part}.parquet").write_bytes(parquet(weight=[weight]))
    parts = read_parts(tmp_path, FileOptions(), unweighted=False, timed=False)
    found = [(edge.graph, edge.weight) for part in parts for _, edge in part.rows()]
    assert found == [("Oslo", 1), ("Oslo", 2), ("Rome", 3)]


@pytest.mark.parametrize(
    ("content", "module", "extra"),
    [
        (parquet(), "pyarrow", "parquet"),
        (parquet(pyarrow.feather.write_feather), "pyarrow", "parquet"),
        (workbook(pairs=ROWS), "python_calamine", "excel"),
        (GRAPHML % "", "networkx", "graphs"),
        ("graph [ ]", "networkx", "graphs"),
        ("*Vertices 2\n", "networkx", "graphs"),
    ],
    ids=["parquet", "feather", "xlsx", "graphml", "gml", "pajek"],
)
def test_a_missing_library_is_named_with_its_extra(read, monkeypatch, content, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(SettingsError, match=rf"\[{extra}\]"):
        read(content)


def nested(wrap, inner, depth):
    return inner if depth == 0 else nested(wrap, wrap(inner), depth - 1)


PAST_A_LIMIT = {
    "archives in archives": lambda: nested(lambda inner: zipped({"x": inner}), CSV, 5),
    "xml entities": lambda: '<!DOCTYPE graphml [<!ENTITY a "aaaa">]>' + GRAPHML % "",
    "deep xml": lambda: GRAPHML % nested("<a>{}</a>".format, "", MAX_NESTING),
    "long xml text": lambda: GRAPHML % f"<desc>{'x' * (MAX_RECORD_BYTES + 1)}</desc>",
    "deep gml": lambda: f"graph [ {nested('a [ {} ]'.format, 'b 1', MAX_NESTING)} ]",
    "deep node-link": lambda: '{"nodes": [], "links": %s}' % ("[" * 99 + "]" * 99),
    "a far cell": lambda: with_sheet('<row><c r="XFD1048576"><v>1</v></c></row>'),
    "a far row": lambda: with_sheet(f'<row r="1000000">{"<c/>" * 99}<c><v>1</v></c></row>'),
    "deep sheet": lambda: with_sheet(nested("<a>{}</a>".format, "", MAX_NESTING)),
}


@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_limits_hold_in_every_format(read, kind):
    with pytest.raises(FileError, match="limit"):
        read(PAST_A_LIMIT[kind]())


@pytest.mark.parametrize(
    ("content", "module"),
    [
        (gzip.compress((GRAPHML % (" " * 50_000)).encode()), text),
        (gzip.compress(parquet(note=[random.Random(0).randbytes(50_000)])), source),
        (with_sheet(" " * 50_000), excel_limits),
    ],
    ids=["xml", "parquet", "xlsx"],
)
def test_what_is_held_whole_is_measured_unpacked(read, monkeypatch, content, module):
    monkeypatch.setattr(module, "MAX_DOCUMENT_BYTES", 40_000)
    with pytest.raises(FileError, match="limit"):
        read(content)


@pytest.mark.parametrize("kind", ["parquet", "feather", "xlsx", "zip"])
def test_damage_is_worded_and_never_a_crash(read, kind):
    whole = {
        "parquet": parquet(),
        "feather": parquet(pyarrow.feather.write_feather),
        "xlsx": workbook(pairs=ROWS),
        "zip": zipped({"edges.csv": CSV}),
    }[kind]
    with pytest.raises(FileError, match="damaged"):
        read(whole[:-30])
    rng, refused = random.Random(kind), 0
    for _ in range(ROUNDS):
        content = bytearray(whole)
        content[rng.randrange(len(content))] = rng.randrange(256)
        try:
            read(bytes(content))
        except FileError:
            refused += 1
    assert refused
