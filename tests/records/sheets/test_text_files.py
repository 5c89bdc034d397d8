import subprocess
import sys

import pytest

from flowrig.config.columns import COLUMNS
from flowrig.config.errors import InputError
from flowrig.config.units import usual_unit
from flowrig.records.sheets import read_readings
from support.cases import CASES, readings_of
from support.sheets import CLEAN, assert_reads_as, assert_refused, content, saved

HEADINGS, BODY = CLEAN.split("\n", 1)
CHINESE = "校准点,标准流量（m3/h）,被校流量计示值（m3/h）\n" + BODY
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
ONCE = HEADINGS + "\n1,1101.5,1207.6\n,1107.2,1200.5\n,1098.7,1215.7\n2,2003.25,2110\n,2001.5,2108.5\n,1999,2112.75\n"


@pytest.mark.parametrize("path", sorted(CASES.glob("*/readings.csv")), ids=lambda path: path.parent.name)
def test_cases(path):
    assert content(read_readings(path)) == content(readings_of(path.parent.name))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gbk"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    assert_reads_as(saved(tmp_path, CHINESE.replace("\n", end), encoding))


SAME = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1101.5", '"1101,5"'),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "grouped thousands": CLEAN.replace("1101.5", '"1,101.5"').replace("1999", '"1,999"').replace("2110", "2 110"),
    "titles": "流量校准原始记录表\n\n温度,20.1,湿度,50\n温度（℃）,大气压力（hPa）\n20,1013\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "ruled line": HEADINGS + "\n-,-,-\n" + BODY,
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "capitals": CLEAN.upper(),
    "full width": CLEAN.translate(FULL_WIDTH),
    "spaces": CLEAN.replace(",", "\xa0, "),
    "square brackets": "Point,Standard [m³/h],Meter[m³/h]\n" + BODY,
    "slashes": "校准点,标准流量 Q_s/(m³·h⁻¹),被检流量计 / m³/h\n" + BODY,
    "row of units": "point,standard,meter\n,m³/h,(m³/h)\n" + BODY,
    "row of units with a caption": "point,standard,meter\n单位,m³/h,m³/h\n" + BODY,
    "unit given once": "委托单位：某厂,,单位：m³/h\n校准点,标准器,风量罩\n" + BODY,
    "unit in the cells": CLEAN.replace("2110", "2110 m³/h"),
    "points written once": ONCE,
    "points as decimals": CLEAN.replace("\n2,", "\n2.0,"),
    "row numbers": "".join(f"{n or 'No.'},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    "headings again": CLEAN.replace("2,2003", HEADINGS + "\n2,2003"),
    "means": ONCE.replace("2,2003", "平均值,1102.5,1207.9\n2,2003") + "Mean,2001.25,2110.4\nmax,2003.25,2112.75\n",
    "footer": CLEAN + "备注：无\n\n校准员：,张,核验员：\n校准日期,2026,年\nEnd of record\n",
    "across": "point,1,1,1,2,2,2\nstandard (m3/h),1101.5,1107.2,1098.7,2003.25,2001.5,1999\n"
    "meter (m3/h),1207.6,1200.5,1215.7,2110,2108.5,2112.75\n",
}


@pytest.mark.parametrize("form", SAME)
def test_forms_that_give_the_clean_table(tmp_path, form):
    assert_reads_as(saved(tmp_path, SAME[form]))


