"""Bounds on files that are packed, or that a library must hold whole in order to read them."""

MAX_DOCUMENT_BYTES = 256 * 1024 * 1024
# Archives and compression inside one another.
MAX_LAYERS = 4
# A sheet is held as a rectangle, however few of its cells are filled.
MAX_SHEET_CELLS = 50_000_000

TOO_LARGE_TO_HOLD = (
    f"larger than the limit of {MAX_DOCUMENT_BYTES // 2**20} MiB for a format that is read whole; "
    "export it as CSV or Parquet"
)
