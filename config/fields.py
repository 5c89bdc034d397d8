"""The building blocks of every schema: strict tables, quantities, uncertainties and corrections."""

import math
from bisect import bisect_right
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from .errors import suggest
from .units import Kind, Quantity, quantity


class UnknownKeyError(ValueError):
    """Carries the key, so that the message can point to its line."""

    def __init__(self, key: str, hint: str) -> None:
        super().__init__(f"unknown key; {hint}")
        self.key = key


class Table(BaseModel):
    """A TOML table. A key that it does not know is an error that suggests the nearest one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and cls.model_config.get("extra") == "forbid":
            for key in data:
                if key not in cls.model_fields:
                    raise UnknownKeyError(key, suggest(key, cls.model_fields))
        return data


def si(*kinds: Kind) -> BeforeValidator:
    """Marks a float that is written with a unit of one of `kinds` and held in SI."""
    return BeforeValidator(lambda text: quantity(text, *kinds).si)


def with_unit(*kinds: Kind, positive: bool = False) -> PlainValidator:
    """Marks a `Quantity`, for a key that may be of several kinds or must be shown as it was written."""

    def read(text: object) -> Quantity:
        found = quantity(text, *kinds)
        if positive and found.number <= 0:
            raise ValueError("must be above zero")
        return found

    return PlainValidator(read)


def one_of(*allowed: float) -> AfterValidator:
    """Marks a number that must be one of a regulation's own, such as an accuracy class."""

    def check(number: float) -> float:
        if number not in allowed:
            raise ValueError(f"must be one of {', '.join(map(str, allowed))}")
        return number

    return AfterValidator(check)


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Name = Annotated[str, BeforeValidator(_as_text), Field(max_length=2000)]
Count = Annotated[int, Field(strict=True, ge=1, le=10_000)]
Positive = Annotated[float, Field(strict=True, gt=0)]
Length = Annotated[float, si("length"), Field(gt=0)]
Distance = Annotated[float, si("length"), Field(ge=0)]
Area = Annotated[float, si("area"), Field(gt=0)]
Volume = Annotated[float, si("volume"), Field(gt=0)]
Duration = Annotated[float, si("time"), Field(ge=0)]
Speed = Annotated[float, si("speed"), Field(gt=0)]
Flow = Annotated[float, si("flow"), Field(gt=0)]
Density = Annotated[float, si("density"), Field(gt=0)]
Pressure = Annotated[float, si("pressure")]
Temperature = Annotated[float, si("temperature"), Field(gt=0)]
Humidity = Annotated[float, si("humidity"), Field(ge=0, le=1)]
Angle = Annotated[float, si("angle")]
Fraction = Annotated[float, si("fraction"), Field(ge=0)]
AnyQuantity = Annotated[Quantity, with_unit()]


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
    def distribution(self) -> Literal["normal", "rectangular"]:
        return "normal" if self.mpe is None else "rectangular"

    def expanded(self, reading: float) -> float:
        """The stated U or limit, in SI, at an SI `reading`."""
        return self.stated.step * (abs(reading) if self.stated.kind == "fraction" else 1)

    def standard(self, reading: float) -> float:
        """The standard uncertainty, in SI, at an SI `reading`."""
        return self.expanded(reading) / (self.k or math.sqrt(3))

    def __str__(self) -> str:
        return f"MPE ±{self.mpe}" if self.k is None else f"U = {self.U} (k = {self.k:g})"


def stated_in(*kinds: Kind) -> AfterValidator:
    """Marks an `Uncertainty` whose unit must be of one of `kinds`; `"fraction"` allows a percentage."""

    def check(uncertainty: Uncertainty) -> Uncertainty:
        stated = uncertainty.stated
        if kinds == ("humidity",) and stated.kind == "fraction":
            raise ValueError(f'write "{stated.number:g} %RH": a plain % would mean a percentage of the reading')
        quantity(stated, *kinds)
        return uncertainty

    return AfterValidator(check)


RelativeUncertainty = Annotated[Uncertainty, stated_in("fraction")]
LengthUncertainty = Annotated[Uncertainty, stated_in("length", "fraction")]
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


class Certificate(Table):
    """What an instrument's own calibration traces to."""

    number: Name
    due: date
    issuer: Name | None = None


class Correction(Table):
    """A certificate's corrections: at each indication in `at`, the amount to `add`, or a percentage of the reading.

    Between the points it is linear. One point alone is a constant correction. Beyond the ends the end value holds,
    and `covers` says whether a reading lies there.
    """

    at: Annotated[list[AnyQuantity], Field(min_length=1)]
    add: list[AnyQuantity]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.at) != len(self.add):
            raise ValueError("`at` and `add` must be equally long")
        for value in self.at:
            quantity(value, self.kind)
        for value in self.add:
            quantity(value, self.kind, "fraction")
        if len({value.kind for value in self.add}) > 1:
            raise ValueError("`add` must be all percentages or all amounts")
        if any(low.si >= high.si for low, high in pairwise(self.at)):
            raise ValueError("`at` must rise from first to last")
        return self

    @property
    def kind(self) -> Kind:
        return self.at[0].kind

    def covers(self, indication: float) -> bool:
        """Whether the certificate reaches this indication, give or take 5 % of the nearer end."""
        low, high = self.at[0].si, self.at[-1].si
        return len(self.at) == 1 or low - 0.05 * abs(self.at[0].step) <= indication <= high + 0.05 * abs(
            self.at[-1].step
        )

    def apply(self, indication: float) -> float:
        """The corrected value of an SI `indication`."""
        at, add = [value.si for value in self.at], [value.step for value in self.add]
        above = bisect_right(at, indication)
        if above in (0, len(at)):
            amount = add[max(above - 1, 0)]
        else:
            share = (indication - at[above - 1]) / (at[above] - at[above - 1])
            amount = add[above - 1] + share * (add[above] - add[above - 1])
        relative = self.add[0].kind == "fraction" and self.kind not in ("fraction", "humidity")
        return indication + amount * (indication if relative else 1)
