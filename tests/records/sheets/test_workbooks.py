import datetime
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from flowrig.records.sheets import read_readings
from support.sheets import CLEAN, assert_reads_as, assert_refused, grid


def xlsx(path, sheets, merges, formats, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for top, left, bottom, right in merges:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    for (row, column), code in formats.items():
        sheet.cell(row + 1, column + 1).number_format = code
    for row in hidden:
        sheet.row_dimensions[row + 1].hidden = True
    book.save(path)


def xls(path, sheets, merges, formats, hidden):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                if value == "#DIV/0!":
                    sheet.row(row).set_cell_error(column, value)
                elif value is not None:
                    sheet.write(row, column, value, xlwt.easyxf(num_format_str=formats.get((row, column), "General")))
    for top, left, bottom, right in merges:
        sheet.merge(top, bottom, left, right)
    for row in hidden:
        sheet.row(row).hidden = True
    book.save(path)


@pytest.fixture(params=[xlsx, xls])
def workbook(request, tmp_path):
    """Writes `rows` to a last sheet, A, after any others."""

    def write(rows, merges=(), formats=None, hidden=(), **others):
        path = tmp_path / f"book.{request.param.__name__}"
        request.param(path, {**others, "A": rows}, merges, formats or {}, hidden)
        return path

    return write


def with_cell(value):
    rows = grid(CLEAN)
    rows[2][2] = value
    return rows


def test_a_table_away_from_the_corner(workbook):
    path = workbook([[], [], *([None, *row] for row in with_cell("1200.5"))])
    assert_reads_as(path)
    second = read_readings(path)[1]
    assert (second.place, second.addresses["meter"]) == (f"{path}, sheet 'A', row 5", "D5")


def test_merged_points_and_values(workbook):
    rows = grid("原始记录\npoint,dp (Pa),meter (m3/h)\n1,121,953\n,,956\n2,200,1200\n,,1210\n备注：无")
    merges = [(0, 0, 0, 2), (2, 0, 3, 0), (2, 1, 3, 1), (4, 0, 5, 0), (4, 1, 5, 1), (6, 0, 6, 2)]
    clean = "point,dp (Pa),meter (m3/h)\n1,121,953\n1,121,956\n2,200,1200\n2,200,1210"
    assert_reads_as(workbook(rows, merges), clean)


def test_a_wide_form_with_merged_headings(workbook):
    rows = grid("校准点,标准流量（m³/h）,,被校流量计示值（m³/h）,\n,1,2,1,2\n1,100,,101,102")
    path = workbook(rows, [(0, 0, 1, 0), (0, 1, 0, 2), (0, 3, 0, 4), (2, 1, 2, 2)])
    assert_reads_as(path, "point,standard (m3/h),meter (m3/h)\n1,100,101\n1,100,102")


def test_the_hood_form_with_merged_cells(workbook):
    rows = grid("单位：m³/h\n校准点,,次数1,次数2,示值误差\n500,标准器,500,501,9\n,风量罩,509,510,")
    path = workbook(rows, [(1, 0, 1, 1), (2, 0, 3, 0), (2, 4, 3, 4)])
    assert_reads_as(path, "point,standard (m3/h),meter (m3/h)\n500,500,509\n500,501,510")


def test_a_value_merged_over_two_quantities(workbook):
    assert_refused(workbook(with_cell(None), [(2, 1, 2, 2)]), "B3.*merged")


@pytest.mark.parametrize(("value", "code"), [(0.535, "0.0%"), (0.535, "0%"), (53.5, '0.0"%"'), (53.5, r"0.0\%")])
def test_a_percentage_is_read_as_shown(workbook, value, code):
    path = workbook([["point", "dp (Pa)", "湿度 (%)"], [1, 2, value]], formats={(1, 2): code})
    assert read_readings(path)[0].cells["humidity"] == 53.5


@pytest.mark.parametrize(
    ("value", "code", "pattern"),
    [
        ("#DIV/0!", "General", "error #DIV/0!"),
        (True, "General", "TRUE"),
        (datetime.datetime(2026, 3, 5), "yyyy-mm-dd", "date"),
        (1200.5, "m/d/yy", "date"),
        (0.5, "0%", "its column is in m3/h"),
        ("1,234", "@", "1.234 or 1234"),
    ],
)
def test_cells_that_are_no_reading(workbook, value, code, pattern):
    assert_refused(workbook(with_cell(value), formats={(2, 2): code}), f"sheet 'A': cell C3 .*{pattern}")


def test_a_hidden_reading(workbook):
    assert_refused(workbook(grid(CLEAN), hidden=[3]), "A4.*hidden")


def test_sheets(workbook):
    assert_reads_as(workbook(grid(CLEAN), cover=grid("温度,湿度\n20,50"), empty=[]))
    path = workbook(grid(CLEAN), B=with_cell(1))
    assert_refused(path, "sheets 'B', 'A'")
    assert_refused(path, "no sheet 'Z'", sheet="Z")
    assert_reads_as(path, sheet="A")


def test_a_cut_off_file(workbook):
    path = workbook(grid(CLEAN))
    path.write_bytes(path.read_bytes()[:1000])
    assert_refused(path, "cannot be read as a workbook")


def written(path, *cell):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, values in enumerate(grid(CLEAN)):
            sheet.write_row(row, 0, values)
        sheet.write(*cell)
    return path


def test_formulas(tmp_path):
    path = tmp_path / "book.xlsx"
    assert_reads_as(written(path, "C3", "=1200+0.5", None, 1200.5))
    assert_refused(written(path, "C3", "=1200+0.5"), "C3.*never calculated")
    assert_refused(written(path, "C7", "=AVERAGE(C5:C6)", None, 2109.25), "C7.*sums up")
    xlsx(path, {"A": with_cell("=1200+0.5")}, (), {}, ())
    assert_refused(path, "C3.*never calculated")


def test_one_far_away_cell(tmp_path):
    assert_refused(written(tmp_path / "book.xlsx", "XFD1048576", 1), "row 1048576 and column XFD")


def test_a_file_that_unpacks_too_large(tmp_path):
    path = written(tmp_path / "book.xlsx", "A9", "")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("x", "w") as part:
        for _ in range(101):
            part.write(bytes(1_000_000))
    assert_refused(path, "limit of 100 MB")
