"""The one way from a job and its readings to a result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ..config import registry
from ..config.columns import COLUMNS
from ..config.errors import InputError
from ..config.job import Job
from .findings import Finding, listed, verdict_of
from .readings import Readings
from .result import Result
from .rules import Check, checklist

_UNFINISHED = Finding(
    "unfinished",
    "",
    "The run is unfinished: this result covers only the points that were completed.",
    "本次测量未完成，结果仅包含已测完的点。",
)


class Analysis(Protocol):
    """What a procedure's analysis module provides. Each function takes that procedure's own kind of job."""

    def points(self, job: Any) -> list[dict[str, Any]]:
        """The set points or probe positions, with flat keys that end in their unit."""
        ...

    def checks(self, job: Any) -> Sequence[Check]:
        """The operator's checklist."""
        ...

    def nominal(self, job: Any) -> Readings:
        """What a faultless meter would give in a full test: the shape of the record form and the U to expect."""
        ...

    def reduce(self, job: Any, readings: Readings) -> Result:
        """The result of the readings that count. A verification sets any verdict, and `reduce` below settles it."""
        ...


@dataclass(frozen=True)
class Provenance:
    """Where readings came from. `findings` are those that only the store can know, such as an interruption."""

    uid: str | None = None
    simulated: bool = False
    unfinished: bool = False
    findings: tuple[Finding, ...] = ()


def analysis_of(job: Job) -> Analysis:
    return registry.load(registry.procedure(job.procedure).analysis)


def reduce(job: Job, readings: Readings, provenance: Provenance | None = None) -> Result:
    """Correct the readings, leave out the rejected ones, and reduce the rest by the job's procedure."""
    provenance = provenance or Provenance()
    analysis = analysis_of(job)
    answers = list(checklist(job, analysis.checks(job)))
    counted = readings.counted()
    if not counted:
        reasons = listed(dict.fromkeys(row.rejected for row in readings), 3)
        raise InputError(f"{readings.name}: has no reading that counts" + (reasons and f"; rejected for: {reasons}"))
    try:
        result = analysis.reduce(job, counted.corrected(job.corrections))
        _require_finite(result)
    except ArithmeticError as error:
        raise InputError(
            f"{readings.name}: these readings give no finite result ({error}); check their units"
        ) from error
    findings = (
        *([_UNFINISHED] if provenance.unfinished or job.record.unfinished else []),
        *provenance.findings,
        *result.findings,
        *_corrections_reach(job, counted),
        *_standards_in_date(job),
        *_rejections(readings),
        *_unknown_columns(readings),
        *answers,
    )
    return replace(
        result,
        findings=findings,
        verdict=result.verdict and verdict_of(findings),
        serial=job.meter.serial,
        uid=provenance.uid,
        simulated=result.simulated or provenance.simulated or job.record.simulated,
    )


def _require_finite(result: Result) -> None:
    for point in (*result.points, result.summary):
        for key, value in point.items():
            if isinstance(value, float) and not math.isfinite(value):
                raise ArithmeticError(f"{key} is {value}")


def _rejections(readings: Readings) -> Iterator[Finding]:
    if numbers := [row.number for row in readings if row.rejected]:
        yield Finding(
            "readings-rejected",
            "",
            f"These readings stay in the record with their reasons but do not count: {listed(numbers)}.",
            f"以下读数连同剔除原因保留在记录中，但不参与计算：{listed(numbers)}。",
            "note",
        )


def _unknown_columns(readings: Readings) -> Iterator[Finding]:
    if unknown := listed(name for name, unit in readings.units.items() if unit is None and name not in COLUMNS):
        yield Finding(
            "unknown-columns",
            "",
            f"These columns are kept but not used: {unknown}.",
            f"以下各列已保留，但未参与计算：{unknown}。",
            "note",
        )


def _corrections_reach(job: Job, readings: Readings) -> Iterator[Finding]:
    for name, correction in job.corrections.items():
        if not all(map(correction.covers, readings.given(f"{name}_raw", name))):
            yield Finding(
                "beyond-correction",
                "",
                f"Readings of '{name}' lie beyond its certificate's points; the nearest correction was used.",
                f"“{name}”的读数超出其证书的校准范围，已采用最近点的修正值。",
            )


def _standards_in_date(job: Job) -> Iterator[Finding]:
    for item in job.equipment:
        if item.certificate and job.record.date and item.certificate.due < job.record.date:
            number, due = item.certificate.number, item.certificate.due
            yield Finding(
                "certificate-expired",
                "",
                f"The certificate {number} of {item.name} ran out on {due}, before this test.",
                f"{item.name}的证书 {number} 已于 {due} 到期。",
            )
