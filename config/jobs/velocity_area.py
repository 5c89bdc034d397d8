"""The job for `velocity-area`: a flow facility that traverses its own duct (JJG 835)."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..fields import Angle, Area, Count, Density, Fraction, Length, Name, Positive, Table, one_of, si, with_unit
from ..job import Job, Meter
from ..sections import Section, Traverse
from ..uncertainties import PressureUncertainty, TemperatureUncertainty, Uncertainty, stated_in
from ..units import Quantity, quantity

Rate = Annotated[Quantity, with_unit("flow", positive=True)]


class Facility(Meter):
    """The facility and its probe. `probe_uncertainty` is δ₁, that of the probe's speed at 95 %.

    A pitot tube has the `coefficient` ξ. A current meter gives v = `slope`·n + `intercept` at n pulses a second.
    """

    accuracy_class: Annotated[Positive, one_of(2, 3)]
    min: Rate | None = None
    max: Rate | None = None
    probe: Literal["pitot", "current-meter"] | None = None
    probe_model: Name | None = None
    probe_uncertainty: Fraction | None = None
    probe_diameter: Length | None = None
    coefficient: Positive = 1.0
    hole_diameter: Length | None = None
    stem_diameter: Length | None = None
    k_b: Positive | None = None
    slope: Length | None = None
    intercept: Annotated[float, si("speed")] = 0.0
    probes: Count = 1
    frontal_area: Area | None = None
    dp: PressureUncertainty | None = None
    temperature: TemperatureUncertainty | None = None
    pressure: PressureUncertainty | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.min is None) != (self.max is None):
            raise ValueError("give both min and max, or neither")
        if self.min and self.max and self.min.si >= self.max.si:
            raise ValueError("min must be below max")
        own = {"pitot": ("hole_diameter", "stem_diameter", "k_b"), "current-meter": ("slope", "frontal_area")}
        for probe, keys in own.items():
            if self.probe != probe and (given := [key for key in keys if getattr(self, key) is not None]):
                raise ValueError(f'{given[0]} needs probe = "{probe}"')
        if self.probes > 1 and self.probe != "current-meter":
            raise ValueError("only current meters may measure at several positions at once (JJG 835, 5.4)")
        if self.probe_diameter and self.probe is None:
            raise ValueError('probe_diameter needs probe = "pitot" or "current-meter"')
        if self.k_b and not (self.stem_diameter or self.probe_diameter):
            raise ValueError("k_b needs stem_diameter or probe_diameter")
        return self


class FlowStandard(Table):
    method: Literal["direct"] = "direct"
    uncertainty: Annotated[Uncertainty, stated_in("fraction", "flow")] | None = None


class Fluid(Table):
    """What flows. The defaults are the air of appendix 3; a `density` replaces the one from the gas law."""

    kind: Literal["gas", "liquid"] = "gas"
    density: Density | None = None
    kinematic_viscosity: Annotated[float, si("kinematic viscosity"), Field(gt=0)] | None = None
    molar_mass: Annotated[float, si("molar mass"), Field(gt=0)] = 0.02895
    gamma: Annotated[Positive, Field(gt=1, le=2)] = 1.4
    Z: Positive = 1.0


class Swirl(Table):
    """How the probe meets a swirling flow (appendix 5): turned into it, held along the axis, or self-compensating.

    A pitot tube held along the axis has its `factors` K_φ at `angles`.
    """

    method: Literal["aligned", "axial", "compensating"]
    angles: list[Angle] = Field(default_factory=list)
    factors: list[Positive] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_its_factors(self) -> Self:
        if self.method != "axial":
            if self.angles or self.factors:
                raise ValueError("angles and factors go with method 'axial'")
        elif len(self.angles) < 2 or len(self.angles) != len(self.factors):
            raise ValueError("method 'axial' needs two or more angles, and a factor for each")
        elif self.angles[0] != 0 or any(low >= high for low, high in pairwise(self.angles)):
            raise ValueError("angles must rise from 0 deg")
        return self


class VelocityAreaJob(Job):
    """With a `standard` this is clause 12; without one, clause 13."""

    meter: Facility
    standard: FlowStandard | None = None
    section: Section
    traverse: Traverse
    fluid: Fluid = Fluid()
    swirl: Swirl | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        self.traverse.suits(self.section)
        if self.traverse.near_wall != "none":
            raise ValueError("traverse.near_wall: JJG 835 has no near-wall points; remove it")
        if self.swirl and self.section.shape != "circle":
            raise ValueError("swirl: appendix 5 is for circular sections only")
        for point in self.scan.points or ():
            quantity(point, "flow")
        return self
