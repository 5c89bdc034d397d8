import datetime
import io
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree
from matplotlib.figure import Figure
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from flowrig.analysis.findings import Text
from flowrig.analysis.readings import Readings
from flowrig.config.errors import InputError
from flowrig.reports.issue import shortcomings, write_report
from flowrig.reports.particulars import valid_until
from support.cases import CASES, table
from support.dossiers import DIGEST, LAB, PAPERWORK, UID, dcc_schema, dossier_of, pages_of, squeezed

WITH_READINGS = sorted(path.parent.name for path in CASES.glob("*/readings.csv"))
APPENDIX_G, TURBINE = "insertion-flow-appendix-g", "velocity-meter-turbine-weighing"


def sheets_of(path):
    book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def text_of(dossier, out, lang="en"):
    return "".join(pages_of(write_report(dossier, out, lang)[0]))


@pytest.mark.parametrize("lang", ["zh", "en"])
@pytest.mark.parametrize("case", WITH_READINGS)
def test_every_case_gives_a_whole_report(case, lang, tmp_path):
    dossier = dossier_of(case)
    pdf, record, dcc, *plots = write_report(dossier, tmp_path, lang)
    pages = pages_of(pdf)
    for number, page in enumerate(pages, 1):
        assert "LL2025-0042" in page
        assert (f"第{number}页共{len(pages)}页" if lang == "zh" else f"Page{number}of{len(pages)}") in page
    text = "".join(pages)
    wanted = (LAB.name.say(lang), LAB.address.say(lang), "Example Power Station", "2 Example Street", "Hall 2")
    for item in (*wanted, dossier.job.meter.serial, "REF-2024-17", "2025-12-31", "21.3 °C", DIGEST, UID):
        assert squeezed(item) in text
    assert not re.search(r"\[U\+|None[^w]|nan\b", text)
    assert list(PdfReader(pdf).attachments[dcc.name]) == [dcc.read_bytes()]
    assert re.search(rb"pdfaid:part>3<.*pdfaid:conformance>B<", pdf.read_bytes(), re.DOTALL)
    dcc_schema().assertValid(etree.parse(str(dcc)))
    numbered = [row for row in list(sheets_of(record).values())[1] if isinstance(row[0], float)]
    assert len(numbered) == len(dossier.readings)
    assert len(plots) >= 2 and all(b"<svg" in plot.read_bytes() for plot in plots)


def test_the_worked_example_is_printed_as_the_regulation_has_it(tmp_path):
    """Appendix G: U = 1.1 %, so K = 1102.47/1207.93 ends at the third decimal."""
    pdf, record, dcc, *_ = write_report(dossier_of(APPENDIX_G), tmp_path, "en")
    text = "".join(pages_of(pdf))
    assert "11102.51207.99.60.9131.30.561.1" in text
    assert "Nopointliesin" in text and "intervalis12months" in text and "DRAFT" not in text
    form = next(iter(sheets_of(record).values()))
    assert [1, 1101.5, 1107.2, 1098.7, 1207.6, 1200.5, 1215.7] in [row[:7] for row in form]
    (quantity,) = etree.parse(str(dcc)).xpath("//*[*/*[text()='Coefficient K [K]']]")
    assert [leaf.text for leaf in quantity[1].iter() if not len(leaf)][:4] == ["0.913", "\\one", "0.010", "2"]


def test_a_hood_is_printed_to_its_resolution(tmp_path):
    assert "130032982-21885" in text_of(dossier_of("flow-hood-pitot"), tmp_path)
    finer = dossier_of("flow-hood-appendix-d", meter={"resolution": "0.1 m3/h"})
    assert "3000.02979.9-20.1" in text_of(finer, tmp_path)


@pytest.mark.parametrize(
    ("case", "title", "said", "unsaid"),
    [
        (
            TURBINE,
            "检定证书",
            ["检定结论合格", "有效期至2026年03月13日", "检定周期：12个月", "保护带判定"],
            "不合格项目",
        ),
        ("velocity-meter-vortex-gas-periodic", "检定结果通知书", ["不合格项目[29.2]基本误差"], "检定周期"),
        ("velocity-meter-badger-turbine", "检定情况报告", ["不作结论", "有效读数少于3次"], "检定证书|保护带"),
    ],
)
def test_the_verdict_decides_the_kind_of_document(case, title, said, unsaid, tmp_path):
    pages = pages_of(write_report(dossier_of(case), tmp_path, "zh")[0])
    assert all(title in page for page in pages)
    assert all(words in "".join(pages) for words in said)
    assert not re.search(unsaid, "".join(pages))


