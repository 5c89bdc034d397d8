"""The job for `insertion-flow`: an insertion meter on a gas flow rig, with the factors that carry it to its site."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from ..fields import Angle, Distance, Length, Positive, Speed, Table, with_unit
from ..job import Job, NamedResult, RangedMeter
from ..standards import AirStandard
from ..uncertainties import RelativeUncertainty
from ..units import Quantity
from .insertion_angles import InsertionClass

Rate = Annotated[Quantity, with_unit("flow", "speed")]


class InsertionMeter(RangedMeter):
    accuracy_class: InsertionClass | None = None
    type: Literal["single-point", "averaging", "matrix"] | None = None
    min: Rate
    max: Rate
    resolution: Rate | None = None
    previous_K: Positive | None = None

    @model_validator(mode="after")
    def _resolution_is_like_the_range(self) -> Self:
        if self.resolution is not None and self.resolution.kind != self.max.kind:
            raise ValueError(f"resolution must be a {self.max.kind}, as the range is")
        return self


class Duct(Table):
    """The lab's test section. `diameter` is the hydraulic one, and `disturber` a form of appendix H."""

    shape: Literal["circle", "rectangle"] | None = None
    diameter: Length | None = None
    upstream: Distance | None = None
    downstream: Distance | None = None
    disturber: Literal["none", "H.1", "H.2", "H.3", "H.4", "other"] = "none"


class SimulatedSpeeds(Table):
    mean: Speed
    at_probe: Speed


class Profile(Table):
    developed: Speed
    undeveloped: Speed
    uncertainty: RelativeUncertainty | None = None


class SiteAngles(Table):
    """The flow's direction at the site, and the `insertion-angles` result of this meter."""

    result: NamedResult
    pitch: Angle
    yaw: Angle
    uncertainty: RelativeUncertainty | None = None

    @model_validator(mode="after")
    def _is_of_angles(self) -> Self:
        if self.result.procedure != "insertion-angles":
            raise ValueError(f"result must be of insertion-angles, not of {self.result.procedure}")
        return self


class Site(Table):
    """Where the meter will work. `site`, `lab` and `profile` come from the user's own flow simulation."""

    diameter: Length | None = None
    upstream: Distance | None = None
    downstream: Distance | None = None
    site: SimulatedSpeeds | None = None
    lab: SimulatedSpeeds | None = None
    bore_uncertainty: RelativeUncertainty | None = None
    profile: Profile | None = None
    angles: SiteAngles | None = None

    @model_validator(mode="after")
    def _has_both_bores(self) -> Self:
        if (self.site is None) != (self.lab is None):
            raise ValueError("the bore factor needs both `site` and `lab`")
        if self.site is None and self.bore_uncertainty is not None:
            raise ValueError("`bore_uncertainty` needs `site` and `lab`")
        return self


class InsertionFlowJob(Job):
    meter: InsertionMeter
    standard: AirStandard | None = None
    duct: Duct = Duct()
    field: Site = Site()
