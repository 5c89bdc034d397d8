"""What JJG 835 asks of a facility's probe, and of the flow that it meets."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise

from ...config.jobs.velocity_area import VelocityAreaJob
from ..findings import Finding, Text, exceeds, listed, not_checked
from ..readings import Label, Readings
from ..traverses.positions import Layout
from .facility_flow import FacilityFlow
from .local_speed import speed_of, speed_of_sound, swirl_angle

# The steepest flow, in degrees, for each way of holding the probe.
_STEEPEST = {None: (5, "5.1.3"), "axial": (20, "A5 3.2.1"), "aligned": (40, "A5 3.2.2"), "compensating": (30, "A5 3.3")}


def probe_fits(job: VelocityAreaJob, layout: Layout) -> Iterator[Finding]:
    """The tables' (D/d)min all come from keeping a rotor's axis 0.75·d from the wall."""
    meter, geometry = job.meter, layout.geometry
    if meter.probe_diameter is None:
        yield not_checked("A1", Text("the probe's size", "测速仪器的尺寸"), "meter.probe, meter.probe_diameter")
    else:
        least = meter.probe_diameter * (1 if meter.probe == "pitot" else 0.75)
        if near := [item.place for item in layout.positions if exceeds(least, geometry.clearance(item.x, item.y))]:
            yield Finding(
                "probe-too-large",
                "A1 2.1" if meter.probe == "pitot" else "A1 1.1",
                f"The probe's axis must stay {1000 * least:.3g} mm from the wall, and does not at {listed(near)}.",
                f"测速仪器轴线距管壁应不小于 {1000 * least:.3g} mm，以下位置不满足：{listed(near)}。",
                "meter",
            )
    if meter.probe == "pitot" and meter.probe_diameter:
        yield from _pitot_slender(job, min(geometry.width, geometry.height) / meter.probe_diameter)
    elif meter.probe == "current-meter":
        yield from _rotors_leave_room(job, layout)


def _pitot_slender(job: VelocityAreaJob, ratio: float) -> Iterator[Finding]:
    if exceeds(25, ratio):
        yield Finding(
            "probe-too-large", "2.2.2", "The pitot tube is wider than D/25.", "皮托管直径大于管道直径的 1/25。", "meter"
        )
    elif exceeds(50, ratio) and job.meter.k_b is None:
        yield Finding(
            "blockage-not-corrected",
            "2.2.2",
            "The pitot tube is wider than D/50, so its blockage must be corrected: give meter.k_b.",
            "皮托管直径大于管道直径的 1/50，应进行阻塞修正：请给出 meter.k_b。",
        )


def _rotors_leave_room(job: VelocityAreaJob, layout: Layout) -> Iterator[Finding]:
    meter = job.meter
    if meter.frontal_area is None:
        yield not_checked("2.1.2", Text("the current meters' blockage", "流速计的相对阻塞率"), "meter.frontal_area")
    elif exceeds(blocked := 100 * meter.frontal_area / layout.geometry.area, 6):
        yield Finding(
            "blockage-too-large",
            "2.1.2",
            f"The current meters block {blocked:.3g} % of the section; 6 % is allowed.",
            f"流速计的相对阻塞率为 {blocked:.3g} %，不得大于 6 %。",
            "meter",
        )
    # Fewer rotors than positions could be mounted far apart.
    if meter.probe_diameter and meter.probes >= len(layout.positions) > 1:
        apart = min(math.dist((a.x, a.y), (b.x, b.y)) for a, b in combinations(layout.positions, 2))
        if exceeds(meter.probe_diameter + 0.03, apart):
            yield Finding(
                "probes-too-close",
                "A1 1.2",
                f"Two current meters are {1000 * apart:.3g} mm apart, less than their diameter plus 30 mm.",
                f"两只流速计轴线相距 {1000 * apart:.3g} mm，小于旋桨外径加 30 mm。",
                "meter",
            )


def probe_fine_enough(job: VelocityAreaJob, readings: Readings) -> Iterator[Finding]:
    """7.2 and 7.3. The gauge is judged at the largest differential pressure."""
    meter = job.meter
    if meter.probe is None or meter.probe_uncertainty is None:
        yield not_checked(
            "7", Text("the probe's uncertainty", "测速仪器的不确定度"), "meter.probe, meter.probe_uncertainty"
        )
    elif exceeds(100 * meter.probe_uncertainty, limit := 0.5 if meter.probe == "pitot" else 1.0):
        yield Finding(
            "standard-too-coarse",
            "7.3" if meter.probe == "pitot" else "7.2",
            f"The probe's uncertainty is {100 * meter.probe_uncertainty:.3g} %; {limit:g} % is allowed.",
            f"测速仪器的不确定度为 {100 * meter.probe_uncertainty:.3g} %，应优于 {limit:g} %。",
        )
    largest = max(readings.given("dp"), default=None)
    if meter.dp and largest and exceeds(meter.dp.expanded(largest), 0.01 * largest):
        yield Finding(
            "standard-too-coarse",
            "7.3",
            f"The differential gauge ({meter.dp}) is worse than 1 % even at {largest:.4g} Pa.",
            f"差压测量装置（{meter.dp}）在 {largest:.4g} Pa 时的不确定度仍大于 1 %。",
        )
    elif meter.probe == "pitot" and not (meter.dp and largest):
        yield not_checked("7.3", Text("the differential gauge", "差压测量装置的不确定度"), "meter.dp, dp (Pa)")


def speeds_suit_probe(job: VelocityAreaJob, readings: Readings) -> Iterator[Finding]:
    """The Mach number (2.2.3, 3.1), and the Reynolds number of a pitot tube's total-pressure hole (2.2.3)."""
    meter, fluid = job.meter, job.fluid
    speeds = [speed_of(job, row) for row in readings]
    if fluid.kind == "gas" and not readings.has("temperature"):
        yield not_checked("3.1", Text("the Mach number", "马赫数"), "temperature (degC)")
    elif fluid.kind == "gas":
        coldest = max(min(readings.given("temperature")), 1.0)
        if exceeds(mach := max(speeds) / speed_of_sound(fluid, coldest), 0.25):
            yield Finding(
                "mach-too-high",
                "3.1",
                f"The Mach number reaches {mach:.3g}; 0.25 is allowed.",
                f"马赫数达 {mach:.3g}，不得大于 0.25。",
                "meter",
            )
    if meter.probe != "pitot":
        return
    if meter.hole_diameter is None or fluid.kinematic_viscosity is None:
        rule = Text("the pitot tube's Reynolds number", "皮托管全压孔的雷诺数")
        yield not_checked("2.2.3", rule, "meter.hole_diameter, fluid.kinematic_viscosity")
    elif exceeds(200, reynolds := min(speeds) * meter.hole_diameter / fluid.kinematic_viscosity):
        yield Finding(
            "reynolds-too-low",
            "2.2.3",
            f"The Reynolds number of the total-pressure hole falls to {reynolds:.3g}; 200 is needed.",
            f"皮托管全压孔的雷诺数低至 {reynolds:.3g}，应不小于 200。",
            "meter",
        )


