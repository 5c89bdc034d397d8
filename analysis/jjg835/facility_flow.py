"""One flow of a velocity-area facility, with its budget (JJG 835, eqs. 7 and 8)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from ...config.jobs.velocity_area import VelocityAreaJob
from ..findings import Text
from ..inputs import DP, STANDARD, Input, Maths, Number, stated, stated_relative
from ..readings import Row
from ..traverses.area import area_inputs, area_model
from ..traverses.integration import integration_error
from ..traverses.positions import Place
from ..traverses.survey import Survey
from ..uncertainty import Budget
from .local_speed import axial_speeds, by_pitot, pitot, rotor_blockage, state_of
from .symmetry import asymmetry_index, delta_asymmetry, delta_index

_STATE = {"temperature": (Text("Temperature", "温度"), "K"), "pressure": (Text("Absolute pressure", "绝对压力"), "Pa")}


@dataclass(frozen=True)
class FacilityFlow:
    """Only `speeds` and `standard` may be asked of a traverse that lacks a position."""

    job: VelocityAreaJob
    survey: Survey

    @cached_property
    def _axial(self) -> dict[int, float]:
        return axial_speeds(self.job, self.survey)

    def axial(self, row: Row) -> float:
        return self._axial[row.number]

    @cached_property
    def speeds(self) -> dict[Place, float]:
        return self.survey.means(self.axial)

    @property
    def blockage(self) -> float:
        return rotor_blockage(self.job, self.survey.layout.geometry.area)

    @cached_property
    def mean_speed(self) -> float:
        return self.survey.layout.mean(self.speeds) * (1 - self.blockage)

    @property
    def flow(self) -> float:
        return self.survey.layout.geometry.area * self.mean_speed

    @cached_property
    def standard(self) -> float:
        """The standard may be read with every reading, or once for the whole traverse."""
        rows = self.survey.rows
        return fmean(row.positive("standard") for row in [row for row in rows if "standard" in row] or rows)

    @property
    def asymmetry(self) -> float | None:
        return delta_asymmetry(self.survey.layout, self.speeds)

    @property
    def index(self) -> float | None:
        return asymmetry_index(self.survey.layout, self.speeds)

    @cached_property
    def _pitot(self) -> tuple[float, dict[str, float]] | None:
        """The one Δp on which a gauge's offset acts as it does on the whole traverse, and the fluid's mean state."""
        states = [state_of(self.job, row) for row in self.survey.rows if by_pitot(self.job, row)]
        if not states:
            return None
        per_pascal = self.survey.mean(lambda row: self.axial(row) / row["dp"] if by_pitot(self.job, row) else 0.0)
        state = {name: fmean(each[name] for each in states) for name in states[0]}
        return self.survey.mean(self.axial) / per_pascal, state

    def _flow(self, x: Mapping[str, Number], maths: Maths) -> Number:
        speed = self.mean_speed * (1 + x["probe"]) * (1 + x["blockage"]) * (1 + x["method"]) * (1 + x["scatter"])
        if self._pitot:
            dp, state = self._pitot
            erring = {name: value + x[name] for name, value in state.items()}
            speed = speed * pitot(self.job, dp + x["dp"], erring, maths) / pitot(self.job, dp, state)
        return area_model(self.survey.layout.geometry, x) * speed

    def _inputs(self) -> list[Input]:
        """The text's own figures are at 95 %, and so count by half."""
        meter = self.job.meter
        inputs = [
            Input("probe", Text("Probe", "测速仪器"), 0.0, (meter.probe_uncertainty or 0.0) / 2),
            Input("blockage", Text("Blockage correction", "阻塞修正"), 0.0, self.blockage / 3),
            integration_error(self.survey.layout, self.job.traverse),
            self.survey.scatter(self.axial, "standard" if self.job.standard else ""),
            *area_inputs(self.job.section),
        ]
        if self._pitot:
            dp, state = self._pitot
            inputs.append(stated("dp", DP, meter.dp, dp, "Pa"))
            inputs += [
                stated(name, _STATE[name][0], getattr(meter, name), state[name], _STATE[name][1]) for name in state
            ]
        return inputs

    @cached_property
    def budget(self) -> Budget:
        """Of the error against the standard, which shows any asymmetry's effect; on site, of the flow itself."""
        if standard := self.job.standard:
            return Budget(
                lambda x, maths: self._flow(x, maths) / (self.standard * (1 + x["standard"])) - 1,
                [stated_relative("standard", STANDARD, standard.uncertainty, self.standard), *self._inputs()],
                "error_pct",
                "pct",
                "δ_i = (A·Σw_j·v_j − Q_s)/Q_s",
                "12.9 (7), (8)",
            )
        index = self.index
        asymmetry = (self.asymmetry or 0.0) if index is None else delta_index(self.survey.layout, index)
        return Budget(
            lambda x, maths: self._flow(x, maths) * (1 + x["asymmetry"]),
            [*self._inputs(), Input("asymmetry", Text("Asymmetry of the flow", "流场不对称性"), 0.0, asymmetry / 2)],
            "flow_m3_h",
            "relative",
            "Q = A·Σw_j·v_j",
            "12.7 (7), 13",
        )
