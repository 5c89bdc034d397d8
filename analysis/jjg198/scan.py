"""The points and repeats of JJG 198 (21, 22), and how long a repeat lasts (12.3)."""

import math
from collections.abc import Iterable

from ...config.jobs.velocity_meter import VelocityMeter, VelocityMeterJob
from ...config.units import Quantity
from .. import rules
from ..flow_points import set_points, shares_of_range
from ..readings import Row
from .repeat import Repeat
from .standards import at_meter, compared

TYPE_A_SHARES = (0.07, 0.15, 0.25, 0.4, 0.7)
# Eq. 1 needs three points, whatever the range.
FEWEST_POINTS = 3
_USUAL_DURATION = 60.0
# A count this far below what the meter's known K gives is the meter's defect.
_LAGGING = 0.1


def evenly_spread_points(meter: VelocityMeter) -> int | None:
    """How many equally spaced points are needed (21.1, 21.2.2), or None for the fixed shares of 21.2.1."""
    return FEWEST_POINTS if meter.accuracy_class >= 2 else None if meter.is_type_a else 5


def required_flows(meter: VelocityMeter) -> list[float]:
    count, fixed = evenly_spread_points(meter), shares_of_range(meter, TYPE_A_SHARES)
    if count is None and len(fixed) >= FEWEST_POINTS:
        return fixed
    return rules.spread(meter.min.si, meter.max.si, count or FEWEST_POINTS)


def flows(job: VelocityMeterJob) -> list[Quantity]:
    """The set points, from low to high unless the job lists its own."""
    return set_points(job, required_flows(job.meter), job.meter.max)


def least_pulses(job: VelocityMeterJob) -> int:
    """The smallest count N for which 1/N is within a third of the repeatability's limit (12.3)."""
    return math.ceil(round(3 / job.meter.repeatability_limit, 6))


def ample_pulses(job: VelocityMeterJob) -> int:
    """The smallest count for which 1/N is within a fifth of that limit, so that three repeats do (22.3)."""
    return math.ceil(round(5 / job.meter.repeatability_limit, 6))


def counts_fewer(job: VelocityMeterJob, row: Row, count: int) -> bool:
    """Whether the repeat was too short for so many pulses. A meter that lags or stalls is not the test's fault."""
    if not job.meter.is_type_a or not 0 < row["pulses"] < count:
        return False
    known = job.meter.previous_K or job.meter.nominal_K
    return known is None or (1 - _LAGGING) * known * compared(Repeat(job, row)) < count


def least_repeats(job: VelocityMeterJob, rows: Iterable[Row]) -> int:
    short = any(counts_fewer(job, row, ample_pulses(job)) for row in rows)
    return 6 if short or job.meter.accuracy_class <= 0.2 else 3


def repeats(job: VelocityMeterJob, rows: Iterable[Row] = ()) -> int:
    """How many repeats a point needs (22), given the `rows` that count there so far. `scan.repeats` overrides it."""
    return job.scan.repeats or least_repeats(job, rows)


def duration(job: VelocityMeterJob, flow: float) -> float:
    """How long a repeat should last at an SI `flow`: a prover's pass, or a tenth more than 12.3 and 22.3 ask."""
    standard, k = job.standard, job.meter.previous_K or job.meter.nominal_K
    if standard and standard.method == "prover" and standard.volume:
        return standard.volume / flow
    counting = ample_pulses(job) / (k * flow) if job.meter.is_type_a and k else 0.0
    return max(_USUAL_DURATION, 1.1 * counting, 1.1 * ((standard and standard.min_time) or 0.0))


def flow_of(job: VelocityMeterJob, row: Row) -> float:
    """The standard's SI flow in one repeat, at the meter's temperature and pressure."""
    repeat = Repeat(job, row)
    return at_meter(repeat).flow(repeat)
