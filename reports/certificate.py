"""The inner pages of a certificate, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..analysis.findings import Text
from . import particulars
from .blocks import Block, Facts, Notes, is_empty, phrase
from .budgets import MEANING, budget_bars, budget_grid
from .charts import Bars, Chart, Curve
from .dossier import Dossier
from .fields import DECISION_NOTE, decision_fields
from .layout import layout_of, least_certain
from .remarks import DEVIATIONS, FAILED, NOT_CHECKED, NOTES, concerning, rules_of, unchecked
from .standing import reservations, worded


@dataclass(frozen=True)
class Section:
    """A numbered part of the certificate."""

    title: Text
    parts: Sequence[Block | Chart]


def sections(dossier: Dossier) -> list[Section]:
    job, result, layout = dossier.job, dossier.result, layout_of(dossier.job.procedure)
    decided = [DECISION_NOTE] if decision_fields(result) else []
    found = (
        Section(Text("Standing of this document", "文件状态"), [Notes(None, reservations(dossier))]),
        Section(FAILED, [Notes(None, concerning(result, "meter"))]),
        Section(
            particulars.STANDARDS, [particulars.standards(dossier), Notes(None, particulars.traceability(dossier))]
        ),
        Section(
            worded(dossier, "Instrument and conditions of {}", "被测器具与{}条件"),
            [Facts(None, [*particulars.rating(dossier), *particulars.conditions(dossier)])],
        ),
        Section(
            worded(dossier, "Results of {}", "{}结果"),
            [
                Facts(None, layout.summary(result)),
                *layout.tables(result),
                Notes(None, [*layout.legend, *decided, *result.formulas], formulas=True),
                *layout.charts(job, result),
            ],
        ),
        Section(Text("Measurement uncertainty", "测量不确定度"), list(_uncertainty(dossier))),
        Section(DEVIATIONS, [Notes(None, concerning(result, "test") or [Text("None was found.", "未发现偏离。")])]),
        Section(NOTES, [Notes(None, list(_notes(dossier)))]),
        Section(Text("Original data", "原始数据"), [Notes(None, _provenance(dossier))]),
    )
    filled = (Section(section.title, [part for part in section.parts if _has_content(part)]) for section in found)
    return [section for section in filled if section.parts]


def _has_content(part: Block | Chart) -> bool:
    if isinstance(part, Block):
        return not is_empty(part)
    return bool(part.series if isinstance(part, Curve) else part.bars if isinstance(part, Bars) else part.panels)


def _uncertainty(dossier: Dossier) -> Iterator[Block | Chart]:
    point = least_certain(dossier.result)
    if point is None or (budget := point.budget) is None:
        return
    lines = [MEANING]
    if point is not dossier.result.summary and len(dossier.result.points) > 1:
        en = "The budget below is that with the largest U. The record holds all of them."
        lines.append(Text(en, "下表为扩展不确定度最大一点的分量，其余各点见原始记录。"))
    if budget.equation:
        lines.append(phrase("Model: {}", "测量模型：{}", budget.equation))
    yield Notes(None, lines, formulas=True)
    yield budget_grid(point, budget)
    yield budget_bars(point, budget)


def _notes(dossier: Dossier) -> Iterator[Text]:
    yield from concerning(dossier.result, "note", "draft")
    if rules := rules_of(unchecked(dossier.result)):
        yield phrase("{}, for want of data: {}.", "因缺少数据而{}：{}。", NOT_CHECKED, rules)
    if dossier.log:
        en, zh = (
            "The record lists the run's interruptions, faults and pauses ({}).",
            "测量中的中断、故障和暂停（{} 项）见原始记录。",
        )
        yield phrase(en, zh, str(len(dossier.log)))
    yield from (Text(remark, remark) for remark in dossier.job.record.remarks)


def _provenance(dossier: Dossier) -> list[Text]:
    attached = Text(
        "A digital calibration certificate (DCC 3.3.0) with the same results is attached inside this PDF file.",
        "本 PDF 文件内附有结果相同的数字校准证书（DCC 3.3.0）。",
    )
    return [*(phrase("{}: {}", "{}：{}", *fact) for fact in particulars.provenance(dossier)), attached]