REFUSED = {
    **{
        f"value {text}": (CLEAN.replace("1200.5", text), r"cell C3 \(meter \(m3/h\)\)")
        for text in ("12OO", "NaN", "inf", "1e999", "#DIV/0!", "1_200", "10²", "1.2.3", "12 00", "5%", "1200 Nm3/h")
    },
    "comma of either kind": (CLEAN.replace("1200.5", '"1,200"'), "C3.*1.200 or 1200"),
    "point among decimal commas": (SAME["decimal commas"].replace("1999", "1.999"), "B7.*1.999 or 1999"),
    "number split by its comma": (CLEAN.replace("1107.2", "1107,2"), "D3.*beyond the last heading"),
    "split into the notes": (HEADINGS + ",note\n1,100,101,\n1,100,5,101,\n", "E3"),
    "short row": (CLEAN.replace("1107.2,", ""), "C3.*too short"),
    "open quote": (CLEAN.replace("1107.2", '"1107.2'), "row 3.*quotes"),
    "no unit": (CLEAN.replace("meter (m3/h)", "meter"), "C1.*unit is missing"),
    "unknown unit": (CLEAN.replace("meter (m3/h)", "meter (Sm3/h)"), "C1.*Sm3/h"),
    "wrong unit": (CLEAN.replace("meter (m3/h)", "meter (Pa)"), "C1.*pressure"),
    "two units": (HEADINGS + "\n,m3/h,Nm3/h\n" + BODY, "C1.*second unit"),
    "column of units": (HEADINGS + ",unit\n1,1,1,Nm3/h\n", "D1.*column of units"),
    "misspelt": (CLEAN.replace("standard", "standrad"), "B1.*did you mean 'standard'"),
    "misspelt Chinese": (CHINESE.replace("标准流量", "标准流里"), "B1.*did you mean 'standard'"),
    "misspelt suffix": (HEADINGS + ",meter_temprature (degC)\n1,1,1,20\n", "D1.*'meter_temperature'"),
    "vague pressure": (HEADINGS + ",压力 (kPa)\n1,1,1,20\n", "D1.*which pressure"),
    "same meaning": (HEADINGS + ",标准流量 (m3/h)\n1,1,1,1\n", "D1.*as B1 does"),
    "no heading": (HEADINGS + ",\n1,1,1,1\n", "D2.*no heading"),
    "nothing measured": (CLEAN + "3,,\n", "B8.*nothing else"),
    "nothing measured at a named point": (HEADINGS + "\nQmin,1,1\nQmax,,\n", "B3.*nothing else"),
    "words for a last reading": (CLEAN + ",n/a,n/a\n", "A8|B8"),
    "mean without a caption": (CLEAN + ",1551.9,1659.2\n", "A8.*may or may not"),
    "numbers after a gap": (ONCE + "\n,1551.9,1659.2\n", "A9.*may or may not"),
    "unnumbered row": (HEADINGS + ",次数\n1,1,1,1\n,1,1,2\n,1,1,\n", "D4.*does not number"),
    "word among points": (CLEAN + "overall,1551.9,1659.2\n", "A8.*among numbered points"),
    "other headings below": (CLEAN + CLEAN.replace("m3/h", "L/s"), "A8.*headings that differ"),
    "numbers above": ("1,1100,1200\n" + CLEAN, "A1.*above the headings"),
    "not rejected": (HEADINGS + ",rejected\n1,1,1,no\n", "D2.*leave it empty"),
    "no headings": (BODY, "no table"),
    "empty": ("", "no table"),
    "no readings": (HEADINGS, "no readings"),
    "many rows": (HEADINGS + "\n" + "1,1,1\n" * 100_000, "limit of 100000 rows"),
    "many columns": (HEADINGS + ",x" * 300, "256 columns"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_faults_are_refused_by_their_cell(tmp_path, fault):
    text, pattern = REFUSED[fault]
    assert_refused(saved(tmp_path, text), pattern)


def test_large_missing_and_sheetless_files(tmp_path):
    assert_refused(tmp_path / "none.csv", "cannot be read")
    assert_refused(saved(tmp_path, CLEAN), "no sheet 'A'", sheet="A")
    assert_refused(saved(tmp_path, " " * 20_000_001), "limit of 20 MB")


@pytest.mark.parametrize("name", COLUMNS)
def test_every_column_by_each_of_its_names(tmp_path, name):
    column = COLUMNS[name]
    unit = usual_unit(column.kinds[0]) if column.kinds else None
    other = "dp (Pa)" if name == "meter" else "meter (m/s)"
    for heading in (name, column.en, column.zh):
        suffix = f" ({unit.symbol})" if unit and unit.symbol else ""
        readings = read_readings(saved(tmp_path, f"{heading}{suffix},{other}\n7,1\n"))
        assert readings.units[name] == unit
        assert float(readings[0].cells[name]) == 7


def test_units_are_kept_as_written(tmp_path):
    text = "point,温度℃,湿度(%),环境湿度 %RH,俯仰角（°）,meter (Nm³/h),dp_raw (Pa),meter_current (mA)\n"
    text += "1,20,50,51,5,9,3,12\n"
    readings = read_readings(saved(tmp_path, text))
    assert {name: unit and unit.symbol for name, unit in readings.units.items()} == {
        "point": None, "temperature": "degC", "humidity": "%RH", "ambient_humidity": "%RH", "pitch": "deg",
        "meter": "Nm3/h", "dp_raw": "Pa", "meter_current": "mA",
    }  # fmt: skip
    with pytest.raises(InputError, match="normal flow"):
        readings.require("meter", "flow")


def test_unknown_columns_and_reasons_are_text(tmp_path):
    readings = read_readings(saved(tmp_path, HEADINGS + ",示值误差（%）,rejected\n1,1,2,0.50,\n1,,,,fan tripped\n"))
    assert readings.units["示值误差（%）"] is None
    assert readings[0].cells["示值误差（%）"] == "0.50"
    assert [row.rejected for row in readings] == [None, "fan tripped"]


def test_a_nominal_flow_labels_its_point(tmp_path):
    readings = read_readings(saved(tmp_path, "校准点（m³/h）;标准流量（m³/h）\n100,0;99,5\n0,50;0,51\n0,5;0,49\n"))
    assert [row.label("point") for row in readings] == [100, "0.5", "0.5"]
    assert readings.units["point"] is None


def test_semicolons_speak_for_the_decimal_comma(tmp_path):
    assert_reads_as(saved(tmp_path, "point;speed (m/s)\n1;9,777\n"), "point,speed (m/s)\n1,9.777")
    assert_refused(saved(tmp_path, "point;speed (m/s)\n1;9,777\n1;9.755\n"), "B2.*9.777 or 9777")


def test_a_blank_value_is_named_when_it_is_needed(tmp_path):
    readings = read_readings(saved(tmp_path, "title\n" + CLEAN.replace("1200.5", "")))
    with pytest.raises(InputError, match=r"readings\.csv, row 4: 'meter' in cell C4 is empty"):
        readings.column("meter")


def test_a_fill_ends_where_an_outer_label_changes(tmp_path):
    headings = "part,point,line,position,speed (m/s)\n"
    sparse = "traverse,1,1,1,9\n,,,,8\n,,,2,7\n,,2,1,6\nStability,1,,,5\n,,,,4\n"
    full = "traverse,1,1,1,9\ntraverse,1,1,1,8\ntraverse,1,1,2,7\ntraverse,1,2,1,6\nstability,1,,,5\nstability,1,,,4\n"
    assert_reads_as(saved(tmp_path, headings + sparse), headings + full)


def test_a_mark_on_some_rows_is_not_filled_downward(tmp_path):
    assert_refused(saved(tmp_path, "part,p1 (Pa)\n,1\ncheck,2\n,3\n"), "A4.*'check'")


def test_reading_text_imports_no_workbook_library(tmp_path):
    code = (
        "import sys, pathlib; from flowrig.records.sheets import read_readings; "
        "read_readings(pathlib.Path(sys.argv[1])); "
        "print({'python_calamine', 'xlrd', 'xlsxwriter', 'pandas', 'scipy', 'GTC'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code, saved(tmp_path, CLEAN)], capture_output=True, check=True)
    assert done.stdout.strip() == b"set()"
