"""The original record as a workbook: the regulation's form, every reading, the budgets, the checks and the job."""

import datetime
import io
from collections.abc import Iterator, Mapping, Sequence

from xlsxwriter import Workbook

from ..analysis.findings import Text
from ..analysis.reduction import analysis_of
from . import particulars
from .blocks import Block, Cell, Facts, Grid, Heading, Notes, given, joined, phrase
from .budgets import all_budgets
from .dossier import Dossier
from .fields import NO, YES
from .forms import column_heading
from .layout import layout_of
from .remarks import VERDICT, VERDICTS, remarks
from .sheet import Sheet
from .standing import marks, reservations, worded

_A4 = 9
_LEAST_COLUMNS = 8


def record_xlsx(dossier: Dossier, lang: str) -> bytes:
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime.combine(dossier.date, datetime.time(12))})

        def sheet(name: Text, widths: Sequence[float], blocks: Sequence[Block] = ()) -> Sheet:
            made = _headed(Sheet(book, name, widths, lang), dossier, name, lang, landscape=sum(widths) > 125)
            for block in blocks:
                made.add(block)
            return made

        form = _form(dossier)
        columns = max(_LEAST_COLUMNS, *(len(block.headings) for block in form if isinstance(block, Grid)))
        sheet(worded(dossier, "Record of {}", "{}原始记录"), [12.5] * columns, form)
        _readings(sheet(Text("Readings", "全部读数"), [13] * max(len(dossier.readings.units) + 1, 5)), dossier)
        sheet(Text("Budgets", "不确定度评定"), [28, 38, 13, 8, 13, 11, 13, 13, 8], [all_budgets(dossier.result)])
        sheet(Text("Checks and log", "检查项目与日志"), [24, 66, 14], list(_checks(dossier)))
        sheet(Text("Job", "任务参数"), [36, 66], [_job(dossier)])
    return buffer.getvalue()


def _headed(sheet: Sheet, dossier: Dossier, name: Text, lang: str, *, landscape: bool) -> Sheet:
    """The title, the certificate's number and any mark, which are repeated on every printed page."""
    sheet.line(name, "title")
    number = phrase("Certificate No. {}", "证书编号：{}", dossier.number)
    sheet.line(joined([particulars.text_of(dossier.lab.name), number], "    ", "    "))
    if mark := marks(dossier):
        sheet.line(mark, "mark")
    page = sheet.worksheet
    page.repeat_rows(0, sheet.row - 1)
    page.set_footer(Text("&CPage &P of &N", "&C第 &P 页 共 &N 页").say(lang))
    page.set_paper(_A4)
    page.fit_to_pages(1, 0)
    page.hide_gridlines(2)
    if landscape:
        page.set_landscape()
    return sheet


def _form(dossier: Dossier) -> list[Block]:
    job, result, layout = dossier.job, dossier.result, layout_of(dossier.job.procedure)
    head = [*particulars.identity(dossier), *particulars.rating(dossier), *particulars.dates(dossier)]
    verdict = given([(VERDICT, result.verdict and VERDICTS[result.verdict])])
    revision = particulars.revision(dossier)
    notes = [*reservations(dossier), *([revision] if revision else []), *particulars.traceability(dossier)]
    signatures = [(phrase("{} {}", "{} {}", role, name or ""), "\n") for role, name in particulars.signatories(dossier)]
    return [
        Facts(None, [*head, *particulars.conditions(dossier)]),
        particulars.standards(dossier),
        *layout.form(job, dossier.counted, result),
        Facts(Text("Summary", "结果汇总"), [*layout.summary(result), *verdict]),
        *remarks(result),
        Notes(Text("Remarks", "备注"), [*result.formulas, *notes, *(Text(line, line) for line in job.record.remarks)]),
        Facts(None, particulars.provenance(dossier)),
        Facts(None, [*signatures[:2], (Text("Date", "日期"), "\n")]),
    ]


def _readings(sheet: Sheet, dossier: Dossier) -> None:
    """Every cell as it was recorded, with the reason beside each rejected reading."""
    readings = dossier.readings
    sheet.headings([Heading(Text("No.", "序号")), *(column_heading(readings, name) for name in readings.units)])
    sheet.worksheet.freeze_panes(sheet.row, 1)
    sheet.worksheet.repeat_rows(0, sheet.row - 1)
    for row in readings:
        sheet.cells([row.number, *(row.cells.get(name, "") for name in readings.units)])


def _checks(dossier: Dossier) -> Iterator[Block]:
    job = dossier.job
    answers = {True: YES, False: NO, None: Text("not answered", "未填写")}
    headings = [
        Heading(Text("Clause", "条款")),
        Heading(Text("Check", "检查内容")),
        Heading(Text("Confirmed", "是否符合")),
    ]
    rows = [
        [check.clause, check.question, answers[job.checks.get(check.key)]] for check in analysis_of(job).checks(job)
    ]
    yield Grid(Text("Checklist", "检查项目"), headings, rows)
    title = Text("Interruptions, faults and pauses", "中断、故障与暂停")
    if dossier.log:
        yield Grid(title, [Heading(Text("Time", "时间")), Heading(Text("Event", "事件"))], dossier.log)
    else:
        yield Notes(title, [Text("None was recorded.", "无记录。")])


def _job(dossier: Dossier) -> Grid:
    return Grid(None, [Heading(Text("Key", "参数")), Heading(Text("Value", "值"))], list(_keys(dossier.job.source, "")))


def _keys(value: object, key: str) -> Iterator[list[Cell]]:
    """Every key as the job gave it. An earlier result is named, but its points are not repeated."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            if not (key.endswith(".result") and name in ("points", "summary")):
                yield from _keys(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and any(isinstance(item, Mapping | list) for item in value):
        for number, item in enumerate(value, 1):
            yield from _keys(item, f"{key}[{number}]")
    elif isinstance(value, list):
        yield [key, "; ".join(map(str, value))]
    else:
        yield [key, str(value).lower() if isinstance(value, bool) else str(value)]
