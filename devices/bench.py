"""A bench: its devices by role, its interlocks, and its safe state."""

import logging
import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Protocol, Self, TypeVar, runtime_checkable

from ..config.bench import BenchFile
from ..config.errors import RunError, suggest
from ..config.units import Unit, quantity
from .assembly import Assembly
from .background import Busy
from .claims import claimed
from .clock import Clock, RealClock
from .drivers.base import Identity
from .links import Links
from .operator import Operator
from .sensor import Cells, Derived, Gauge, Sensor
from .source import Source
from .stage import Stage
from .watch import Watch

_Device = TypeVar("_Device", bound=Busy)
_Outcome = TypeVar("_Outcome")
_SAFE_WITHIN = 120.0  # s of real time, which includes parking


@runtime_checkable
class Actuator(Protocol):
    def make_safe(self, *, park: bool) -> None:
        """Go to the safe state and read it back, or raise."""
        ...


class Bench:
    """The devices of a bench file, as attributes named after their roles. Close it, or use it in a `with` block."""

    def __init__(self, file: BenchFile, clock: Clock | None = None) -> None:
        self.file = file
        self.devices: dict[str, Busy] = {}
        self.identities: dict[str, Identity] = {}
        self.closing = ExitStack()
        self.clock = clock or RealClock(file.general.clock_speed)
        self.watch = Watch(self.clock, file.general.poll)
        self.closing.callback(self.watch.close)
        self.operator = Operator(self.watch)
        self._connected = False
        self._unarmed = set(file.general.interlocks)
        # Gives a stored run's result, for a job that names one.
        self.stored_result: Callable[[str], dict[str, Any]] | None = None
        try:
            links = Links()
            self.closing.callback(links.close)
            assembly = Assembly(file, links, self.watch, self.operator)
            drivers = {name: assembly.driver(name) for name in file.roles}
            self.drivers = {name: driver for name, driver in drivers.items() if driver is not None}
            self.devices.update({name: assembly.device(name, driver) for name, driver in drivers.items()})
            self._arm_interlocks()
        except BaseException:
            self.closing.close()
            raise
        self.watch.on_trip = self._on_trip

    def __getattr__(self, role: str) -> Any:
        try:
            return vars(self)["devices"][role]
        except KeyError:
            raise AttributeError(f"this bench has no '{role}'") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.devices]

    def __repr__(self) -> str:
        return f"<Bench {self.file.general.name!r}: {', '.join(self.devices)}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def simulated(self) -> bool:
        """Whether the bench file says so, or any instrument gives an emulator's serial number."""
        return self.file.general.simulated or any(found.serial.startswith("SIM0") for found in self.identities.values())

    def need(self, role: str, kind: type[_Device]) -> _Device:
        """The device that a job cannot do without."""
        device = self.devices.get(role)
        if not isinstance(device, kind):
            raise self.file.error(role, "this job needs such a table, and the bench has none")
        return device

    def gauges(self, *roles: str) -> list[Gauge]:
        """Those of these roles that the bench has."""
        return [device for role in roles if isinstance(device := self.devices.get(role), Gauge)]

    def derive(self, inputs: Sequence[Sensor], equation: Callable[[Cells], float], unit: Unit) -> Derived:
        """A reference worked out from other sensors. It comes under the interlock on `standard`."""
        derived = Derived(inputs, equation, unit, self.watch)
        if not isinstance(self.devices.get("reference"), Gauge):
            self.devices["reference"] = derived
            if "standard" in self.file.general.interlocks:
                self._guard(derived, "standard")
        return derived

    def _arm_interlocks(self) -> None:
        owners = {column: gauge for gauge in self.gauges(*self.devices) for column in gauge.units}
        for column in self.file.general.interlocks:
            if column in owners:
                self._guard(owners[column], column)
            elif column != "standard":
                raise self.file.error(f"interlocks.{column}", f"no instrument gives this; {suggest(column, owners)}")

    def _guard(self, sensor: Sensor, column: str) -> None:
        interlock = self.file.general.interlocks[column]
        try:
            for limit in filter(None, (interlock.min, interlock.max)):
                quantity(limit, sensor.units[column].kind)
        except ValueError as error:
            raise self.file.error(f"interlocks.{column}", str(error)) from None
        if sensor.by_eye:
            raise self.file.error(f"interlocks.{column}", "a reading that is typed in cannot be an interlock")
        sensor.guard(column, interlock)
        self._unarmed.discard(column)

    def require_interlocks_armed(self) -> None:
        for column in self._unarmed:
            raise self.file.error(
                f"interlocks.{column}", "no instrument gives this in this job, so it could never trip"
            )

    def connect(self, needed: Collection[str] | None = None) -> None:
        """Claim the instruments, and see that each answers and is fit to run. Nothing moves.

        A sensor that is not `needed`, and is no interlock, is not asked.
        """
        if not self._connected:
            addresses = {name: getattr(driver.settings, "address", "") for name, driver in self.drivers.items()}
            self.closing.enter_context(claimed({name: address for name, address in addresses.items() if address}))
            self._connected = True

        def greet(name: str) -> Identity:
            identity = self.drivers[name].connect()
            if isinstance(device := self.devices[name], Stage | Source):
                device.prepare()
            return identity

        names = [
            name
            for name in self.drivers
            if needed is None or name in needed or name in self.watch.guards or isinstance(self.devices[name], Actuator)
        ]
        self.identities, problems = _side_by_side({name: lambda name=name: greet(name) for name in names}, None)
        if problems:
            raise RunError("\n".join(problems))

    def make_safe(self, *, park: bool = True) -> None:
        """Put every actuator in its safe state at once, so that one that fails or hangs holds up no other."""
        for device in (self.watch, self.operator, *self.devices.values()):
            device.cancel()
        actuators = {name: device for name, device in self.devices.items() if isinstance(device, Actuator)}
        work = {name: lambda device=device: device.make_safe(park=park) for name, device in actuators.items()}
        if problems := _side_by_side(work, _SAFE_WITHIN)[1]:
            raise NotSafe("THE RIG MAY NOT BE SAFE. " + "; ".join(problems))

    def _on_trip(self) -> None:
        try:
            self.make_safe(park=False)
        except NotSafe as error:
            logging.getLogger("flowrig").error("%s", error)

    def close(self) -> None:
        """Stop a source that was left running, and let go of the instruments."""
        with self.closing:
            if self.watch.flowing():
                self.make_safe(park=False)


class NotSafe(RunError):
    """An actuator's safe state could not be confirmed."""


def _side_by_side(
    work: Mapping[str, Callable[[], _Outcome]], limit: float | None
) -> tuple[dict[str, _Outcome], list[str]]:
    """Do each role's work in a thread of its own. Returns what each gave, and a message for each that failed."""
    outcomes: dict[str, _Outcome] = {}
    problems: dict[str, str] = {}

    def attempt(name: str) -> None:
        try:
            outcomes[name] = work[name]()
        except Exception as error:
            problems[name] = str(error) if isinstance(error, RunError) else f"{name}: {error!r}"

    threads = [threading.Thread(target=attempt, args=(name,), daemon=True) for name in work]
    began = time.monotonic()
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(None if limit is None else max(began + limit - time.monotonic(), 0))
    done = {name: outcomes[name] for name in work if name in outcomes}
    return done, [problems.get(name, f"{name}: not done within {limit} s") for name in work if name not in done]
