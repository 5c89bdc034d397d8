"""The fan, pump or valve, which closes the loop on the standard and waits for stable flow."""

# ophyd's Device declares narrower types than Bluesky's protocols, which are what these classes follow.
# pyright: reportIncompatibleMethodOverride=false

import contextlib
import logging
import threading
import time
from collections import deque
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from ophyd.status import Status

from ..config.errors import InputError, RunError
from ..config.roles import SourceRole
from ..config.units import Quantity, usual_unit
from .background import Busy, Cancelled, Task
from .drivers.capabilities import Drives
from .operator import Operator, Request
from .sensor import Sensor, cell
from .watch import Watch

_SAMPLES = 10  # in one window
_HALF = _SAMPLES // 2
_HALT_CONFIRMED_WITHIN = 5.0  # s of real time


class Source(Busy):
    """`mv(source, 15)` returns once the reference has settled at 15, in m/s or m³/h as the reference reads.

    The RunEngine stops it whenever a plan ends or pauses. To leave it running between plans, call
    `source.set(15).wait()` outside one, and `source.stop()` afterwards.
    """

    def __init__(self, role: SourceRole, watch: Watch) -> None:
        super().__init__("source")
        self.role, self._watch = role, watch
        self.target: float | None = None
        self.follow(None)
        watch.sourced, watch.flowing = True, lambda: self.target is not None

    def follow(self, reference: Sensor | None, scale: float = 1.0) -> None:
        """Close the loop on `reference`. `scale` turns the bench file's `min` and `max` into its kind of quantity."""
        self.reference = reference
        self.unit = usual_unit(self.role.max.kind) if reference is None else reference.units[reference.column]
        self._lowest, self._full = scale * (self.role.min.si if self.role.min else 0.0), scale * self.role.max.si

    @property
    def limits(self) -> tuple[float, float]:
        return cell(self._lowest, self.unit).number, cell(self._full, self.unit).number

    @property
    def hints(self) -> dict[str, list[str]]:
        return {"fields": [self.name]}

    @property
    def position(self) -> float:
        """The set point, which is 0 when stopped."""
        return 0.0 if self.target is None else cell(self.target, self.unit).number

    def read(self) -> dict[str, Any]:
        return {self.name: {"value": self.position, "timestamp": time.time()}}

    def describe(self) -> dict[str, Any]:
        return {self.name: {"source": "set point", "dtype": "number", "shape": [], "units": self.unit.symbol}}

    def check_value(self, value: float) -> None:
        low, high = self.limits
        if value != 0 and not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
            symbol = self.unit.symbol
            raise InputError(f"source: {value:g} {symbol} is beyond its limits, {low:g} to {high:g} {symbol}")

    def set(self, value: float) -> Status:
        """Go to a set point; 0 stops the flow."""
        self.check_value(value)
        self.cancel()
        return self._in_background(lambda task: self._go(self.unit.to_si(value), task))

    def _go(self, target: float, task: Task) -> None:
        raise NotImplementedError

    def prepare(self) -> None:
        """Check that it is fit to run, without starting it."""

    def make_safe(self, *, park: bool) -> None:
        self.cancel()
        self.target = None

    def _steady(self, reference: Sensor, deadline: float, task: Task) -> float:
        """The reference's mean over the first window in which it neither drifts nor swings by more than `stability`."""
        if reference.by_eye:
            self._watch.wait(2 * self.role.window, task)
            return reference.measure(task)[reference.column].si
        window: deque[float] = deque(maxlen=_SAMPLES)
        while self._watch.clock.now() < deadline:
            self._watch.wait(self.role.window / _SAMPLES, task)
            window.append(reference.measure(task)[reference.column].si)
            if len(window) == _SAMPLES and self._is_stable(values := list(window)):
                return fmean(values[_HALF:])
        raise RunError(
            f"source: the flow did not settle at {self._shown(self.target or 0)} within {self.role.patience:g} s; "
            "see `stability`, `tolerance` and `patience` in the bench file"
        )

    def _is_stable(self, window: Sequence[float]) -> bool:
        allowed = self.role.stability * max(abs(fmean(window)), (self.target or self._full) / 4)
        swing = (max(window) - min(window)) / 2
        drift = abs(fmean(window[:_HALF]) - fmean(window[_HALF:]))
        return swing <= allowed and drift <= allowed / 3

    def _shown(self, value: float) -> Quantity:
        return Quantity(float(f"{self.unit.from_si(value):.5g}"), self.unit)

    def _on_target(self, measured: float, target: float) -> bool:
        return abs(measured - target) <= self.role.tolerance * target


