"""Excel workbooks, read by python-calamine."""

import logging
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import IO, Any

from slidematch_consumer.events.fields.values import excerpt, listing
from slidematch_consumer.events.files.edge_columns import Part
from slidematch_consumer.events.files.excel_limits import check_workbook
from slidematch_consumer.events.files.model import FileError, Request, UnclearFileError
from slidematch_consumer.events.files.table.grid import read_unnamed
from slidematch_consumer.events.files.zip_archives import is_zip
from slidematch_consumer.extras import require

_log = logging.getLogger(__name__)

_OLD_FORMAT = b"\xd0\xcf\x11\xe0"
_ZIP_FAILURES = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError)
_Place = tuple[int, int]


def is_workbook(start: bytes) -> bool:
    """Any other zip archive has been unpacked by now."""
    return is_zip(start) or start.startswith(_OLD_FORMAT)


def read_workbook(file: IO[bytes], request: Request) -> Iterator[Part]:
    require("excel", "reading an Excel workbook")
    import python_calamine

    with _worded_failures():
        check_workbook(file)
        file.seek(0)
        sheet = _choose_sheet(python_calamine.CalamineWorkbook.from_filelike(file), request)
        # Empty rows at the top are kept, so that rows have the numbers that Excel shows.
        rows = sheet.to_python(skip_empty_area=False)
        _fill_down(rows, sheet.merged_cell_ranges or ())
    left = sheet.start[1] if sheet.start else 0
    trimmed = ([c.strip() if isinstance(c, str) else c for c in row[left:]] for row in rows)
    return read_unnamed(trimmed, request)


def _fill_down(rows: list[list[Any]], merged: Iterable[tuple[_Place, _Place]]) -> None:
    """A cell merged with those below it counts in each row. pandas writes a repeated index so."""
    for (top, column), (bottom, last_column) in merged:
        is_inside = top < len(rows) and column == last_column < len(rows[top])
        if is_inside and (value := rows[top][column]) != "":
            for row in range(top + 1, min(bottom + 1, len(rows))):
                if rows[row][column] != "":
                    break
                rows[row][column] = value


@contextmanager
def _worded_failures() -> Iterator[None]:
    import python_calamine

    try:
        yield
    except python_calamine.PasswordError:
        raise FileError("the workbook needs a password; save a copy without one") from None
    except BaseException as error:
        # A panic of the Rust code comes as an exception whose class cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not (is_panic or isinstance(error, (python_calamine.CalamineError, *_ZIP_FAILURES))):
            raise
        raise FileError(f"not a readable Excel workbook: {excerpt(str(error))}") from None


def _choose_sheet(workbook: Any, request: Request) -> Any:
    import python_calamine

    names, wanted = workbook.sheet_names, request.options.sheet
    if wanted is not None:
        found = [name for name in names if name.casefold() == wanted.casefold()]
        found += [name for number, name in enumerate(names, 1) if str(number) == wanted]
        if not found:
            raise UnclearFileError(f"--sheet {wanted!r} is not one of {listing(names)}")
        return workbook.get_sheet_by_name(found[0])
    shown = [
        about.name
        for about in workbook.sheets_metadata
        if about.visible == python_calamine.SheetVisibleEnum.Visible
        and about.typ == python_calamine.SheetTypeEnum.WorkSheet
    ]
    filled = (sheet for sheet in map(workbook.get_sheet_by_name, shown) if sheet.start is not None)
    if (sheet := next(filled, None)) is None:
        raise FileError("the workbook is empty")
    if (second := next(filled, None)) is not None:
        # A cover sheet has a single column.
        sheet = next((each for each in chain([sheet, second], filled) if each.width > 1), sheet)
        _log.warning("reading sheet %s of %s; see --sheet", excerpt(sheet.name), listing(shown))
    return sheet
