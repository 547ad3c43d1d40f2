"""A database's changes give the same answer in whichever format they were saved."""

import io
import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from typer.testing import CliRunner

from slidematch_consumer.cli.main import build_app


def offer(number, u, v, weight):
    return {"id": number, "u": u, "v": v, "weight": weight}


STEPS = [
    ("c", None, offer(1, "a", "b", 9)),
    ("c", None, offer(2, "c", "d", 5)),
    ("c", None, offer(3, "b", "e", 1)),
    ("u", offer(2, "c", "d", 5), offer(2, "c", "d", 2)),
    ("d", offer(1, "a", "b", 9), None),
]
SHAPES = {
    "envelopes": [{"op": op, "before": before, "after": after} for op, before, after in STEPS],
    "flattened": [(after or before) | {"__deleted": op == "d"} for op, before, after in STEPS],
}


def parquet(records):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pa.Table.from_pylist(records), file)
    return file.getvalue()


WRITERS = {
    "json lines": lambda records: "\n".join(map(json.dumps, records)).encode(),
    "json array": lambda records: json.dumps(records, indent=1).encode(),
    "csv": lambda records: pd.json_normalize(records).to_csv(index=False).encode(),
    "parquet": parquet,
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_updates_and_deletions_are_followed(tmp_path, shape, form):
    (tmp_path / "changes").write_bytes(WRITERS[form](SHAPES[shape]))
    result = CliRunner().invoke(
        build_app("match"), ["match", str(tmp_path / "changes"), "--removals"]
    )
    pairs = json.loads(result.stdout)["matching"]
    assert [(pair["u"], pair["v"], pair["weight"]) for pair in pairs] == [
        ("b", "e", 1),
        ("c", "d", 2),
    ]
    assert result.stderr == ""
