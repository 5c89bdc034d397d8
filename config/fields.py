"""The building blocks of every schema: strict tables, and the types of their keys."""

from typing import Annotated, Any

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
PositivePressure = Annotated[Pressure, Field(gt=0)]
Temperature = Annotated[float, si("temperature"), Field(gt=0)]
Humidity = Annotated[float, si("humidity"), Field(ge=0, le=1)]
Angle = Annotated[float, si("angle")]
Fraction = Annotated[float, si("fraction"), Field(ge=0)]
AnyQuantity = Annotated[Quantity, with_unit()]
