"""The units that files may use, and their conversion to SI.

The table is explicit on purpose: general unit libraries read `%RH` and `Nm³/h` as other units without complaint.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "number", "fraction", "humidity", "length", "area", "volume", "time", "speed", "flow", "normal flow",
    "mass", "mass flow", "density", "pressure", "temperature", "angle", "frequency", "current",
    "pulses per volume", "expansion", "compressibility", "viscosity", "kinematic viscosity", "molar mass",
    "angular speed",
]  # fmt: skip


@dataclass(frozen=True)
class Unit:
    """`symbol` is plain ASCII; the SI value is `number * factor + offset`."""

    symbol: str
    kind: Kind
    factor: float
    offset: float = 0.0

    def to_si(self, number: float) -> float:
        return number * self.factor + self.offset

    def from_si(self, value: float) -> float:
        return (value - self.offset) / self.factor


_US_GALLON = 3.785411784e-3
_CUBIC_FOOT = 0.028316846592
_DEGREE = math.pi / 180

# The first unit of each kind is the one in which flowrig stores and shows it.
_FACTORS: dict[Kind, dict[str, float]] = {
    "number": {"": 1},
    "fraction": {"%": 1e-2, "ppm": 1e-6, "umol/mol": 1e-6, "mol/mol": 1},
    "humidity": {"%RH": 1e-2},
    "length": {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "ft": 0.3048},
    "area": {"m2": 1, "cm2": 1e-4, "mm2": 1e-6, "ft2": 0.09290304},
    "volume": {"L": 1e-3, "m3": 1, "dm3": 1e-3, "mL": 1e-6, "gal": _US_GALLON, "ft3": _CUBIC_FOOT},
    "time": {"s": 1, "ms": 1e-3, "min": 60, "h": 3600},
    "speed": {"m/s": 1, "cm/s": 1e-2, "mm/s": 1e-3, "km/h": 1 / 3.6, "ft/s": 0.3048, "ft/min": 0.00508},
    "flow": {
        "m3/h": 1 / 3600, "m3/min": 1 / 60, "m3/s": 1, "L/h": 1e-3 / 3600, "L/min": 1e-3 / 60, "L/s": 1e-3,
        "mL/min": 1e-6 / 60, "gal/min": _US_GALLON / 60, "cfm": _CUBIC_FOOT / 60,
    },
    "normal flow": {"Nm3/h": 1 / 3600, "Nm3/min": 1 / 60, "Nm3/s": 1, "NL/min": 1e-3 / 60},
    "mass": {"kg": 1, "g": 1e-3, "t": 1e3, "lb": 0.45359237},
    "mass flow": {"kg/h": 1 / 3600, "kg/min": 1 / 60, "kg/s": 1, "t/h": 1 / 3.6},
    "density": {"kg/m3": 1, "g/cm3": 1e3, "kg/L": 1e3, "g/mL": 1e3},
    "pressure": {
        "Pa": 1, "hPa": 1e2, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "mbar": 1e2, "bar": 1e5, "psi": 6894.757293168,
        "mmHg": 133.322387415, "Torr": 101325 / 760, "mmH2O": 9.80665, "inH2O": 249.08891,
    },
    "temperature": {"degC": 1, "K": 1, "degF": 5 / 9},
    "angle": {"deg": _DEGREE, "rad": 1},
    "angular speed": {"deg/s": _DEGREE},
    "frequency": {"Hz": 1, "kHz": 1e3},
    "current": {"mA": 1e-3, "A": 1},
    "pulses per volume": {"1/L": 1e3, "1/m3": 1, "1/gal": 1 / _US_GALLON},
    "expansion": {"1/K": 1, "1/degC": 1},
    "compressibility": {"1/Pa": 1, "1/kPa": 1e-3, "1/MPa": 1e-6, "1/bar": 1e-5},
    "viscosity": {"Pa*s": 1, "mPa*s": 1e-3, "uPa*s": 1e-6, "cP": 1e-3},
    "kinematic viscosity": {"m2/s": 1, "mm2/s": 1e-6, "cSt": 1e-6},
    "molar mass": {"g/mol": 1e-3, "kg/mol": 1},
}  # fmt: skip
_OFFSETS = {"degC": 273.15, "degF": 459.67 * 5 / 9}
_SPELLINGS = {
    "°c": "degC", "摄氏度": "degC", "°f": "degF", "°": "deg", "度": "deg", "degrees": "deg", "°/s": "deg/s",
    "rh%": "%RH", "秒": "s", "米": "m", "毫米": "mm", "升": "L", "千克": "kg", "帕": "Pa", "立方米": "m3",
    "米/秒": "m/s", "立方米/小时": "m3/h", "m3/hr": "m3/h", "gpm": "gal/min", "1/°c": "1/degC",
    "l-1": "1/L", "m-3": "1/m3", "k-1": "1/K", "pa-1": "1/Pa", "m*s-1": "m/s", "m3*h-1": "m3/h", "pas": "Pa*s",
    "mpas": "mPa*s", "ft3/min": "cfm", "1": "", "-": "", "个": "",
}  # fmt: skip

_UNITS = {
    symbol.lower(): Unit(symbol, kind, factor, _OFFSETS.get(symbol, 0.0))
    for kind, factors in _FACTORS.items()
    for symbol, factor in factors.items()
}
_PLAIN = str.maketrans({"μ": "u", "·": "*", "⋅": "*", "−": "-", "∕": "/", "^": None, " ": None})
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


def unit(text: str) -> Unit:
    """The unit written as `text`, in any letter case, with superscripts or in full-width forms."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_PLAIN)
    if plain == "mPa":
        raise ValueError("'mPa' would be millipascals; write 'MPa' for megapascals, or use 'Pa'")
    try:
        return _UNITS[_SPELLINGS.get(plain.lower(), plain).lower()]
    except KeyError:
        raise ValueError(f"'{text}' is not a unit that flowrig knows") from None


