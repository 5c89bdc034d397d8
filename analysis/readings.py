"""The table in which live runs, stored runs and spreadsheets meet."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import overload

from ..config.certificates import Correction
from ..config.columns import COLUMNS
from ..config.errors import InputError, suggest
from ..config.units import Kind, Unit, unit, usual_unit

Label = int | str
Cell = float | int | str


@dataclass(frozen=True)
class Row:
    """One reading. `cells` holds the numbers as recorded, without the blank ones; `row[name]` gives SI.

    `number` counts from 1 through the whole record, and `place` says where to find the row. A row from a
    spreadsheet has the `addresses` of its cells, such as C7.
    """

    cells: Mapping[str, Cell]
    units: Mapping[str, Unit | None]
    number: int
    place: str
    addresses: Mapping[str, str] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def __getitem__(self, name: str) -> float:
        value = self.get(name)
        if value is None:
            lacking = "is empty" if name in self.units else "is needed, but there is no such column"
            raise self.error(f"{self.cell(name)} {lacking}")
        return value

    def get(self, *names: str) -> float | None:
        """The SI value of the first of `names` that this row has."""
        for name in names:
            if name in self.cells and (column_unit := self.units[name]) is not None:
                return column_unit.to_si(float(self.cells[name]))
        return None

    def positive(self, name: str) -> float:
        """The SI value of a cell that makes no sense unless it is above zero."""
        if (value := self[name]) <= 0:
            raise self.error(f"{self.cell(name)} is {self.cells[name]}, but must be above zero")
        return value

    def label(self, name: str) -> Label | None:
        value = self.cells.get(name)
        if isinstance(value, float):
            return int(value) if value.is_integer() else repr(value)
        return value

    @property
    def rejected(self) -> str | None:
        """Why this row does not count, if it does not."""
        return str(self.cells["rejected"]) if "rejected" in self.cells else None

    def cell(self, name: str) -> str:
        """How a message names this row's value in a column."""
        return f"'{name}' in cell {self.addresses[name]}" if name in self.addresses else f"'{name}'"

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")


@dataclass(frozen=True)
class Readings(Sequence[Row]):
    """Rows in the order measured. `units` has an entry for each column, which is None for labels and text."""

    rows: tuple[Row, ...]
    units: Mapping[str, Unit | None]
    name: str = "readings"

    @classmethod
    def of(
        cls,
        units: Mapping[str, str | None],
        rows: Iterable[Mapping[str, Cell | None]],
        name: str = "readings",
        places: Sequence[str] | None = None,
        addresses: Sequence[Mapping[str, str]] | None = None,
    ) -> "Readings":
        """A table from numbers in the given units. None, NaN and "" are blanks."""
        parsed = {column: None if symbol is None else unit(symbol) for column, symbol in units.items()}
        made = tuple(
            Row(
                _filled(cells),
                parsed,
                number,
                places[number - 1] if places else f"{name}, reading {number}",
                addresses[number - 1] if addresses else {},
            )
            for number, cells in enumerate(rows, 1)
        )
        return cls(made, parsed, name)

    @classmethod
    def from_si(
        cls, rows: Sequence[Mapping[str, Cell | None]], units: Mapping[str, str] | None = None, name: str = "readings"
    ) -> "Readings":
        """A table from SI values, held in `units` where given and otherwise in each column's usual unit."""
        columns = dict.fromkeys(column for row in rows for column in row)
        chosen = {column: _unit_for(column, units or {}) for column in columns}

        def recorded(column: str, value: Cell | None) -> Cell | None:
            column_unit = chosen[column]
            return value if column_unit is None or value is None else column_unit.from_si(float(value))

        symbols = {column: found and found.symbol for column, found in chosen.items()}
        return cls.of(
            symbols, ({column: recorded(column, value) for column, value in row.items()} for row in rows), name
        )

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | Sequence[Row]:
        return self.rows[index]

    def has(self, *names: str) -> bool:
        """Whether each of these columns holds at least one value."""
        return all(any(name in row for row in self.rows) for name in names)

    def require(self, name: str, *kinds: Kind) -> None:
        """Refuse a table that lacks this column, or holds it in a unit that is not of one of `kinds`."""
        if name not in self.units:
            wanted = kinds or (COLUMNS[name].kinds if name in COLUMNS else ())
            symbol = usual_unit(wanted[0]).symbol if wanted else ""
            heading = f"{name} ({symbol})" if symbol else name
            raise InputError(f"{self.name}: a column '{heading}' is needed; it has {', '.join(self.units)}")
        found = self.units[name]
        if kinds and (found is None or found.kind not in kinds):
            given = f"is in {found.symbol}, a unit of {found.kind}" if found and found.symbol else "has no unit"
            raise InputError(f"{self.name}: column '{name}' {given}, but this job needs {' or '.join(kinds)}")

    def kind(self, name: str) -> Kind | None:
        found = self.units.get(name)
        return found and found.kind

    def column(self, name: str) -> list[float]:
        """The SI values of a column, none of which may be blank."""
        return [row[name] for row in self.rows]

    def mean(self, name: str) -> float:
        return fmean(self.column(name))

    def given(self, *names: str) -> list[float]:
        """The SI values, in the rows that have one, of the first of `names`."""
        return [value for row in self.rows if (value := row.get(*names)) is not None]

    def only(self, rows: Iterable[Row]) -> "Readings":
        return replace(self, rows=tuple(rows))

    def counted(self) -> "Readings":
        """The rows that were not rejected."""
        return self.only(row for row in self.rows if row.rejected is None)

    def by(self, name: str) -> dict[Label, "Readings"]:
        """The rows of each value of a label, in the order in which the values first appear."""
        self.require(name)
        groups: dict[Label, list[Row]] = {}
        for row in self.rows:
            if (label := row.label(name)) is None:
                raise row.error(f"{row.cell(name)} is empty")
            groups.setdefault(label, []).append(row)
        return {label: self.only(rows) for label, rows in groups.items()}

    def corrected(self, corrections: Mapping[str, Correction]) -> "Readings":
        """With each correction applied to what the instrument said: the column `NAME_raw` if there is one."""
        for name, correction in corrections.items():
            self.require(name, correction.kind)

        def correct(row: Row) -> Row:
            cells = dict(row.cells)
            for name, correction in corrections.items():
                said, column_unit = row.get(f"{name}_raw", name), self.units[name]
                if said is not None and column_unit is not None:
                    cells[name] = column_unit.from_si(correction.apply(said))
            return replace(row, cells=cells)

        return self.only(map(correct, self.rows)) if corrections else self


def _filled(cells: Mapping[str, Cell | None]) -> dict[str, Cell]:
    return {
        name: value
        for name, value in cells.items()
        if value is not None and value != "" and not (isinstance(value, float) and math.isnan(value))
    }


def _unit_for(column: str, units: Mapping[str, str]) -> Unit | None:
    if column in units:
        return unit(units[column])
    kinds = COLUMNS[column].kinds
    return usual_unit(kinds[0]) if kinds else None


def by_part(readings: Readings, *parts: str) -> list[Readings]:
    """The rows of each of `parts`. A row that names none is of the first."""

    def part_of(row: Row) -> str:
        part = str(row.label("part") or parts[0]).lower()
        if part not in parts:
            raise row.error(f"there is no part '{part}'; {suggest(part, parts)}")
        return part

    return [readings.only(row for row in readings if part_of(row) == part) for part in parts]
