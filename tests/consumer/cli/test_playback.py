"""Columns, joined and with blanks for what leaves the window, answer as single events do."""

import random

import pytest

from slidematch_consumer.cli import playback
from slidematch_consumer.events.files import source
from slidematch_consumer.events.files.table import reader

WINDOW = "--window 40"


def log(seed):
    rng = random.Random(seed)
    lines = ["graph,u,v,weight,time,id,seats,op"]
    for n in range(900):
        graph, u, v = rng.choice("aaab"), rng.randrange(12), rng.randrange(12)
        time = n - 100 * (n % 97 == 96)
        lines.append(f"{graph},{u},{v},{rng.randint(-2, 9)},{time},e{n},{rng.randrange(3)},")
    lines[300], lines[400] = "a,1,2,heavy,300,,1,", "a,1,,,400,,,remove"
    return "\n".join(lines)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "uses_blanks"),
    [
        (WINDOW, True),
        (f"{WINDOW} --bipartite --minimize --threshold 5", True),
        (f"{WINDOW} --bipartite --capacity-field seats --repeats sum", True),
        (f"{WINDOW} --algorithm exact --repeats latest --max-graphs 1", True),
        (f"{WINDOW} --algorithm blocks", False),
        (f"{WINDOW} --max-stored-edges 30", False),
        (f"{WINDOW} --every 7 --emit changes", False),
        ("--window all", False),
        ("--window 1m", False),
        ("--window 1m --every 20s --assign --bipartite", False),
    ],
)
def test_the_output_does_not_depend_on_how_rows_are_read(
    run_match, monkeypatch, flags, uses_blanks
):
    blanks, make_blanks = [], playback._blanks
    monkeypatch.setattr(playback, "_blanks", lambda rows: blanks.append(1) or make_blanks(rows))
    monkeypatch.setattr(reader, "_LINES_BEFORE_PYARROW", 0)
    monkeypatch.setattr(source, "_CHUNK_BYTES", 1000)
    fast = run_match(log(flags), *flags.split(), "--all-errors")
    assert (fast.exit_code, bool(blanks)) == (0, uses_blanks)

    def one_by_one(self, block):
        return [self._rows.read(self._splitter.rows(block))]

    monkeypatch.setattr(reader.TableReader, "_read_with_pyarrow", lambda *_: None)
    monkeypatch.setattr(reader.TableReader, "_read_block", one_by_one)
    slow = run_match(log(flags), *flags.split(), "--all-errors")
    assert (fast.stdout, fast.stderr) == (slow.stdout, slow.stderr)
    assert ": line 301: weight is 'heavy'" in fast.stderr
