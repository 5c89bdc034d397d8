"""The two tests of JJG 198 that need no flow. Each runs if the bench can do it and the job lacks its result."""

from ..analysis.findings import Text
from ..analysis.jjg198.inspection import LEAK_HOLD, LEAK_PRESSURE_RATIO, TOTALISER_PULSES
from ..config.jobs.velocity_meter import VelocityMeterJob
from ..devices.bench import Bench
from ..devices.sensor import Gauge
from ..devices.totals import Generator
from .record import Record
from .stubs import Plan, ask, dwell, read, set_to

_FREQUENCY = 100.0


def leak_test_due(bench: Bench, job: VelocityMeterJob) -> bool:
    meter = job.meter
    return (
        "leak_pressure" in bench.devices and job.leak_test is None and meter.may_be_new and bool(meter.nominal_pressure)
    )


def totaliser_check_due(bench: Bench, job: VelocityMeterJob) -> bool:
    return {"generator", "totaliser"} <= bench.devices.keys() and job.totaliser is None and job.meter.is_type_a


def leak_test(bench: Bench, record: Record, nominal_pressure: float) -> Plan[None]:
    """Clause 17: 1.5 times the nominal pressure, held for 5 min with the supply shut off."""
    gauge, pressure = bench.need("leak_pressure", Gauge), LEAK_PRESSURE_RATIO * nominal_pressure
    words = Text(
        f"Bring the meter to at least {pressure / 1e6:.4g} MPa, shut off the supply, then press Enter.",
        f"请将流量计加压至不低于 {pressure / 1e6:.4g} MPa，切断压力源，然后按回车。",
    )
    yield from ask(bench, "pressurise", words, pressure=pressure)
    before = yield from read([gauge])
    yield from dwell(bench, LEAK_HOLD)
    after = yield from read([gauge])
    release = Text("Release the pressure, open the line, then press Enter.", "请卸压并接通管路，然后按回车。")
    yield from ask(bench, "pressurise", release, pressure=0.0)
    found = {
        "pressure_before": before[gauge.column],
        "pressure_after": after[gauge.column],
        "duration": f"{LEAK_HOLD:g} s",
    }
    yield from record.amend({"leak_test": {key: str(value) for key, value in found.items()}})


def totaliser_check(bench: Bench, record: Record) -> Plan[None]:
    """Clause 31: the display unit counts 9000 pulses from a generator."""
    totaliser = bench.need("totaliser", Gauge)
    before = yield from read([totaliser])
    yield from set_to(bench.need("generator", Generator), (TOTALISER_PULSES, _FREQUENCY))
    after = yield from read([totaliser])
    counted = round(after["totaliser"].number - before["totaliser"].number)
    yield from record.amend({"totaliser": {"sent": TOTALISER_PULSES, "counted": max(counted, 0)}})
