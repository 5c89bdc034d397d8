"""A result's findings and verdict, sorted and worded for a reader."""

import re
from collections.abc import Iterable

from ..analysis.findings import Finding, Text
from ..analysis.result import Result
from .blocks import Notes, joined, phrase
from .notation import symbol

SIMULATED = Text("SIMULATED DATA", "模拟数据")
VERDICT = Text("Verdict", "检定结论")
VERDICTS = {
    "pass": Text("Pass", "合格"),
    "fail": Text("Fail", "不合格"),
    "incomplete": Text("No verdict: the verification is incomplete", "检定不完整，不作结论"),
}
FAILED = Text("Failed items", "不合格项目")
DEVIATIONS = Text("Deviations from the regulation", "对规程或规范的偏离")
NOTES = Text("Notes", "说明")
NOT_CHECKED = Text("Not checked", "未核查的项目")

_ASCII_UNIT = re.compile(r"(?<=[\d)] )(m3/h|m3|m2|kg/m3|degC)\b")
_UNCHECKED = re.compile(r"(?:Not checked: |未核查：)(.*?)(?: \(needs .*\)\.|（需要 .*）。)", re.DOTALL)


def cited(finding: Finding, text: Text | None = None) -> Text:
    """A finding's words after its clause."""
    text = Text(*(_ASCII_UNIT.sub(lambda unit: symbol(unit[0]), words) for words in text or finding.text))
    return phrase("[{}] {}", "[{}] {}", finding.clause, text) if finding.clause else text


def concerning(result: Result, *concerns: str) -> list[Text]:
    """The findings of these concerns, without the rules that were not checked."""
    return [cited(item) for item in result.findings if item.concerns in concerns and item.code != "not-checked"]


def unchecked(result: Result) -> list[Finding]:
    return [finding for finding in result.findings if finding.code == "not-checked"]


def rules_of(findings: Iterable[Finding]) -> Text | None:
    """The rules that were not checked, in one paragraph and without the keys that would decide them."""

    def rule(message: str) -> str:
        return match[1] if (match := _UNCHECKED.fullmatch(message)) else message

    return joined(dict.fromkeys(cited(item, Text(rule(item.message), rule(item.message_zh))) for item in findings))


def remarks(result: Result) -> list[Notes]:
    """Every finding in full, under its heading."""
    groups = (
        Notes(FAILED, concerning(result, "meter")),
        Notes(DEVIATIONS, concerning(result, "test")),
        Notes(NOTES, concerning(result, "draft", "note")),
        Notes(NOT_CHECKED, [cited(finding, _without_prefix(finding.text)) for finding in unchecked(result)]),
    )
    return [group for group in groups if group.lines]


def _without_prefix(text: Text) -> Text:
    return Text(text.en.removeprefix("Not checked: "), text.zh.removeprefix("未核查："))


def headline(result: Result) -> Text:
    """Which procedure, meter and run a result is of."""
    run = result.uid and phrase("run {}", "记录 {}", result.uid[:8])
    parts = (result.procedure, result.serial and phrase("meter {}", "编号 {}", result.serial), run)
    return joined(parts, ", ", "，") or Text("", "")
