"""A first row that reads as an edge, and is something else."""

import logging

from slidematch_consumer.events.files.numbered import whole_numbers
from slidematch_consumer.events.files.table.sample import SAMPLE_ROWS, Sample, is_numbering
from slidematch_consumer.events.options import FileOptions

_log = logging.getLogger(__name__)


def with_row_names(sample: Sample) -> Sample:
    """R's `write.table` names every column but the first, which counts the rows."""
    rows = sample.rows.values()
    if sample.header and rows and all(len(row) == sample.width + 1 and row[-1] for row in rows):
        return sample._replace(header=["", *sample.header]) if sample.counts_rows() else sample
    return sample


def with_first_row_settled(sample: Sample, options: FileOptions) -> Sample:
    """Skips a row of sizes that cannot be an edge, and notes a first row that may not be one."""
    if len(sample.rows) < 2 or options.header == "no" or sample.header is not None:
        return sample
    (position, first), *rest = sample.rows.items()
    place = f"{sample.unit} {position}"
    advice = "is read as an edge; if it is none, use --header yes"
    if is_numbering(first):
        _log.warning("%s may be pandas' numbering of the columns, but %s", place, advice)
    elif _gives_sizes(first, [cells for _, cells in rest]):
        if len(first) < sample.width:
            _log.warning("%s skipped: it counts the vertices and edges", place)
            return sample._replace(skip=position, rows=dict(rest))
        _log.warning("%s may count the vertices and edges, but %s", place, advice)
    return sample


def _gives_sizes(first: list[str], rest: list[list[str]]) -> bool:
    """`n m`, or a matrix's `n n m`, above m edges between vertices numbered up to n."""
    sizes = whole_numbers(first)
    ends = whole_numbers([cell for cells in rest for cell in cells[:2]])
    if not ends or not (len(sizes) == 2 or (len(sizes) == 3 and sizes[0] == sizes[1])):
        return False
    is_whole_file = len(rest) < SAMPLE_ROWS - 1
    fits = sizes[-1] == len(rest) if is_whole_file else sizes[-1] >= len(rest)
    return fits and max(ends) <= sizes[0]
