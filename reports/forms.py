"""The shapes that the regulations' record forms share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..analysis.findings import Text
from ..analysis.readings import Readings, Row
from ..analysis.reference import Reference
from ..analysis.result import Point
from ..config.columns import COLUMNS
from ..config.units import usual_unit
from .blocks import Cell, Grid, Heading, Shown
from .fields import Field, present
from .notation import symbol, titled
from .rounding import places_for, places_in

_MOST_DIGITS = 7


@dataclass(frozen=True)
class Entry:
    """What a form shows of each reading."""

    heading: Heading
    cell: Callable[[Row], Cell]


def as_recorded(value: float | int | str | None) -> Cell:
    """A number with the decimals that it was recorded with, up to seven digits."""
    if value is None or isinstance(value, str):
        return value
    return Shown(value, min(places_in(value), max(0, places_for(value, _MOST_DIGITS))))


def column_heading(readings: Readings, name: str) -> Heading:
    """A column's label and unit. `NAME_raw` is what the instrument said before its correction."""
    column, unit = COLUMNS.get(name.removesuffix("_raw")), readings.units[name]
    label = Text(column.en, column.zh) if column else name
    if column and name.endswith("_raw"):
        label = Text(f"{column.en}, uncorrected", f"{column.zh}（修正前）")
    return Heading(label, symbol(unit.symbol) if unit else "")


def recorded(readings: Readings, *names: str) -> list[Entry]:
    """Those of the columns `names` that hold values, each with the same decimals throughout."""

    def entry(name: str) -> Entry:
        cells = (as_recorded(row.cells.get(name)) for row in readings)
        places = max((cell.places for cell in cells if isinstance(cell, Shown)), default=0)

        def cell(row: Row) -> Cell:
            value = row.cells.get(name)
            return value if value is None or isinstance(value, str) else Shown(value, places)

        return Entry(column_heading(readings, name), cell)

    return [entry(name) for name in names if readings.has(name)]


def indicated(standard: Reference, readings: Readings) -> Entry:
    """The standard's value in each reading: as recorded, or as computed from its differential pressure."""
    if standard.standard.method == "direct":
        return recorded(readings, "standard")[0]
    shown = usual_unit(standard.kind)
    heading = Heading(Text(COLUMNS["standard"].en, COLUMNS["standard"].zh), symbol(shown.symbol))
    return Entry(heading, lambda row: Shown.to_digits(shown.from_si(standard.indicated(row)), 5))


def rows_of(point: Point) -> Sequence[Row]:
    return point.readings or ()


def repeats_across(entry: Entry, point: Point, count: int) -> list[Cell]:
    """The entry in each of a point's readings, with blanks up to `count`."""
    cells = [entry.cell(row) for row in rows_of(point)]
    return cells + [None] * (count - len(cells))


def most_repeats(points: Sequence[Point]) -> int:
    return max((len(rows_of(point)) for point in points), default=0)


@dataclass(frozen=True)
class Form:
    """The `entries` of each reading, with the point's own values `before` and `after` them."""

    before: Sequence[Field]
    entries: Sequence[Entry]
    after: Sequence[Field] = ()

    def side_by_side(self, points: Sequence[Point], title: Text | None = None) -> Grid:
        """One line a point, with the repeats of each entry numbered across it."""
        count = most_repeats(points)
        groups = [titled(entry.heading.label, entry.heading.unit) for entry in self.entries]
        headings = [Heading(str(index + 1), group=group) for group in groups for index in range(count)]

        def lines(point: Point) -> list[list[Cell]]:
            return [[cell for entry in self.entries for cell in repeats_across(entry, point, count)]]

        return self._framed(title, points, headings, lines)

    def one_below_another(self, points: Sequence[Point]) -> Grid:
        """One line a reading."""
        headings = [Heading(Text("Repeat", "次数")), *(entry.heading for entry in self.entries)]

        def lines(point: Point) -> list[list[Cell]]:
            numbered = enumerate(rows_of(point), 1)
            return [[Shown(number, 0), *(entry.cell(row) for entry in self.entries)] for number, row in numbered]

        return self._framed(None, points, headings, lines)

    def _framed(
        self,
        title: Text | None,
        points: Sequence[Point],
        headings: Sequence[Heading],
        lines: Callable[[Point], list[list[Cell]]],
    ) -> Grid:
        """Each point's `lines`, with its own values on the first of them."""
        before, after = present(self.before, points), present(self.after, points)
        rows = [
            [
                *("" if index else field.cell(point) for field in before),
                *line,
                *("" if index else field.cell(point) for field in after),
            ]
            for point in points
            for index, line in enumerate(lines(point))
        ]
        return Grid(title, [*(field.heading for field in before), *headings, *(field.heading for field in after)], rows)
