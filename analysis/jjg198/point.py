"""The repeats at one flow: their coefficient or error, their repeatability, and the budget (JJG 198, 27 to 30)."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from ...config.jobs.velocity_meter import VelocityMeterJob
from ...config.uncertainties import Uncertainty
from ..factors import deviation
from ..findings import Text
from ..inputs import (
    FLOATS,
    METER_SCATTER,
    STANDARD,
    Input,
    Maths,
    Number,
    scatter,
    scatter_or_resolution,
    stated,
    stated_relative,
)
from ..readings import Readings, Row
from ..uncertainty import Budget
from .repeat import Repeat, standard_of
from .standards import at_meter, compared, known_flow

# By key of [standard], each with its SI unit.
INSTRUMENTS = {
    "time": (Text("Timer", "计时器"), "s"),
    "density": (Text("Density", "密度"), "kg/m3"),
    "barometer": (Text("Barometer", "大气压力计"), "Pa"),
    "standard_temperature": (Text("Thermometer at the standard", "标准器处温度计"), "K"),
    "meter_temperature": (Text("Thermometer at the meter", "流量计处温度计"), "K"),
    "standard_gauge_pressure": (Text("Pressure gauge at the standard", "标准器处压力计"), "Pa"),
    "meter_gauge_pressure": (Text("Pressure gauge at the meter", "流量计处压力计"), "Pa"),
    "tank_temperature": (Text("Tank temperature", "标准容器温度"), "K"),
    "tank_pressure": (Text("Tank pressure", "标准容器压力"), "Pa"),
    "nozzle_temperature": (Text("Stagnation temperature", "滞止温度"), "K"),
    "nozzle_pressure": (Text("Stagnation pressure", "滞止压力"), "Pa"),
}
# Clauses 12.4 and 12.5 limit these on their own. The other instruments are part of the standard.
LINE_INSTRUMENTS = {
    "12.4": ("standard_temperature", "meter_temperature"),
    "12.5": ("standard_gauge_pressure", "meter_gauge_pressure", "barometer"),
}
_GATING = Text("±1 pulse of the count", "脉冲计数的 ±1 误差")


def _shown(job: VelocityMeterJob, row: Row) -> float:
    if not job.meter.is_type_a:
        return row["meter"]
    return row["pulses"] and row.positive("pulses")


def ratio_of(job: VelocityMeterJob, row: Row) -> float:
    """K_ij: pulses per m³ for type A (eqs. 1 and 2), and meter over standard for type B (eqs. 16 and 17)."""
    return _shown(job, row) / compared(Repeat(job, row))


def _mean(values: Sequence[Number]) -> Number:
    return sum(values[1:], values[0]) / len(values)


@dataclass(frozen=True)
class FlowPoint:
    job: VelocityMeterJob
    rows: Readings

    @cached_property
    def ratios(self) -> list[float]:
        return [ratio_of(self.job, row) for row in self.rows]

    @property
    def K(self) -> float:
        """K_i (eq. 3)."""
        return fmean(self.ratios)

    @cached_property
    def meter(self) -> float:
        """The mean count, rate (eq. 6) or total (eq. 10)."""
        return fmean(_shown(self.job, row) for row in self.rows)

    @cached_property
    def standard(self) -> float:
        """The mean flow (eq. 7) or volume (eq. 11)."""
        return self._standard(defaultdict(float), FLOATS)

    @cached_property
    def flow(self) -> float | None:
        flows = [flow for row in self.rows if (flow := known_flow(Repeat(self.job, row))) is not None]
        return fmean(flows) if flows else None

    @property
    def repeatability(self) -> float | None:
        """(E_r)_i (eq. 15)."""
        return deviation(self.ratios) / self.K if len(self.rows) > 1 and self.K > 0 else None

    def _standards(self, x: Mapping[str, Number], maths: Maths) -> list[Number]:
        return [compared(Repeat(self.job, row, x, maths)) for row in self.rows]

    def _standard(self, x: Mapping[str, Number], maths: Maths) -> Number:
        return _mean(self._standards(x, maths))

    @cached_property
    def instruments(self) -> dict[str, Uncertainty | None]:
        """The auxiliary instruments on which this point depends, with their uncertainties where given."""
        asked: dict[str, float] = defaultdict(float)
        self._standards(asked, FLOATS)
        return {name: getattr(self.job.standard, name) for name in INSTRUMENTS if name in asked}

    @cached_property
    def _facility_reading(self) -> float:
        """What an uncertainty of the facility that is not a percentage is relative to."""
        kind, repeats = standard_of(self.job).uncertainty.stated.kind, [Repeat(self.job, row) for row in self.rows]
        if kind == "flow":
            return fmean(at_meter(repeat).flow(repeat) for repeat in repeats)
        if kind == "volume":
            return fmean(at_meter(repeat).volume(repeat) for repeat in repeats)
        return self.rows.mean("mass") if kind == "mass" else 1.0

    @cached_property
    def _inputs(self) -> list[Input]:
        inputs = [stated_relative("standard", STANDARD, standard_of(self.job).uncertainty, self._facility_reading)]
        for name, uncertainty in self.instruments.items():
            label, unit = INSTRUMENTS[name]
            relative = uncertainty is not None and uncertainty.relative
            inputs.append(stated(name, label, uncertainty, 1.0, "" if relative else unit))
        return inputs

    @cached_property
    def effects(self) -> dict[str, float]:
        """The relative effect on the result of each stated U or limit. A U stated with k below 2 is taken at k = 2."""
        given = {"standard": standard_of(self.job).uncertainty, **self.instruments}
        return {
            term.input.name: term.contribution / 100 * (max(uncertainty.k, 2) if uncertainty.k else math.sqrt(3))
            for term in Budget(self._standard, self._inputs, "standard", "relative").terms
            if (uncertainty := given[term.input.name]) is not None
        }

    @property
    def standard_error(self) -> float:
        """E_s: the facility's expanded uncertainty, with those of its own instruments where they are given apart."""
        on_the_line = {name for names in LINE_INSTRUMENTS.values() for name in names}
        return math.hypot(*(effect for name, effect in self.effects.items() if name not in on_the_line))

    @cached_property
    def budget(self) -> Budget:
        """Of K_i for type A, and of the error for type B.

        The ratios' scatter holds all that is random: the meter's, the standard's, and each count's ±1.
        """
        return self._coefficient_budget() if self.job.meter.is_type_a else self._error_budget()

    def _coefficient_budget(self) -> Budget:
        def coefficient(x: Mapping[str, Number], maths: Maths) -> Number:
            pairs = zip(self.rows, self._standards(x, maths), strict=True)
            return _mean([row["pulses"] / volume for row, volume in pairs]) * (1 + x["meter"])

        spread = scatter("meter", METER_SCATTER, [ratio / self.K for ratio in self.ratios], "")
        # A gate cuts the pulse train at two random phases, so the ±1 is triangular and averages over the repeats.
        gating = Input("meter", _GATING, 0.0, 1 / math.sqrt(6 * len(self.rows)) / self.meter)
        inputs = [*self._inputs, max(spread, gating, key=lambda item: item.u)]
        if self.job.fluid.kind == "liquid":
            equation, clause = "K = mean(N/V·[1 + β(t_s − t)]·[1 − κ(p_s − p)])", "27.1 (1), 27.3 (3)"
        else:
            equation, clause = "K = mean(N/V·(p_a + p)·T_s·Z_s/((p_a + p_s)·T·Z))", "27.2 (2), 27.3 (3)"
        return Budget(coefficient, inputs, "K_per_l", "relative", equation, clause, term_by_term=True)

    def _error_budget(self) -> Budget:
        meter = self.job.meter
        full_scale = None
        if meter.error_basis == "full-scale":
            # A total's full scale is what q_max delivers in the same time.
            full_scale = meter.max.si * (self.rows.mean("time") if meter.output == "total" else 1)
            equation, clause = "E = (q − q_s)/q_max", "28.1 (5)"
        elif meter.output == "rate":
            equation, clause = "E = (q − q_s)/q_s", "28.2 (8)"
        else:
            equation, clause = "E = (Q − Q_s)/Q_s", "28.2 (9)"

        def error(x: Mapping[str, Number], maths: Maths) -> Number:
            standard = self._standard(x, maths)
            return (self.meter + x["meter"] * self.standard - standard) / (full_scale or standard)

        spread = scatter("meter", METER_SCATTER, self.ratios, "")
        inputs = [*self._inputs, scatter_or_resolution(spread, meter.resolution, self.standard)]
        return Budget(error, inputs, "error_pct", "pct", equation, clause, term_by_term=True)
