"""A driver on a link: its operations hold the lock, reconnect after a fault, and are retried where that is safe."""

from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from pymeasure.adapters import Adapter
from pymeasure.instruments import Instrument

from ..links import InstrumentError, Link, Links, LinkSettings, PassingFault, WrongInstrument
from .base import Driver, Identity

_S = TypeVar("_S", bound=LinkSettings)
_D = TypeVar("_D", bound="WiredDriver[Any]")
_P = ParamSpec("_P")
_R = TypeVar("_R")


@dataclass(frozen=True)
class Operation:
    """Decorates a driver's method as one unbroken use of the link, and says how a fault in it is met."""

    repeatable: bool = True
    actuates: bool = False
    stops: bool = False

    def __call__(self, method: Callable[Concatenate[_D, _P], _R]) -> Callable[Concatenate[_D, _P], _R]:
        @wraps(method)
        def perform(driver: _D, /, *args: _P.args, **kwargs: _P.kwargs) -> _R:
            return driver.perform(self, lambda: method(driver, *args, **kwargs))

        return perform


repeatable = Operation()
"""Doing it twice does no harm."""
actuating = Operation(actuates=True)
"""Repeatable, but given up once a stop has been asked for, which it would undo."""
once = Operation(repeatable=False, actuates=True)
"""Never sent a second time."""
stopping = Operation(stops=True)
"""Goes ahead of everything else on the link, and is sent even to an instrument that cannot be identified."""


class WiredDriver(Driver[_S], Instrument):
    """A PyMeasure instrument on a shared link. A subclass gives `identify`, and `configure` if it has settings."""

    def __init__(self, settings: _S, links: Links, name: str) -> None:
        self.link = links.link(settings)
        Instrument.__init__(self, self.make_adapter(self.link, settings), name, includeSCPI=False)
        Driver.__init__(self, settings, links, name)
        self._identity: Identity | None = None
        self._generation: int | None = None
        self._stops = 0

    def make_adapter(self, link: Link, settings: _S) -> Adapter:
        """What carries PyMeasure's `write` and `read`; a binary protocol uses neither."""
        return Adapter()

    @property
    def label(self) -> str:
        return f"{self.name} ({self.key} at {self.settings.address})"

    @abstractmethod
    def identify(self) -> Identity:
        """Get in step with the instrument, whatever it is still sending, and ask who it is."""

    def configure(self) -> None:
        """Apply and check the settings that readings depend on."""

    def connect(self) -> Identity:
        self._generation = None
        return self.perform(repeatable, lambda: self._identity or self._handshake())

    def perform(self, operation: Operation, action: Callable[[], _R]) -> _R:
        """Do `action` with the link held and in step. Every error that leaves here names the instrument."""
        if self.link.held:
            return action()
        self._stops += operation.stops
        stops, faults = self._stops, list[str]()
        while True:
            begun = False
            try:
                with self.link.hold(self.settings.timeout, urgent=operation.stops):
                    if self._generation != self.link.generation:
                        if operation.stops:
                            self._stop_unchecked(action)
                        self._handshake()
                    if operation.actuates and self._stops != stops:
                        raise InstrumentError("a command was dropped, because a stop was asked for meanwhile")
                    begun = True
                    result = action()
                break
            except InstrumentError as error:
                may_repeat = isinstance(error, PassingFault) and (operation.repeatable or not begun)
                if not may_repeat or len(faults) == self.settings.retries:
                    tries = f" (tried {len(faults) + 1} times)" if may_repeat and faults else ""
                    raise type(error)(f"{self.label}: {error}{tries}") from error
                faults.append(f"{self.label}: {error}")
            if len(faults) > 1 or not operation.stops:
                self.link.closed.wait(self.settings.retry_wait)
        for fault in faults:
            self.on_fault(fault)
        return result

    def _stop_unchecked(self, stop: Callable[[], object]) -> None:
        """Send a stop before the handshake, which would fail if the instrument can hear but not be heard."""
        with suppress(InstrumentError):
            self.link.take_waiting()
        try:
            stop()
        except InstrumentError:
            self.link.mark_dirty()

    def _handshake(self) -> Identity:
        self.link.take_waiting()
        found, known, expected = self.identify(), self._identity, self.settings.serial
        if expected is not None and found.serial != expected:
            said = f"its serial number is {found.serial}" if found.serial else "it reports no serial number"
            raise WrongInstrument(f"{said}, but the bench file says {expected}")
        if known and (found.model, found.serial) != (known.model, known.serial):
            before, now = (f"{one.model} {one.serial}".strip() for one in (known, found))
            raise WrongInstrument(f"{now} answers now, where {before} did before")
        self.configure()
        self._identity, self._generation = found, self.link.generation
        return found
