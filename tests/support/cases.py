"""The made-up acceptance cases, and jobs and readings made from them."""

import csv
import json
import math
import re
from pathlib import Path

from flowrig.analysis.readings import Readings
from flowrig.config.columns import COLUMNS
from flowrig.config.files import Document
from flowrig.config.job import merged, parse_job
from flowrig.config.job_files import read_job

CASES = Path(__file__).resolve().parents[1] / "cases"


def job_of(case, **changes):
    """A case's job with tables laid over it. A value of None removes its key."""

    def pruned(table):
        return {k: pruned(v) if isinstance(v, dict) else v for k, v in table.items() if v is not None}

    return parse_job(Document(pruned(merged(read_job(CASES / case / "job.toml").data, changes)), "job.toml"))


def table(text):
    """Readings from clean CSV text, by a reader that shares nothing with the product's."""
    header, *rows = csv.reader(text.strip().splitlines())
    units = {}
    for heading in header:
        name, symbol = re.fullmatch(r"\s*(\w+)(?: \((.*)\))?", heading).groups()
        units[name] = None if name in COLUMNS and not COLUMNS[name].kinds else symbol or ""
    if units.get("humidity") == "%":
        units["humidity"] = "%RH"

    def cell(name, value):
        value = value.strip()
        if units[name] is None:
            return int(value) if value.isdigit() else value
        return float(value) if value else None

    return Readings.of(
        units, [{name: cell(name, value) for name, value in zip(units, row, strict=True)} for row in rows]
    )


def readings_of(case):
    return table((CASES / case / "readings.csv").read_text(encoding="utf-8"))


def expected_of(case):
    return json.loads((CASES / case / "expected.json").read_text(encoding="utf-8"))


def codes(result):
    return {finding.code for finding in result.findings}


def assert_holds(want, got, where="result"):
    """`got` must contain `want`, in the form of a case's expected.json."""
    if isinstance(want, dict) and "within" in want:
        assert abs(got - want["value"]) <= want["within"], where
    elif isinstance(want, dict) and "at_most" in want:
        assert 0 < abs(got) <= want["at_most"], where
    elif isinstance(want, dict):
        for key, value in want.items():
            assert_holds(value, got[key], f"{where}.{key}")
    elif isinstance(want, list):
        assert len(want) == len(got), where
        for index, pair in enumerate(zip(want, got, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    elif isinstance(want, float):
        assert math.isclose(got, want, rel_tol=1e-6, abs_tol=1e-9), f"{where}: {got} is not {want}"
    else:
        assert got == want, where
