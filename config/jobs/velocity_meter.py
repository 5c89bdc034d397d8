"""The job for `velocity-meter`: the verification of a velocity flow meter by JJG 198."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from ..fields import Duration, Name, Positive, PositivePressure, Pressure, Table, one_of, with_unit
from ..flow_standard import FlowMeter
from ..job import Job
from ..units import Quantity
from ..volume_standard import Fluid, KFactor, Method, VolumeStandard

Principle = Literal["turbine", "vortex", "swirl", "electromagnetic", "ultrasonic", "shunt-rotor", "laser-doppler"]

_FLUIDS: dict[Method, tuple[str, ...]] = {
    "tank": ("liquid",),
    "weighing": ("liquid", "steam"),
    "bell": ("gas",),
    "pvt": ("gas",),
    "nozzle": ("gas", "steam"),
}


class VelocityMeter(FlowMeter):
    """A pulse `output` makes type A, and a rate or a total type B. `head` is an insertion meter's sensing head."""

    principle: Literal[Principle, "insertion"]
    head: Principle | None = None
    output: Literal["pulse", "rate", "total"]
    accuracy_class: Annotated[Positive, one_of(0.1, 0.2, 0.5, 1.0, 1.5, 2.0, 2.5, 4.0)]
    resolution: Annotated[Quantity, with_unit("flow", "volume")] | None = None
    error_basis: Literal["reading", "full-scale"] = "reading"
    state: Literal["new", "in-service", "repaired"] | None = None
    installation: Name | None = None
    nominal_K: KFactor | None = None
    previous_K: KFactor | None = None
    allow_new_K: StrictBool = False
    nominal_pressure: PositivePressure | None = None
    pressure_loss: PositivePressure | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.head is not None and self.principle != "insertion":
            raise ValueError('head is only for principle = "insertion"')
        if self.is_type_a and self.error_basis == "full-scale":
            raise ValueError("a full-scale error is only for a rate or total output (28.1)")
        if not self.is_type_a and self.previous_K is not None:
            raise ValueError("previous_K is only for a pulse output")
        if self.previous_K is not None and self.state in ("new", "repaired"):
            raise ValueError(f"a {self.state} meter is judged by its new K (28.3.1); remove previous_K")
        shown = {"rate": "flow", "total": "volume"}.get(self.output)
        if shown and self.resolution is not None and self.resolution.kind != shown:
            raise ValueError(f"the resolution of a {self.output} must be a {shown}")
        return self

    @property
    def is_type_a(self) -> bool:
        return self.output == "pulse"

    @property
    def limit(self) -> float:
        """The limit of the basic error, as a ratio (table 1)."""
        return self.accuracy_class / 100

    @property
    def repeatability_limit(self) -> float:
        """A third of the limit for type A, and half for type B (11)."""
        return self.limit / (3 if self.is_type_a else 2)

    @property
    def may_be_new(self) -> bool:
        """Whether the leak test is mandatory (17): the meter is new, or nothing says that it is not."""
        return self.state == "new" or (self.state is None and self.previous_K is None)


class LeakTest(Table):
    """Gauge pressures at the two ends of the hold (17). A fall below the gauge's `resolution` does not show."""

    pressure_before: Pressure | None = None
    pressure_after: Pressure | None = None
    duration: Duration | None = None
    resolution: PositivePressure | None = None


class Totaliser(Table):
    """The pulses that a generator sent to the display unit, and those that it counted (31)."""

    sent: Annotated[int, Field(strict=True, ge=1)] | None = None
    counted: Annotated[int, Field(strict=True, ge=0)] | None = None


class VelocityMeterJob(Job):
    """`allow_new_K` may stand here or beside `previous_K`."""

    meter: VelocityMeter
    fluid: Fluid
    standard: VolumeStandard | None = None
    allow_new_K: StrictBool = False
    leak_test: LeakTest | None = None
    totaliser: Totaliser | None = None

    @model_validator(mode="after")
    def _standard_suits_the_fluid(self) -> Self:
        if self.standard is None:
            return self
        method, kind = self.standard.method, self.fluid.kind
        if kind not in _FLUIDS.get(method, (kind,)):
            raise ValueError(f"standard.method '{method}' cannot measure fluid.kind '{kind}'")
        if self.standard.correction is not None and self.corrections.keys() & {"standard", "volume"}:
            raise ValueError("the master meter would be corrected twice; keep standard.correction or [corrections]")
        return self
