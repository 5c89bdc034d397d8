"""Moist air, and the pitot-static tube in it."""

from collections.abc import Iterator
from dataclasses import dataclass

from .findings import Finding
from .inputs import FLOATS, Maths, Number
from .readings import Readings, Row

# The vapour pressure equation is CIPM's, which holds over liquid water; its constants serve 0 to 50 degC well.
_TEMPERATURES = (273.15, 323.15)
_PRESSURES = (60e3, 110e3)


def saturation_pressure(temperature: Number, maths: Maths = FLOATS) -> Number:
    """Saturation pressure of water vapour (flow hood specification, eq. A.2.2)."""
    return maths.exp(
        1.2378847e-5 * temperature**2 - 1.9121316e-2 * temperature + 33.93711047 - 6.3431645e3 / temperature
    )


def density(temperature: Number, pressure: Number, humidity: Number, maths: Maths = FLOATS) -> Number:
    """Density of moist air (flow hood specification, eq. A.2.1). `Air.of` and `air_in_range` guard its inputs."""
    return 3.48353e-3 * (pressure - 0.378 * humidity * saturation_pressure(temperature, maths)) / temperature


def pitot_speed(dp: Number, density: Number, coefficient: Number = 1.0, maths: Maths = FLOATS) -> Number:
    """v = √(2·ξ·Δp/ρ) (flow hood specification, eq. A.1.2)."""
    return maths.sqrt(2 * coefficient * dp / density)


def dynamic_pressure(speed: float, density: float) -> float:
    return density / 2 * speed**2


@dataclass(frozen=True)
class Air:
    """The air in the test section."""

    temperature: float
    pressure: float
    humidity: float

    @classmethod
    def of(cls, row: Row) -> "Air":
        """From a row's `temperature`, `pressure` and `humidity`; where it lacks one, the room's stands in."""
        temperature = row[
            "temperature" if "ambient_temperature" not in row or "temperature" in row else "ambient_temperature"
        ]
        humidity = row["humidity" if "ambient_humidity" not in row or "humidity" in row else "ambient_humidity"]
        if "pressure" in row or "barometer" not in row:
            pressure = row["pressure"]
        else:
            pressure = row["barometer"] + (row.get("static_pressure") or 0.0)
        if not 233.15 <= temperature <= 373.15:
            raise row.error(f"the air's temperature is {temperature - 273.15:.5g} degC; check the number and its unit")
        if not 30e3 <= pressure <= 300e3:
            raise row.error(f"the air's absolute pressure is {pressure:.6g} Pa; check the number and its unit")
        if not 0 <= humidity <= 1:
            raise row.error(f"the humidity is {100 * humidity:.5g} %RH, outside 0 to 100")
        return cls(temperature, pressure, humidity)

    @property
    def density(self) -> float:
        return density(self.temperature, self.pressure, self.humidity)


def air_in_range(readings: Readings, clause: str) -> Iterator[Finding]:
    """Flags air for which the density equation is not meant."""
    for row in readings:
        air = Air.of(row)
        if not (
            _TEMPERATURES[0] <= air.temperature <= _TEMPERATURES[1] and _PRESSURES[0] <= air.pressure <= _PRESSURES[1]
        ):
            yield Finding(
                "density-out-of-range",
                clause,
                f"At reading {row.number} the air is outside the density equation's 0 to 50 °C and 60 to 110 kPa.",
                f"第 {row.number} 个读数的空气状态超出密度公式的适用范围（0～50 ℃，60～110 kPa）。",
            )
            return
