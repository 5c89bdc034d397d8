import io
import subprocess
import sys

import pytest
from lxml import html
from rich.console import Console

from flowrig.analysis.reduction import analysis_of, reduce
from flowrig.reports.blocks import say
from flowrig.reports.html import result_html
from flowrig.reports.layout import layout_of
from flowrig.reports.terminal import points_view, result_view
from support.cases import CASES, job_of, readings_of

WITH_READINGS = sorted(path.parent.name for path in CASES.glob("*/readings.csv"))


def shown(view):
    console = Console(file=io.StringIO(), width=80)
    console.print(view)
    return console.file.getvalue()


@pytest.mark.parametrize("case", WITH_READINGS)
def test_no_number_is_cut_in_80_columns(case):
    result = reduce(job_of(case), readings_of(case))
    lines = [line.split() for line in shown(result_view(result)).splitlines()]
    for grid in layout_of(result.procedure).brief(result):
        for row in grid.rows:
            assert " ".join(say(cell, "en") for cell in row).split() in lines
    assert len(lines) < 120
    assert (["Verdict:"] in [line[:1] for line in lines]) == (result.verdict is not None)


@pytest.mark.parametrize("case", ["insertion-angles-76x3", "velocity-meter-turbine-weighing", "flow-hood-orifice"])
def test_the_curve_grows_with_a_run(case):
    readings = readings_of(case)
    result = reduce(job_of(case), readings.only(readings.rows[:1]))
    (line,) = layout_of(result.procedure).curve(result).series
    assert len(line.x) == len(line.y) == len(line.U) == 1


def test_positions_are_listed_in_millimetres():
    job = job_of("points-log-linear-26", section={"port_length": "100 mm"})
    lines = [line.split() for line in shown(points_view(analysis_of(job).points(job), "zh")).splitlines()]
    # JJG 835, appendix 2, table 2: x/L = 0.092, y/H = 0.034, and a weight of 2/96.
    assert ["1", "1", "110.4", "27.2", "127.2", "1.4", "0.02083"] in [line[:7] for line in lines]


def test_users_text_is_not_markup():
    case, serial = "spindle-appendix-c", "[red]<script>:smile:\x1b[2J"
    result = reduce(job_of(case, meter={"serial": serial}, record={"simulated": True}), readings_of(case))
    terminal, page = shown(result_view(result)), html.fromstring(result_html(result))
    assert "[red]<script>:smile:" in terminal and "\x1b" not in terminal
    assert "[red]<script>:smile:" in page.text_content() and not page.xpath("//script")
    assert "SIMULATED" in terminal and "SIMULATED" in page.text_content()


def test_the_views_import_nothing_slow():
    script = (
        "import sys, flowrig.reports.terminal, flowrig.reports.html, flowrig.reports.issue;"
        "from flowrig.config.registry import procedure_names; from flowrig.reports.layout import layout_of;"
        "[layout_of(name) for name in procedure_names()];"
        "print(sorted({'matplotlib', 'typst', 'lxml', 'pandas', 'scipy', 'xlsxwriter'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
