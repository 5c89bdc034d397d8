"""Point numbers and other labels, which people write once for all the rows that share them."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from ...analysis.readings import Label
from .grid import VERBATIM, Cell, Unusable
from .numbers import Notation, is_number, whole_number
from .table import Field, Table
from .words import folded, is_dash


def labels_of(table: Table, fields: Sequence[Field], notation: Notation) -> list[dict[str, Label | None]]:
    """Each line's labels. A blank takes the label above it until a label further left, or the part, changes."""
    labels: list[dict[str, Label | None]] = [{} for _ in table.lines]
    for field in sorted(fields, key=lambda field: field.name != "part"):
        given = [_label(table, field, line.cells[field.index], notation) for line in table.lines]
        _require_one_sort(table, field, given)
        blocks = [list(rows) for _, rows in groupby(range(len(labels)), key=labels.__getitem__)]
        for rows in blocks:
            for row, label in zip(rows, _filled(table, field, rows, given), strict=True):
                labels[row][field.name] = label
    return labels


def _label(table: Table, field: Field, cell: Cell, notation: Notation) -> Label | None:
    if isinstance(cell.value, Unusable):
        raise table.grid.error(cell, cell.value.problem, field.heading)
    if cell.value is None or is_dash(cell.text):
        return None
    if field.unit and field.unit.kind != "fraction" and is_number(cell):
        try:
            cell = cell._replace(value=notation.number(cell, field.unit))
        except ValueError as error:
            raise table.grid.error(cell, str(error), field.heading) from None
    if (whole := whole_number(cell)) is not None:
        return whole
    if cell.text.startswith(VERBATIM):
        return cell.text.removeprefix(VERBATIM)
    return folded(cell.text) if field.name == "part" else cell.text


def _require_one_sort(table: Table, field: Field, given: Sequence[Label | None]) -> None:
    """A word among numbered points is a slip or a row of some other kind, and would pass for a point of its own."""
    cells = [line.cells[field.index] for line, label in zip(table.lines, given, strict=True) if label is not None]
    if field.name == "point" and cells and is_number(cells[0]):
        for cell in cells:
            if not is_number(cell) and not cell.text.startswith(VERBATIM):
                problem = (
                    f"holds '{cell.text:.40}' among numbered points; number it, or delete a row that is no reading"
                )
                raise table.grid.error(cell, problem, field.heading)


def _filled(table: Table, field: Field, rows: list[int], given: Sequence[Label | None]) -> list[Label | None]:
    cells = {row: table.lines[row].cells[field.index] for row in rows}
    # Where some rows repeat their label, or the first has none, a blank is no ditto mark.
    once = cells[rows[0]].value is not None and not any(
        cells[row].written and given[row] is not None and given[row] == given[above] for above, row in pairwise(rows)
    )
    filled: list[Label | None] = []
    for row, cell in cells.items():
        above = filled[-1] if filled else None
        if cell.value is None and above is not None and (not once or table.lines[row].after_gap):
            problem = f"is empty, and may or may not mean '{above}' as above; fill it in, or write - for none"
            raise table.grid.error(cell, problem, field.heading)
        filled.append(above if cell.value is None else given[row])
    return filled
