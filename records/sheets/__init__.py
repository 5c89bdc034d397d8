"""Readings to and from the spreadsheets that labs keep."""

import csv
import re
from pathlib import Path

from ...analysis.readings import Readings
from ...config.columns import COLUMNS
from ...config.errors import InputError
from ...config.files import decode, read_bytes
from ...config.units import unit_of

__all__ = ["read_readings", "write_readings"]


def read_readings(path: Path, sheet: str | None = None) -> Readings:
    """The readings in a CSV file, in the numbers and units in which they were written."""
    header, *lines = csv.reader(decode(read_bytes(path), str(path)).splitlines())
    units: dict[str, str | None] = {}
    try:
        for heading in header:
            name, symbol = re.findall(r"([^(]*)\(?([^)]*)", heading)[0]
            name = name.strip()
            kinds = COLUMNS[name].kinds if name in COLUMNS else ()
            units[name] = unit_of(symbol, *kinds).symbol if kinds else symbol or None
        rows = [
            {
                name: float(text) if units[name] is not None else int(text) if text.isdigit() else text
                for name, text in zip(units, line, strict=True)
                if text
            }
            for line in lines
        ]
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return Readings.of(units, rows, str(path), [f"{path}, row {number}" for number in range(2, len(rows) + 2)])


def write_readings(readings: Readings, path: Path) -> None:
    """Write a CSV file that Excel opens and that reads back to the same cells."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(f"{name} ({u.symbol})" if u and u.symbol else name for name, u in readings.units.items())
        writer.writerows([row.cells.get(name, "") for name in readings.units] for row in readings)
