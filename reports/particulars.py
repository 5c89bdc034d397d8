"""Who, what, when, where and with what: the parts that certificate, record and digital certificate share."""

import datetime
from collections.abc import Iterator

from ..analysis.drift import last_day
from ..analysis.findings import Text
from ..analysis.rules import room
from ..config.fields import Table
from ..config.job import NamedResult
from ..config.lab import Wording
from ..config.uncertainties import Uncertainty
from .blocks import Cell, Fact, Grid, Heading, given, joined, phrase
from .dossier import Dossier
from .forms import column_heading
from .layout import layout_of
from .notation import amount, between, span, symbol
from .remarks import SIMULATED
from .standing import ROOM, worded

# The unit and the decimals of each of the room's conditions.
ROOM_UNITS = {"temperature": ("degC", 1), "humidity": ("%RH", 0), "pressure": ("kPa", 2)}
SERIAL = Text("Serial number", "出厂编号")
STANDARDS = Text("Measurement standards and their traceability", "所用测量标准及其溯源性")
VALID_UNTIL = Text("Valid until", "有效期至")
DIGEST = Text("SHA-256 of the run's journal", "原始数据摘要（SHA-256）")


def text_of(wording: Wording) -> Text | None:
    return Text(wording.say("en"), wording.say("zh")) if wording.say("en") else None


def day(date: datetime.date | None) -> Text | None:
    return date and Text(date.isoformat(), f"{date.year} 年 {date.month:02} 月 {date.day:02} 日")


def regulation(dossier: Dossier) -> Text:
    """The job's designation, or else the regulation's own name."""
    designation = dossier.job.designation
    return Text(designation, designation) if designation else layout_of(dossier.job.procedure).regulation


def identity(dossier: Dossier) -> list[Fact]:
    """The customer and the instrument. A blank stays visible."""
    job = dossier.job
    return [
        (Text("Customer", "送检单位" if dossier.result.verdict else "委托单位"), job.customer.name),
        (Text("Customer's address", "单位地址"), job.customer.address),
        (Text("Instrument", "器具名称"), job.meter.name),
        (Text("Model", "型号/规格"), job.meter.model),
        (SERIAL, job.meter.serial),
        (Text("Manufacturer", "制造单位"), job.meter.manufacturer),
        (worded(dossier, "Basis of {}", "{}依据"), regulation(dossier)),
    ]


def dates(dossier: Dossier) -> list[Fact]:
    record = dossier.job.record
    return [
        *given([(Text("Date of receipt", "接收日期"), day(record.received))]),
        (worded(dossier, "Date of {}", "{}日期"), day(record.date)),
    ]


def rating(dossier: Dossier) -> list[Fact]:
    """The instrument's range, class and resolution, as far as its kind of job has them."""
    meter, extent = dossier.job.meter, None
    low, high = getattr(meter, "min", None), getattr(meter, "max", None)
    if low and high and low.kind == high.kind:
        extent = between(f"{high.unit.from_si(low.si):.10g}", f"{high.number:.10g}", symbol(high.unit.symbol))
    accuracy_class = dossier.job.source["meter"].get("accuracy_class")
    return given(
        [
            (Text("Measuring range", "测量范围"), extent),
            (Text("Accuracy class", "准确度等级"), accuracy_class and phrase("{}", "{} 级", str(accuracy_class))),
            (Text("Resolution", "分辨力"), amount(getattr(meter, "resolution", None))),
        ]
    )


def place(dossier: Dossier) -> Cell:
    """Where the job names no place, a test in the laboratory was made at the lab's address."""
    job = dossier.job
    return job.record.place or (None if layout_of(job.procedure).on_site(job) else text_of(dossier.lab.address))


def conditions(dossier: Dossier) -> list[Fact]:
    job, readings, layout = dossier.job, dossier.counted, layout_of(dossier.job.procedure)
    ambient = {name: span(room(job, readings, name), *ROOM_UNITS[name]) for name in ROOM}
    return [
        (worded(dossier, "Place of {}", "{}地点"), place(dossier)),
        *((ROOM[name], value) for name, value in ambient.items() if value or name in layout.room),
        *layout.particulars(job, readings),
    ]


