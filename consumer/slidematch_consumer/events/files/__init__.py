"""Edges as people and programs save them: one module for each format."""

from slidematch_consumer.events.files.edge_columns import EdgeColumns, Part
from slidematch_consumer.events.files.model import Batch, FileError, Status, UnclearFileError
from slidematch_consumer.events.files.reader import read_file, read_parts

__all__ = [
    "Batch",
    "EdgeColumns",
    "FileError",
    "Part",
    "Status",
    "UnclearFileError",
    "read_file",
    "read_parts",
]
