"""One repeat's readings, as the instruments' errors would change them, and the state of the fluid in it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ...config.jobs.velocity_meter import VelocityMeterJob
from ...config.uncertainties import Uncertainty
from ...config.volume_standard import VolumeStandard
from ..inputs import FLOATS, Maths, Number
from ..readings import Row

Place = Literal["standard", "meter"]

ATMOSPHERE = 101325.0
GAS_CONSTANT = 8.314462618
_AIR_MOLAR_MASS = 0.0289635
_OPEN_STANDARDS = ("tank", "weighing")


def water_density(temperature: Number) -> Number:
    """Air-free pure water from 0 to 40 °C (Tanaka and others, Metrologia 38, 301)."""
    t = temperature - 273.15
    return 999.974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def standard_of(job: VelocityMeterJob) -> VolumeStandard:
    if job.standard is None:
        raise job.error("standard", "this table is needed: it says what the readings were compared with")
    return job.standard


@dataclass(frozen=True)
class Repeat:
    """A row with each instrument's error `x`, by its key in [standard].

    Left to its default, `x` gives no errors and remembers which instruments the equations asked for.
    """

    job: VelocityMeterJob
    row: Row
    x: Mapping[str, Number] = field(default_factory=lambda: defaultdict(float))
    maths: Maths = FLOATS

    @property
    def standard(self) -> VolumeStandard:
        return standard_of(self.job)

    def measured(self, instrument: str, value: Number) -> Number:
        """`value` with the instrument's error, which is in proportion where its uncertainty is a percentage."""
        uncertainty: Uncertainty | None = getattr(self.standard, instrument)
        relative = uncertainty is not None and uncertainty.relative
        return value + self.x[instrument] * (value if relative else 1)

    def read(self, column: str, instrument: str | None = None) -> Number:
        """A cell that must be above zero in SI."""
        return self.measured(instrument or column, self.row.positive(column))

    def has(self, *columns: str) -> bool:
        return all(column in self.row for column in columns)

    @property
    def barometer(self) -> float | None:
        """The row's, or else the job's."""
        if "barometer" not in self.row:
            return self.job.conditions.pressure
        if not 30e3 <= (value := self.row["barometer"]) <= 200e3:
            raise self.row.error(f"'barometer' is {value:.6g} Pa; check the number and its unit")
        return value

    def gauge_pressure(self, place: Place) -> Number | None:
        """None if it was not recorded. That of an open standard is zero (27.1)."""
        column = f"{place}_gauge_pressure"
        if column not in self.row:
            return 0.0 if place == "standard" and self.standard.method in _OPEN_STANDARDS else None
        if self.row[column] <= -(self.barometer or ATMOSPHERE):
            raise self.row.error(f"'{column}' is below a vacuum; check the number and its unit")
        return self.measured(column, self.row[column])

    def absolute(self, gauge_pressure: Number) -> Number:
        return self.measured("barometer", self.barometer or ATMOSPHERE) + gauge_pressure

    def z(self, column: str) -> float:
        """A gas's compression factor: the row's, or else the job's."""
        return self.row.positive(column) if column in self.row else self.job.fluid.Z

    @property
    def molar_mass(self) -> float:
        fluid = self.job.fluid
        if fluid.molar_mass is None and not fluid.is_air:
            raise self.job.error("fluid.molar_mass", "this key is needed for any gas but air")
        return fluid.molar_mass or _AIR_MOLAR_MASS

    @property
    def stated_density(self) -> float | None:
        return self.row.positive("density") if "density" in self.row else self.job.fluid.density

    def liquid_density(self) -> Number:
        """At the standard: as stated, or else pure water's at its temperature."""
        if (density := self.stated_density) is not None:
            if density < 100:
                raise self.row.error(f"the liquid's density is {density:.4g} kg/m3; check the number and its unit")
            return self.measured("density", density)
        if not self.job.fluid.is_water or not 273.15 <= (self.row.get("standard_temperature") or 0) <= 313.15:
            raise self.row.error(
                "give 'density' or fluid.density, or for water a 'standard_temperature' of 0 to 40 degC"
            )
        return self.measured("density", water_density(self.read("standard_temperature")))

    def gas_density(self) -> Number:
        """At the meter: as stated, or else ρ = p·M/(Z·R·T)."""
        if (density := self.stated_density) is not None:
            return self.measured("density", density)
        if self.job.fluid.kind == "steam":
            raise self.row.error("give the steam's density at the meter, as 'density' or fluid.density")
        if (gauge := self.gauge_pressure("meter")) is None or self.barometer is None:
            raise self.row.error("the gas's density needs 'meter_gauge_pressure' and 'barometer', or 'density'")
        per_mole = self.z("meter_z") * GAS_CONSTANT * self.read("meter_temperature")
        return self.absolute(gauge) * self.molar_mass / per_mole

    def line_factor(self) -> Number:
        """The fluid's volume at the standard over its volume at the meter: the factors of eqs. 1 and 2.

        A factor whose inputs were not given is 1.
        """
        return self._liquid_factor() if self.job.fluid.kind == "liquid" else self._gas_factor()

    def _liquid_factor(self) -> Number:
        """{1 + β(t_s − t)}·{1 − κ(p_s − p)} (eq. 1)."""
        fluid, factor = self.job.fluid, 1.0
        if fluid.expansion is not None and self.has("standard_temperature", "meter_temperature"):
            factor = 1 + fluid.expansion * (self.read("standard_temperature") - self.read("meter_temperature"))
        if fluid.compressibility is not None and (pressures := self.gauge_pressures()):
            factor = factor * (1 - fluid.compressibility * (pressures[0] - pressures[1]))
        return factor

    def _gas_factor(self) -> Number:
        """(p_a + p)·T_s·Z_s/((p_a + p_s)·T·Z) (eq. 2)."""
        factor = self.z("standard_z") / self.z("meter_z")
        if self.has("standard_temperature", "meter_temperature"):
            factor = factor * self.read("standard_temperature") / self.read("meter_temperature")
        if pressures := self.gauge_pressures():
            factor = factor * self.absolute(pressures[1]) / self.absolute(pressures[0])
        return factor

    def gauge_pressures(self) -> tuple[Number, Number] | None:
        """At the standard and at the meter, if both are known."""
        standard, meter = self.gauge_pressure("standard"), self.gauge_pressure("meter")
        return None if standard is None or meter is None else (standard, meter)