@pytest.mark.parametrize(
    ("tested", "until"), [("2024-02-29", "2025-02-28"), ("2025-01-01", "2025-12-31"), ("2023-03-01", "2024-02-29")]
)
def test_a_verification_holds_until_the_day_before_its_anniversary(tested, until):
    dossier = dossier_of(TURBINE, record={"date": datetime.date.fromisoformat(tested)})
    assert valid_until(dossier).isoformat() == until


@pytest.mark.parametrize("mark", ["SIMULATED", "UNFINISHED", "DRAFT"])
def test_a_mark_is_on_every_page_and_in_every_file(mark, tmp_path):
    dossier = dossier_of(APPENDIX_G, paperwork=mark != "DRAFT", record={"simulated": mark == "SIMULATED"})
    pdf, record, dcc, *plots = write_report(replace(dossier, finished=mark != "UNFINISHED"), tmp_path, "en")
    for page in pages_of(pdf):
        assert set(re.findall("SIMULATED|UNFINISHED|DRAFT", page)) == {mark}
    assert all(mark in rows[2][0] for rows in sheets_of(record).values())
    assert all(mark in path.read_text(encoding="utf-8") for path in (dcc, *plots))


@pytest.mark.parametrize(
    ("case", "changes", "named"),
    [
        (APPENDIX_G, {"customer": {"name": " "}}, "customer.name"),
        (APPENDIX_G, {"equipment": []}, "equipment"),
        (APPENDIX_G, {"equipment": [{"name": "Gauge"}]}, "certificate of Gauge"),
        ("spindle-appendix-c", {}, "fluid.name"),
        (TURBINE, {"meter": {"principle": "ultrasonic", "state": "repaired"}}, "meter.installation"),
        (TURBINE, {"fluid": {"name": "diesel"}, "meter": {"state": "repaired"}}, "fluid.kinematic_viscosity"),
        ("velocity-area-on-site", {"meter": {"min": "1000 m3/h", "max": "30000 m3/h"}}, "meter.probe_model"),
    ],
)
def test_each_missing_item_is_named(case, changes, named):
    (item,) = shortcomings(dossier_of(case, **changes))
    assert named in item.en


def test_an_open_mandatory_check_makes_a_draft():
    repaired = {"meter": {"state": "repaired"}, **PAPERWORK}
    complete, bare = (dossier_of(TURBINE, paperwork=answered, **repaired) for answered in (True, False))
    assert shortcomings(complete) == []
    assert "checks." in " ".join(item.en for item in shortcomings(replace(bare, lab=LAB)))


def test_a_revision_names_what_it_replaces(tmp_path):
    first = dossier_of(APPENDIX_G, designation="JJF 0000-2025")
    second = replace(first, number="LL2025-0042-R1", revision=1, reason="new certificate", supersedes=first.number)
    pdf, _, dcc, *_ = write_report(second, tmp_path, "en")
    assert "revision1.ItreplacesNo.LL2025-0042.Reason:newcertificate" in pages_of(pdf)[0]
    assert "JJF0000-2025" in pages_of(pdf)[0]
    assert b"replacedUniqueIdentifier>LL2025-0042<" in dcc.read_bytes()
    dcc_schema().assertValid(etree.parse(str(dcc)))


def test_site_factors_are_printed_and_traced(tmp_path):
    points = [{"point": 1, "standard_m_s": 10.0, "pitch_deg": a, "yaw_deg": 0, "K": 1 - a / 100} for a in (0, 10)]
    earlier = {"procedure": "insertion-angles", "uid": "earlier-run", "serial": "B-200", "points": points}
    field = {"angles": {"result": earlier, "pitch": "5 deg", "yaw": "0 deg"}}
    text = text_of(dossier_of("insertion-flow-field-factors", field=field, duct={"diameter": "1 m"}), tmp_path)
    # (12/13.8)/(12/14.1), 13.9/13.2, and halfway from 1 to 0.9.
    assert "1.02171.05300.9500" in text
    assert "runearlier-run" in text and "fourlinesoftable4" in text


