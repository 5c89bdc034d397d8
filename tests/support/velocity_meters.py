"""Jobs and readings for JJG 198, built from a chosen truth."""

from flowrig.analysis.readings import Readings
from flowrig.analysis.reduction import reduce
from support.cases import job_of

HOUR = 3600
PULSE_FLOWS = (10, 15, 25, 40, 70, 100)
EVEN_FLOWS = (10, 32.5, 55, 77.5, 100)


def meter_job(meter=None, **tables):
    """A class 1 turbine for 10 to 100 m³/h of water, against a direct standard of 0.1 %."""
    meter = {"min": "10 m3/h", "max": "100 m3/h", **(meter or {})}
    return job_of("velocity-meter-badger-turbine", meter=meter, **tables)


def pulse_rows(flows=PULSE_FLOWS, repeats=3, k=100e3, **cells):
    """SI rows of a meter that gives `k` pulses a cubic metre, for a minute at each flow in m³/h."""
    return [
        {"point": point, "time": 60, "volume": flow / 60, "pulses": k * flow / 60, **cells}
        for point, flow in enumerate(flows, 1)
        for _ in range(repeats)
    ]


def rate_rows(flows=EVEN_FLOWS, error=0.0):
    return [
        {"point": point, "standard": flow / HOUR, "meter": flow / HOUR * (1 + error)}
        for point, flow in enumerate(flows, 1)
        for _ in range(3)
    ]


def scaled(rows, column, factors):
    """`rows` with `column` multiplied, from the first row on, by `factors`."""
    factors = [*factors, *[1] * (len(rows) - len(factors))]
    return [{**row, column: row[column] * factor} for row, factor in zip(rows, factors, strict=True)]


def readings(rows, **units):
    return Readings.from_si(rows, {"temperature_change": "K", **units})


def verify(job, rows, **units):
    return reduce(job, readings(rows, **units))


def broken(result):
    """The codes of the findings, without those that say only that something was not checked."""
    return {finding.code for finding in result.findings} - {"not-checked"}


def unchecked(result):
    return {finding.clause for finding in result.findings if finding.code == "not-checked"}
