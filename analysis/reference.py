"""The speed or flow that a direct or pitot standard gives, with the inputs of its budget."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean

from ..config.job import Job
from ..config.standards import AirStandard
from ..config.units import Kind, quantity
from .air import Air, air_in_range, density, pitot_speed
from .findings import Finding, Text, not_checked
from .inputs import (
    DP,
    FLOATS,
    FLUCTUATION,
    PITOT_COEFFICIENT,
    STANDARD,
    UNIFORMITY,
    Input,
    Maths,
    Number,
    stated,
    stated_relative,
)
from .readings import Cell, Readings, Row
from .uncertainty import Budget

SI_SYMBOLS: dict[Kind, str] = {"speed": "m/s", "flow": "m3/s"}
# The air that `nominal` readings assume.
_USUAL_AIR = Air(293.15, 101325.0, 0.5)


class _NoErrors(dict[str, float]):
    def __missing__(self, name: str) -> float:
        return 0.0


@dataclass(frozen=True)
class Reference:
    """A standard that is read directly. `kind` is what the job compares: a speed or a flow."""

    standard: AirStandard
    kind: Kind

    def require(self, readings: Readings) -> None:
        readings.require("standard", self.kind)

    def indicated(self, row: Row) -> float:
        """The standard's value in one reading."""
        return row.positive("standard")

    def inputs(self, rows: Readings) -> list[Input]:
        """The standard's own errors at a point."""
        mean = fmean(map(self.indicated, rows))
        given = {
            "standard": (STANDARD, self.standard.uncertainty),
            "uniformity": (UNIFORMITY, self.standard.uniformity),
            "fluctuation": (FLUCTUATION, self.standard.fluctuation),
        }
        return [stated_relative(name, label, value, mean) for name, (label, value) in given.items()]

    def mean(self, rows: Readings, x: Mapping[str, Number], maths: Maths) -> Number:
        """The mean of a point's readings as a function of `inputs`."""
        return fmean(map(self.indicated, rows)) * self._relative_errors(x)

    def _relative_errors(self, x: Mapping[str, Number]) -> Number:
        return (1 + x["standard"]) * (1 + x["uniformity"]) * (1 + x["fluctuation"])

    def budget(self, rows: Readings) -> Budget:
        """The standard's own relative uncertainty at a point."""
        return Budget(lambda x, maths: self.mean(rows, x, maths), self.inputs(rows), "standard", "relative")

    def expanded(self, rows: Readings) -> float:
        """That budget's U, as a ratio."""
        return self.budget(rows).U / 100

    def nominal(self, value: float) -> dict[str, Cell]:
        """The SI cells of a reading that would give `value`."""
        return {"standard": value}

    def findings(self, readings: Readings, clause: str) -> Iterator[Finding]:
        yield from ()


@dataclass(frozen=True)
class DifferentialReference(Reference):
    """A standard that turns a differential pressure and the air's density into a speed or flow."""

    def equation(self, dp: float, air: Air, x: Mapping[str, Number], maths: Maths) -> Number:
        """The speed or flow at the readings `dp` and `air`, with the errors `x` of the instruments and the element."""
        raise NotImplementedError

    def require(self, readings: Readings) -> None:
        readings.require("dp")

    def indicated(self, row: Row) -> float:
        return self.equation(row.positive("dp"), Air.of(row), _NoErrors(), FLOATS)

    def inputs(self, rows: Readings) -> list[Input]:
        air, standard = _mean_air(rows), self.standard
        return [
            *super().inputs(rows),
            stated("dp", DP, standard.dp, rows.mean("dp"), "Pa"),
            stated("temperature", Text("Air temperature", "空气温度"), standard.temperature, air.temperature, "K"),
            stated("pressure", Text("Air pressure", "气压"), standard.pressure, air.pressure, "Pa"),
            stated("humidity", Text("Humidity", "相对湿度"), standard.humidity, air.humidity, ""),
        ]

    def mean(self, rows: Readings, x: Mapping[str, Number], maths: Maths) -> Number:
        # The repeats share each instrument's error, so its effect is that on the mean reading.
        dp, air = rows.mean("dp"), _mean_air(rows)
        return (
            super().mean(rows, x, maths)
            * self.equation(dp, air, x, maths)
            / self.equation(dp, air, _NoErrors(), FLOATS)
        )

    def nominal(self, value: float) -> dict[str, Cell]:
        dp, air = 100.0, _USUAL_AIR
        for _ in range(8):
            dp *= (value / self.equation(dp, air, _NoErrors(), FLOATS)) ** 2
        return {"dp": dp, "temperature": air.temperature, "pressure": air.pressure, "humidity": air.humidity}

    def findings(self, readings: Readings, clause: str) -> Iterator[Finding]:
        yield from air_in_range(readings, clause)
        if missing := [key for key in ("temperature", "pressure", "humidity") if getattr(self.standard, key) is None]:
            rule = Text("the air density's share of the uncertainty", "空气密度引入的不确定度")
            yield not_checked(clause, rule, ", ".join(f"standard.{key}" for key in missing))


@dataclass(frozen=True)
class PitotReference(DifferentialReference):
    """v = √(2·ξ·Δp/ρ), times the section for a flow."""

    def equation(self, dp: float, air: Air, x: Mapping[str, Number], maths: Maths) -> Number:
        assert self.standard.coefficient is not None
        coefficient = self.standard.coefficient.value + x["coefficient"]
        speed = pitot_speed(dp + x["dp"], erring_density(air, x, maths), coefficient, maths)
        return speed * self.standard.section if self.kind == "flow" else speed

    def inputs(self, rows: Readings) -> list[Input]:
        coefficient = self.standard.coefficient
        assert coefficient is not None
        return [*super().inputs(rows), stated("coefficient", PITOT_COEFFICIENT, coefficient, coefficient.value, "")]


def erring_density(air: Air, x: Mapping[str, Number], maths: Maths) -> Number:
    return density(
        air.temperature + x["temperature"], air.pressure + x["pressure"], air.humidity + x["humidity"], maths
    )


def _mean_air(rows: Readings) -> Air:
    states = [Air.of(row) for row in rows]
    return Air(*(fmean(getattr(air, name) for air in states) for name in ("temperature", "pressure", "humidity")))


def air_reference(job: Job, standard: AirStandard | None, kind: Kind) -> Reference:
    """The job's direct or pitot standard, as one that gives a `kind`."""
    if standard is None:
        raise job.error("standard", "this table is needed: it says what the readings were compared with")
    if standard.uncertainty is not None:
        try:
            quantity(standard.uncertainty.stated, "fraction", kind)
        except ValueError as error:
            raise job.error("standard.uncertainty", str(error)) from None
    if standard.method != "direct" and "standard" in job.corrections:
        raise job.error("corrections.standard", "this standard is worked out from `dp`, so correct that instead")
    if standard.method != "pitot":
        return Reference(standard, kind)
    if kind == "flow" and standard.section is None:
        raise job.error("standard.diameter", "a pitot tube needs the section's diameter or area to give a flow")
    return PitotReference(standard, kind)
