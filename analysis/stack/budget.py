"""The uncertainty of a stack monitor's coefficient, by the GUM through eqs. 11, A.3 and D.1 to D.7."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

from ...config.jobs.insertion_field import StackStandard
from ...config.units import Quantity, unit
from ..findings import Text
from ..five_hole import hole_inputs
from ..inputs import PITCH, STANDARD, YAW, Input, Maths, Number, scatter, scatter_or_resolution, stated, stated_relative
from ..traverses.area import area_inputs, area_model
from ..traverses.integration import integration_error
from ..uncertainty import Budget
from . import flue_gas
from .group import Group
from .reading import is_raw

_STATE = {
    "temperature": (Text("Gas temperature", "烟气温度"), "K"),
    "barometer": (Text("Barometer", "大气压力"), "Pa"),
    "static_pressure": (Text("Static pressure", "烟气静压"), "Pa"),
    "moisture": (Text("Water vapour", "含湿量"), ""),
    "o2": (Text("Oxygen", "氧含量"), ""),
    "co2": (Text("Carbon dioxide", "二氧化碳含量"), ""),
}
_FACTORS = ("standard", "probe_f2", "probe_fit", "method", "simulation")


@dataclass(frozen=True)
class GroupModel:
    """A whole group's K as a function of the instruments' errors.

    A stated `standard.uncertainty` covers the speed as a whole, so that the probe's curves, its pressures and the
    density are then not counted again.
    """

    group: Group
    standard: StackStandard

    @cached_property
    def by_parts(self) -> bool:
        group = self.group
        return self.standard.uncertainty is None and any(is_raw(group.job, row) for row in group.survey.rows)

    @property
    def gas_inputs(self) -> tuple[str, ...]:
        """The instruments whose errors reach K through the state of the gas."""
        return flue_gas.FOR_DENSITY if self.by_parts else flue_gas.FOR_BASIS[self.group.job.meter.basis]

    @cached_property
    def _slopes(self) -> dict[str, float]:
        names = {name for velocity in self.group.velocities.values() for name in velocity.slopes}
        return {name: self.group.weighted(lambda item, name=name: item.slopes.get(name, 0.0)) for name in sorted(names)}

    @cached_property
    def instruments(self) -> list[Input]:
        """The errors that every group shares."""
        group, job, standard = self.group, self.group.job, self.standard
        layout = group.survey.layout
        angles = {"yaw": YAW, "pitch": PITCH}
        return [
            stated_relative("standard", STANDARD, standard.uncertainty, group.axial),
            *(self._probe() if self.by_parts else ()),
            *(
                stated(name, label, standard.angle, 0.0, "rad")
                for name, label in angles.items()
                if name in self._slopes
            ),
            *(
                stated(name, _STATE[name][0], getattr(standard, name), group.state[name], _STATE[name][1])
                for name in self.gas_inputs
            ),
            *area_inputs(job.section),
            # A simulation's factor corrects the layout's error, and has an uncertainty of its own.
            *([] if job.simulation and not job.traverse.uncertainty else [integration_error(layout, job.traverse)]),
            stated_relative(
                "simulation", Text("Flow simulation", "数值模拟修正系数"), job.simulation and job.simulation.uncertainty
            ),
        ]

    def _probe(self) -> list[Input]:
        """A curve's error is taken to be the same at every pitch, as the tunnel's part of it is."""
        group, curves, probe = self.group, self.group.curves, self.group.job.probe
        assert curves is not None and probe is not None
        u_pitch = group.weighted(lambda item: curves.uncertainty(item.pitch)[0])
        u_f2 = group.weighted(lambda item: curves.uncertainty(item.pitch)[1])
        misfit = abs(probe.result.summary.get("check_speed_error_pct") or 0.0) / 100
        between = Text("Interpolation of the probe's curves", "探针校准曲线的插值")
        return [
            Input("probe_f2", Text("Probe's F2 curve", "探针 F2 校准曲线"), 0.0, abs(u_f2)),
            Input("probe_pitch", Text("Probe's F1 curve", "探针 F1 校准曲线"), 0.0, abs(u_pitch), "rad"),
            Input("probe_fit", between, 0.0, misfit / math.sqrt(3), "", "rectangular"),
            *hole_inputs(self.standard.dp),
        ]

    @cached_property
    def repeatability(self) -> Input:
        return self.group.survey.scatter(lambda row: self.group.velocities[row.number].axial, "meter")

    def or_resolution(self, repeatability: Input) -> Input:
        group, digit = self.group, self.group.job.meter.resolution
        if digit is not None and digit.kind == "flow":
            digit = Quantity(digit.si / group.meter_area, unit("m/s"))
        return scatter_or_resolution(repeatability, digit, group.meter)

    def coefficient(self, x: Mapping[str, Number], maths: Maths) -> Number:
        group, job = self.group, self.group.job
        result = group.coefficient * math.prod(1 + x[name] for name in _FACTORS if name in x)
        result = result * (1 + sum(slope * x[name] for name, slope in self._slopes.items() if name in x))
        state, erring = group.state, group.state | {name: group.state[name] + x[name] for name in self.gas_inputs}
        if self.by_parts:
            result = result * maths.sqrt(flue_gas.density(state) / flue_gas.density(erring))
        basis = job.meter.basis, job.gas.normal_temperature
        result = result * flue_gas.to_basis(erring, *basis) / flue_gas.to_basis(state, *basis)
        # A monitor with no area of its own shares the traverse's, whose error then cancels.
        if job.meter.area or group.survey.rows.kind("meter") == "flow":
            geometry = group.survey.layout.geometry
            result = result * area_model(geometry, x) / geometry.area
        return result

    @cached_property
    def budget(self) -> Budget:
        return _budget([self], self.repeatability, "K_i = K_N·A·v̄_a/(A_meter·v̄_m)", "7.2.2 d (11)")


def mean_budget(models: Sequence[GroupModel]) -> Budget:
    """The mean K of the valid groups (eq. 12).

    Its random error is the larger of what the groups' range shows and what the repeats within them predict. They are
    two views of one scatter, and so are not added.
    """
    coefficients, within = [model.group.coefficient for model in models], [model.repeatability for model in models]
    mean, variance = fmean(coefficients), sum(item.u**2 for item in within)
    label = Text("Repeatability between groups", "组间测量重复性")
    between = scatter("scatter", label, [value / mean for value in coefficients], "", by_range=True)
    if between.u < (u := math.sqrt(variance) / len(models)):
        dof = variance**2 / sum(item.u**4 / item.dof for item in within)
        between = replace(within[0], u=u, distribution="t", dof=dof)
    return _budget(models, between, "K = ΣK_i/m", "7.2.2 d (12)")


def _budget(models: Sequence[GroupModel], repeatability: Input, equation: str, clause: str) -> Budget:
    alike: dict[str, list[Input]] = {}
    for model in models:
        for item in model.instruments:
            alike.setdefault(item.name, []).append(item)
    shared = [replace(items[0], u=fmean(item.u for item in items)) for items in alike.values()]

    def mean(x: Mapping[str, Number], maths: Maths) -> Number:
        return sum(model.coefficient(x, maths) for model in models) / len(models) * (1 + x["meter"])

    return Budget(mean, [*shared, models[0].or_resolution(repeatability)], "K", "relative", equation, clause)
