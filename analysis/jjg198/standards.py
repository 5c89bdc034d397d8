"""What passed the meter in one repeat, by each standard of JJG 198, appendix 3."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...config.volume_standard import Method
from ..air import Air
from ..inputs import Number
from .repeat import GAS_CONSTANT, Repeat, water_density

USUAL_AIR_DENSITY = 1.2
_REFERENCE_TEMPERATURE = 293.15


class Amount(NamedTuple):
    """A volume, or with `is_rate` a volume flow."""

    value: Number
    is_rate: bool = False

    def times(self, factor: Number) -> "Amount":
        return Amount(self.value * factor, self.is_rate)

    def volume(self, repeat: Repeat) -> Number:
        return self.value * repeat.read("time") if self.is_rate else self.value

    def flow(self, repeat: Repeat) -> Number:
        """q = V/t (eq. 12)."""
        return self.value if self.is_rate else self.value / repeat.read("time")


def indicated(repeat: Repeat) -> Amount:
    """V_s: a count, a volume or a rate in the row, or else the calibrated volume. It is all a bell needs (eq. 7)."""
    row, standard = repeat.row, repeat.standard
    if "standard_pulses" in row:
        if standard.K is None:
            raise repeat.job.error("standard.K", "'standard_pulses' needs method 'master-meter' and its K factor")
        return Amount(row.positive("standard_pulses") / standard.K)
    unit = row.units["standard"] if "standard" in row else None
    read_directly = standard.method in ("direct", "master-meter")
    prefers_rate = read_directly and repeat.job.meter.output == "rate"
    if "volume" in row and not (unit and prefers_rate):
        return Amount(row.positive("volume"))
    if standard.volume is not None:
        return Amount(standard.volume)
    if unit is None or unit.kind not in ("flow", "volume"):
        raise row.error("the standard's reading is needed, as 'volume (L)' or as 'standard (m3/h)'")
    return Amount(row.positive("standard"), unit.kind == "flow")


def _vessel(repeat: Repeat) -> Amount:
    """V = V_s·[1 + D·p_s/(E·e)]·[1 + β_s(t_s − 20)] for a prover (eq. 1), and without p_s for a tank (eq. 2)."""
    standard, amount = repeat.standard, indicated(repeat)
    if standard.diameter and standard.wall and standard.modulus and repeat.has("standard_gauge_pressure"):
        strain = standard.diameter / (standard.modulus * standard.wall)
        amount = amount.times(
            1 + repeat.measured("standard_gauge_pressure", repeat.row["standard_gauge_pressure"]) * strain
        )
    if standard.expansion is not None and repeat.has("standard_temperature"):
        amount = amount.times(1 + standard.expansion * (repeat.read("standard_temperature") - _REFERENCE_TEMPERATURE))
    return amount


def air_density(repeat: Repeat) -> float | None:
    """Around the scale: the job's, or else that of the room if the row tells of it."""
    if repeat.standard.air_density is None and repeat.has("ambient_temperature", "ambient_humidity", "barometer"):
        return Air.of(repeat.row).density
    return repeat.standard.air_density


def _weighing(repeat: Repeat) -> Amount:
    """V = M·C/ρ (eq. 3), with C = ρ(ρ_b − ρ_a)/(ρ_b(ρ − ρ_a)) (eq. 4), or ρ/(ρ − ρ_a) without weights (eq. 5)."""
    steam = repeat.job.fluid.kind == "steam"
    weighed = water_density(_REFERENCE_TEMPERATURE) if steam else repeat.liquid_density()
    air, weights = air_density(repeat) or USUAL_AIR_DENSITY, repeat.standard.weights_density or math.inf
    mass = repeat.row.positive("mass") * (1 - air / weights) / (1 - air / weighed)
    return Amount(mass / (repeat.gas_density() if steam else weighed))


def master_flow(repeat: Repeat) -> float:
    """The flow that the master meter indicated, at which its curve is read."""
    plain = Repeat(repeat.job, repeat.row)
    return indicated(plain).flow(plain)


def _master_meter(repeat: Repeat) -> Amount:
    """V = V_s·C (eq. 6), with C from the master's correction curve."""
    if (curve := repeat.standard.correction) is None:
        return indicated(repeat)
    flow = master_flow(repeat)
    return indicated(repeat).times(curve.apply(flow) / flow)


def _pvt(repeat: Repeat) -> Amount:
    """M = V_s·[p_F/(T_F·Z_F) − p_E/(T_E·Z_E)]/R, as T_N·Z_N·ρ_N/p_N is 1/R (eq. 8), and V = M/ρ (eq. 9)."""

    def content(state: Repeat, when: str) -> Number:
        pressure = state.measured("tank_pressure", state.row[f"tank_pressure_{when}"])
        return pressure / (state.read(f"tank_temperature_{when}", "tank_temperature") * state.z(f"tank_z_{when}"))

    plain = Repeat(repeat.job, repeat.row)
    if not 0 <= content(plain, "before") < content(plain, "after"):
        raise repeat.row.error("the tank must hold more gas after than before, and its pressures are absolute")
    gained = content(repeat, "after") - content(repeat, "before")
    return Amount(gained * repeat.standard.volume * repeat.molar_mass / GAS_CONSTANT / repeat.gas_density())


def _nozzle(repeat: Repeat) -> Amount:
    """q_m = π/4·d²·C*·c·p/√(R·T) with the gas's own R (eq. 10), and V = q_m·t/ρ (eq. 11)."""
    row, standard = repeat.row, repeat.standard
    throat, coefficient = (
        row.positive(name) if name in row else getattr(standard, name) for name in ("throat", "discharge_coefficient")
    )
    assert standard.critical_flow_function is not None
    area = math.pi / 4 * throat**2 * coefficient
    root = repeat.maths.sqrt(GAS_CONSTANT / repeat.molar_mass * repeat.read("nozzle_temperature"))
    mass_flow = area * standard.critical_flow_function * repeat.read("nozzle_pressure") / root
    return Amount(mass_flow / repeat.gas_density(), is_rate=True)


_METHODS: dict[Method, Callable[[Repeat], Amount]] = {
    "direct": indicated,
    "prover": _vessel,
    "tank": _vessel,
    "weighing": _weighing,
    "master-meter": _master_meter,
    "bell": indicated,
    "pvt": _pvt,
    "nozzle": _nozzle,
}


def gives_gas_mass(repeat: Repeat) -> bool:
    """Whether the standard finds a mass of gas or steam. The density at the meter then does the work of eq. 2."""
    return repeat.job.fluid.kind != "liquid" and repeat.standard.method in ("weighing", "pvt", "nozzle")


def at_meter(repeat: Repeat) -> Amount:
    """The standard's value, at the meter's temperature and pressure."""
    amount = _METHODS[repeat.standard.method](repeat).times(1 + repeat.x["standard"])
    return amount if gives_gas_mass(repeat) else amount.times(1 / repeat.line_factor())


def compared(repeat: Repeat) -> Number:
    """What the meter's reading is compared with: a flow for a rate output, and otherwise a volume."""
    amount = at_meter(repeat)
    return amount.flow(repeat) if repeat.job.meter.output == "rate" else amount.volume(repeat)


def known_flow(repeat: Repeat) -> float | None:
    """The flow at the meter, unless the row has a volume and no time."""
    amount = at_meter(repeat)
    return amount.flow(repeat) if amount.is_rate or repeat.has("time") else None
