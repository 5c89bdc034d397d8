"""What clause 12 and clause 13 of JJG 835 each ask of a test, and the class that both decide."""

from collections.abc import Iterator, Mapping

from ...config.jobs.velocity_area import VelocityAreaJob
from .. import rules
from ..findings import Finding, Text, exceeds, not_checked
from ..readings import Label
from ..traverses.area import delta_area
from .facility_flow import FacilityFlow

WARM_UP = 10 * 60.0
FLOWS = 5


def against_standard(job: VelocityAreaJob, measured: Mapping[Label, FacilityFlow]) -> Iterator[Finding]:
    standards = {point: flow.standard for point, flow in measured.items()}
    if job.meter.min and job.meter.max:
        yield from rules.points_evenly_spread(list(standards.values()), job.meter.min, job.meter.max, FLOWS, "12.3")
    else:
        yield from rules.enough_points(len(standards), FLOWS, "12.3")
        yield not_checked(
            "12.3", Text("the flows' spread over the range", "流量点在量程内的分布"), "meter.min, meter.max"
        )
    if uncertainty := job.standard and job.standard.uncertainty:
        expanded = {point: 2 * uncertainty.standard(flow) / flow for point, flow in standards.items()}
        yield from rules.standard_fine_enough(expanded, 0.005, "%", "7.1", "7.1")
    else:
        rule = Text("the standard's uncertainty, which U leaves out", "标准装置的不确定度（U 未包含该分量）")
        yield not_checked("7.1", rule, "standard.uncertainty", mandatory=True)
    yield from rules.warmed_up(job, WARM_UP, "12.2")


def on_site(job: VelocityAreaJob) -> Iterator[Finding]:
    """A δ that lacks one of its parts is too small, so the certificate stays a draft."""
    sizes = {"circle": "section.diameters", "annulus": "section.gaps"}.get(job.section.shape)
    parts = {
        "δ_A": (delta_area(job.section), sizes or "section.widths, section.heights"),
        "δ₁": (job.meter.probe_uncertainty, "meter.probe_uncertainty"),
        "δ₂": (job.section.gauge_uncertainty, "section.gauge_uncertainty"),
    }
    for symbol, (value, needs) in parts.items():
        if value is None:
            rule = Text(f"{symbol}, which δ and U leave out", f"{symbol}（δ 和 U 未包含该分量）")
            yield not_checked("13.3", rule, needs, mandatory=True)


def within_class(delta: float | None, limit: float) -> Iterator[Finding]:
    if delta is not None and exceeds(delta, limit):
        yield Finding(
            "error-above-limit",
            "6",
            f"δ is {delta:.3g} %, above the class's {limit:g} %.",
            f"装置的总不确定度 δ 为 {delta:.3g} %，超过其准确度等级允许的 {limit:g} %。",
            "meter",
        )