def unit_of(text: str, *kinds: Kind) -> Unit:
    """The unit written as `text`, which must be of one of `kinds`. A humidity may be written in plain %."""
    try:
        found = unit(text)
    except ValueError as error:
        raise ValueError(f"{error}; use {_choices(kinds)}") from None
    if found.kind in kinds:
        return found
    if found.symbol == "%" and "humidity" in kinds:
        return unit("%RH")
    problem = f"'{text}' is a unit of {found.kind}" if found.symbol else "the unit is missing"
    raise ValueError(f"{problem}, but {' or '.join(kinds)} is needed here; use {_choices(kinds)}")


def usual_unit(kind: Kind) -> Unit:
    """The unit in which flowrig stores and shows this kind of quantity."""
    return unit(next(iter(_FACTORS[kind])))


def _choices(kinds: tuple[Kind, ...]) -> str:
    return ", ".join(symbol or "no unit" for kind in kinds for symbol in _FACTORS[kind])


@dataclass(frozen=True)
class Quantity:
    """A number with the unit in which it was written."""

    number: float
    unit: Unit

    @property
    def si(self) -> float:
        return self.unit.to_si(self.number)

    @property
    def step(self) -> float:
        """The SI size of this quantity as a difference: 0.5 degC is a step of 0.5 K."""
        return self.number * self.unit.factor

    @property
    def kind(self) -> Kind:
        return self.unit.kind

    def __str__(self) -> str:
        return f"{self.number:.12g} {self.unit.symbol}".strip()


def quantity(written: object, *kinds: Kind) -> Quantity:
    """Read `"1200 m3/h"`. With `kinds`, the unit must be of one of them."""
    if isinstance(written, bool) or not isinstance(written, str | int | float | Quantity):
        raise ValueError('write a number and its unit in quotes, such as "1200 m3/h"')
    text = unicodedata.normalize("NFKC", str(written).replace("º", "°")).replace("−", "-")
    match = _QUANTITY.fullmatch(text)
    if not match or not math.isfinite(number := float(match[1])):
        raise ValueError(f"'{written}' is not a number followed by a unit")
    if match[2].startswith(","):
        raise ValueError(f"'{written}' has a comma; use a decimal point and no thousands separator")
    if match[2] in ("1", "-"):
        raise ValueError(f"'{written}' is not a number followed by a unit")
    return Quantity(number, unit_of(match[2], *kinds) if kinds else unit(match[2]))


def written(value: float, symbol: str) -> str:
    """An SI `value` as a job file would give it, with every digit kept."""
    return f"{unit(symbol).from_si(value)!r} {symbol}".strip()
