"""Files as streams: any chunking, any damage, any length."""

import csv
import gzip
import io
import json
import os
import random
import tracemalloc

import pytest

from slidematch import MAX_WEIGHT
from slidematch_consumer.events.files import FileError, read_file, source, text_formats
from slidematch_consumer.events.files.table.reader import TableReader
from slidematch_consumer.events.limits import MAX_ID_LENGTH, MAX_RECORD_BYTES
from slidematch_consumer.events.model import Edge, Reason, Rejection
from slidematch_consumer.events.options import FileOptions

# Set it higher for a longer search.
FUZZ_ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 60))
EDGE = '{"u": "é", "v": "b\\"]", "weight": 1.5, "x": [{}]}'
SEEDS = {
    "csv": 'graph,u,v,weight,time,op\ng,é,b,1.5,60,\ng,"c,d",e,2,2026-03-01,add\ng,é,,,,remove\n',
    "semicolons": "é;b;1,5\nc;d;2\n\n# note\ne;f;1.234,5\ng;h;3\n",
    "whitespace": "% é\n1 2 3 60\n2\t3  4.5 61\n# note\n3 4 5 62\n",
    "networkx": "é b {'weight': 1.5}\nc d {'weight': 2, 'x': [1]}\n",
    "sparse matrix": "%%MatrixMarket matrix coordinate real symmetric\n%é\n3 3 2\n2 1 1.5\n3 2 4\n",
    "dense matrix": "%%MatrixMarket matrix array real general\n%é\n3 3\n" + "1.25e0\n" * 9,
    "json lines": f"{EDGE}\n[{EDGE}]\n{EDGE}\n",
    "json array": f'[{EDGE},\n "text",\n{{"u": 1,\n"v": 2, "weight": 3}}, {EDGE}]',
}
PIECES = [
    *"\"',;\t \n\r#%[]{}\\\0_-.e9\ufeff\u00a0\x1f",
    "nan",
    "1e999",
    "u,v,weight",
    "// ",
    "remove",
    "",
]


def outcome(read, content, **modes):
    try:
        return read(content, **modes)
    except FileError as error:
        return str(error)


def refuse(*_):
    raise ValueError


@pytest.mark.slow
@pytest.mark.parametrize("kind", SEEDS)
def test_damaged_files_give_sound_events_however_they_are_read(read, monkeypatch, kind):
    rng, edges = random.Random(kind), 0
    for _ in range(FUZZ_ROUNDS):
        text = list(SEEDS[kind])
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text))
            text[at : at + rng.randrange(3)] = rng.choice(PIECES)
        content = "".join(text).encode("utf-8-sig").replace(b"9", rng.choice([b"9", b"\xe9"]))
        modes = {"unweighted": rng.random() < 0.2, "timed": kind == "csv" or rng.random() < 0.1}
        whole = outcome(read, content, **modes)
        with monkeypatch.context() as patch:
            patch.setattr(source, "_CHUNK_BYTES", rng.randint(1, 9))
            assert outcome(read, content, **modes) == whole, content
            patch.setattr(TableReader, "_clean_edges", refuse)
            assert outcome(read, content, **modes) == whole, content
        for _, event in whole if isinstance(whole, list) else ():
            if isinstance(event, Edge):
                edges += 1
                assert abs(event.weight) <= MAX_WEIGHT
                assert all(0 < len(end.encode()) <= 4 * MAX_ID_LENGTH for end in (event.u, event.v))
    assert edges > FUZZ_ROUNDS / 4


@pytest.mark.parametrize("form", [",", ";", "\t", "json"])
def test_whatever_the_standard_writers_write_is_read_back(read, monkeypatch, form):
    rng = random.Random(form)

    def name():
        return "é" + "".join(rng.choices("a,;\t \"'\n#[]{}\\", k=rng.randrange(5))) + "z"

    rows = [(name(), name(), rng.randrange(-9999, 9999) / 16) for _ in range(400)]
    text = io.StringIO()
    if form == "json":
        json.dump([{"u": u, "v": v, "weight": w} for u, v, w in rows], text, indent=1)
    else:
        csv.writer(text, delimiter=form).writerows([("u", "v", "weight"), *rows])
    monkeypatch.setattr(source, "_CHUNK_BYTES", 97)
    assert [event for _, event in read(text.getvalue())] == [Edge(*row) for row in rows]


def test_a_stray_quote_costs_one_row_not_the_rest(read):
    items = read('u,v,weight\n"a,b,1\n' + "c,d,2\n" * 500)
    assert isinstance(items[0][1], Rejection)
    assert items[1:] == [(line, Edge("c", "d", 2)) for line in range(3, 503)]


def peak_memory(path):
    tracemalloc.start()
    try:
        batches = read_file(path, FileOptions(), unweighted=False, timed=False)
        ends = [batch[-1] for batch in batches]
        return tracemalloc.get_traced_memory()[1], ends
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("start", "row"), [("u,v,weight\n", "%s,b,1\n"), ("[", '{"u":"%s","v":2,"weight":1},')]
)
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch, start, row):
    monkeypatch.setattr(source, "_CHUNK_BYTES", 100_000)
    peaks = []
    for rows in (2_000, 10_000):
        path = tmp_path / f"{rows}"
        path.write_text(start + row % ("a" * 1000) * rows)
        peaks.append(peak_memory(path)[0])
    assert peaks[1] < 1.2 * peaks[0]


def test_an_endless_line_is_refused_in_bounded_memory(tmp_path):
    path = tmp_path / "bomb.gz"
    line = gzip.compress(b"," * MAX_RECORD_BYTES, 1) * 8
    path.write_bytes(gzip.compress(b"a,b,1\n" * 100) + line + gzip.compress(b"\nc,d,2"))
    peak, (*_, (line, refused), last) = peak_memory(path)
    assert (line, refused.reason, last) == (101, Reason.TOO_LARGE, (102, Edge("c", "d", 2)))
    assert peak < 4 * MAX_RECORD_BYTES


def test_an_endless_json_value_stops_the_file(read):
    with pytest.raises(FileError, match=r"line 2: .* longer than the limit"):
        read('[\n{"u": "' + "a" * (MAX_RECORD_BYTES + 1))


@pytest.mark.parametrize("start", [b"u,v,weight\na,b,1\n", b'{"u": "a", "v": "b", "weight": 1}\n'])
def test_a_pipe_is_read_before_it_ends(tmp_path, monkeypatch, start):
    monkeypatch.setattr(text_formats, "_QUIET_SECONDS", 0.01)
    os.mkfifo(tmp_path / "pipe")
    with (tmp_path / "pipe").open("r+b", buffering=0) as pipe:
        pipe.write(start)
        batches = read_file(tmp_path / "pipe", FileOptions(), unweighted=False, timed=False)
        [(_, edge)] = next(batches)
        batches.close()
    assert edge == Edge("a", "b", 1)
