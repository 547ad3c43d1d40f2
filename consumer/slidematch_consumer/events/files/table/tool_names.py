"""The names that pandas and record-linkage tools give to the ends and the weight."""

import logging
import re
from collections.abc import Iterable

from slidematch_consumer.events.fields.names import fold
from slidematch_consumer.events.files.model import UnclearFileError
from slidematch_consumer.events.files.table.sample import Sample, common_stem, is_numbering

_log = logging.getLogger(__name__)

_TWO_LEVEL_INDEXES = (["", ""], ["Unnamed: 0", "Unnamed: 1"], ["level_0", "level_1"])
# The left and right copies of one column, as folded names.
_SIDES = [
    (re.compile(left), right)
    for left, right in [
        (r"(.+)l", r"\1r"),
        (r"(.+)left", r"\1right"),
        (r"(.+)1", r"\g<1>2"),
        (r"(.+)x", r"\1y"),
        (r"(.+)a", r"\1b"),
        (r"left(.+)", r"right\1"),
        (r"ltable(.+)", r"rtable\1"),
    ]
]
# A pair of `zip_id` columns describes the records, so only these name them.
_RECORD_IDS = ("uniqueid", "id", "recid", "recordid", "rowid", "index", "idx")
_MADE_UP_STEMS = ("v", "x", "c", "_c", "f", "col", "column", "column_", "field", "field_")


def is_made_up(names: list[str]) -> bool:
    """Whether a tool numbered the columns for want of names, or the header is a row of numbers."""
    stem = common_stem(names)
    is_series = stem is not None and stem.lower() in _MADE_UP_STEMS
    return is_series or is_numbering(names) or all(map(str.isdecimal, names))


def _two_level_index(sample: Sample) -> tuple[int, int] | None:
    filled = [
        (index, name) for index, name in enumerate(sample.header or ()) if sample.column(index)
    ]
    for names in _TWO_LEVEL_INDEXES:
        if len(levels := [index for index, name in filled if name in names]) > 1:
            return levels[0], levels[1]
    return None


def find_ends(sample: Sample, spare: Iterable[int]) -> tuple[int, int] | None:
    """The two levels of an index, or a pair such as `unique_id_l` and `unique_id_r`."""
    if levels := _two_level_index(sample):
        return levels
    names = {fold((sample.header or [])[index]): index for index in spare}
    pairs = {
        found[1]: (index, names[found.expand(right)])
        for name, index in names.items()
        for left, right in _SIDES
        if (found := left.fullmatch(name)) and found.expand(right) in names
    }
    return next((pairs[stem] for stem in _RECORD_IDS if stem in pairs), None)


def find_match_probability(header: list[str], spare: Iterable[int]) -> int | None:
    """Splink's `match_weight` is a logarithm of odds, so it is not the one to add up."""
    return next((index for index in spare if fold(header[index]) == "matchprobability"), None)


def check_source_datasets(sample: Sample, bipartite: bool) -> None:
    """Splink's ids are unique only within the dataset that `source_dataset_l` or `_r` names."""
    header = sample.header or []
    if not {"source_dataset_l", "source_dataset_r"} <= set(header):
        return
    left, right = (set(sample.column(header.index(f"source_dataset_{side}"))) for side in "lr")
    if len(left) > 1 or len(right) > 1:
        _log.warning(
            "a side has records of several datasets, and those that share an id are one vertex; "
            "if ids repeat, put the dataset's name in them"
        )
    elif left != right and not bipartite:
        raise UnclearFileError("it links two datasets, each with its own ids; use --bipartite")
