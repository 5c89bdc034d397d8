"""Made-up ducts, probes and stacks whose truth is known, for the traverse procedures."""

import math

from flowrig.analysis import insertion_field, velocity_area
from flowrig.analysis.readings import Readings
from flowrig.analysis.reduction import reduce
from flowrig.config.files import Document
from flowrig.config.job import merged, parse_job

HALF_PERCENT = {"U": "0.5 %", "k": 2}
FLUE_GAS = {
    "temperature": 400.0,
    "barometer": 100e3,
    "static_pressure": -300.0,
    "moisture": 0.1,
    "o2": 0.06,
    "co2": 0.12,
}
# By hand: dry gas of 30.17 g/mol, 28.95 g/mol with its water.
FLUE_DENSITY = 99700 * (0.9 * (0.06 * 31.998 + 0.12 * 44.009 + 0.82 * 28.014) + 1.8) / (8314 * 400)


def _job(procedure, base, changes):
    tables = merged({"procedure": procedure, "meter": {"name": "Made up", "serial": "1"}}, merged(base, changes))

    def kept(table):
        return {key: kept(item) if isinstance(item, dict) else item for key, item in table.items() if item is not None}

    return parse_job(Document(kept(tables), "job.toml"))


# A made-up uniform flow has no error of integration.
EXACT = {"uncertainty": {"U": "0 %", "k": 2}}


def circle(diameter, **more):
    return {"shape": "circle", "diameter": f"{diameter} m", **more}


def rectangle(width, height, shape="rectangle", **more):
    return {"shape": shape, "width": f"{width} m", "height": f"{height} m", **more}


def facility(section=None, **changes):
    """Clause 12, unless `standard` is None."""
    base = {
        "meter": {"accuracy_class": 2, "min": "6000 m3/h", "max": "30000 m3/h"},
        "standard": {"uncertainty": {"U": "0.3 %", "k": 2}},
        "section": section or circle(1),
        "traverse": {"method": "log-chebyshev"},
    }
    return _job("velocity-area", base, changes)


def stack(section=None, **changes):
    base = {"standard": {"uncertainty": {"U": "1.5 %", "k": 2}}, "section": section or circle(0.8)}
    return _job("insertion-field", base, changes)


def tunnel(**changes):
    return _job("probe-3d", {"standard": {"method": "direct", "uncertainty": HALF_PERCENT}}, changes)


def found(result, code):
    return [finding for finding in result.findings if finding.code == code]


def broken(result):
    """Each rule that was checked and not met."""
    return {(finding.code, finding.clause) for finding in result.findings if finding.code != "not-checked"}


def facility_rows(job, cells=lambda position, mean: {"speed": mean}):
    """A whole test in SI. `cells` gives a reading at a position from the true mean speed."""
    layout = velocity_area.layout(job)
    rows = []
    for point, flow in enumerate(velocity_area.flows(job), 1):
        for item in layout.positions:
            labels = {"part": "traverse", "point": point, "line": item.line, "position": item.position}
            rows += [{**labels, "standard": flow.si, **cells(item, flow.si / layout.geometry.area)} for _ in range(3)]
    for point, flow in enumerate(velocity_area.stability_flows(job), 1):
        steady = {"part": "stability", "point": point, "speed": flow.si / layout.geometry.area}
        rows += [dict(steady) for _ in range(10)]
    return rows


def stack_rows(job, cells=lambda position: {"speed": 10.0}, groups=3):
    return [
        {"group": group, "line": item.line, "position": item.position, "pitch": 0.0, "yaw": 0.0, "meter": 10.0}
        | cells(item)
        for group in range(1, groups + 1)
        for item in insertion_field.layout(job).measured
        for _ in range(3)
    ]


def reduced(job, rows, **units):
    meter = {"meter": "m/s"} if job.procedure == "insertion-field" else {}
    return reduce(job, Readings.from_si(rows, meter | units))


def sphere(dynamic, pitch, static=0.0):
    """The hole pressures of a sphere in potential flow, with four holes 40° from the centre one, at its yaw null."""
    cone = math.radians(40)
    cosines = (math.cos(pitch), *[math.cos(pitch) * math.cos(cone)] * 2, math.cos(pitch - cone), math.cos(pitch + cone))
    return {f"p{hole}": static + dynamic * (1 - 2.25 * (1 - cosine**2)) for hole, cosine in enumerate(cosines, 1)}


def sweep_rows(angles=range(-40, 41, 5), checks=(-12.5, 22.5), dynamic=150.0):
    return [
        {
            "part": part,
            "pitch": math.radians(angle),
            "dynamic_pressure": dynamic,
            **sphere(dynamic, math.radians(angle)),
        }
        for part, each in (("fit", angles), ("check", checks))
        for angle in each
    ]


def named(result, **more):
    """A result as a field job's `[probe]` holds it."""
    whole = result.to_dict()
    points = [{k: v for k, v in point.items() if k != "budget" and v is not None} for point in whole["points"]]
    return {"result": {"procedure": "probe-3d", "serial": "P-5", "points": points, "summary": whole["summary"], **more}}
