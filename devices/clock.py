"""The bench's time."""

import threading
import time
from dataclasses import dataclass
from typing import Protocol


class Clock(Protocol):
    @property
    def virtual(self) -> bool:
        """Whether time passes only when somebody sleeps."""
        ...

    def now(self) -> float:
        """Seconds from any fixed moment."""
        ...

    def sleep(self, seconds: float, wake: threading.Event) -> None:
        """Let this time pass, or less once `wake` is set."""
        ...


@dataclass(frozen=True)
class RealClock:
    """`speed` is above 1 only beside emulators that run as fast."""

    speed: float = 1.0
    virtual: bool = False

    def now(self) -> float:
        return time.perf_counter() * self.speed

    def sleep(self, seconds: float, wake: threading.Event) -> None:
        wake.wait(seconds / self.speed)
