"""Numbers as people type them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...config.units import Unit
from .grid import Cell, Unusable
from .headings import known_unit

# Not NFKC, which would turn 10² into 102.
_HALF_WIDTH = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **str.maketrans("−。\u3000\xa0\u202f\u2009", "-.    "),
}
_NUMBER = re.compile(r"([-+]?)([.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]))*)([eE][-+]?[0-9]+)?\s*(.*)", re.DOTALL)
_ONE_MARK = re.compile(r"[0-9]*([.,])[0-9]*")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]*))?")


def _parts(cell: Cell) -> re.Match[str] | None:
    """The sign, the digits, the exponent and whatever follows."""
    return _NUMBER.fullmatch(cell.value.translate(_HALF_WIDTH)) if isinstance(cell.value, str) else None


def is_number(cell: Cell) -> bool:
    return isinstance(cell.value, float) or bool((parts := _parts(cell)) and parts[4] in ("", "%"))


def whole_number(cell: Cell) -> int | None:
    """The integer that a cell plainly holds: 3, "03", "３" or "3.0"."""
    match = re.fullmatch(r"([-+]?[0-9]{1,15})(?:[.,](?:0{0,2}|0{4,}))?", cell.text.translate(_HALF_WIDTH))
    return int(match[1]) if match else None


@dataclass(frozen=True)
class Notation:
    """How a table writes its numbers, which settles whether 1,234 is a little more than one or than a thousand.

    `decimal` has, for each mark, a cell in which it can only be the decimal mark. `grouping` has the marks that can
    only separate thousands, with their columns.
    """

    decimal: dict[str, Cell]
    grouping: set[tuple[str, int]]

    @classmethod
    def of(cls, cells: Sequence[Cell], separator: str | None) -> "Notation":
        """Excel separates cells by semicolons where the comma is the decimal mark, so they too speak for it."""
        notation = cls({}, set())
        for cell in cells:
            if not (parts := _parts(cell)) or (_EITHER.fullmatch(parts[2]) and not parts[3]):
                continue
            if single := _ONE_MARK.fullmatch(parts[2]):
                notation.decimal.setdefault(single[1], cell)
            elif grouped := _GROUPED.fullmatch(parts[2]):
                notation.grouping.add((grouped[2], cell.column))
                if grouped[3]:
                    notation.decimal.setdefault(parts[2][grouped.end(1)], cell)
        if separator == ";" and not notation.grouping and not any("." in cell.text for cell in cells):
            notation.decimal.update((",", cell) for cell in cells if "," in cell.text)
        return notation

    def number(self, cell: Cell, unit: Unit | None) -> float:
        """The number in a cell, which may repeat its column's `unit`. A ValueError completes a sentence on the cell."""
        if isinstance(cell.value, Unusable):
            raise ValueError(cell.value.problem)
        value = cell.value if isinstance(cell.value, float) else self._typed(cell, unit)
        if not math.isfinite(value):
            raise ValueError(f"holds '{cell.text:.40}', which is not a finite number")
        return value

    def _typed(self, cell: Cell, unit: Unit | None) -> float:
        parts = _parts(cell)
        given = known_unit(parts[4]) if parts and parts[4] else None
        if not parts or (parts[4] and not (given and given.symbol)):
            raise ValueError(f"holds '{cell.text:.40}', which is not a number")
        if given and given != unit and not (given.symbol == "%" and unit and unit.symbol == "%RH"):
            wanted = f"is in {unit.symbol}" if unit and unit.symbol else "has no unit"
            raise ValueError(f"shows '{cell.text:.40}', but its column {wanted}")
        sign, digits, exponent = parts[1], parts[2], parts[3] or ""
        if _EITHER.fullmatch(digits) and not exponent:
            return float(sign + self._settled(digits, cell))
        if digits.isdigit() or _ONE_MARK.fullmatch(digits):
            return float(sign + digits.replace(",", ".") + exponent)
        if grouped := _GROUPED.fullmatch(digits):
            return float(f"{sign}{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}{exponent}")
        raise ValueError(f"holds '{cell.text:.40}', which is not a number")

    def _settled(self, digits: str, cell: Cell) -> str:
        whole, mark, rest = digits[:-4], digits[-4], digits[-3:]
        other = self.decimal.get("," if mark == "." else ".")
        groups = (mark, cell.column) in self.grouping
        if groups and mark not in self.decimal:
            return whole + rest
        if not groups and other is None and (mark == "." or mark in self.decimal):
            return f"{whole}.{rest}"
        beside = f", since {other.address} holds '{other.text:.40}'" if other else ""
        raise ValueError(
            f"holds '{cell.text:.40}', which could be {whole}.{rest} or {whole}{rest}{beside}; "
            "use decimal points and no thousands separators"
        )
