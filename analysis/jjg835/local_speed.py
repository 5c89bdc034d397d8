"""A local speed from a pitot tube or a current meter (JJG 835, 2.2.2, 5.3 and appendices 3 and 5)."""

import math
from collections.abc import Mapping

import numpy as np

from ...config.jobs.velocity_area import Fluid, VelocityAreaJob
from ..air import pitot_speed
from ..findings import exceeds
from ..inputs import FLOATS, Maths, Number
from ..readings import Cell, Row
from ..traverses.survey import Survey

_GAS_CONSTANT = 8.3143
_USUAL_STATE = {"temperature": 293.15, "pressure": 101325.0}


def pitot(job: VelocityAreaJob, dp: Number, state: Mapping[str, Number], maths: Maths = FLOATS) -> Number:
    """v = (1 − e)·√(2·ξ·Δp/ρ) (appendix 3). `state` has the total temperature and the static pressure.

    In a gas, (1 − e)² = 1 − (Δp/p)/(2γ) + (γ + 1)·(Δp/p)²/(6γ²) and ρ = p·M/(Z·R·T), where
    T₀/T = 1 + (Δp/p)·(γ − 1)/γ.
    """
    fluid = job.fluid
    if fluid.kind == "liquid":
        return pitot_speed(dp, fluid.density, job.meter.coefficient, maths)
    gamma, ratio = fluid.gamma, dp / state["pressure"]
    density = fluid.density
    if density is None:
        temperature = state["temperature"] / (1 + (gamma - 1) / gamma * ratio)
        density = state["pressure"] * fluid.molar_mass / (fluid.Z * _GAS_CONSTANT * temperature)
    compressibility = maths.sqrt(1 - ratio / (2 * gamma) + (gamma + 1) / (6 * gamma**2) * ratio**2)
    return compressibility * pitot_speed(dp, density, job.meter.coefficient, maths)


def speed_of_sound(fluid: Fluid, temperature: float) -> float:
    return math.sqrt(fluid.gamma * fluid.Z * _GAS_CONSTANT * temperature / fluid.molar_mass)


def state_of(job: VelocityAreaJob, row: Row) -> dict[str, float]:
    """As much of a row's temperature and absolute pressure as `pitot` needs."""
    if job.fluid.kind == "liquid":
        if job.fluid.density is None:
            raise job.error("fluid.density", "a pitot tube in a liquid needs the liquid's density")
        return {}
    by_barometer = "pressure" not in row and "barometer" in row
    state = {"pressure": row["barometer"] + row["static_pressure"] if by_barometer else row["pressure"]}
    if state["pressure"] < 10e3:
        raise row.error(f"the absolute pressure is {state['pressure']:.6g} Pa; check the number and its unit")
    if job.fluid.density is None:
        state["temperature"] = row["temperature"]
        if state["temperature"] < 150:
            raise row.error(f"the temperature is {state['temperature']:.5g} K; check the number and its unit")
    return state


def by_pitot(job: VelocityAreaJob, row: Row) -> bool:
    """Whether a row's speed comes from its `dp`. A recorded `speed` stands where the density cannot be had."""
    if "dp" not in row or job.meter.probe == "current-meter":
        return False
    if "speed" not in row:
        return True
    dense = job.fluid.density is not None
    return dense if job.fluid.kind == "liquid" else "pressure" in row and (dense or "temperature" in row)


def speed_of(job: VelocityAreaJob, row: Row) -> float:
    """The probe's speed in one reading, before any correction for blockage or swirl."""
    if by_pitot(job, row):
        return pitot(job, row.positive("dp"), state_of(job, row))
    if "pulses" in row and job.meter.slope is not None:
        return job.meter.slope * row.positive("pulses") / row.positive("time") + job.meter.intercept
    if "pulses" in row and "speed" not in row:
        raise job.error("meter.slope", 'readings in pulses need probe = "current-meter" with its slope')
    return row.positive("speed")


def nominal_cells(job: VelocityAreaJob, speed: float) -> dict[str, Cell]:
    """The SI cells of a reading that would give `speed`."""
    meter, gas = job.meter, job.fluid.kind == "gas"
    if meter.slope is not None:
        return {"pulses": 30 * (speed - meter.intercept) / meter.slope, "time": 30.0}
    if meter.probe != "pitot" or not (gas or job.fluid.density):
        return {"speed": speed}
    dp = 100.0
    for _ in range(8):
        dp *= (speed / pitot(job, dp, _USUAL_STATE)) ** 2
    return {"dp": dp, **(_USUAL_STATE if gas else {})}


def swirl_angle(row: Row) -> float | None:
    """The angle between the flow and the duct's axis, if it was recorded."""
    if row.get("yaw", "pitch") is None:
        return None
    return math.acos(math.cos(row.get("yaw") or 0.0) * math.cos(row.get("pitch") or 0.0))


def _axial_share(job: VelocityAreaJob, row: Row) -> float:
    """K_φ (appendix 5, 3.2.1) or cos θ (3.2.2). A compensating rotor (3.3) gives the axial speed itself."""
    swirl, angle = job.swirl, swirl_angle(row)
    if swirl is None or swirl.method == "compensating":
        return 1.0
    if angle is None:
        raise row.error("the job has [swirl], so each reading needs its 'yaw (deg)'")
    if swirl.method == "aligned":
        return math.cos(angle)
    if exceeds(angle, swirl.angles[-1]):
        raise row.error(f"the swirl angle is {math.degrees(angle):.4g}°, beyond the last of the job's swirl.angles")
    return float(np.interp(angle, swirl.angles, swirl.factors))


def axial_speeds(job: VelocityAreaJob, survey: Survey) -> dict[int, float]:
    """The axial speed of each reading, by its number.

    A pitot tube's stem adds δ(Δp) = −0.7·k_b·(S/A)·Δp_max (eq. 1), applied here to v², to which Δp is proportional.
    S is the stem's width times the depth, and the fastest position stands for the axis.
    """
    speeds = {row.number: speed_of(job, row) for row in survey.rows}
    if job.meter.k_b:
        fastest = max(survey.means(lambda row: speeds[row.number]).values())
        stem = job.meter.stem_diameter or job.meter.probe_diameter or 0.0
        for item in survey.layout.positions:
            blocked = 0.7 * job.meter.k_b * stem * item.depth / survey.layout.geometry.area * fastest**2
            for row in survey.at.get(item.place, ()):
                if speeds[row.number] ** 2 <= blocked:
                    raise row.error("the correction for the stem's blockage leaves no differential pressure")
                speeds[row.number] = math.sqrt(speeds[row.number] ** 2 - blocked)
    return {row.number: speeds[row.number] * _axial_share(job, row) for row in survey.rows}


def rotor_blockage(job: VelocityAreaJob, area: float) -> float:
    """K = 0.12·S + 0.03·S_C with S_C = π·z·d²/(4A) (eqs. 5 and 6), as a ratio. Up to S = 2 % it is zero."""
    meter = job.meter
    if meter.frontal_area is None or not exceeds(meter.frontal_area / area, 0.02):
        return 0.0
    if meter.probe_diameter is None:
        raise job.error("meter.probe_diameter", "a blockage above 2 % is corrected with the rotor's diameter")
    return (0.12 * meter.frontal_area + 0.03 * math.pi / 4 * meter.probes * meter.probe_diameter**2) / area
