"""Set points, for the procedures that take a meter through its range of flows or speeds."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..config.job import Job, RangedMeter
from ..config.units import Quantity, Unit
from .findings import exceeds
from .readings import Readings
from .reference import Reference


def shares_of_range(meter: RangedMeter, shares: Iterable[float]) -> list[float]:
    """The minimum, those rising `shares` of the maximum that lie above it, and the maximum."""
    low, high = meter.min.si, meter.max.si
    return [low, *(share * high for share in shares if exceeds(share * high, low)), high]


def flow_points(flows: Sequence[Quantity], repeats: int) -> list[dict[str, Any]]:
    """Set points as `flowrig points` lists them."""
    return [{"point": point, "flow_m3_h": 3600 * flow.si, "repeats": repeats} for point, flow in enumerate(flows, 1)]


def nominal_pairs(reference: Reference, flows: Sequence[Quantity], repeats: int, unit: Unit | None = None) -> Readings:
    """What the standard and a faultless meter would show at each flow, in `unit` or else in the first flow's."""
    rows = [{"point": point, **reference.nominal(flow.si), "meter": flow.si} for point, flow in enumerate(flows, 1)]
    units: dict[str, str] = dict.fromkeys(("standard", "meter"), (unit or flows[0].unit).symbol)
    return Readings.from_si([row for row in rows for _ in range(repeats)], units)


def set_points(job: Job, default: list[float], like: Quantity) -> list[Quantity]:
    """The job's own `scan.points`, or else the SI `default` in the unit of `like`."""
    return job.scan.points or [Quantity(float(f"{like.unit.from_si(value):.12g}"), like.unit) for value in default]
