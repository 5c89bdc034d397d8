"""What a reduction has to say about the rules of its regulation."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

Verdict = Literal["pass", "fail", "incomplete"]
Concern = Literal["meter", "test", "draft", "note"]


class Text(NamedTuple):
    """Words in English and in Chinese."""

    en: str
    zh: str

    def say(self, lang: str) -> str:
        return self.zh if lang == "zh" else self.en


@dataclass(frozen=True)
class Finding:
    """A broken rule, or one that could not be checked.

    It `concerns` the `meter` (a verification fails), the `test` (a verification is incomplete, and a calibration
    lists a deviation), a mandatory check still open (the certificate is a `draft`), or it is only a `note`.
    """

    code: str
    clause: str
    message: str
    message_zh: str
    concerns: Concern = "test"

    @property
    def text(self) -> Text:
        return Text(self.message, self.message_zh)


def not_checked(clause: str, rule: Text, needs: str, *, mandatory: bool = False) -> Finding:
    """A rule whose inputs were not given. `needs` names the job keys or columns that would decide it."""
    return Finding(
        "not-checked",
        clause,
        f"Not checked: {rule.en} (needs {needs}).",
        f"未核查：{rule.zh}（需要 {needs}）。",
        "draft" if mandatory else "note",
    )


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    """A defect of the test takes precedence over a defect of the meter."""
    concerns = {finding.concerns for finding in findings}
    return "incomplete" if "test" in concerns else "fail" if "meter" in concerns else "pass"


def listed(labels: Iterable[object], most: int = 12) -> str:
    """Labels for a message, cut short when there are many."""
    words = [str(label) for label in labels]
    return ", ".join(words[:most]) + (f", … ({len(words)})" if len(words) > most else "")


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` is above `limit` by more than the rounding of binary arithmetic, so that a tie passes."""
    return value > limit + 1e-10 * abs(limit)
