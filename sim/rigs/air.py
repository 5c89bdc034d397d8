"""What the air rigs share: a fan, and a standard that is read directly, a pitot tube or an orifice plate."""

import math
from collections.abc import Callable
from typing import Any, Literal

from ...config.units import quantity, usual_unit, written
from ..emulators.delta_vfd import DeltaVfdEmulator
from ..emulators.pace import PaceEmulator
from ..parts import Sensor
from ..physics import Flow, Lag
from ..rig import Rig, Stated

Rate = Literal["speed", "flow"]
_VISCOSITY = 1.82e-5
# The root mean square by which the Stolz equation lies from today's, in per cent, for β of 0.3 to 0.75 in air rigs.
_STOLZ_OFF = 0.35


def fan(rig: Rig, kind: Rate, highest: float, what: str = "fan drive") -> Flow:
    """A drive that reaches somewhat beyond the `highest` speed or flow of the job."""
    highest = max([highest, *(point.si for job in rig.jobs for point in job.scan.points or ())])
    flow = rig.parts["flow"] = Flow(rig.world, rig.noise("flow"), 1.25 * highest)
    symbol = usual_unit(kind).symbol
    rig.mount("source", DeltaVfdEmulator(rig.world, flow.output), what, max=written(1.2 * highest, symbol))
    return flow


def pressure_gauge(rig: Rig, true: Sensor, stated: Stated, highest: float) -> None:
    """A differential gauge on [dp]. It was zeroed, so its error grows from nothing to its full size."""
    error, tubing = rig.error("dp", stated), Lag(rig.world, true, 0.5)

    def with_error() -> float:
        full = error(tubing.value)
        return tubing.value + (full * math.tanh(tubing.value / (2 * abs(full))) if full else 0.0)

    gauge = PaceEmulator(rig.world, rig.sensor("dp", with_error, scatter=1e-3), max(2500.0, 2 * highest))
    rig.mount("dp", gauge, "differential pressure gauge", stated)
    rig.tables.setdefault("interlocks", {})["dp"] = {"max": f"{1.2 * highest:.4g} Pa", "stale": "30 s"}


def air_standard(rig: Rig, flow: Flow, kind: Rate, usual: dict[str, Any]) -> None:
    """Mount the standard that the job describes. `usual` is this bench's own, for what the job leaves out."""
    own = rig.job.source.get("standard", {})
    method = own.get("method", usual["method"])
    standard = (usual if method == usual["method"] else {}) | own
    rig.tables["standard"] = {key: value for key, value in standard.items() if key in ("method", "coefficient")}
    rig.mount_ambient(**{channel: standard.get(channel) for channel in ("temperature", "pressure", "humidity")})
    errors = [rig.error(key, standard.get(key)) for key in ("uniformity", "fluctuation")]

    def at_standard(value: float) -> float:
        return value + sum(error(value) for error in errors)

    if method == "direct":
        stated = standard.get("uncertainty", {"U": "0.15 %", "k": 2})
        rig.channel("reference", lambda: at_standard(flow.value), usual_unit(kind).symbol, stated, scatter=4e-4)
        limit = written(1.02 * flow.full, usual_unit(kind).symbol)
        rig.tables.setdefault("interlocks", {})["standard"] = {"max": limit, "stale": "30 s"}
        return
    errors.append(rig.error("standard", standard.get("uncertainty")))
    element = _pitot(rig, standard, kind) if method == "pitot" else _orifice(rig, standard)
    stated = standard.get("dp", {"U": "0.03 Pa", "k": 2})
    pressure_gauge(rig, lambda: element(at_standard(flow.value)), stated, element(flow.full))


def _coefficient(rig: Rig, stated: Stated) -> float:
    return stated["value"] + rig.error("coefficient", stated)(stated["value"])


def _length(standard: dict[str, Any], key: str) -> float:
    return quantity(standard.get(key, "1 m")).si


def _pitot(rig: Rig, standard: dict[str, Any], kind: Rate) -> Callable[[float], float]:
    stated = rig.tables["standard"].setdefault("coefficient", {"value": 0.998, "U": 0.003, "k": 2})
    area = quantity(standard["area"]).si if "area" in standard else math.pi * _length(standard, "diameter") ** 2 / 4
    coefficient, per_speed = _coefficient(rig, stated), area if kind == "flow" else 1.0
    return lambda rate: rig.room.density() * (rate / per_speed) ** 2 / (2 * coefficient)


def _orifice(rig: Rig, standard: dict[str, Any]) -> Callable[[float], float]:
    """The plate follows the Stolz equation of ISO 5167:1991.

    That is already part of its stated error against today's equation, so only the rest is drawn.
    """
    pipe, bore = _length(standard, "diameter"), _length(standard, "bore")
    beta = bore / pipe
    upstream, downstream = {"flange": (0.0254 / pipe,) * 2, "D-D/2": (1.0, 0.47)}.get(standard.get("taps", ""), (0, 0))
    off = 1 + rig.error("plate", {"U": f"{math.sqrt(max(0.6, beta) ** 2 - _STOLZ_OFF**2):.4f} %", "k": 1})(1.0)
    calibrated = _coefficient(rig, standard["coefficient"]) if "coefficient" in standard else None

    def differential(flow: float) -> float:
        density = rig.room.density()
        reynolds = max(4 * density * flow / (math.pi * pipe * _VISCOSITY), 2000.0)
        stolz = 0.5959 + 0.0312 * beta**2.1 - 0.184 * beta**8 + 0.0029 * beta**2.5 * (1e6 / reynolds) ** 0.75
        stolz += min(0.09 * upstream, 0.039) * beta**4 / (1 - beta**4) - 0.0337 * downstream * beta**3
        throat_speed = flow / (math.pi * bore**2 / 4) / (calibrated or stolz * off)
        dp = incompressible = density / 2 * throat_speed**2 * (1 - beta**4)
        for _ in range(3):
            ratio = min(dp / rig.room.pressure(), 0.25)
            dp = incompressible / standard.get("expansibility", 1 - (0.41 + 0.35 * beta**4) * ratio / 1.4) ** 2
        return dp

    return differential
