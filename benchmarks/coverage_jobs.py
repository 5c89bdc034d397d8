"""The jobs of the coverage study. Whatever a job leaves out, its emulated bench supplies."""

from dataclasses import dataclass
from typing import Any

from flowrig.config.files import Document
from flowrig.config.job import Job, merged, parse_live_job


@dataclass(frozen=True)
class Scenario:
    """One step in `every` of the plan is taken. A field calibration first calibrates its `probe` in the tunnel."""

    name: str
    tables: dict[str, Any]
    every: int = 1
    probe: "Scenario | None" = None

    def job(self, seed: int, **more: Any) -> Job:
        """Each seed has a meter of its own, for an emulated meter's response follows from its serial number."""
        tables = merged(self.tables | more, {"meter": {"name": "Meter", "serial": f"S-{seed}"}})
        return parse_live_job(Document(tables, self.name))


def _scenario(
    name: str, meter: dict[str, Any], every: int = 1, probe: Scenario | None = None, **tables: Any
) -> Scenario:
    return Scenario(name, {"procedure": name.split(",")[0], "meter": meter, **tables}, every, probe)


def _flows(low: float, high: float, **keys: Any) -> dict[str, Any]:
    return {"min": f"{low} m3/h", "max": f"{high} m3/h", **keys}


def _points(*flows: float) -> dict[str, Any]:
    return {"points": [f"{flow} m3/h" for flow in flows]}


def _direct(percent: float) -> dict[str, Any]:
    return {"method": "direct", "uncertainty": {"U": f"{percent} %", "k": 2}}


_HOOD = _flows(500, 3500, resolution="1 m3/h", mpe="5 %")
_ROOM = {"temperature": {"mpe": "0.2 K"}, "pressure": {"mpe": "110 Pa"}, "humidity": {"mpe": "5 %RH"}}
_ORIFICE = {"method": "orifice", "diameter": "300 mm", "bore": "190 mm", "taps": "corner", "dp": {"mpe": "0.5 Pa"}}
_PITOT = {
    "method": "pitot",
    "diameter": "250 mm",
    "coefficient": {"value": 1.0, "U": 0.005, "k": 2},
    "uniformity": {"mpe": "0.3 %"},
    "dp": {"mpe": "0.1 Pa"},
}
_WATER = {"kind": "liquid", "expansion": "0.00021 1/K", "compressibility": "4.6e-10 1/Pa"}
_STACK = {"accuracy_class": 5.0, "resolution": "0.01 m/s"}
_DUCT = {"shape": "circle", "diameter": "800 mm"}
_SHORT_SWEEP = _scenario("probe-3d", {}, sweep={"pitches": [f"{pitch} deg" for pitch in range(-5, 15, 5)]})

SCENARIOS = (
    _scenario(
        "insertion-angles, pitot tube",
        {"accuracy_class": 3.0, "min": "3 m/s", "max": "30 m/s", "resolution": "0.01 m/s"},
        every=12,
    ),
    _scenario(
        "insertion-flow, direct standard",
        _flows(1100, 11000, accuracy_class=2.0, resolution="0.1 m3/h"),
        standard=_direct(0.5),
    ),
    _scenario(
        "insertion-flow, scatter 4 times the standard's u",
        _flows(1100, 11000, accuracy_class=2.0),
        standard=_direct(0.04),
    ),
    _scenario(
        "insertion-field, five-hole probe, equal areas",
        _STACK,
        probe=_SHORT_SWEEP,
        section={"shape": "circle", "diameter": "2 m"},
        traverse={"lines": 1},
    ),
    _scenario(
        "insertion-field, direct standard, near-wall strips",
        _STACK,
        standard=_direct(1.5),
        section={"shape": "circle", "diameter": "1 m"},
        traverse={"lines": 1, "near_wall": "strips"},
    ),
    _scenario("probe-3d, pitot tube", {}, sweep={"pitches": [f"{pitch} deg" for pitch in range(-45, 50, 15)]}),
    _scenario(
        "velocity-meter, type A, weighing",
        _flows(4, 40, principle="turbine", output="pulse", accuracy_class=0.5),
        standard={"method": "weighing", "uncertainty": {"U": "0.05 %", "k": 2}},
        fluid=_WATER,
        scan=_points(10, 40),
    ),
    _scenario(
        "velocity-meter, type A, prover",
        _flows(4, 40, principle="turbine", output="pulse", accuracy_class=0.5),
        standard={"method": "prover"},
        fluid=_WATER,
        scan=_points(20, 40),
    ),
    _scenario(
        "velocity-meter, type A, nozzle",
        _flows(60, 300, principle="vortex", output="pulse", accuracy_class=1.0),
        standard={"method": "nozzle"},
        fluid={"kind": "gas"},
        scan=_points(120, 300),
    ),
    _scenario(
        "velocity-meter, type B rate, master meter",
        _flows(20, 200, principle="electromagnetic", output="rate", accuracy_class=1.0),
        standard={"method": "master-meter"},
        fluid=_WATER,
        scan=_points(50, 200),
    ),
    _scenario(
        "velocity-meter, type B total, tank",
        _flows(20, 200, principle="electromagnetic", output="total", accuracy_class=0.5, resolution="1 L"),
        standard={"method": "tank"},
        fluid=_WATER,
        scan=_points(50, 200),
    ),
    _scenario(
        "velocity-meter, type B rate, fine direct standard",
        _flows(20, 200, principle="electromagnetic", output="rate", accuracy_class=2.5),
        standard=_direct(0.04),
        fluid=_WATER,
        scan=_points(50, 200),
    ),
    _scenario(
        "velocity-area, clause 12, pitot tube",
        {"accuracy_class": 2, "probe": "pitot"},
        standard=_direct(0.3),
        section=_DUCT,
        traverse={"method": "log-chebyshev", "lines": 2, "per_radius": 3},
        scan=_points(20000),
    ),
    _scenario(
        "velocity-area, clause 13, current meter",
        {"accuracy_class": 2, "probe": "current-meter", "probe_uncertainty": "0.8 %"},
        section=_DUCT | {"gauge_uncertainty": "0.1 %"},
        traverse={"method": "log-linear", "lines": 2, "per_radius": 3},
    ),
    _scenario(
        "spindle, direct standard", _flows(25, 250, accuracy_class=1.0, resolution="0.01 m3/h"), standard=_direct(0.25)
    ),
    _scenario("spindle, scatter 4 times the standard's u", _flows(25, 250, accuracy_class=2.0), standard=_direct(0.04)),
    _scenario("flow-hood, direct standard", _HOOD, standard=_direct(1.5)),
    _scenario("flow-hood, orifice plate", _HOOD, standard=_ORIFICE | _ROOM),
    _scenario("flow-hood, pitot tube", _HOOD, standard=_PITOT | _ROOM),
)
