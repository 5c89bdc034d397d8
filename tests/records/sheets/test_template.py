import openpyxl
import pytest

from flowrig.analysis.reduction import analysis_of, reduce
from flowrig.config.errors import InputError
from flowrig.records.sheets import read_readings, write_template
from support.cases import CASES, assert_holds, job_of
from support.sheets import assert_refused


def to_fill(sheet):
    """The cells that accept numbers, by row."""
    (rule,) = sheet.data_validations.dataValidation
    return sheet[str(rule.sqref)]


def fill(path, readings):
    """Type the readings into the form, as an operator would."""
    book = openpyxl.load_workbook(path)
    lines = to_fill(book.active)
    repeats = len(readings) // len(lines)
    names = list(readings.units)[-len(lines[0]) // repeats :]
    for number, row in enumerate(readings):
        for index, name in enumerate(names):
            cell = lines[number // repeats][index * repeats + number % repeats]
            assert cell.value is None
            cell.value = row.cells.get(name)
    book.save(path)


@pytest.mark.parametrize(("index", "case"), list(enumerate(sorted(path.name for path in CASES.iterdir()))))
def test_a_filled_form_gives_the_same_result(tmp_path, index, case):
    assert_form_serves(job_of(case), tmp_path / "form.xlsx", ("zh", "en")[index % 2])


@pytest.mark.parametrize("case", ["probe-3d-nasa", "velocity-area-superpipe"])
def test_the_forms_for_the_public_data(tmp_path, shared, case):
    assert_form_serves(job_of(shared / "cases" / case), tmp_path / "form.xlsx", "zh")


def assert_form_serves(job, path, lang):
    nominal = analysis_of(job).nominal(job)
    write_template(job, path, lang)
    first = to_fill(openpyxl.load_workbook(path).active)[0][0].coordinate
    assert_refused(path, f"cell {first} .* is empty")
    fill(path, nominal)
    readings = read_readings(path)
    assert {name: readings.units[name] for name in nominal.units} == nominal.units
    for got, want in zip(readings, nominal, strict=True):
        assert {name: got.cells[name] for name in nominal.units if name in got} == pytest.approx(want.cells)
    got, want = reduce(job, readings), reduce(job, nominal)
    assert [finding.code for finding in got.findings] == [finding.code for finding in want.findings]
    assert_holds([dict(point) for point in (*want.points, want.summary)], [*got.points, got.summary])


def test_the_form_is_wide_and_users_text_stays_text(tmp_path):
    changes = {"meter": {"serial": '=HYPERLINK("x")', "name": "meter"}, "scan": {"points": ["1200 m3/h", "1 m3/s"]}}
    write_template(job_of("insertion-flow-appendix-g", **changes), tmp_path / "form.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "form.xlsx").active
    rows = list(sheet.values)
    assert '出厂编号：=HYPERLINK("x")' in rows[3]
    assert not any(cell.data_type == "f" or cell.hyperlink for row in sheet for cell in row)
    assert rows[7:10] == [(None, None, 1, 2, 3, 1, 2, 3), (1, 1200, *[None] * 6), (2, 3600, *[None] * 6)]
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("A9", "$7:$8")


def test_a_bad_language_or_path(tmp_path):
    job = job_of("insertion-flow-appendix-g")
    with pytest.raises(InputError, match="language 'fr'"):
        write_template(job, tmp_path / "form.xlsx", "fr")
    with pytest.raises(InputError, match="cannot be written"):
        write_template(job, tmp_path / "none" / "form.xlsx")
