import csv
import random

import pytest

from flowrig.analysis.readings import Readings
from flowrig.config.errors import InputError
from flowrig.records.sheets import read_readings, write_readings
from support.cases import CASES, readings_of

TEXTS = [
    "=1+1", "+A1", "-2", "@SUM(A1)", "\t=1", "'quoted", "-", "7", "1.0", " edges ", 'a,"b";c', "two\r\nlines", "平均值",
    "mean", "no", "备注", "NaN", "Check", "meter", "point", "风机跳闸", "3rd", "max", "# x", "m/s", "a: b",
]  # fmt: skip


def assert_comes_back(readings, path):
    write_readings(readings, path)
    again = read_readings(path)
    assert list(again.units.items()) == list(readings.units.items())
    assert [sorted(map(repr, row.cells.items())) for row in again] == [
        sorted(map(repr, row.cells.items())) for row in readings
    ]


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("*/readings.csv")))
def test_cases_come_back(tmp_path, case):
    assert_comes_back(readings_of(case), tmp_path / "out.csv")


def test_the_file_is_plain(tmp_path):
    rows = [{"part": "stability", "point": 1, "pulses": 3.0, "dp_raw": 0.1 + 0.2}]
    write_readings(Readings.of({"part": None, "point": None, "pulses": "", "dp_raw": "Pa"}, rows), tmp_path / "a.csv")
    wanted = b"\xef\xbb\xbfpart,point,pulses,dp_raw (Pa)\r\nstability,1,3.0,0.30000000000000004\r\n"
    assert (tmp_path / "a.csv").read_bytes() == wanted


def test_any_table_comes_back_and_holds_no_formula(tmp_path):
    rng, path = random.Random(835), tmp_path / "out.csv"
    extras = [
        *dict.fromkeys(("part", "point", "line", "position", "rejected", "=cmd", "误差 (%)", "Meter", "序号")).items(),
        ("pulses_raw", ""), ("fan", "Hz"), ("meter_2", "m3/h"), ("humidity", "%RH"), ("standard_flow", "L/s"),
    ]  # fmt: skip

    def cell(name, symbol):
        if symbol is not None:
            number = rng.choice([rng.uniform(-1, 1) * 10 ** rng.randint(-20, 20), 1.234, -0.0, 1.0, 2.0])
            return number if name == "meter" or rng.random() < 0.8 else None
        numbers = [1, 1, 2, -3] * 8 if name in ("part", "point", "line", "position") else []
        return None if rng.random() < 0.3 else rng.choice(TEXTS + numbers)

    for _ in range(300):
        columns = [("meter", "m3/h"), ("dp", "Pa"), *rng.sample(extras, rng.randint(0, 8))]
        rng.shuffle(columns)
        rows = [{name: cell(name, symbol) for name, symbol in columns} for _ in range(rng.randint(1, 6))]
        assert_comes_back(Readings.of(dict(columns), rows), path)
        with path.open(encoding="utf-8-sig", newline="") as file:
            for text in (text for row in csv.reader(file) for text in row):
                assert not text.lstrip().startswith(("=", "+", "@"))
                assert not text.startswith("-") or text == "-" or float(text) <= 0


def test_an_unwritable_path(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_readings(readings_of("spindle-appendix-c"), tmp_path)
