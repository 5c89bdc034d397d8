"""The zero of a differential gauge, and of the meter, before and after a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..analysis.findings import Text, exceeds
from ..config.errors import RunError
from ..config.roles import SensorRole
from ..config.units import Quantity
from ..devices.bench import Bench
from ..devices.sensor import Cells, Gauge
from ..devices.source import Source
from .record import Record
from .stubs import Plan, dwell, mean_of, read, sample, set_to

_WINDOW, _SAMPLES = 10.0, 5
# The flow has died away once a gauge's mean moves by less than this share of the allowed drift from window to window.
_STILL = 0.05
_COASTING = 120.0  # s, where no gauge can tell


@dataclass(frozen=True)
class ZeroCheck:
    """`meters` is whether their zeros are recorded too. The gauge's zero is checked, never adjusted or subtracted."""

    bench: Bench
    source: Source
    dp: Gauge | None
    meters: bool = False

    def before(self, records: Sequence[Record]) -> Plan[None]:
        """On resuming, a zero that has moved too far leaves the earlier points unsupported, and they are redone."""
        for record, zeros in zip(records, (yield from self._at_rest(records)), strict=True):
            if "dp" in zeros:
                self._require_near_zero(zeros["dp"], record)
            earlier = record.job.zero
            was = earlier.dp_before
            moved = "dp" in zeros and was is not None and exceeds(abs(zeros["dp"].si - was), earlier.dp_limit)
            if moved and record.rows:
                yield from record.void(
                    Text("the gauge's zero moved during the interruption", "中断期间差压计零位变化超限")
                )
            if zeros and not record.rows:
                yield from record.amend({"zero": {f"{name}_before": str(value) for name, value in zeros.items()}})

    def after(self, records: Sequence[Record]) -> Plan[None]:
        for record, zeros in zip(records, (yield from self._at_rest(records)), strict=True):
            if zeros:
                yield from record.amend({"zero": {f"{name}_after": str(value) for name, value in zeros.items()}})

    def _at_rest(self, records: Sequence[Record]) -> Plan[list[Cells]]:
        """Stop the flow, wait until it has died away, and give each record's zeros under `dp` and `meter`."""
        if self.dp is None and not self.meters:
            return [{} for _ in records]
        yield from set_to(self.source, 0)
        gauge: Cells = {}
        if self.dp is not None:
            gauge["dp"] = yield from self._still(self.dp, _STILL * records[0].job.zero.dp_limit)
        if not self.meters:
            return [gauge for _ in records]
        yield from dwell(self.bench, _COASTING)
        shown = yield from read([self.bench.need(record.job.meter.role, Gauge) for record in records])
        return [gauge | {"meter": shown[record.job.meter.role]} for record in records]

    def _still(self, dp: Gauge, within: float) -> Plan[Quantity]:
        deadline, previous = self.bench.clock.now() + self.source.role.patience, None
        while True:
            mean = mean_of((yield from sample(self.bench, [dp], _WINDOW, _SAMPLES)))["dp"]
            if previous is not None and (abs(mean.si - previous.si) <= within or self.bench.clock.now() > deadline):
                return mean
            previous = mean

    def _require_near_zero(self, zero: Quantity, record: Record) -> None:
        """Unless the bench file gives `zero_limit`, the zero must lie within the gauge's own uncertainty."""
        role = self.bench.file.roles["dp"]
        assert isinstance(role, SensorRole)
        limit = role.zero_limit or (role.uncertainty and role.uncertainty.expanded(0)) or record.job.zero.dp_limit
        if exceeds(abs(zero.si), limit):
            raise RunError(
                f"dp: reads {zero.si:.3g} Pa with the flow stopped, beyond its zero_limit of {limit:.3g} Pa; "
                "zero the gauge, and shield the probe from draughts"
            )
