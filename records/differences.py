"""Where two results differ by more than two computers would."""

import math
from collections.abc import Iterator
from typing import Any

# Another processor may round differently, and another numpy may draw other Monte Carlo samples for a U95.
_SAME, _SAME_U95 = 1e-9, 0.02


def differences(old: Any, new: Any, where: str) -> Iterator[tuple[str, Any, Any]]:
    """Each value of `old` that `new` does not have. Keys that only `new` has are no difference."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key), f"{where}.{key}")
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield where, f"{len(old)} entries", f"{len(new)} entries"
            return
        for index, pair in enumerate(zip(old, new, strict=True), 1):
            yield from differences(*pair, f"{where}[{index}]")
    elif isinstance(old, float) and isinstance(new, float | int):
        if not math.isclose(old, new, rel_tol=_SAME_U95 if ".U95_" in where else _SAME, abs_tol=1e-12):
            yield where, old, new
    elif old != new:
        yield where, old, new
