"""From a file to its readings: grid, header, table, rows."""

from pathlib import Path

from ...analysis.readings import Readings
from ...config.errors import InputError
from ...config.files import read_bytes
from .delimited import text_grid
from .grid import MAX_BYTES, Grid
from .header import HEADER_WITHIN, find_header
from .rows import readings_in
from .table import table_under

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def read_readings(path: Path, sheet: str | None = None) -> Readings:
    """The readings in a CSV, TSV, xlsx or xls file, in the numbers and units in which they were written.

    `sheet` is needed only for a workbook with tables on several sheets.
    """
    headers = {title: header for title, grid in _grids(path, sheet).items() if (header := find_header(grid))}
    if len(headers) > 1:
        titles = ", ".join(f"'{title}'" for title in headers)
        raise InputError(f"{path}: has tables on the sheets {titles}; say which sheet to read")
    if not headers:
        raise InputError(
            f"{path}: has no table of readings{f' on sheet {sheet!r}' if sheet else ''}; one of the first "
            f"{HEADER_WITHIN} rows must hold headings such as 'point, standard (m3/h), meter (m3/h)' "
            "or '校准点, 标准流量 (m³/h), 被校流量计示值 (m³/h)'"
        )
    return readings_in(table_under(*headers.values()))


def _grids(path: Path, sheet: str | None) -> dict[str, Grid]:
    """The content tells the format, since instruments often save text under the name of a workbook."""
    content = read_bytes(path, MAX_BYTES)
    if content.startswith((_ZIP, _COMPOUND_FILE)):
        from .workbook import xls_grids, xlsx_grids

        return (xlsx_grids if content.startswith(_ZIP) else xls_grids)(content, str(path), sheet)
    if sheet is not None:
        raise InputError(f"{path}: is a text file, which has no sheet '{sheet}'")
    return {"": text_grid(content, str(path))}
