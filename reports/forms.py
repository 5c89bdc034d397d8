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


def side_by_side(
    title: Text | None,
    points: Sequence[Point],
    before: Sequence[Field],
    entries: Sequence[Entry],
    after: Sequence[Field],
) -> Grid:
    """One line a point, with the repeats of each entry numbered across it."""
    before, after = present(before, points), present(after, points)
    repeats = range(max((len(rows_of(point)) for point in points), default=0))
    groups = [titled(entry.heading.label, entry.heading.unit) for entry in entries]
    numbered = [Heading(str(index + 1), group=group) for group in groups for index in repeats]

    def line(point: Point) -> list[Cell]:
        rows = rows_of(point)
        across = [entry.cell(rows[index]) if index < len(rows) else None for entry in entries for index in repeats]
        return [*(field.cell(point) for field in before), *across, *(field.cell(point) for field in after)]

    headings = [*(field.heading for field in before), *numbered, *(field.heading for field in after)]
    return Grid(title, headings, [line(point) for point in points])


def one_below_another(
    title: Text | None,
    points: Sequence[Point],
    before: Sequence[Field],
    entries: Sequence[Entry],
    after: Sequence[Field],
) -> Grid:
    """One line a reading, with the point's own values on the first of them."""
    before, after = present(before, points), present(after, points)
    lines: list[list[Cell]] = [
        [
            *("" if index else field.cell(point) for field in before),
            Shown(index + 1, 0),
            *(entry.cell(row) for entry in entries),
            *("" if index else field.cell(point) for field in after),
        ]
        for point in points
        for index, row in enumerate(rows_of(point))
    ]
    headings = [
        *(field.heading for field in before),
        Heading(Text("Repeat", "次数")),
        *(item.heading for item in (*entries, *after)),
    ]
    return Grid(title, headings, lines)
