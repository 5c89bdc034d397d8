"""An uncertainty as a job or a bench file states it."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from .fields import AnyQuantity, Positive, Table
from .units import Kind, Quantity, quantity


class Uncertainty(Table):
    """`{ U = "0.5 %", k = 2 }`, or `{ mpe = "1.25 Pa" }` for a rectangular limit. A percentage is of the reading."""

    U: AnyQuantity | None = None
    k: Positive | None = None
    mpe: AnyQuantity | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.U is None) == (self.mpe is None) or (self.U is None) != (self.k is None):
            raise ValueError('write { U = "0.5 %", k = 2 } or { mpe = "1.25 Pa" }')
        if self.stated.number < 0:
            raise ValueError("an uncertainty cannot be negative")
        return self

    @property
    def stated(self) -> Quantity:
        stated = self.mpe if self.U is None else self.U
        assert stated is not None
        return stated

    @property
    def relative(self) -> bool:
        """Whether it is a percentage of the reading."""
        return self.stated.kind == "fraction"

    @property
    def distribution(self) -> Literal["normal", "rectangular"]:
        return "normal" if self.mpe is None else "rectangular"

    def expanded(self, reading: float) -> float:
        """The stated U or limit, in SI, at an SI `reading`."""
        return self.stated.step * (abs(reading) if self.relative else 1)

    def standard(self, reading: float) -> float:
        """The standard uncertainty, in SI, at an SI `reading`."""
        return self.expanded(reading) / (self.k or math.sqrt(3))

    def __str__(self) -> str:
        return f"MPE ±{self.mpe}" if self.k is None else f"U = {self.U} (k = {self.k:g})"


def stated_in(*kinds: Kind) -> AfterValidator:
    """Marks an `Uncertainty` whose unit must be of one of `kinds`; `"fraction"` allows a percentage."""

    def check(uncertainty: Uncertainty) -> Uncertainty:
        stated = uncertainty.stated
        if kinds == ("humidity",) and uncertainty.relative:
            raise ValueError(f'write "{stated.number:g} %RH": a plain % would mean a percentage of the reading')
        quantity(stated, *kinds)
        return uncertainty

    return AfterValidator(check)


RelativeUncertainty = Annotated[Uncertainty, stated_in("fraction")]
PressureUncertainty = Annotated[Uncertainty, stated_in("pressure", "fraction")]
TemperatureUncertainty = Annotated[Uncertainty, stated_in("temperature")]
HumidityUncertainty = Annotated[Uncertainty, stated_in("humidity")]
AngleUncertainty = Annotated[Uncertainty, stated_in("angle")]


class Coefficient(Uncertainty):
    """A pure number with its uncertainty: `{ value = 1.0, U = 0.005, k = 2 }`."""

    value: Positive

    @model_validator(mode="after")
    def _is_pure(self) -> Self:
        quantity(self.stated, "number", "fraction")
        return self
