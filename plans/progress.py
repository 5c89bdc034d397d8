"""Working through a sweep's steps: settling, repeats, retakes, and going on after a pause."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from bluesky import plan_stubs as bps

from ..analysis.findings import Text
from ..analysis.readings import Row
from ..config.units import unit, usual_unit
from ..devices.sensor import Cells, cell
from .record import Record
from .stubs import Paused, Plan, dwell, row_of, unbroken
from .sweep import Step, Sweep

_PAUSED = Text("Paused by the operator; the rig then settled again.", "操作员暂停；继续后已重新等待稳定。")


@dataclass
class _Tally:
    """One meter's readings at the present step."""

    record: Record
    counted: list[Row] = field(default_factory=list)
    rejected: int = 0


class Progress:
    def __init__(self, sweep: Sweep[Any], records: Sequence[Record]) -> None:
        self.sweep, self.records = sweep, records
        self._watch, self._clock = sweep.bench.watch, sweep.bench.clock
        self._pauses_logged = self._watch.pauses
        before = [time for record in records if record.earlier for time in record.earlier.readings.given("elapsed")]
        self._began = self._clock.now() - max(before, default=0.0)
        self._arrived = 0.0

    def owed(self) -> list[Step]:
        """The steps that some meter still lacks."""

        def unfinished(steps: Sequence[Step]) -> list[Step]:
            return [step for step in steps if any(step.key not in record.finished for record in self.records)]

        return unfinished(self.sweep.steps) or unfinished(self.sweep.more_steps(self.records[0].rows))

    def remaining(self) -> float:
        return sum(self.sweep.durations(self.owed()))

    def persist(self, plan: Callable[[], Plan[None]]) -> Plan[None]:
        """Do something from its beginning, again and again until no pause breaks into it."""
        while True:
            try:
                return (yield from unbroken(self._watch, plan()))
            except Paused:
                yield from self.log_faults()

    def log_faults(self) -> Plan[None]:
        """Enter in each record the pauses, and the faults that were ridden out, since the last time."""
        open_records = [record for record in self.records if record.uid is not None]
        if self._pauses_logged != self._watch.pauses:
            self._pauses_logged = self._watch.pauses
            for record in open_records:
                yield from record.note("pause", _PAUSED)
        while self._watch.faults:
            fault = self._watch.faults.popleft()
            for record in open_records:
                yield from record.note("fault", Text(f"Passing fault: {fault}", f"短暂故障（已重试）：{fault}"))

    def measure(self, steps: Sequence[Step]) -> Plan[None]:
        durations = list(self.sweep.durations(steps))
        total = sum(durations)
        for step, done in zip(steps, accumulate(durations), strict=True):
            yield from bps.checkpoint()
            yield from self._step(step, max(total - done, 0.0))
        self.sweep.bench.operator.occasion = ""

    def _step(self, step: Step, remaining: float) -> Plan[None]:
        tallies = [_Tally(record) for record in self.records if step.key not in record.finished]
        settled_since_pause, retake = None, False
        while tallies:
            pauses = self._watch.pauses
            self.sweep.bench.operator.occasion = f"{step.key}, repeat {len(tallies[0].counted) + 1}: "
            try:
                cells = yield from unbroken(self._watch, self._reading(step, settled_since_pause == pauses, retake))
            except Paused:
                continue
            rejected_before = sum(tally.rejected for tally in tallies)
            for tally in tallies:
                yield from self._enter(tally, step, cells, remaining)
            retake = sum(tally.rejected for tally in tallies) > rejected_before
            settled_since_pause = None if retake else pauses
            tallies = [tally for tally in tallies if step.key not in tally.record.finished]
            yield from self.log_faults()

    def _reading(self, step: Step, settled: bool, retake: bool) -> Plan[Cells]:
        bench = self.sweep.bench
        if settled:
            yield from dwell(bench, step.interval)
        else:
            yield from self.sweep.set_flow(step.flow, afresh=retake)
            yield from self.sweep.approach(step)
            self._arrived = self._clock.now()
            yield from dwell(bench, step.settle)
        began = self._clock.now()
        cells = yield from self.sweep.take(step)
        self._watch.check()
        wanted = {"set_point": cell(step.flow.si, usual_unit(step.flow.kind))} if step.flow else {}
        times = {"elapsed": self._clock.now() - self._began, "settled": began - self._arrived}
        return wanted | cells | {name: cell(round(seconds, 3), unit("s")) for name, seconds in times.items()}

    def _enter(self, tally: _Tally, step: Step, cells: Cells, remaining: float) -> Plan[None]:
        record, sweep = tally.record, self.sweep
        own = sweep.meter_columns(record.job)
        others = {column for job in sweep.jobs for column in sweep.meter_columns(job)} - own.keys()
        row = row_of({own.get(name, name): value for name, value in cells.items() if name not in others}, step.labels)
        if not record.declared:
            record.declare([each.labels for each in sweep.steps], row, self._instruments(own))
        rejection = sweep.rejection(record.job, row)
        if rejection is None:
            tally.counted.append(row)
        else:
            tally.rejected += 1
        enough = len(tally.counted) >= sweep.repeats(record.job, step, tally.counted)
        closes = enough or tally.rejected > record.job.scan.retakes
        yield from record.add(step.key, row, rejection, closes=closes, remaining=remaining)

    def _instruments(self, renamed: Mapping[str, str]) -> dict[str, str]:
        """The instrument behind each column of a record, in which its meter's own columns are `renamed`."""
        return {
            renamed.get(column, column): key["source"]
            for gauge in self.sweep.recorded
            for column, key in gauge.describe().items()
        }
