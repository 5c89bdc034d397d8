"""An orifice plate in air (ISO 5167-2:2003; flow hood specification, A.3 and D.2)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..config.flow_standard import FlowStandard, Taps
from ..config.job import Job
from .air import Air
from .findings import Finding, Text, exceeds, listed
from .inputs import FLOATS, Input, Maths, Number, stated_relative
from .readings import Readings, Row
from .reference import DifferentialReference, Reference, air_reference, erring_density

_INCH = 0.0254
_KAPPA_OF_AIR = 1.4
_LEAST_PRESSURE_RATIO = 0.75
# Within the limits of use each round gains more than a digit of C.
_ROUNDS = 8


def air_viscosity(temperature: Number) -> Number:
    """Dynamic viscosity of air by Sutherland's law, with the constants of the US Standard Atmosphere."""
    return 1.458e-6 * temperature**1.5 / (temperature + 110.4)


@dataclass(frozen=True)
class Plate:
    """A plate with a `bore` d in a pipe of `diameter` D."""

    diameter: float
    bore: float
    taps: Taps

    @property
    def beta(self) -> float:
        return self.bore / self.diameter

    @property
    def within_limits(self) -> bool:
        """d ≥ 12.5 mm, 50 mm ≤ D ≤ 1000 mm and 0.1 ≤ β ≤ 0.75 (5.3.1)."""
        ordered = ((0.0125, self.bore), (0.05, self.diameter), (self.diameter, 1), (0.1, self.beta), (self.beta, 0.75))
        return not any(exceeds(low, high) for low, high in ordered)

    @property
    def least_reynolds(self) -> float:
        """The lowest pipe Reynolds number at which C holds (5.3.1)."""
        if self.taps == "flange":
            return max(5000, 170_000 * self.beta**2 * self.diameter)
        return 5000 if self.beta <= 0.56 else 16_000 * self.beta**2

    def reynolds(self, mass_flow: Number, viscosity: Number) -> Number:
        return 4 * mass_flow / (math.pi * viscosity * self.diameter)

    def discharge_coefficient(self, reynolds: Number) -> Number:
        """C by the Reader-Harris/Gallagher equation (5.3.2.1)."""
        beta, inches = self.beta, self.diameter / _INCH
        upstream, downstream = {"corner": (0, 0), "D-D/2": (1, 0.47), "flange": (1 / inches, 1 / inches)}[self.taps]
        a, m2 = (19_000 * beta / reynolds) ** 0.8, 2 * downstream / (1 - beta)
        upstream_tap = 0.043 + 0.080 * math.exp(-10 * upstream) - 0.123 * math.exp(-7 * upstream)
        return (
            (0.5961 + 0.0261 * beta**2 - 0.216 * beta**8)
            + 0.000521 * (1e6 * beta / reynolds) ** 0.7
            + (0.0188 + 0.0063 * a) * beta**3.5 * (1e6 / reynolds) ** 0.3
            + upstream_tap * (1 - 0.11 * a) * beta**4 / (1 - beta**4)
            - 0.031 * (m2 - 0.8 * m2**1.1) * beta**1.3
            + 0.011 * (0.75 - beta) * max(2.8 - inches, 0)
        )

    def expansibility(self, dp: Number, pressure: Number, kappa: float = _KAPPA_OF_AIR) -> Number:
        """ε at the upstream absolute `pressure` (5.3.2.2)."""
        return 1 - (0.351 + 0.256 * self.beta**4 + 0.93 * self.beta**8) * (1 - (1 - dp / pressure) ** (1 / kappa))

    def ideal_flow(self, dp: Number, density: Number, maths: Maths = FLOATS) -> Number:
        """The mass flow if C and ε were 1: π/4·d²·√(2·Δp·ρ/(1 − β⁴))."""
        return math.pi / 4 * self.bore**2 * maths.sqrt(2 * dp * density / (1 - self.beta**4))

    def settled_coefficient(self, flow_over_c: Number, viscosity: Number) -> Number:
        """The C that agrees with the Reynolds number of the mass flow that it gives."""
        coefficient = 0.6
        for _ in range(_ROUNDS):
            coefficient = self.discharge_coefficient(self.reynolds(coefficient * flow_over_c, viscosity))
        return coefficient


