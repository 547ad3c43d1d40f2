"""A table's rows as events, one at a time. The faster ways must agree with this one."""

from collections.abc import Iterable, Sequence

from slidematch_consumer.events.fields.builder import says_release, says_remove
from slidematch_consumer.events.files.model import Batch, Request, UnclearFileError, is_comment
from slidematch_consumer.events.files.table.cells import WHITESPACE, Row
from slidematch_consumer.events.files.table.columns import find_columns
from slidematch_consumer.events.files.table.ids import as_whole, roles_with_whole_floats
from slidematch_consumer.events.files.table.numbers import NumberReader, ambiguity
from slidematch_consumer.events.files.table.sample import Sample
from slidematch_consumer.events.model import Edge, Event, Reason, Rejection, UnusableError

_MAYBE_COMMENT = "starts with # or % but reads as a row; set --comments yes or --comments no"


class RowReader:
    """Knows from the sample what each column means. Raises `FileError` if that cannot be told."""

    def __init__(self, sample: Sample, request: Request) -> None:
        self.sample = sample
        self.width = sample.width
        self.columns = find_columns(sample, request)
        self.builder = request.builder
        self.whole_float_roles = roles_with_whole_floats(sample, self.columns)
        self._comments = request.options.comments
        weight = self.columns.get("weight")
        weights = [] if weight is None else sample.column(weight)
        self.numbers = NumberReader(request.options.decimal, weights, sample.delimiter)
        # If a short row lacks a cell in the middle, the next number would pass for its weight.
        self._may_be_short = weight is None or not sample.is_numeric(weight + 1)
        if weight is not None:
            self._refuse_ambiguous_weights(weight)

    def read(self, rows: Iterable[Row]) -> Batch:
        return [(row.line, event) for row in rows if (event := self._read_row(row)) is not None]

    def event(self, values: dict[str, object]) -> Event:
        """From a row's cells by role."""
        try:
            if isinstance(weight := values.get("weight"), str):
                values["weight"] = self.numbers.read(weight)
            for role in self.whole_float_roles:
                if isinstance(cell := values.get(role), str):
                    values[role] = as_whole(cell)
            return self.builder.build(values)
        except UnusableError as error:
            return error.rejection

    def _refuse_ambiguous_weights(self, column: int) -> None:
        for position, cells in self.sample.rows.items():
            if column < len(cells) and self.numbers.is_ambiguous(cells[column]):
                raise UnclearFileError(f"{self.sample.unit} {position}: {ambiguity(cells[column])}")

    def _read_row(self, row: Row) -> Event | None:
        """`None` for a blank row, a comment, or the header again."""
        text, cells = row.text, row.cells
        if isinstance(cells, Rejection):
            return cells
        is_padding = cells.count("") == len(cells) or cells == self.sample.header
        if is_padding and not self.sample.is_typed:
            return None
        if self._comments == "no" or not is_comment(text):
            return self._read_cells(cells)
        # Edge lists have comments by convention, but in CSV `#tag,Bo,5` may well be a row.
        in_doubt = self._comments == "auto" and self.sample.delimiter != WHITESPACE
        has_text = text.lstrip()[1:2].strip("#%/ ")
        if in_doubt and has_text and isinstance(self._read_cells(cells), Edge):
            return Rejection(Reason.MALFORMED, _MAYBE_COMMENT)
        return None

    def _read_cells(self, cells: Sequence[object]) -> Event:
        values = {role: cells[index] for role, index in self.columns.items() if index < len(cells)}
        if len(cells) != self.width:
            surplus = "".join(map(str, cells[self.width :]))
            needed = values.keys() >= self.columns.keys() & {"u", "v", "weight"}
            withdraws = says_remove(values.get("op")) or says_release(values.get("op"))
            too_few = len(cells) < self.width and not ((self._may_be_short and needed) or withdraws)
            if too_few or (surplus and not is_comment(surplus)):
                count = (
                    f"{len(cells)} cell{'s' * (len(cells) != 1)} where {self.width} are expected"
                )
                hint = "; quote any cell that holds the delimiter" * bool(surplus)
                return Rejection(Reason.MALFORMED, count + hint * (self.sample.unit == "line"))
        return self.event(values)
