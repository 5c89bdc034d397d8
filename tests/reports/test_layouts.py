"""Results that the made-up cases do not reach: other kinds of job, faultless readings, and runs cut short."""

import math
from dataclasses import replace

import pytest
from lxml import etree

from flowrig.analysis.reduction import analysis_of, reduce
from flowrig.config.files import Document
from flowrig.config.job import parse_job
from flowrig.reports.certificate import sections
from flowrig.reports.dcc import dcc_xml
from flowrig.reports.dsi import UNITS
from flowrig.reports.html import result_html
from flowrig.reports.issue import write_report
from flowrig.reports.layout import layout_of
from flowrig.reports.record import record_xlsx
from support.cases import job_of, table
from support.dossiers import dcc_schema, dossier_of, pages_of

DIRECT = {"method": "direct", "uncertainty": {"U": "0.4 %", "k": 2}}
PROBE = {"procedure": "probe-3d", "meter": {"name": "Probe", "serial": "P-1"}, "standard": DIRECT}
PITOT = {"method": "pitot", "coefficient": {"value": 1.0, "U": 0.005, "k": 2}, "dp": {"mpe": "0.5 Pa"}}
TYPE_B, AREA, STACK = "velocity-meter-magnetic-type-b", "velocity-area-on-site", "insertion-field-circle"


def faultless(job, rows=None):
    readings = analysis_of(job).nominal(job)
    readings = readings.only(readings.rows[:rows])
    return replace(dossier_of("spindle-appendix-c"), job=job, readings=readings, result=reduce(job, readings))


def probe_job():
    return parse_job(Document(PROBE, "job.toml"))


def stack_with_probe():
    result = faultless(probe_job()).result.to_dict()
    named = {"procedure": "probe-3d", "uid": "probe-run", "serial": "P-1", "points": result["points"]}
    return job_of(STACK, probe={"result": named}, standard={"method": "probe-3d", "uncertainty": None})


JOBS = {
    "probe": probe_job,
    "stack-with-probe": stack_with_probe,
    "facility-with-standard": lambda: job_of(AREA, standard=DIRECT, traverse={"lines": 2}),
    "rectangle-on-site": lambda: job_of("points-log-linear-26"),
    "totals": lambda: job_of(TYPE_B, meter={"output": "total", "error_basis": None}),
    "insertion-in-speeds": lambda: job_of(
        "insertion-flow-appendix-g",
        meter={"min": "3 m/s", "max": "30 m/s", "resolution": None},
        standard={**PITOT, "uncertainty": None},
    ),
    "hood-without-resolution": lambda: job_of("flow-hood-orifice", meter={"resolution": None, "mpe": None}),
    "spindle": lambda: job_of("spindle-appendix-c"),
}


@pytest.mark.parametrize("rows", [None, 7], ids=["whole", "cut-short"])
@pytest.mark.parametrize("name", JOBS)
def test_any_result_has_all_its_parts(name, rows):
    dossier = faultless(JOBS[name](), rows)
    layout = layout_of(dossier.job.procedure)
    assert all(len(line.x) == len(line.y) > 0 for line in layout.curve(dossier.result).series)
    assert "<td>" in result_html(dossier.result, "zh")
    assert all(section.parts for section in sections(dossier))
    assert record_xlsx(dossier, "zh").startswith(b"PK")
    tree = etree.fromstring(dcc_xml(dossier, "en"))
    dcc_schema().assertValid(tree)
    for values in tree.iterfind(".//{*}realListXMLList"):
        assert len({len(leaf.text.split()) for leaf in values.iter() if not len(leaf) and "unit" not in leaf.tag}) == 1


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("probe", None, "shape-preservingcubics"),
        ("stack-with-probe", None, "probe-3dcalibration(serialnumberP-1;runprobe-run)"),
        ("facility-with-standard", 7, "Noverdict"),
    ],
)
def test_traverses_and_probes_are_printed(name, rows, words, tmp_path):
    assert words in "".join(pages_of(write_report(faultless(JOBS[name](), rows), tmp_path, "en")[0]))


def test_swirl_is_drawn_across_the_line_and_pitch_along_it():
    rows = "group,line,position,speed (m/s),pitch (deg),yaw (deg),meter (m/s)\n1,1,1,10,0,30,9\n1,2,1,10,30,0,9"
    job = job_of(STACK)
    _, section = layout_of(job.procedure).charts(job, reduce(job, table(rows)))
    # Line 1's port is on the right, and line 2's at the top.
    assert all(math.dist(arrow, (0, 5)) < 1e-9 for arrow in section.panels[0].arrows)
    assert len(section.panels[0].arrows) == 2


def test_the_error_bars_of_the_error_leave_out_the_site_factors():
    def bars(**field):
        dossier = dossier_of("insertion-flow-field-factors", field=field)
        return [chart.series[0].U for chart in layout_of("insertion-flow").charts(dossier.job, dossier.result)]

    plain, uncertain = bars(), bars(bore_uncertainty={"U": "3 %", "k": 2})
    assert uncertain[0][0] > 3 * plain[0][0]
    assert uncertain[1] == pytest.approx(plain[1])


def test_digital_units_are_spelled_from_the_si_brochure():
    known = {"one", "percent", "degree", "degreecelsius", "pascal", "second", "hour", "hertz", "kilogram", "gram"}
    known |= {"metre", "litre", "mole", "kilo", "milli", "tothe{2}", "tothe{3}", "tothe{-1}", "tothe{-3}"}
    assert {word for unit in UNITS.values() for word in unit.split("\\")[1:]} <= known
    values = etree.fromstring(dcc_xml(dossier_of("flow-hood-appendix-d"), "zh"))
    (error,) = values.xpath("//*[*/*[text()='Error [error_m3_h]']]/*[2]")
    # Example D.2 of the specification for hoods: -20 m³/h with U = 44 m³/h.
    leaves = [leaf.text for leaf in error.iter() if not len(leaf)]
    assert leaves == ["-20", r"\metre\tothe{3}\hour\tothe{-1}", "44", "2", "0.95"]
