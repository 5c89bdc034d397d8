"""One group: a whole traverse of the stack beside its monitor (大口径插入式流量计校准规范, eq. 11 and appendix D)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from ...config.jobs.insertion_field import InsertionFieldJob
from ..factors import deviation
from ..findings import exceeds
from ..five_hole import Curves, Holes
from ..readings import Readings, Row
from ..traverses.positions import Layout, Place
from ..traverses.survey import Survey
from . import flue_gas
from .reading import Fault, Velocity, fault_of, from_pressures, is_raw, recorded


def meter_deviation(rows: Readings) -> float | None:
    """The relative standard deviation of the monitor's readings, where there are two or more."""
    meters = rows.given("meter")
    return deviation(meters) / fmean(meters) if len(meters) > 1 and fmean(meters) > 0 else None


def group_is_steady(rows: Readings) -> bool:
    """7.2.2 c 5: the monitor's readings during a group may have a relative standard deviation of 5 %."""
    counted = rows.counted()
    return sum(counted.given("meter")) > 0 and not exceeds(meter_deviation(counted) or 0.0, 0.05)


def simulated_speeds(job: InsertionFieldJob, layout: Layout) -> dict[Place, float]:
    if job.simulation is None:
        return {}
    counts = [len(layout.on(line.line)) for line in layout.lines]
    if [len(speeds) for speeds in job.simulation.speeds] != counts:
        raise job.error(
            "simulation.speeds", f"give one list for each line, with {counts} speeds in the positions' order"
        )
    return {item.place: job.simulation.speeds[item.line - 1][item.position - 1] for item in layout.positions}


def simulation_factor(job: InsertionFieldJob, layout: Layout) -> float:
    """K_N, the simulated mean over the layout's mean of the simulated speeds (eqs. A.1 and A.2)."""
    return job.simulation.mean / layout.mean(simulated_speeds(job, layout)) if job.simulation else 1.0


@dataclass(frozen=True)
class Group:
    """`record` holds the readings of all groups. Only a `whole` group has a mean, and what follows from it."""

    job: InsertionFieldJob
    survey: Survey
    record: Readings
    curves: Curves | None

    @cached_property
    def states(self) -> dict[int, dict[str, float]]:
        return flue_gas.states(self.job, self.survey.rows, self.record)

    @cached_property
    def state(self) -> dict[str, float]:
        """The gas's mean state."""
        every = list(self.states.values())
        return {name: fmean(state[name] for state in every) for name in every[0]}

    @cached_property
    def _outcomes(self) -> dict[int, Velocity | Fault]:
        def outcome(row: Row) -> Velocity | Fault:
            if self.curves is None or not is_raw(self.job, row):
                return recorded(row)
            fault = fault_of(self.curves, Holes.of(row))
            return fault or from_pressures(self.job, self.curves, row, self.states[row.number])

        return {row.number: outcome(row) for row in self.survey.rows}

    def faulty(self, fault: Fault) -> list[Place]:
        at = self.survey.at
        return [place for place, rows in at.items() if any(self._outcomes[row.number] == fault for row in rows)]

    @cached_property
    def velocities(self) -> dict[int, Velocity]:
        """The usable readings, by their number."""
        return {number: item for number, item in self._outcomes.items() if isinstance(item, Velocity)}

    def means(self, value: Callable[[Velocity], float]) -> dict[Place, float]:
        """The mean at each position all of whose readings are usable."""
        known = self.velocities
        means = self.survey.means(lambda row: value(known[row.number]) if row.number in known else math.nan)
        return {place: mean for place, mean in means.items() if not math.isnan(mean)}

    @cached_property
    def speeds(self) -> dict[Place, float]:
        return self.means(lambda velocity: velocity.axial)

    @property
    def whole(self) -> bool:
        return len(self.speeds) == len(self.survey.layout.positions)

    @cached_property
    def valid(self) -> bool:
        return self.whole and group_is_steady(self.survey.rows)

    @cached_property
    def axial(self) -> float:
        mean = self.survey.layout.mean(self.speeds)
        if mean <= 0:
            raise self.survey.rows[0].error("this group's mean axial speed is not above zero; check its angles")
        return mean

    def weighted(self, value: Callable[[Velocity], float]) -> float:
        """The mean of a value over the readings, each by its share of the flow."""
        return self.survey.layout.mean(self.means(lambda velocity: velocity.axial * value(velocity))) / self.axial

    def on_basis(self, basis: str) -> float | None:
        """The mean axial speed in another state, if the gas is known well enough."""
        if not set(flue_gas.FOR_BASIS[basis]) <= self.state.keys():
            return None
        return self.axial * flue_gas.to_basis(self.state, basis, self.job.gas.normal_temperature)

    @cached_property
    def standard(self) -> float:
        """The mean axial speed, corrected by the simulation (eq. A.3) and in the monitor's own state."""
        basis = self.job.meter.basis
        flue_gas.require(self.survey.rows[0], self.state, flue_gas.FOR_BASIS[basis], f"the basis '{basis}'")
        return simulation_factor(self.job, self.survey.layout) * (self.on_basis(basis) or 0.0)

    @property
    def meter_area(self) -> float:
        return self.job.meter.area or self.survey.layout.geometry.area

    @cached_property
    def meter(self) -> float:
        """The monitor's mean speed. One that shows a flow is divided by its area."""
        rows = self.survey.rows
        if sum(rows.given("meter")) <= 0:
            raise rows[0].error("this group needs readings of 'meter' whose mean is above zero")
        return fmean(rows.given("meter")) / (self.meter_area if rows.kind("meter") == "flow" else 1)

    @property
    def coefficient(self) -> float:
        """K_i = A·v̄_a/(A_meter·v̄_m) (eqs. 11 and A.4)."""
        return self.survey.layout.geometry.area * self.standard / (self.meter_area * self.meter)