def test_the_record_keeps_rejected_readings_unknown_columns_and_the_log(tmp_path):
    readings = table(
        """point,standard (m3/h),meter (m3/h),meter_current (mA),rejected
        1,1101.5,1207.6,5.123456789012,
        1,900,1200.5,5.2,flow fell away
        2,5000.25,5100,11,"""
    )
    dossier = replace(dossier_of(APPENDIX_G, readings), log=(("10:15", Text("the fan tripped", "风机跳闸")),))
    _, record, dcc, *_ = write_report(dossier, tmp_path, "en")
    sheets = sheets_of(record)
    assert sheets["Readings"][-3:-1] == [
        [1, 1, 1101.5, 1207.6, 5.123456789012, ""],
        [2, 1, 900, 1200.5, 5.2, "flow fell away"],
    ]
    assert ["10:15", "the fan tripped", ""] in sheets["Checks and log"]
    dcc_schema().assertValid(etree.parse(str(dcc)))


@pytest.mark.parametrize(
    ("hostile", "printed"),
    [
        ('=HYPERLINK("x") #panic() *a* $b_c$ \\ ]]> <b>&amp; {0} {page}', None),
        ("<r><t>rich</t></r>", None),
        ("Lab 🧪\x07\u202e", "Lab[U+1F9EA][U+0007][U+202E]"),
        ("long" * 400, None),
    ],
    ids=["markup", "rich-text", "no-glyph", "long"],
)
def test_users_text_stays_text(hostile, printed, tmp_path):
    readings = Readings.of(
        {"point": None, "standard": "m3/h", "meter": "m3/h", hostile: None},
        [{"point": hostile, "standard": 1100 + step, "meter": 1200, hostile: hostile} for step in range(3)],
    )
    changes = {"customer": {"name": hostile}, "record": {"remarks": [hostile]}, "equipment": [{"name": hostile}]}
    dossier = replace(dossier_of(APPENDIX_G, readings, **changes), number='../CON:<"a"|?*>\\.')
    pdf, record, dcc, *plots = write_report(dossier, tmp_path, "en")
    assert all(re.fullmatch(r"[\w-]+\.\w+", path.name) and path.parent == tmp_path for path in (pdf, record, *plots))
    assert "Customer" + (printed or squeezed(hostile))[:500] in "".join(pages_of(pdf))
    with zipfile.ZipFile(record) as parts:
        assert not any(re.search(b"<f>|<hyperlink", parts.read(name)) for name in parts.namelist() if ".xml" in name)
    assert sheets_of(record)["Readings"][-1][4].replace("_x0007_", "\x07") == hostile
    tree = etree.parse(str(dcc))
    dcc_schema().assertValid(tree)
    assert tree.findtext(".//{*}customer/{*}name/{*}content") == hostile.replace("\x07", "[U+0007]")


def test_another_process_gives_the_same_bytes(tmp_path):
    script = (
        "import sys, pathlib, matplotlib; sys.path.insert(0, sys.argv[1]); matplotlib.rc('lines', linewidth=9);"
        "from support.dossiers import dossier_of; from flowrig.reports.issue import write_report;"
        f"write_report(dossier_of('{TURBINE}'), pathlib.Path(sys.argv[2]), 'zh')"
    )
    subprocess.run([sys.executable, "-c", script, Path(__file__).parents[1], tmp_path / "there"], check=True)
    for path in write_report(dossier_of(TURBINE), tmp_path / "here", "zh"):
        assert path.read_bytes() == (tmp_path / "there" / path.name).read_bytes(), path.name


def test_a_logo_is_printed_and_a_broken_one_is_named(tmp_path):
    logo = tmp_path / "logo.png"
    Figure(figsize=(1, 1), facecolor="navy").savefig(logo)
    dossier = replace(dossier_of(APPENDIX_G), lab=LAB.model_copy(update={"logo": logo}))
    assert PdfReader(write_report(dossier, tmp_path, "en")[0]).pages[0].images
    logo.write_bytes(logo.read_bytes()[:20])
    with pytest.raises(InputError, match=r"logo\.png"):
        write_report(dossier, tmp_path / "none", "en")
    assert not (tmp_path / "none").exists()


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        write_report(dossier_of(APPENDIX_G), tmp_path / "file", "en")
