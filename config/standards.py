"""The standards that indicate a speed or a flow at once: one that is read directly, and a pitot-static tube."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from .fields import Area, Length, Table
from .uncertainties import (
    Coefficient,
    HumidityUncertainty,
    PressureUncertainty,
    RelativeUncertainty,
    TemperatureUncertainty,
    Uncertainty,
    stated_in,
)


class AirStandard(Table):
    """`direct` needs `uncertainty`. `pitot` needs the tube's `coefficient` and the uncertainty of `dp`.

    To give a flow rather than a speed, a pitot tube needs the section's `diameter` or `area` too.
    """

    method: Literal["direct", "pitot"]
    uncertainty: Annotated[Uncertainty, stated_in("fraction", "speed", "flow")] | None = None
    coefficient: Coefficient | None = None
    diameter: Length | None = None
    area: Area | None = None
    uniformity: RelativeUncertainty | None = None
    fluctuation: RelativeUncertainty | None = None
    dp: PressureUncertainty | None = None
    temperature: TemperatureUncertainty | None = None
    pressure: PressureUncertainty | None = None
    humidity: HumidityUncertainty | None = None

    @model_validator(mode="after")
    def _has_what_its_method_needs(self) -> Self:
        needs = {"direct": ("uncertainty",), "pitot": ("coefficient", "dp")}.get(self.method, ())
        if missing := [key for key in needs if getattr(self, key) is None]:
            raise ValueError(f"method '{self.method}' needs {' and '.join(missing)}")
        if self.diameter is not None and self.area is not None:
            raise ValueError("give diameter or area, not both")
        return self

    @property
    def section(self) -> float | None:
        return self.area if self.diameter is None else math.pi / 4 * self.diameter**2
