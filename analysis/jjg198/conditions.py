"""The conditions of a verification by JJG 198: the standard, the fluid and the room (12 to 14, 20, 27)."""

from collections.abc import Iterator, Mapping

from ...config.jobs.velocity_meter import VelocityMeterJob
from .. import rules
from ..air import saturation_pressure
from ..findings import Finding, Text, exceeds, listed, not_checked
from ..readings import Label, Readings
from .point import INSTRUMENTS, LINE_INSTRUMENTS, FlowPoint
from .repeat import Repeat, standard_of
from .standards import USUAL_AIR_DENSITY, air_density, gives_gas_mass, master_flow

WARM_UP = 5 * 60.0


def condition_findings(
    job: VelocityMeterJob, readings: Readings, points: Mapping[Label, FlowPoint]
) -> Iterator[Finding]:
    expanded = {label: point.standard_error for label, point in points.items()}
    yield from rules.standard_fine_enough(expanded, job.meter.limit / 2, "%", "MPE/2", "12.2")
    if not any(item.certificate for item in job.equipment) or job.record.date is None:
        rule = Text("the standard's certificates are in date", "标准装置证书在有效期内")
        yield not_checked("12.1", rule, "equipment.certificate, record.date")
    yield from _line_instruments_fine_enough(job, list(points.values()))
    yield from _curve_reaches(job, readings)
    yield from _standard_corrected(Repeat(job, readings[0]))
    yield from _line_corrected(Repeat(job, readings[0]))
    if job.fluid.kind == "liquid":
        yield from _back_pressure(job, readings)
    if job.fluid.kind == "steam":
        yield from _steam_dry(job)
    yield from rules.room_within(job, readings, "14.1", temperature=(5, 35), humidity=(45, 85), pressure=(86, 106))
    yield from rules.warmed_up(job, WARM_UP, "20")


def _line_instruments_fine_enough(job: VelocityMeterJob, points: list[FlowPoint]) -> Iterator[Finding]:
    """Each thermometer and pressure gauge that is used may move the result by a fifth of the limit."""
    allowed = job.meter.limit / 5
    for clause, names in LINE_INSTRUMENTS.items():
        used = {name: uncertainty for name, uncertainty in points[0].instruments.items() if name in names}
        if missing := [f"standard.{name}" for name, uncertainty in used.items() if uncertainty is None]:
            yield not_checked(clause, Text("the line instruments' effect", "辅助仪表对结果的影响"), ", ".join(missing))
        for name in used:
            if exceeds(effect := max(point.effects.get(name, 0.0) for point in points), allowed):
                what = INSTRUMENTS[name][0]
                yield Finding(
                    "auxiliary-too-coarse",
                    clause,
                    f"{what.en}: its error can move the result by {100 * effect:.2g} %, above {100 * allowed:.2g} %.",
                    f"{what.zh}的误差对结果的影响达 {100 * effect:.2g} %，超过 {100 * allowed:.2g} %。",
                )


def _curve_reaches(job: VelocityMeterJob, readings: Readings) -> Iterator[Finding]:
    if (curve := standard_of(job).correction) is None:
        return
    if beyond := [row.number for row in readings if not curve.covers(master_flow(Repeat(job, row)))]:
        yield Finding(
            "beyond-correction",
            "appendix 3, 1.4",
            f"Reading {listed(beyond)} lies beyond the master meter's curve; its nearest point was used.",
            f"以下读数超出标准表修正曲线的范围，已采用最近点的修正值：{listed(beyond)}。",
        )


def _standard_corrected(repeat: Repeat) -> Iterator[Finding]:
    """Says which corrections of appendix 3 could not be made."""
    standard, clause = repeat.standard, "appendix 3"
    if standard.method in ("prover", "tank") and (standard.expansion is None or not repeat.has("standard_temperature")):
        rule = Text("the standard's thermal expansion, taken as none", "标准器的热膨胀，未作修正")
        yield not_checked(clause, rule, "standard.expansion, standard_temperature (degC)")
    if standard.method == "prover" and (standard.modulus is None or not repeat.has("standard_gauge_pressure")):
        rule = Text("the prover's swelling under pressure, taken as none", "体积管的压力变形，未作修正")
        yield not_checked(clause, rule, "standard.diameter, .wall, .modulus, standard_gauge_pressure (kPa)")
    if standard.method == "weighing" and air_density(repeat) is None:
        usual = f"{USUAL_AIR_DENSITY} kg/m³"
        yield not_checked(
            clause, Text(f"the air's density, taken as {usual}", f"空气密度，按 {usual} 计"), "standard.air_density"
        )


