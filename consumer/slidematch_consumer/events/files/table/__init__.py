"""Delimited text: CSV, TSV and plain edge lists."""