def flow_direction(job: VelocityAreaJob, readings: Readings) -> Iterator[Finding]:
    limit, clause = _STEEPEST[job.swirl.method if job.swirl else None]
    angles = [math.degrees(angle) for row in readings if (angle := swirl_angle(row)) is not None]
    if not angles:
        yield not_checked(clause, Text("the flow's angle to the axis", "流向与管轴的夹角"), "yaw (deg)")
    elif exceeds(max(angles), limit):
        yield Finding(
            "swirl-too-large",
            clause,
            f"The flow is up to {max(angles):.3g}° from the axis; this way of measuring allows {limit}°.",
            f"流向与管轴的夹角达 {max(angles):.3g}°，该测量方法允许 {limit}°。",
            "meter",
        )


def profiles_usable(job: VelocityAreaJob, flows: Mapping[Label, FacilityFlow]) -> Iterator[Finding]:
    """The asymmetry index (appendix 5), and the change from period to period where all positions are read at once."""
    if skewed := [point for point, flow in flows.items() if exceeds(flow.index or 0.0, 0.15)]:
        yield Finding(
            "asymmetry-too-large",
            "A5 1",
            f"The asymmetry index is above 0.15 at point {listed(skewed)}.",
            f"以下流量点的不对称指数大于 0.15：{listed(skewed)}。",
            "meter",
        )
    if drifting := [point for point, flow in flows.items() if _periods_differ(job, flow)]:
        yield Finding(
            "period-too-short",
            "5.4",
            f"The mean speed changes by more than 0.2 % from one period to the next at point {listed(drifting)}.",
            f"以下流量点相邻周期间平均速度的变化大于 0.2 %：{listed(drifting)}。",
        )


def _periods_differ(job: VelocityAreaJob, flow: FacilityFlow) -> bool:
    at, layout = flow.survey.at, flow.survey.layout
    if not job.meter.probes >= len(at) > 1:
        return False
    periods = zip(*at.values(), strict=False)
    means = [layout.mean(dict(zip(at, map(flow.axial, rows), strict=True))) for rows in periods]
    return any(exceeds(abs(after - before), 0.002 * before) for before, after in pairwise(means))
