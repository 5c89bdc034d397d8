"""The job for `insertion-field`: a stack's flow monitor against a traverse with a five-hole probe."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..fields import Area, Fraction, Pressure, Speed, Table, Temperature, with_unit
from ..job import Job, Meter, NamedResult
from ..sections import Section, Traverse
from ..uncertainties import (
    AngleUncertainty,
    PressureUncertainty,
    RelativeUncertainty,
    TemperatureUncertainty,
    Uncertainty,
    stated_in,
)
from ..units import Quantity
from .insertion_angles import InsertionClass

Share = Annotated[Fraction, Field(le=1)]
Rate = Annotated[Quantity, with_unit("speed", "flow", positive=True)]


class StackMeter(Meter):
    """`area` is the section where the monitor measures, and `basis` the state of the gas to which it refers."""

    accuracy_class: InsertionClass | None = None
    min: Rate | None = None
    max: Rate | None = None
    resolution: Rate | None = None
    area: Area | None = None
    basis: Literal["actual", "dry", "normal", "normal-dry"] = "actual"


class StackStandard(Table):
    """The traversing probe and its instruments.

    `uncertainty` is that of the speed as a whole. Without it, the speed's is built from the probe's curves, `dp` (each
    of the five hole pressures) and the instruments that give the density. Percentages are of the reading.
    """

    method: Literal["direct", "probe-3d"] = "probe-3d"
    uncertainty: Annotated[Uncertainty, stated_in("fraction", "speed")] | None = None
    dp: PressureUncertainty | None = None
    angle: AngleUncertainty | None = None
    temperature: TemperatureUncertainty | None = None
    barometer: PressureUncertainty | None = None
    static_pressure: PressureUncertainty | None = None
    moisture: RelativeUncertainty | None = None
    o2: RelativeUncertainty | None = None
    co2: RelativeUncertainty | None = None

    @model_validator(mode="after")
    def _direct_has_an_uncertainty(self) -> Self:
        if self.method == "direct" and self.uncertainty is None:
            raise ValueError("method 'direct' needs uncertainty")
        return self


class Probe(Table):
    result: NamedResult

    @model_validator(mode="after")
    def _is_of_a_probe(self) -> Self:
        if self.result.procedure != "probe-3d":
            raise ValueError(f"result must be of probe-3d, not of {self.result.procedure}")
        return self


class Gas(Table):
    """The flue gas, where the readings do not hold it. Gases are shares of the dry gas; nitrogen is the rest."""

    temperature: Temperature | None = None
    static_pressure: Pressure | None = None
    moisture: Annotated[Fraction, Field(lt=1)] | None = None
    o2: Share | None = None
    co2: Share | None = None
    co: Share | None = None
    no: Share | None = None
    no2: Share | None = None
    n2o: Share | None = None
    so2: Share | None = None
    ch4: Share | None = None
    ar: Share | None = None
    normal_temperature: Annotated[Temperature, Field(ge=273, le=300)] = 273.15


class Simulation(Table):
    """The user's flow simulation (appendix A): its `mean` axial speed, and its `speeds` at each line's positions."""

    mean: Speed
    speeds: list[list[Speed]]
    uncertainty: RelativeUncertainty | None = None


class InsertionFieldJob(Job):
    meter: StackMeter
    standard: StackStandard | None = None
    section: Section
    traverse: Traverse = Traverse()
    probe: Probe | None = None
    gas: Gas = Gas()
    simulation: Simulation | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.section.shape not in ("circle", "rectangle"):
            raise ValueError("section.shape: a stack is a 'circle' or a 'rectangle'")
        self.traverse.suits(self.section)
        return self
