"""How units and quantities are written for a reader."""

import re
from collections.abc import Sequence

from ..analysis.findings import Text
from ..config.units import Quantity, unit
from .blocks import Shown, phrase

# The ends of result keys, longest first, with their symbols.
_SUFFIXES = {
    "_kg_m3": "kg/m³", "_per_m3": "1/m³", "_g_mol": "g/mol", "_per_l": "1/L", "_m3_h": "m³/h", "_m2_s": "m²/s",
    "_degC": "°C", "_m_s": "m/s", "_pct": "%", "_deg": "°", "_kpa": "kPa", "_pa": "Pa", "_m2": "m²", "_m3": "m³",
    "_mm": "mm", "_hz": "Hz", "_kg": "kg", "_m": "m", "_l": "L", "_s": "s",
}  # fmt: skip
_SPELLED = {"degC": "°C", "degF": "°F", "deg": "°", "*": "·", "H2O": "H₂O"}


def split_key(key: str) -> tuple[str, str]:
    """A result key's stem and the symbol of its unit: `error` and `%` for `error_pct`."""
    for suffix, shown in _SUFFIXES.items():
        if key.lower().endswith(suffix.lower()):
            return key[: -len(suffix)], shown
    return key, ""


def symbol(plain: str) -> str:
    """A unit's ASCII symbol as it is printed: m³/h for m3/h."""
    for written, printed in _SPELLED.items():
        plain = plain.replace(written, printed)
    plain = re.sub(r"\bu(?=m|Pa)", "μ", plain)
    return re.sub(r"(?<=[mts])[23]\b", lambda power: "²" if power[0] == "2" else "³", plain)


def with_symbol(number: object, printed: str) -> str:
    return f"{number}{printed}" if printed in ("", "°") else f"{number} {printed}"


def amount(quantity: Quantity | None) -> str | None:
    """A quantity as the job gave it."""
    return quantity and with_symbol(f"{quantity.number:.12g}", symbol(quantity.unit.symbol))


def in_unit(value: float | None, plain: str, digits: int = 6) -> str | None:
    """An SI `value` in the unit `plain`, with no trailing zeros."""
    if value is None:
        return None
    shown = Shown.to_digits(unit(plain).from_si(value), digits)
    return with_symbol(str(shown).rstrip("0").rstrip(".") if shown.places else shown, symbol(plain))


def between(low: object, high: object, printed: str) -> Text:
    """A range, as each language writes it."""
    if str(low) == str(high):
        return phrase("{}", "{}", with_symbol(low, printed))
    return Text(with_symbol(f"{low} to {high}", printed), with_symbol(f"({low}～{high})", printed))


def span(values: Sequence[float], plain: str, places: int) -> Text | None:
    """From the least to the greatest of some SI values, in the unit `plain`."""
    if not values:
        return None
    low, high = (Shown(unit(plain).from_si(value), places) for value in (min(values), max(values)))
    return between(low, high, symbol(plain))


def titled(label: Text | str, printed: str) -> Text:
    """A label with its unit, for an axis or a one-line heading."""
    return phrase("{} ({})", "{}（{}）", label, printed) if printed else phrase("{}", "{}", label)
