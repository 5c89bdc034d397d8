"""A table's columns, each with its name and unit settled, and its lines."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...config.columns import COLUMNS
from ...config.units import Unit, unit, unit_of
from .body import reading_lines
from .grid import Cell, Grid, Line, letters
from .header import Header
from .headings import Heading, known_unit, unit_alone
from .numbers import is_number
from .turns import side_by_side
from .words import COUNTER, is_condition


@dataclass(frozen=True)
class Field:
    """One column of the sheet. `index` is its place in a line, and `cell` holds its heading."""

    name: str
    unit: Unit | None
    repeat: int | None
    index: int
    heading: str
    cell: Cell


@dataclass(frozen=True)
class Table:
    grid: Grid
    fields: Sequence[Field]
    lines: Sequence[Line]

    @property
    def repeats(self) -> int:
        """How many readings stand side by side."""
        return max(field.repeat or 1 for field in self.fields)


def table_under(header: Header) -> Table:
    lines = reading_lines(header)
    if header.stub is not None:
        header, lines = side_by_side(header, header.stub, lines)
    table = Table(header.grid, list(_fields(header, lines)), lines)
    _require_distinct(table)
    _require_true_repeats(table)
    return table


def _fields(header: Header, lines: Sequence[Line]) -> Iterator[Field]:
    common, taken = _common_units(header), Counter[str]()
    for index, (heading, cell) in enumerate(zip(_in_context(header.headings), header.cells, strict=True)):
        if heading.problem:
            raise header.grid.error(cell, heading.problem, heading.text)
        if heading.name is None and not heading.text and not _unheaded_text(header, lines, index):
            continue
        name = heading.name or heading.text or f"column {letters(cell.column)}"
        if heading.name is None:
            taken[name] += 1
            name = name if taken[name] == 1 or heading.repeat else f"{name}, {cell.address}"
        try:
            found = _unit(heading, common)
        except ValueError as error:
            raise header.grid.error(cell, f"has no usable unit: {error}", heading.text) from None
        yield Field(name, found, heading.repeat, index, heading.text, cell)


def _unheaded_text(header: Header, lines: Sequence[Line], index: int) -> bool:
    """Whether a column with no heading holds notes. Numbers there are refused, but for a count of rows on the left."""
    cells = [line.cells[index] for line in lines if line.cells[index].written]
    if any(item.text for item in header.headings[:index]) and (number := next(filter(is_number, cells), None)):
        raise header.grid.error(number, f"has no heading; write one in {header.cells[index].address}")
    return bool(cells)


def _in_context(headings: Sequence[Heading]) -> Iterator[Heading]:
    """The headings whose meaning depends on the others."""
    once = [item.name for item in headings if item.repeat is None]
    numbered = any(item.name == "point" and not item.symbol for item in headings)
    wide = any(item.repeat for item in headings) and not any(item.is_label for item in headings)
    for item in headings:
        if item.name == "point" and numbered and item.symbol:
            yield replace(item, name="set_point")
        elif item.name == COUNTER and wide:
            yield replace(item, name="point")
        elif item.name in once and item.text.lower().startswith(f"{item.name}_{item.repeat}") and item.repeat != 1:
            yield replace(item, name=f"{item.name}_{item.repeat}", repeat=None)  # a second instrument
        else:
            yield item


def _common_units(header: Header) -> set[Unit]:
    """The units that are given once above the table, as in 单位：m³/h."""
    titles = (" ".join(cell.text for cell in line.written) for line in header.grid.lines[: header.end])
    lists = (found for title in titles for found in re.findall(r"(?:单位|\bunits?\b)[\s:：]*(.*)", title, re.I))
    symbols = (unit_alone(word) for found in lists for word in re.split(r"[\s,，;；、]+", found))
    return {unit(symbol) for symbol in symbols if symbol}


def _unit(heading: Heading, common: set[Unit]) -> Unit | None:
    if not heading.is_measured:
        return known_unit(heading.symbol) if heading.is_label and heading.symbol else None
    name = heading.name or ""
    if name not in COLUMNS:
        found, stem = unit(heading.symbol or ""), COLUMNS.get(name.removesuffix("_raw"))
        return unit("%RH") if found.symbol == "%" and stem and "humidity" in stem.kinds else found
    kinds = COLUMNS[name].kinds
    fitting = [found.symbol for found in common if found.kind in kinds]
    return unit_of(heading.symbol or (fitting[0] if len(fitting) == 1 else ""), *kinds)


def _require_distinct(table: Table) -> None:
    seen: dict[str, list[Field]] = {}
    for field in table.fields:
        earlier = seen.setdefault(field.name, [])
        twin = next((old for old in earlier if None in (old.repeat, field.repeat) or old.repeat == field.repeat), None)
        if twin and twin.cell.address == field.cell.address:
            raise table.grid.error(field.cell, "spans several columns; number them 1, 2, 3 beneath it", field.heading)
        if twin and field.name != COUNTER:
            problem = f"means '{field.name}', as {twin.cell.address} does; keep one, or number them if they are repeats"
            raise table.grid.error(field.cell, problem, field.heading)
        if earlier and field.unit != earlier[0].unit:
            raise table.grid.error(field.cell, f"is not in the unit of {earlier[0].cell.address}", field.heading)
        earlier.append(field)


def _require_true_repeats(table: Table) -> None:
    """Numbered columns are repeats only if they count from 1, and are more than two thermometers or the like."""
    numbered = [field for field in table.fields if field.repeat and field.unit]
    present = {(field.name, field.repeat) for field in numbered}
    for field in numbered:
        if field.repeat and field.repeat > 1 and (field.name, field.repeat - 1) not in present:
            problem = f"is repeat {field.repeat}, but no column is repeat {field.repeat - 1}"
            raise table.grid.error(field.cell, problem, field.heading)
    if table.repeats > 1 and all(is_condition(field.name) for field in numbered):
        last = [field for field in table.fields if field.repeat][-1]
        raise table.grid.error(last.cell, "is numbered, but the readings have no repeats beside them", last.heading)
