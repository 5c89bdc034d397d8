"""Rounding for print: once, half to even, on the decimal value (GB/T 8170)."""

from decimal import ROUND_HALF_EVEN, Context, Decimal

# Wide enough for every digit of any float.
_CONTEXT = Context(prec=800, rounding=ROUND_HALF_EVEN)


def _decimal(value: float) -> Decimal:
    """The value without the noise of binary arithmetic, so that 2.675 is a tie."""
    return Decimal(f"{value:.13g}")


def rounded(value: float, places: int) -> str:
    """`value` with `places` decimals; -1 rounds to tens. Zero has no sign."""
    number = _decimal(value).quantize(Decimal(1).scaleb(-places), context=_CONTEXT)
    return f"{number or number.copy_abs():f}"


def places_for(value: float, digits: int = 2) -> int:
    """The decimals that leave `value` with `digits` significant digits once it is rounded: 0.0996 becomes 0.10."""
    if value == 0:
        return digits - 1
    return digits - 1 - Context(prec=digits, rounding=ROUND_HALF_EVEN).plus(_decimal(value)).adjusted()


def significant(value: float, digits: int = 2) -> str:
    return rounded(value, places_for(value, digits))


def places_in(value: float) -> int:
    """The decimals that `value` has as written, such as 2 for a resolution of 0.05."""
    return max(0, -int(_decimal(value).normalize().as_tuple().exponent))
