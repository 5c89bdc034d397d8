"""A meter that is ranged in flow, and the standards of an air flow rig: direct, a pitot tube or an orifice plate."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .fields import Length, Positive, with_unit
from .job import RangedMeter
from .standards import AirStandard
from .units import Quantity

Taps = Literal["corner", "flange", "D-D/2"]
FlowRate = Annotated[Quantity, with_unit("flow")]


class FlowMeter(RangedMeter):
    min: FlowRate
    max: FlowRate
    resolution: FlowRate | None = None


class FlowStandard(AirStandard):
    """`orifice` needs the pipe's `diameter`, the `bore` and the uncertainty of `dp`.

    Its C and ε come from ISO 5167-2 for the `taps`, unless `coefficient` and `expansibility` give them.
    """

    method: Literal["direct", "pitot", "orifice"]
    bore: Length | None = None
    taps: Taps | None = None
    expansibility: Annotated[Positive, Field(le=1)] | None = None

    @model_validator(mode="after")
    def _describes_a_plate(self) -> Self:
        if self.method != "orifice":
            if stray := [key for key in ("bore", "taps", "expansibility") if getattr(self, key) is not None]:
                raise ValueError(f"method '{self.method}' has no use for {' and '.join(stray)}")
        elif self.diameter is None or self.bore is None or self.dp is None:
            raise ValueError("method 'orifice' needs diameter, bore and dp")
        elif self.bore >= self.diameter:
            raise ValueError("bore must be smaller than diameter")
        elif self.taps is None and self.coefficient is None:
            raise ValueError("method 'orifice' needs taps, or the plate's own coefficient")
        return self
