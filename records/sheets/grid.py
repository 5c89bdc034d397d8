"""A sheet as rows of cells that know their addresses, whatever kind of file it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

from ...config.errors import InputError

MAX_BYTES = 20_000_000
MAX_UNZIPPED_BYTES = 100_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 256
MAX_CELLS = 2_000_000

# Text after this mark is taken letter for letter, as in Excel.
VERBATIM = "'"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


@dataclass(frozen=True)
class Unusable:
    """Content that cannot be a reading, such as a date. `problem` completes a sentence about the cell."""

    shown: str
    problem: str

    def __str__(self) -> str:
        return self.shown


Value = float | str | Unusable | None
# First row, first column, last row and last column, from zero.
Span = tuple[int, int, int, int]


class Cell(NamedTuple):
    """A `copied` cell repeats the one at `row` and `column`: it is merged with it, or is its next repeat."""

    value: Value
    row: int
    column: int
    copied: bool = False

    @property
    def address(self) -> str:
        return f"{letters(self.column)}{self.row + 1}"

    @property
    def text(self) -> str:
        if isinstance(self.value, float):
            return repr(self.value).removesuffix(".0")
        return "" if self.value is None else str(self.value)

    @property
    def written(self) -> bool:
        """Whether something was typed in this very cell."""
        return self.value is not None and not self.copied


@dataclass(frozen=True)
class Line:
    """One row. `fields` is how many it had in a text file, before it was padded to the grid's width.

    A reading is `after_gap` if other rows, or empty ones, part it from the one before.
    """

    cells: Sequence[Cell]
    place: str
    fields: int | None = None
    hidden: bool = False
    after_gap: bool = False

    @cached_property
    def written(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.written]


@dataclass(frozen=True)
class Grid:
    """Lines of equal width. `name` is the file, with the sheet if it has sheets; a text file has a `separator`."""

    name: str
    lines: Sequence[Line]
    separator: str | None = None

    def error(self, cell: Cell, problem: str, heading: str = "") -> InputError:
        under = f" ({heading:.60})" if heading else ""
        return InputError(f"{self.name}: cell {cell.address}{under} {problem}")

    def transposed(self) -> "Grid":
        columns = zip(*(line.cells for line in self.lines), strict=True)
        return replace(self, lines=[Line(cells, f"column {letters(index)}") for index, cells in enumerate(columns)])


@cache
def letters(column: int) -> str:
    """A column's name in a spreadsheet: A for 0, AA for 26."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def require_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name}: reaches row {rows} and column {letters(columns - 1)}, beyond the limit of {MAX_ROWS} rows, "
            f"{MAX_COLUMNS} columns and {MAX_CELLS} cells; delete whatever lies outside the table"
        )


def cells_of(name: str, rows: Sequence[Sequence[Value]], merges: Iterable[Span] = ()) -> list[list[Cell]]:
    """The rows, trimmed and padded, with the value of each merged range in all of its cells."""
    width = max(map(len, rows), default=0)
    cells = [
        [Cell(_trimmed(values[column]) if column < len(values) else None, row, column) for column in range(width)]
        for row, values in enumerate(rows)
    ]
    covered = 0
    for top, left, bottom, right in merges:
        down, across = range(top, min(bottom + 1, len(cells))), range(left, min(right + 1, width))
        covered += len(down) * len(across)
        if covered > len(cells) * width:
            raise InputError(f"{name}: its merged cells overlap; open it in Excel and save it again")
        for row, column in ((row, column) for row in down for column in across):
            if cells[row][column].value is None and cells[top][left].value is not None:
                cells[row][column] = cells[top][left]._replace(copied=True)
    return cells


def _trimmed(value: Value) -> Value:
    if not isinstance(value, str) or value.startswith(VERBATIM):
        return value
    return (value if value.isascii() and value.isprintable() else value.translate(_INVISIBLE)).strip() or None
