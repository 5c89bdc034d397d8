"""What a bench file says of each role. Keys that a role does not know are its driver's."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, StrictBool, model_validator

from .certificates import Certificate, Correction
from .fields import AnyQuantity, Duration, Fraction, Name, PositivePressure, Table, Volume, with_unit
from .uncertainties import Uncertainty
from .units import Quantity

MANUAL = "manual"
Place = Annotated[Quantity, with_unit("angle", "length")]


class Role(Table):
    model_config = ConfigDict(extra="allow")

    driver: str
    name: Name | None = None
    model: Name | None = None
    certificate: Certificate | None = None


class SensorRole(Role):
    """An instrument with one value. `zero_limit` is how far from zero a differential gauge may read at rest."""

    uncertainty: Uncertainty | None = None
    correction: Correction | None = None
    zero_limit: PositivePressure | None = None


class ChannelsRole(Role):
    """An instrument with several values, whose uncertainties and corrections are given by channel."""

    uncertainty: dict[str, Uncertainty] = Field(default_factory=dict)
    correction: dict[str, Correction] = Field(default_factory=dict)


class ScannerRole(Role):
    """A pressure scanner: one uncertainty for all its channels, and a correction for each."""

    uncertainty: Uncertainty | None = None
    correction: dict[str, Correction] = Field(default_factory=dict)


class AxisSettings(Table):
    """`axis` is the controller's own number. The axis goes to `park`, if that is given, whenever a run ends."""

    axis: Annotated[int, Field(strict=True, ge=1)] = 1
    min: Place
    max: Place
    tolerance: Annotated[Quantity, with_unit("angle", "length", positive=True)] | None = None
    speed: Annotated[Quantity, with_unit("angular speed", "speed", positive=True)] | None = None
    park: Place | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        speed_kind = "angular speed" if self.max.kind == "angle" else "speed"
        places = [place for place in (self.min, self.tolerance, self.park) if place is not None]
        if any(place.kind != self.max.kind for place in places) or (self.speed and self.speed.kind != speed_kind):
            raise ValueError("an axis's quantities must all be angles or all be lengths")
        if self.min.si >= self.max.si:
            raise ValueError("min must be below max")
        if self.park is not None and not self.min.si <= self.park.si <= self.max.si:
            raise ValueError("park must lie between min and max")
        return self


class StageRole(Role):
    """A motion controller, or `driver = "manual"`. With `home`, its axes are homed before they first move."""

    uncertainty: Uncertainty | None = None
    home: StrictBool = False
    pitch: AxisSettings | None = None
    yaw: AxisSettings | None = None
    depth: AxisSettings | None = None
    offset: AxisSettings | None = None

    @property
    def axes(self) -> dict[str, AxisSettings]:
        given = {"pitch": self.pitch, "yaw": self.yaw, "depth": self.depth, "offset": self.offset}
        return {name: settings for name, settings in given.items() if settings is not None}

    @model_validator(mode="after")
    def _has_sound_axes(self) -> Self:
        if not self.axes:
            raise ValueError("give at least one of the axes pitch, yaw, depth and offset")
        for name, settings in self.axes.items():
            if settings.max.kind != (kind := "angle" if name in ("pitch", "yaw") else "length"):
                raise ValueError(f"the limits of {name} must be of {kind}")
        if self.driver != MANUAL and len({settings.axis for settings in self.axes.values()}) < len(self.axes):
            raise ValueError("each axis needs its own `axis` number")
        return self


class SourceRole(Role):
    """A fan, pump or valve, or `driver = "manual"`.

    `max` is what it gives at full output, and no set point may be higher. The flow is stable once it has stayed within
    `stability` for `window`, and right within `tolerance` of the set point. `attended` allows a drive whose own
    link-loss timer is off.
    """

    max: Annotated[Quantity, with_unit("speed", "flow", positive=True)]
    min: Annotated[Quantity, with_unit("speed", "flow")] | None = None
    tolerance: Annotated[Fraction, Field(gt=0, le=0.05)] = 0.01
    stability: Annotated[Fraction, Field(gt=0)] = 0.005
    window: Annotated[Duration, Field(gt=0)] = 10.0
    patience: Annotated[Duration, Field(gt=0)] = 600.0
    attended: StrictBool = False

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        if self.min is not None and (self.min.kind != self.max.kind or self.min.si >= self.max.si):
            raise ValueError("min must be below max, and of the same kind")
        return self


class SwitchRole(Role):
    """A diverter, launch valve or drain, which is off when safe.

    A drain stays open for `delay`. A diverter's `delay` is the wait before the vessel is read, and its `capacity` the
    most that one diversion may deliver.
    """

    delay: Duration = 10.0
    capacity: Volume | None = None


class Interlock(Table):
    """Limits on one column. It is `stale` when it has not changed at all for that long while the source runs."""

    min: AnyQuantity | None = None
    max: AnyQuantity | None = None
    stale: Annotated[Duration, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.min is None and self.max is None and self.stale is None:
            raise ValueError("give min, max or stale")
        return self