def _line_corrected(repeat: Repeat) -> Iterator[Finding]:
    """Says which factors of eqs. 1 and 2 could not be applied."""
    if gives_gas_mass(repeat):
        return
    fluid = repeat.job.fluid
    liquid = fluid.kind == "liquid"
    clause = "27.1" if liquid else "27.2"
    if not repeat.has("standard_temperature", "meter_temperature") or (liquid and fluid.expansion is None):
        rule = Text(
            "the temperature difference from standard to meter, taken as none", "标准器与流量计间的温差，未作修正"
        )
        yield not_checked(clause, rule, "standard_temperature, meter_temperature" + liquid * ", fluid.expansion")
    if repeat.gauge_pressures() is None or (liquid and fluid.compressibility is None):
        rule = Text("the pressure difference from standard to meter, taken as none", "标准器与流量计间的压差，未作修正")
        needs = "standard_gauge_pressure, meter_gauge_pressure" + liquid * ", fluid.compressibility"
        yield not_checked(clause, rule, needs)
    elif not liquid and repeat.barometer is None:
        rule = Text("the barometric pressure, taken as 101.325 kPa", "大气压力，按 101.325 kPa 计")
        yield not_checked(clause, rule, "barometer (kPa)")


def _vapour_pressure(job: VelocityMeterJob, readings: Readings) -> float | None:
    """The job's, or else water's at the highest temperature of the test."""
    hottest = max(readings.given("meter_temperature"), default=0.0)
    if job.fluid.vapour_pressure is None and job.fluid.is_water and 273.15 <= hottest <= 373.15:
        return saturation_pressure(hottest)
    return job.fluid.vapour_pressure


def _back_pressure(job: VelocityMeterJob, readings: Readings) -> Iterator[Finding]:
    """The outlet's absolute pressure must be above p_v, and should reach 2·Δp + 1.25·p_v (13.2.3).

    The gauge is upstream (12.5), so the outlet has its pressure less the meter's loss at q_max.
    """
    vapour, loss = _vapour_pressure(job, readings), job.meter.pressure_loss
    repeats = [Repeat(job, row) for row in readings]
    inlets = [item.absolute(gauge) for item in repeats if (gauge := item.gauge_pressure("meter")) is not None]
    if vapour is None or not inlets or loss is None:
        needs = "meter_gauge_pressure (kPa), fluid.vapour_pressure, meter.pressure_loss"
        yield not_checked("13.2.3", Text("the back pressure", "背压"), needs)
    if vapour is None or not inlets:
        return
    outlet, advised = min(inlets) - (loss or 0.0), 2 * (loss or 0.0) + 1.25 * vapour
    if exceeds(advised, outlet):
        have, want, boils = (f"{value / 1e3:.4g} kPa" for value in (outlet, advised, vapour))
        yield Finding(
            "back-pressure-too-low",
            "13.2.3",
            f"The absolute back pressure fell to {have}; {want} is advised, and the liquid boils at {boils}.",
            f"背压（绝对压力）低至 {have}；推荐值为 {want}，饱和蒸气压为 {boils}。",
            "note" if outlet > vapour else "test",
        )


def _steam_dry(job: VelocityMeterJob) -> Iterator[Finding]:
    dryness, superheat = job.fluid.dryness, job.fluid.superheat
    if dryness is None and superheat is None:
        yield not_checked("13.3.2", Text("the steam's state", "蒸气的干度或过热度"), "fluid.dryness or fluid.superheat")
    elif (dryness is not None and dryness < 0.95) or (superheat is not None and not 0 <= superheat.step <= 5):
        yield Finding(
            "steam-out-of-range",
            "13.3.2",
            "The steam must have a dryness of at least 0.95, or be superheated by no more than 5 °C.",
            "蒸气的干度应不低于 0.95，或过热度不大于 5 ℃。",
        )