def standards(dossier: Dossier) -> Grid:
    headings = (
        Text("Name", "名称"),
        Text("Model and serial", "型号/编号"),
        Text("Range", "测量范围"),
        Text("Uncertainty, class or MPE", "不确定度/准确度等级/最大允许误差"),
        Text("Certificate and issuer", "证书编号/溯源机构"),
        VALID_UNTIL,
    )
    rows: list[list[Cell]] = [
        [
            item.name,
            joined([item.model, item.serial], "\n", "\n"),
            item.range,
            item.accuracy,
            item.certificate and joined([item.certificate.number, item.certificate.issuer], "\n", "\n"),
            item.certificate and item.certificate.due.isoformat(),
        ]
        for item in dossier.job.equipment
    ]
    return Grid(None, [Heading(heading) for heading in headings], rows or [[None] * len(headings)], prose=True)


def traceability(dossier: Dossier) -> list[Text]:
    """The standard's uncertainty, the corrections applied, and the earlier results on which this one rests."""
    lines = []
    stated = getattr(getattr(dossier.job, "standard", None), "uncertainty", None)
    if isinstance(stated, Uncertainty):
        lines.append(
            phrase("The standard enters the budget with {}.", "标准装置按 {} 计入不确定度。", symbol(str(stated)))
        )
    if corrected := joined(
        (column_heading(dossier.readings, name).label for name in dossier.job.corrections), ", ", "、"
    ):
        lines.append(
            phrase("Corrections from certificates were applied to: {}.", "以下读数已按证书修正：{}。", corrected)
        )
    for earlier in _named_results(dossier.job):
        source = joined(
            [
                earlier.serial and phrase("serial number {}", "出厂编号 {}", earlier.serial),
                earlier.uid and phrase("run {}", "记录 {}", earlier.uid),
                SIMULATED if earlier.simulated else None,
            ]
        )
        en, zh = "These results rest on an earlier {} calibration ({}).", "本结果引用并溯源至此前的 {} 校准结果（{}）。"
        lines.append(phrase(en, zh, earlier.procedure, source))
    return lines


def _named_results(table: Table) -> Iterator[NamedResult]:
    for _, value in table:
        if isinstance(value, NamedResult):
            yield value
        elif isinstance(value, Table):
            yield from _named_results(value)


def interval(dossier: Dossier) -> int | None:
    """Months until the next test. A verification that was not passed has none."""
    job, result = dossier.job, dossier.result
    return layout_of(job.procedure).interval(job, result) if result.verdict in (None, "pass") else None


def valid_until(dossier: Dossier) -> datetime.date | None:
    """The last day of a passed verification's interval."""
    date, months = dossier.job.record.date, interval(dossier)
    if dossier.result.verdict != "pass" or date is None or months is None:
        return None
    return last_day(date, months)


def revision(dossier: Dossier) -> Text | None:
    if not dossier.revision:
        return None
    parts = (
        phrase("This is revision {}.", "本文件为第 {} 次修订。", str(dossier.revision)),
        dossier.supersedes and phrase("It replaces No. {}.", "本文件替代编号为 {} 的文件。", dossier.supersedes),
        dossier.reason and phrase("Reason: {}", "修订原因：{}", dossier.reason),
    )
    return joined(parts, " ", "")


def statements(dossier: Dossier) -> list[Text]:
    lines = [
        worded(dossier, "The results relate only to the item submitted for {}.", "本文件的{}结果仅对所列器具有效。"),
        Text(
            "This document may be reproduced only in full, unless the laboratory approves otherwise in writing.",
            "未经本实验室书面批准，不得部分复制本文件。",
        ),
    ]
    if (months := interval(dossier)) is not None:
        en, zh = "The recommended recalibration interval is {} months.", "复校时间间隔建议：{} 个月。"
        if dossier.result.verdict:
            en, zh = "The verification interval is {} months.", "检定周期：{} 个月。"
        lines.append(phrase(en, zh, str(months)))
    return lines


def signatories(dossier: Dossier) -> list[Fact]:
    """Each role, with the name that the job gives for it."""
    record = dossier.job.record
    tester = Text("Verified by", "检定员") if dossier.result.verdict else Text("Calibrated by", "校准员")
    return [
        (tester, record.operator),
        (Text("Checked by", "核验员"), record.checker),
        (Text("Approved by", "批准人"), record.approver),
    ]


def provenance(dossier: Dossier) -> list[Fact]:
    return given(
        [
            (Text("Run", "记录标识"), dossier.result.uid),
            (DIGEST, dossier.digest),
            (Text("Software", "软件"), dossier.software),
        ]
    )
