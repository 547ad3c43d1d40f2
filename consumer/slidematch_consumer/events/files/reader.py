"""Tells a file's format from its first bytes, and hands it to that format's reader."""

from collections.abc import Callable, Iterator
from pathlib import Path

from slidematch_consumer.events.fields.builder import EventBuilder
from slidematch_consumer.events.files import arrow_ipc, excel, foreign, parquet
from slidematch_consumer.events.files.day_numbers import with_day_numbers_settled
from slidematch_consumer.events.files.edge_columns import EdgeColumns, Part
from slidematch_consumer.events.files.model import NO_TIMES, Batch, Request, Status
from slidematch_consumer.events.files.source import open_source
from slidematch_consumer.events.files.text_formats import read_text
from slidematch_consumer.events.model import Clear, Edge, Reason, Rejection, RowRemoval
from slidematch_consumer.events.options import FileOptions

OnProgress = Callable[[Status], None]


def read_file(
    path: str | Path,
    options: FileOptions,
    *,
    unweighted: bool,
    timed: bool,
    bipartite: bool = False,
    allow_undated: bool = False,
    on_progress: OnProgress | None = None,
) -> Iterator[Batch]:
    """The events of a file, or of standard input for `-`, in batches of (position, event).

    With `timed`, every edge has a timestamp unless `allow_undated`; without it, none has. Unless
    `bipartite`, a file that declares two sides is refused. `on_progress` is called before each
    batch. A bad row is a `Rejection`, a file that cannot be read raises `FileError`, and whatever
    had to be assumed is logged as a warning.
    """
    for part in read_parts(
        path,
        options,
        unweighted=unweighted,
        timed=timed,
        bipartite=bipartite,
        allow_undated=allow_undated,
        on_progress=on_progress,
    ):
        yield part.rows() if isinstance(part, EdgeColumns) else part


def read_parts(
    path: str | Path,
    options: FileOptions,
    *,
    unweighted: bool,
    timed: bool,
    bipartite: bool = False,
    allow_undated: bool = False,
    on_progress: OnProgress | None = None,
) -> Iterator[Part]:
    """As `read_file`, but stretches of clean rows are left as columns."""
    builder = EventBuilder(options, unweighted=unweighted, timed=timed)
    request = Request(options, builder, bipartite, timed, timed and not allow_undated)
    for part in with_day_numbers_settled(_read_any_format(path, request), request):
        if on_progress is not None:
            on_progress(request.status)
        if request.needs_times:
            part = _refuse_undated(part)
        if options.graph_field:
            part = _refuse_graphless(part, options.graph_field)
        if part:
            yield part


def _read_any_format(path: str | Path, request: Request) -> Iterator[Part]:
    if parquet.is_folder_of_parts(Path(path)):
        yield from parquet.read_folder(Path(path), request)
        return
    with open_source(path, request.options.member) as source:
        foreign.refuse_binary(source.start)
        if parquet.is_parquet(source.start):
            parts = parquet.read_parquet(source.seekable(), request)
        elif arrow_ipc.is_arrow(source.start):
            parts = arrow_ipc.read_arrow(source, request)
        elif excel.is_workbook(source.start):
            parts = excel.read_workbook(source.seekable(), request)
        else:
            parts = read_text(source, request)
        for part in parts:
            request.status.bytes_read, request.status.size = source.bytes_read(), source.size
            yield part


def _refuse_undated(part: Part) -> Part:
    if isinstance(part, EdgeColumns):
        if part.timestamps is not None:
            return part
        part = part.rows()
    undated = Rejection(Reason.MISSING_FIELD, NO_TIMES)
    return [
        (item[0], undated) if type(item[1]) is Edge and item[1].timestamp is None else item
        for item in part
    ]


def _refuse_graphless(part: Part, field: str) -> Part:
    """A misspelt `--graph-field` must not merge every graph into the default one."""
    if isinstance(part, EdgeColumns):
        if part.graphs is not None and all(part.graphs.tolist()):
            return part
        part = part.rows()
    graphless = Rejection(Reason.NO_GRAPH, f"nothing at --graph-field {field!r}")
    return [
        item
        if isinstance(item[1], Rejection | RowRemoval | Clear) or item[1].graph
        else (item[0], graphless)
        for item in part
    ]