@dataclass(frozen=True)
class OrificeReference(DifferentialReference):
    """Q = C·ε/√(1 − β⁴)·π/4·d²·√(2·Δp/ρ), at the upstream tap (flow hood specification, eq. A.3.1)."""

    standard: FlowStandard
    plate: Plate

    def equation(self, dp: float, air: Air, x: Mapping[str, Number], maths: Maths) -> Number:
        # C and ε are those of the readings, and have only their own uncertainties (D.2.5.2.6).
        epsilon = self.standard.expansibility or self.plate.expansibility(dp, air.pressure)
        given, flow_over_c = self.standard.coefficient, epsilon * self.plate.ideal_flow(dp, air.density)
        c = given.value if given else self.plate.settled_coefficient(flow_over_c, air_viscosity(air.temperature))
        rho = erring_density(air, x, maths)
        ideal = self.plate.ideal_flow(dp + x["dp"], rho, maths) / rho
        return c * (1 + x["coefficient"]) * epsilon * (1 + x["expansibility"]) * ideal

    def indicated(self, row: Row) -> float:
        if row["dp"] >= Air.of(row).pressure:
            raise row.error("'dp' is above the absolute pressure; check the number and its unit")
        return super().indicated(row)

    def inputs(self, rows: Readings) -> list[Input]:
        """With u(C) and u(ε) of D.2.5.2, unless C has an uncertainty of its own."""
        label, given = Text("Discharge coefficient", "流出系数"), self.standard.coefficient
        if given is None:
            coefficient = Input("coefficient", label, 0.0, max(self.plate.beta, 0.6) / 100)
        else:
            coefficient = stated_relative("coefficient", label, given, given.value)
        u_epsilon = 0.04 * rows.mean("dp") / Air.of(rows[0]).pressure
        expansibility = Input("expansibility", Text("Expansibility", "可膨胀系数"), 0.0, u_epsilon)
        return [*super().inputs(rows), coefficient, expansibility]

    def findings(self, readings: Readings, clause: str) -> Iterator[Finding]:
        yield from super().findings(readings, clause)
        if outside := [row.number for row in readings if self._beyond_limits(row)]:
            limits = f"Re ≥ {self.plate.least_reynolds:.0f}, p₂/p₁ ≥ {_LEAST_PRESSURE_RATIO}"
            yield Finding(
                "orifice-out-of-range",
                "A.3",
                f"The orifice is outside the limits of ISO 5167-2 ({limits}) at reading {listed(outside)}.",
                f"以下读数超出 ISO 5167-2 的孔板使用条件（{limits}）：{listed(outside)}。",
            )

    def _beyond_limits(self, row: Row) -> bool:
        air = Air.of(row)
        reynolds = self.plate.reynolds(self.indicated(row) * air.density, air_viscosity(air.temperature))
        too_slow = self.standard.coefficient is None and reynolds < self.plate.least_reynolds
        return too_slow or 1 - row["dp"] / air.pressure < _LEAST_PRESSURE_RATIO


def flow_reference(job: Job, standard: FlowStandard | None) -> Reference:
    """The job's direct, pitot or orifice standard, as one that gives a flow."""
    plain = air_reference(job, standard, "flow")
    if standard is None or standard.diameter is None or standard.bore is None:
        return plain
    plate = Plate(standard.diameter, standard.bore, standard.taps or "corner")
    if standard.coefficient is None and not plate.within_limits:
        raise job.error(
            "standard.bore",
            "ISO 5167-2 needs a bore of at least 12.5 mm, a diameter of 50 to 1000 mm and a ratio of 0.1 to 0.75 "
            f"(here {plate.beta:.3g}); for any other plate give its calibrated standard.coefficient",
        )
    return OrificeReference(standard, "flow", plate)
