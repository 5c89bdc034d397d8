"""The verbs from which the procedures are written. None of them opens a run."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing
from statistics import fmean
from typing import Any, TypeAlias, TypeVar

from bluesky import Msg
from bluesky.utils import FailedStatus, short_uid

from ..analysis.findings import Text
from ..analysis.readings import Cell, Row
from ..config.units import Quantity
from ..devices.background import Busy
from ..devices.bench import Bench
from ..devices.operator import Request
from ..devices.sensor import Cells, Sensor
from ..devices.watch import Watch

_T = TypeVar("_T")
Plan: TypeAlias = Generator[Msg, Any, _T]


class Paused(Exception):
    """A pause stopped the rig in the middle of something, which must be done again."""


def cause_of(error: BaseException) -> BaseException:
    """What a device raised, which the RunEngine wraps when it comes from a status."""
    return (error.__cause__ or error) if isinstance(error, FailedStatus) else error


def unbroken(watch: Watch, plan: Plan[_T]) -> Plan[_T]:
    """Run `plan`, and raise `Paused` instead of going on with it after a pause."""
    pauses, response = watch.pauses, None
    with closing(plan):
        while True:
            try:
                message = plan.send(response)
            except StopIteration as done:
                return done.value
            response = yield message
            if watch.pauses != pauses:
                raise Paused


def together(command: str, orders: Iterable[tuple[Busy, *tuple[object, ...]]]) -> Plan[None]:
    """Send each device the `command` with its arguments, and wait for all of them."""
    group = short_uid(command)
    for device, *arguments in orders:
        yield Msg(command, device, *arguments, group=group)
    # `bps.wait` would format the whole stack at every call.
    yield Msg("wait", None, group=group)


def set_to(device: Busy, value: object) -> Plan[None]:
    yield from together("set", [(device, value)])


def dwell(bench: Bench, seconds: float) -> Plan[None]:
    """Wait, looking at the interlocks first and meanwhile."""
    yield from set_to(bench.watch, max(seconds, 0.0))


def read(sensors: Sequence[Sensor]) -> Plan[Cells]:
    """One reading of each sensor, all taken at the same time."""
    yield from together("trigger", [(sensor,) for sensor in sensors])
    return {name: value for sensor in sensors for name, value in sensor.cells().items()}


def sample(bench: Bench, sensors: Sequence[Sensor], seconds: float, count: int) -> Plan[list[Cells]]:
    """Readings in the middle of `count` equal parts of the next `seconds`. It returns when those are over.

    What is read by eye is asked for once.
    """
    began, samples = bench.clock.now(), []
    count = 1 if any(sensor.by_eye for sensor in sensors) else count
    for index in range(count):
        yield from dwell(bench, began + (index + 0.5) * seconds / count - bench.clock.now())
        samples.append((yield from read(sensors)))
    yield from dwell(bench, began + seconds - bench.clock.now())
    return samples


def ask(bench: Bench, action: str, words: Text, **values: float) -> Plan[str]:
    """Wait for the operator's answer."""
    yield from set_to(bench.operator, Request(action, words.en, words.zh, values))
    return bench.operator.answer


def mean_of(samples: Sequence[Cells]) -> Cells:
    return {
        name: Quantity(fmean(cells[name].number for cells in samples), first.unit) for name, first in samples[0].items()
    }


def row_of(cells: Cells, labels: Mapping[str, Cell] | None = None) -> Row:
    """Cells as the analysis takes them."""
    labels = labels or {}
    units = dict.fromkeys(labels) | {name: value.unit for name, value in cells.items()}
    return Row({**labels, **{name: value.number for name, value in cells.items()}}, units, 1, "a live reading")
