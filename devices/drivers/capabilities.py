"""What the devices ask of a driver. Every value is in SI: radians, kelvins, and fractions for humidity."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Protocol, runtime_checkable

from ...config.units import Kind

AxisKind = Literal["angle", "length"]


@runtime_checkable
class Measures(Protocol):
    """An instrument with one value calls its channel `value`."""

    @property
    def channels(self) -> Mapping[str, Kind]:
        """The keys of `measure()` and their kinds, known without asking the instrument."""
        ...

    def measure(self) -> dict[str, float]: ...


@runtime_checkable
class Weighs(Measures, Protocol):
    def weigh(self) -> tuple[float, bool]:
        """The mass now, and whether the scale calls it stable."""
        ...


@runtime_checkable
class Moves(Protocol):
    """A motion controller. `move_to` and `stop` return at once; poll `moving`, then `check` and read `position`."""

    def enable(self, axis: int, kind: AxisKind) -> None: ...

    def powered(self, axis: int) -> bool:
        """Whether the motor is on. One that is off has not been homed since the controller started."""
        ...

    def home(self, axis: int) -> None:
        """Start the search for the axis's reference."""
        ...

    def set_speed(self, axis: int, speed: float, /) -> None: ...

    def speed(self, axis: int) -> float: ...

    def set_limits(self, axis: int, low: float, high: float) -> None: ...

    def move_to(self, axis: int, position: float) -> None: ...

    def position(self, axis: int) -> float: ...

    def moving(self, axis: int) -> bool: ...

    def stop(self, axis: int) -> None: ...

    def check(self) -> None:
        """Raise if the controller has queued an error."""
        ...


@runtime_checkable
class Drives(Protocol):
    """A fan, a pump or a valve."""

    has_link_loss_timer: ClassVar[bool]

    def drive(self, fraction: float) -> None:
        """Go to this share, from 0 to 1, of the full output, starting if need be."""
        ...

    def halt(self) -> None:
        """Stop, even if tripped."""
        ...

    def output(self) -> float:
        """The share of the full output, read back. Raises if the drive has tripped."""
        ...

    def halted(self) -> bool:
        """Whether the drive says that it is stopped or stopping."""
        ...

    def link_loss_timeout(self) -> float | None:
        """The seconds of silence after which the drive stops by itself, or None if it would run on."""
        ...

    def clear_link_loss(self) -> None:
        """Reset a trip that was caused by silence, and no other."""
        ...


@runtime_checkable
class Switches(Protocol):
    def switch(self, on: bool) -> None: ...

    def is_on(self) -> bool: ...


@runtime_checkable
class Counts(Protocol):
    """A counter. It does one thing at a time, so counting and timing the same gate takes two."""

    def arm(self, gate: float | None) -> None:
        """Count for `gate` seconds from now or, with None, while the external gate is next open."""
        ...

    def fetch(self) -> int:
        """The count, once the gate has closed."""
        ...

    def arm_timer(self) -> None:
        """Time the next opening of the external gate."""
        ...

    def fetch_time(self) -> float: ...

    def abort(self) -> None: ...


@runtime_checkable
class Pulses(Protocol):
    def burst(self, count: int, frequency: float) -> None:
        """Start exactly `count` pulses and return. After an error, they may or may not have been sent."""
        ...

    def off(self) -> None: ...

    def is_on(self) -> bool: ...
