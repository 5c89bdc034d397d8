"""The readings that a faultless meter would give against each standard of JJG 198."""

from ...config.jobs.velocity_meter import VelocityMeterJob
from ..readings import Cell, Readings
from .repeat import ATMOSPHERE, Repeat, standard_of
from .scan import ample_pulses, duration, flow_of, flows, repeats
from .standards import compared

_ROOM_TEMPERATURE = 293.15
_EVACUATED = 100.0


def nominal(job: VelocityMeterJob) -> Readings:
    rows: list[dict[str, Cell]] = []
    meter = job.meter
    units = {"standard": meter.max.unit.symbol, "meter": meter.max.unit.symbol if meter.output == "rate" else "L"}
    cells = [_standard_cells(job, flow.si, units) for flow in flows(job)]
    amounts = [compared(Repeat(job, row)) for row in Readings.from_si(cells, units)]
    k = meter.previous_K or meter.nominal_K or 2 * ample_pulses(job) / min(amounts)
    for point, (standard, amount) in enumerate(zip(cells, amounts, strict=True), 1):
        row = {"point": point, **standard, **({"pulses": k * amount} if meter.is_type_a else {"meter": amount})}
        rows += [row] * repeats(job, Readings.from_si([row], units))
    return Readings.from_si(rows, units)


def _standard_cells(job: VelocityMeterJob, flow: float, units: dict[str, str]) -> dict[str, Cell]:
    """The line at rest in the room, and the one reading of the standard that the flow is in proportion to."""
    standard = standard_of(job)
    cells: dict[str, Cell] = {
        "time": duration(job, flow),
        **dict.fromkeys(("standard_temperature", "meter_temperature"), _ROOM_TEMPERATURE),
        **dict.fromkeys(("standard_gauge_pressure", "meter_gauge_pressure"), 0.0),
        "barometer": ATMOSPHERE,
    }
    fluid, start = job.fluid, 0.0
    if standard.method == "weighing":
        column = "mass"
    elif standard.method == "pvt":
        column, start = "tank_pressure_after", _EVACUATED
        cells |= dict.fromkeys(("tank_temperature_before", "tank_temperature_after"), _ROOM_TEMPERATURE)
        cells["tank_pressure_before"] = start
    elif standard.method == "nozzle":
        column, cells["nozzle_temperature"] = "nozzle_pressure", _ROOM_TEMPERATURE
    elif standard.K is not None:
        column = "standard_pulses"
    else:
        read_as_rate = standard.method in ("direct", "master-meter") and job.meter.output == "rate"
        column = "standard" if read_as_rate else "volume"
    if standard.method in ("weighing", "nozzle") and not (fluid.density or fluid.is_water or fluid.kind == "gas"):
        cells["density"] = 1000.0 if fluid.kind == "liquid" else 1.0
    value = 1.0
    # A master meter's curve bends the proportion a little.
    for _ in range(3):
        value *= flow / flow_of(job, Readings.from_si([{**cells, column: start + value}], units)[0])
    return {**cells, column: start + value}
