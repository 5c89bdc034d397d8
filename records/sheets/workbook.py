"""The sheets of xlsx and xls workbooks as grids."""

import datetime
import io
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum

from ...config.errors import InputError, suggest
from .grid import MAX_UNZIPPED_BYTES, Grid, Line, Span, Unusable, Value, cells_of, require_size
from .xlsx_marks import Package, error_value, shows_percent


def xlsx_grids(content: bytes, name: str, sheet: str | None) -> dict[str, Grid]:
    """Every sheet, or just the one asked for, by its title."""
    with _damage_reported(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MAX_UNZIPPED_BYTES:
            raise InputError(f"{name}: unpacks to more than the limit of {MAX_UNZIPPED_BYTES / 1e6:g} MB")
        if part := archive.testzip():
            raise zipfile.BadZipFile(f"{part} fails its checksum")
        package, book = Package(archive), CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [item.name for item in book.sheets_metadata if item.typ == SheetTypeEnum.WorkSheet]
        return {title: _xlsx_grid(package, book, title, name) for title in _chosen(titles, sheet, name)}


def _xlsx_grid(package: Package, book: CalamineWorkbook, title: str, file: str) -> Grid:
    name = f"{file}, sheet '{title}'"
    # The marks come first: they refuse a far-away cell before calamine sets memory aside for all those between.
    marks = package.marks(title, name)
    sheet = book.get_sheet_by_name(title)
    rows = [
        [_value(value, (row, column) in marks.percent) for column, value in enumerate(values)]
        for row, values in enumerate(sheet.to_python(skip_empty_area=False))
    ]
    for (row, column), unusable in marks.unusable.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([None] * (column + 1 - len(rows[row])))
        rows[row][column] = unusable
    return _grid(name, rows, [(*first, *last) for first, last in sheet.merged_cell_ranges or ()], marks.hidden_rows)


def xls_grids(content: bytes, name: str, sheet: str | None) -> dict[str, Grid]:
    """Every sheet, or just the one asked for. Of an xls file, xlrd alone tells the errors and number formats."""
    with _damage_reported(name):
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
        return {title: _xls_grid(book, title, name) for title in _chosen(book.sheet_names(), sheet, name)}


def _xls_grid(book: xlrd.Book, title: str, file: str) -> Grid:
    name, sheet = f"{file}, sheet '{title}'", book.sheet_by_name(title)
    require_size(name, sheet.nrows, max(map(sheet.row_len, range(sheet.nrows)), default=1))
    rows = [[_xls_value(book, cell) for cell in cells] for cells in sheet.get_rows()]
    merges = [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
    return _grid(name, rows, merges, {row for row, info in sheet.rowinfo_map.items() if info.hidden})


def _xls_value(book: xlrd.Book, cell: xlrd.sheet.Cell) -> Value:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_value(xlrd.error_text_from_code[int(cell.value)])
    if cell.ctype == xlrd.XL_CELL_DATE:
        return _value(xlrd.xldate_as_datetime(float(cell.value), book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return _value(bool(cell.value))
    number_format = book.format_map.get(book.xf_list[cell.xf_index or 0].format_key)
    return _value(cell.value, number_format is not None and shows_percent(number_format.format_str or ""))


def _value(value: object, percent: bool = False) -> Value:
    """A cell's content. A percentage becomes the text that the user sees, with every digit: 0.535 is "53.5%"."""
    if isinstance(value, bool):
        return Unusable(str(value).upper(), f"holds {str(value).upper()}, which is not a reading")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unusable(str(value), f"holds a date or a time of day ({value}); format it as a number and type it again")
    if isinstance(value, int | float):
        return f"{Decimal(repr(value)).scaleb(2):f}%" if percent else float(value)
    return str(value)


def _grid(name: str, rows: Sequence[Sequence[Value]], merges: Iterable[Span], hidden: Collection[int]) -> Grid:
    lines = enumerate(cells_of(name, rows, merges))
    return Grid(name, [Line(cells, f"row {row + 1}", hidden=row in hidden) for row, cells in lines])


def _chosen(titles: list[str], sheet: str | None, name: str) -> list[str]:
    if sheet is None:
        return titles
    if found := [title for title in titles if title.casefold() == sheet.casefold()]:
        return found
    raise InputError(f"{name}: has no sheet '{sheet}'; {suggest(sheet, titles)}")


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A damaged file raises nearly anything in these libraries, and a panic in calamine is not even an Exception.
    except BaseException as error:
        problem = re.sub(r"\s+", " ", str(error))[:120]
        raise InputError(
            f"{name}: cannot be read as a workbook ({problem}); save it again as xlsx or CSV, without a password"
        ) from error