class DrivenSource(Source):
    def __init__(self, role: SourceRole, driver: Drives, watch: Watch) -> None:
        super().__init__(role, watch)
        self.driver = driver
        self._commanding = threading.Lock()
        self._share = 1.0  # what full output really gives, over the bench file's `max`
        self._stopped_at: float | None = None
        self._resume_at: float | None = None
        watch.guards["source"] = self._still_running

    def prepare(self) -> None:
        timeout = self.driver.link_loss_timeout()
        if self.driver.has_link_loss_timer and timeout is None and not self.role.attended:
            raise RunError(
                "source: the drive's link-loss timer is off, so it would run on if this computer died. Set it to "
                "stop after 10 s of silence (Delta: 09.02 and 09.03), or write attended = true if somebody stays by it"
            )
        self.driver.clear_link_loss()
        self.driver.output()

    def _still_running(self) -> None:
        with self._commanding:
            if self.target is not None and self.driver.output() == 0 and self.driver.halted():
                raise RunError("source: the drive has stopped without being told to")

    def _go(self, target: float, task: Task) -> None:
        self._stopped_at = None
        if target == 0:
            self._halt()
            return
        if self.reference is None:
            raise InputError("source: the bench has no [reference], nor a pitot [standard], to close the loop on")
        try:
            self._regulate(self.reference, target, task)
        except Cancelled:
            raise
        except Exception:
            with contextlib.suppress(RunError):
                self._halt()
            raise

    def _regulate(self, reference: Sensor, target: float, task: Task) -> None:
        """Flow is nearly proportional to output, so each correction scales the output. The first try stays low."""
        deadline = self._watch.clock.now() + self.role.patience
        output = min(target / self._full / self._share * (0.8 if self._share == 1 else 1), 1.0)
        while True:
            with self._commanding:
                task.check()
                self.driver.drive(output)
                self.target = target
            measured = self._steady(reference, deadline, task)
            if measured < 0.2 * output * self._full:
                raise RunError(
                    f"source: at {output:.0%} output the reference reads only {self._shown(measured)}; "
                    "check its tubing and wiring, and the source's `max`"
                )
            self._share = measured / output / self._full
            if self._on_target(measured, target):
                return
            if output == 1 and measured < target:
                raise RunError(f"source: full output gives {self._shown(measured)}, short of {self._shown(target)}")
            output = min(output * min(target / measured, 2), 1.0)

    def _halt(self) -> None:
        # The first stop goes ahead of anything on the link; the second follows a start that was just being sent.
        self.target = None
        self.driver.halt()
        with self._commanding:
            self.target = None
            self.driver.halt()

    def stop(self, *, success: bool = False) -> None:
        self.cancel(benign=success)
        self._stopped_at = self.target
        self._halt()

    def read(self) -> dict[str, Any]:
        self._stopped_at = None
        return super().read()

    def pause(self) -> None:
        self._resume_at, self._stopped_at = self._stopped_at, None

    def resume(self) -> None:
        """A stock plan goes on as if the flow had never stopped, so bring it back first."""
        target, self._resume_at = self._resume_at, None
        if target is not None:
            self._go(target, Task())

    def make_safe(self, *, park: bool) -> None:
        super().make_safe(park=park)
        self._stopped_at = self._resume_at = None
        self._halt()
        deadline = time.monotonic() + _HALT_CONFIRMED_WITHIN
        while not self.driver.halted():
            if time.monotonic() > deadline:
                raise RunError("source: the drive does not confirm that it is stopping")
            time.sleep(0.1)


class HandSource(Source):
    """A flow that the operator sets when asked. With a reference, it is checked as a driven one is."""

    def __init__(self, role: SourceRole, operator: Operator, watch: Watch) -> None:
        super().__init__(role, watch)
        self._operator = operator

    def make_safe(self, *, park: bool) -> None:
        """Nobody may be there to confirm it, so this only says what is to be done."""
        if self.target is not None:
            request = Request("flow", "Shut off the flow now.", "请立即关闭流量。")
            logging.getLogger("flowrig").warning("%s %s", request.zh, request.en)
            self._operator.on_waiting(request)
        super().make_safe(park=park)

    def _go(self, target: float, task: Task) -> None:
        shown, now = self._shown(target), ("", "")
        while True:
            words = (
                f"{now[0]}Set the flow to {shown}, then press Enter.",
                f"{now[1]}请将流量调至 {shown}，然后按回车。",
            )
            self._operator.ask(Request("flow", *words, {"target": target}), task)
            self.target = target or None
            if self.reference is None or target == 0:
                return
            measured = self._steady(self.reference, self._watch.clock.now() + self.role.patience, task)
            if self._on_target(measured, target):
                return
            now = (f"It is {self._shown(measured)}. ", f"当前为 {self._shown(measured)}。")
