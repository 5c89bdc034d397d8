"""The standards of JJG 198, appendix 3, and the fluid that passes through them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .certificates import Correction
from .fields import Density, Duration, Length, Name, Positive, PositivePressure, Pressure, Table, Volume, si, with_unit
from .uncertainties import PressureUncertainty, TemperatureUncertainty, Uncertainty, stated_in
from .units import Quantity, quantity

Method = Literal["direct", "prover", "tank", "weighing", "master-meter", "bell", "pvt", "nozzle"]
KFactor = Annotated[float, si("pulses per volume"), Field(gt=0)]
Expansion = Annotated[float, si("expansion"), Field(gt=-0.001, lt=0.01)]

_NOZZLE = ("throat", "discharge_coefficient", "critical_flow_function")
_NEEDS: dict[Method, tuple[str, ...]] = {"pvt": ("volume",), "nozzle": _NOZZLE}
_OWN_KEYS: dict[Method, tuple[str, ...]] = {
    "prover": ("volume", "expansion", "diameter", "wall", "modulus"),
    "tank": ("volume", "expansion"),
    "weighing": ("weights_density", "air_density"),
    "master-meter": ("K", "correction"),
    "bell": ("volume",),
    "pvt": ("volume",),
    "nozzle": (*_NOZZLE, "critical_ratio"),
}


class VolumeStandard(Table):
    """`uncertainty` is the facility's. The keys from `time` on are those of instruments that it does not cover."""

    method: Method
    uncertainty: Annotated[Uncertainty, stated_in("fraction", "flow", "volume", "mass")]
    min_time: Duration | None = None

    volume: Volume | None = None
    expansion: Expansion | None = None
    diameter: Length | None = None
    wall: Length | None = None
    modulus: Annotated[Pressure, Field(ge=1e8)] | None = None
    weights_density: Annotated[Density, Field(ge=1000)] | None = None
    air_density: Annotated[Density, Field(le=2)] | None = None
    K: KFactor | None = None
    correction: Correction | None = None
    throat: Length | None = None
    discharge_coefficient: Annotated[Positive, Field(le=1.1)] | None = None
    critical_flow_function: Annotated[Positive, Field(lt=1)] | None = None
    critical_ratio: Annotated[Positive, Field(lt=1)] | None = None

    time: Annotated[Uncertainty, stated_in("time", "fraction")] | None = None
    density: Annotated[Uncertainty, stated_in("density", "fraction")] | None = None
    barometer: PressureUncertainty | None = None
    standard_temperature: TemperatureUncertainty | None = None
    meter_temperature: TemperatureUncertainty | None = None
    standard_gauge_pressure: PressureUncertainty | None = None
    meter_gauge_pressure: PressureUncertainty | None = None
    tank_temperature: TemperatureUncertainty | None = None
    tank_pressure: PressureUncertainty | None = None
    nozzle_temperature: TemperatureUncertainty | None = None
    nozzle_pressure: PressureUncertainty | None = None

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        if missing := [key for key in _NEEDS.get(self.method, ()) if getattr(self, key) is None]:
            raise ValueError(f"method '{self.method}' needs {' and '.join(missing)}")
        foreign = {key for keys in _OWN_KEYS.values() for key in keys} - set(_OWN_KEYS.get(self.method, ()))
        if stray := sorted(foreign & self.model_fields_set):
            raise ValueError(f"method '{self.method}' has no use for {' and '.join(stray)}")
        if len({value is None for value in (self.diameter, self.wall, self.modulus)}) > 1:
            raise ValueError("a prover's pressure correction needs all of diameter, wall and modulus")
        if self.uncertainty.stated.kind == "mass" and self.method != "weighing":
            raise ValueError("only a weighing standard's uncertainty can be a mass")
        if self.correction is not None:
            quantity(self.correction.at[0], "flow")
        return self


class Fluid(Table):
    """The test fluid. One with no `name` is water or air. A gas's or steam's `density` is that at the meter."""

    kind: Literal["liquid", "gas", "steam"]
    name: Name | None = None
    density: Density | None = None
    kinematic_viscosity: Annotated[float, si("kinematic viscosity"), Field(gt=0)] | None = None
    expansion: Expansion | None = None
    compressibility: Annotated[float, si("compressibility"), Field(ge=0, lt=1e-7)] | None = None
    vapour_pressure: PositivePressure | None = None
    molar_mass: Annotated[float, si("molar mass"), Field(gt=0, lt=1)] | None = None
    Z: Positive = 1.0
    dryness: Annotated[Positive, Field(le=1)] | None = None
    superheat: Annotated[Quantity, with_unit("temperature")] | None = None

    @property
    def is_water(self) -> bool:
        return self.kind == "liquid" and (self.name or "water").strip().lower() in ("water", "水", "清水", "纯水")

    @property
    def is_air(self) -> bool:
        return self.kind == "gas" and (self.name or "air").strip().lower() in ("air", "空气")
