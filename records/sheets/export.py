"""Readings as a CSV file that Excel opens safely and that reads back to the same cells."""

import csv
from collections.abc import Iterator
from pathlib import Path

from ...analysis.readings import Cell as Recorded
from ...analysis.readings import Readings, Row
from ...config.columns import LABELS
from ...config.units import Unit
from ..files import unwritable
from .grid import VERBATIM
from .headings import TEXT, parse_heading
from .words import folded, is_dash, is_denial, is_extreme, is_mean, is_remark


def write_readings(readings: Readings, path: Path) -> None:
    """Write UTF-8 with a byte-order mark, with every digit of every number."""
    try:
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(_heading(name, unit) for name, unit in readings.units.items())
            writer.writerows(_lines(readings))
    except OSError as error:
        raise unwritable(path, error) from None


def _heading(name: str, unit: Unit | None) -> str:
    """`name (unit)`, marked as verbatim if it would otherwise be read as anything else."""
    symbol = unit.symbol if unit else TEXT
    plain = f"{name} ({symbol})" if unit and symbol else name
    read = parse_heading(plain)
    same = (read.name or read.text) == name and read.is_measured == (unit is not None)
    if same and not (read.problem or read.repeat) and _is_plain(name):
        return plain
    return f"{VERBATIM}{name} ({symbol})"


def _lines(readings: Readings) -> Iterator[list[str]]:
    labels = sorted((name for name in readings.units if name in LABELS), key=lambda name: name != "part")
    above = None
    for row in readings:
        ended = _ended(labels, above, row) if above else set()
        yield [
            "-" if name in ended else _cell(name, row.cells.get(name), unit) for name, unit in readings.units.items()
        ]
        above = row


def _ended(labels: list[str], above: Row, row: Row) -> set[str]:
    """The blank label, if any, that a reader would fill in from the row above."""
    changed = next((name for name in labels if row.label(name) != above.label(name)), None)
    return {changed} if changed and changed not in row else set()


def _cell(name: str, value: Recorded | None, unit: Unit | None) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return repr(float(value)) if isinstance(value, float) else str(value)
    misread = name == "point" or (name in LABELS and (not value[0].isalpha() or value != folded(value)))
    return value if unit or (_is_plain(value) and not misread) else VERBATIM + value


def _is_plain(text: str) -> bool:
    """Whether Excel takes `text` for no formula, and the reader for nothing but itself."""
    special = any(test(text) for test in (is_dash, is_denial, is_extreme, is_mean, is_remark))
    return text[:1].isalnum() and text.isprintable() and text == text.strip() and not special
