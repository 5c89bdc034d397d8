"""A table's lines as readings: one a line, or one for each of the repeats that stand side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...analysis.readings import Cell as Recorded
from ...analysis.readings import Label, Readings
from ...config.columns import LABELS
from ...config.errors import InputError
from .grid import VERBATIM, Cell, Line
from .headings import repeat_alone
from .labels import labels_of
from .numbers import Notation, is_number
from .table import Field, Table
from .words import COUNTER, is_dash, is_denial, is_mean

# A blank form may have these filled in already.
PRESET = ("set_point", "pitch", "yaw", "depth", "offset")


@dataclass(frozen=True)
class _Reading:
    cells: dict[str, Recorded | None]
    addresses: dict[str, str]
    place: str


def readings_in(table: Table) -> Readings:
    if not table.lines:
        raise InputError(f"{table.grid.name}: has headings, but no readings beneath them")
    label_fields = [field for field in table.fields if field.name in LABELS]
    values = [line.cells[field.index] for line in table.lines for field in table.fields if field.unit]
    notation = Notation.of(values, table.grid.separator)
    labels = labels_of(table, label_fields, notation)
    units = {
        field.name: field.unit.symbol if field.unit and field.name not in LABELS else None
        for field in table.fields
        if field.name != COUNTER
    }
    _require_one_meter(table, labels)
    if _is_one_speed(table, labels):
        units, labels = {"point": None, **units}, [{"point": 1, **item} for item in labels]
    _require_counted(table, label_fields)
    found = [
        reading
        for line, line_labels in zip(table.lines, labels, strict=True)
        for reading in _readings(table, line, line_labels, notation)
    ]
    places, addresses = [item.place for item in found], [item.addresses for item in found]
    return Readings.of(units, [item.cells for item in found], table.grid.name, places, addresses)


def _is_one_speed(table: Table, labels: Sequence[Mapping[str, Label | None]]) -> bool:
    """The form for the angles (大口径插入式流量计校准规范, appendix E) has no points, being a sheet for each speed."""
    positions = {item.get("position") for item in labels}
    return table.repeats > 1 and labels[0].keys() == {"position"} and len(positions) == len(labels)


def _require_one_meter(table: Table, labels: Sequence[Mapping[str, Label | None]]) -> None:
    """Meters 1 and 2 beside one standard, on several rows of a point, are more likely two meters than two repeats."""
    numbered = [field for field in table.fields if field.repeat and field.unit]
    recur = len({tuple(item.values()) for item in labels}) < len(labels)
    if table.repeats > 1 and recur and {field.name for field in numbered} in ({"meter"}, {"standard"}):
        problem = "may be a repeat or another instrument, as a point has several rows; keep one such column"
        raise table.grid.error(numbered[1].cell, problem, numbered[1].heading)


def _require_counted(table: Table, label_fields: Sequence[Field]) -> None:
    """Where the readings are numbered, a row with neither a number nor a label is something else, such as a mean."""
    for field in (field for field in table.fields if field.name == COUNTER):
        cells = [line.cells[field.index] for line in table.lines]
        each_row = all(cell.value is not None for cell in cells[:2])
        for line, cell in zip(table.lines, cells, strict=True):
            if cell.value is None:
                odd = each_row and not any(line.cells[label.index].written for label in label_fields)
            else:
                odd = is_number(cells[0]) and not is_number(cell) and not repeat_alone(cell.text)
            if odd:
                raise table.grid.error(cell, "does not number its row; number it, or delete the row", field.heading)


def _readings(table: Table, line: Line, labels: Mapping[str, Label | None], notation: Notation) -> Iterator[_Reading]:
    for repeat in range(1, _repeats_taken(table, line) + 1):
        fields = [field for field in table.fields if field.repeat in (None, repeat) and field.name != COUNTER]
        addresses = {field.name: line.cells[field.index].address for field in fields}
        cells = {
            field.name: _recorded(table, field, line.cells[field.index], notation)
            for field in fields
            if field.name not in LABELS
        }
        if "rejected" not in cells or cells["rejected"] is None:
            _require_measured(table, line, [field for field in fields if field.unit and field.name not in LABELS])
        _require_apart(table, line, fields)
        place = f"{table.grid.name}, {line.place}" + (f", repeat {repeat}" if table.repeats > 1 else "")
        yield _Reading({**labels, **cells}, addresses, place)


def _is_blank(cell: Cell) -> bool:
    return cell.value is None or is_dash(cell.text)


def _repeats_taken(table: Table, line: Line) -> int:
    """A form may have room for more repeats than were taken."""
    taken = (field.repeat or 1 for field in table.fields if field.unit and not _is_blank(line.cells[field.index]))
    return max(taken, default=1)


def _require_measured(table: Table, line: Line, fields: Sequence[Field]) -> None:
    own = [field for field in fields if field.repeat] or fields
    measured = [field for field in own if field.name not in PRESET] or own
    if all(_is_blank(line.cells[field.index]) for field in measured):
        empty = next(field for field in fields if _is_blank(line.cells[field.index]) and field.name != "set_point")
        problem = "is empty, and nothing else of this reading was measured; fill it in, or delete the row"
        raise table.grid.error(line.cells[empty.index], problem, empty.heading)


def _require_apart(table: Table, line: Line, fields: Sequence[Field]) -> None:
    seen: set[tuple[int, int]] = set()
    for field in fields:
        cell = line.cells[field.index]
        if field.unit and (cell.row, cell.column) in seen and not _is_blank(cell):
            raise table.grid.error(cell, f"is merged into the column '{field.heading}'; give each column its own cell")
        seen.add((cell.row, cell.column))


def _recorded(table: Table, field: Field, cell: Cell, notation: Notation) -> Recorded | None:
    if _is_blank(cell):
        return None
    try:
        return notation.number(cell, field.unit) if field.unit else _text(field, cell.text)
    except ValueError as error:
        raise table.grid.error(cell, str(error), field.heading) from None


def _text(field: Field, text: str) -> str:
    if text.startswith(VERBATIM):
        return text.removeprefix(VERBATIM)
    if field.name == "rejected" and is_denial(text):
        raise ValueError(f"holds '{text}', but any text here rejects the reading; leave it empty if the reading counts")
    if field.name != "rejected" and len(text) < 8 and is_mean(text):
        raise ValueError(f"holds '{text}', so its row may be no reading; delete the row, or reword the cell")
    return text
