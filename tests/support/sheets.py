"""Spreadsheets as labs save them, and what must be read from them."""

import csv
import io

import pytest

from flowrig.config.errors import InputError
from flowrig.records.sheets import read_readings
from support.cases import table

CLEAN = """\
point,standard (m3/h),meter (m3/h)
1,1101.5,1207.6
1,1107.2,1200.5
1,1098.7,1215.7
2,2003.25,2110
2,2001.5,2108.5
2,1999,2112.75
"""


def grid(text):
    """CSV text as rows of cells, with numbers as numbers."""

    def cell(value):
        try:
            return float(value)
        except ValueError:
            return value or None

    return [[cell(value) for value in row] for row in csv.reader(io.StringIO(text))]


def saved(folder, text, encoding="utf-8"):
    path = folder / "readings.csv"
    path.write_bytes(text.encode(encoding))
    return path


def content(readings):
    """The cells of the columns that flowrig knows, with their units."""
    units = {name: unit for name, unit in readings.units.items() if unit}
    names = {*units, "part", "point", "group", "line", "position", "rejected"}
    return units, [{name: cell for name, cell in row.cells.items() if name in names} for row in readings]


def assert_reads_as(path, clean=CLEAN, sheet=None):
    assert content(read_readings(path, sheet)) == content(table(clean))


def assert_refused(path, pattern, sheet=None):
    with pytest.raises(InputError, match=pattern):
        read_readings(path, sheet)
