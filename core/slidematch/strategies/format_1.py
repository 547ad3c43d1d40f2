"""Reading a sketch from a checkpoint of format 1, in which every part held its own edges."""

from typing import Any

import numpy as np

from slidematch.checkpoint import Reader
from slidematch.edges import Edges, Numbers, join
from slidematch.kernels.epochs import Rows
from slidematch.kernels.ingest import vertex_limit
from slidematch.strategies.instance import Instance
from slidematch.strategies.pool import Pool
from slidematch.strategies.rows import CLOSED_ROW
from slidematch.strategies.summary import Summary


def read_format_1(
    reader: Reader, unread: Edges, saved: dict[str, Any]
) -> tuple[Pool, Summary, list[Instance], int]:
    """The pool, the summary, the instances and the number of raw edges before the `unread`."""
    raw = reader.edges()
    epochs = [(end, reader.edges()) for _, end in saved["epochs"]]
    runs = [
        (reader.json(), reader.vertices(), reader.floats(), reader.edges())
        for _ in range(saved["instances"])
    ]
    reserve = join([raw[:0], *(edges for _, edges in epochs)])
    held = join([unread, raw, reserve, *(stack for *_, stack in runs)])
    seqs, positions = np.unique(held["seq"], return_index=True)
    pool = Pool(held.take(positions))

    def references(edges: Edges) -> Numbers:
        return seqs.searchsorted(edges["seq"]).astype(np.int32)

    summary = Summary()
    summary.kept = np.unique(references(reserve))
    summary.rows = np.concatenate([summary.rows, *(_rows(*epoch) for epoch in epochs)])
    instances = [
        Instance(**scalars, vertices=vertices, potentials=potentials, stack=references(stack))
        for scalars, vertices, potentials, stack in runs
    ]
    return pool, summary, [instance.checked(pool) for instance in instances], len(raw)


def _rows(end: int, edges: Edges) -> Rows:
    """Such an epoch had no cover, but it kept each vertex's heaviest edge, and half that is one."""
    heaviest = np.zeros(vertex_limit(edges))
    for side in "uv":
        np.maximum.at(heaviest, edges[side], edges["weight"])
    vertices = heaviest.nonzero()[0]
    rows = np.zeros(len(vertices), CLOSED_ROW)
    rows["vertex"], rows["last"], rows["heaviest"] = vertices, end, heaviest[vertices]
    rows["cover"] = np.nextafter(rows["heaviest"] / 2, np.inf)
    return rows
