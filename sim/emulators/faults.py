"""The faults that can be switched on in every emulator."""

import math
from dataclasses import dataclass

from ...config.errors import InputError, suggest

FAULTS = (
    "late",  # the reply comes after the timeout
    "split",  # half of it comes in time, the rest after the timeout
    "silence",  # the request is ignored
    "lost-reply",  # the request is carried out, but not answered
    "endless",  # bytes that never end a reply, for longer than the timeout
    "noise",  # stray bytes within the reply
    "close",  # the connection is closed in good order
    "reset",  # the connection is reset
    "refused",  # the connection drops, and for a while no other is accepted
    "restart",  # the instrument comes back with its default settings, on the same connection
    "streaming",  # it sends an old reading over and over, unasked
    "swapped",  # the connection drops, and another serial number answers from then on
    "frozen",  # the reading no longer changes
    "over-range",  # the instrument's own way to say that it has no value
    "error",  # the instrument's own error reply
)


@dataclass
class _Injection:
    times: int | None
    after: int
    armed: bool


class Faults:
    """The faults that are switched on, and how many more requests each will wait for and strike.

    `requests` counts all that were received, and `struck` lists the faults that have happened.
    """

    def __init__(self) -> None:
        self._injected: dict[str, _Injection] = {}
        self.requests = 0
        self.struck: list[str] = []

    def inject(self, fault: str, times: int | None, after: int) -> None:
        if fault not in FAULTS:
            raise InputError(f"unknown fault '{fault}'; {suggest(fault, FAULTS)}")
        if after < 0 or (times is not None and times < 1):
            raise InputError("a fault strikes at least once, after no fewer than 0 requests")
        self._injected[fault] = _Injection(times, after, armed=not after)

    def clear(self) -> None:
        self._injected.clear()

    def count_request(self) -> None:
        self.requests += 1
        for injection in self._injected.values():
            injection.armed = not injection.after
            injection.after = max(injection.after - 1, 0)

    def armed(self, fault: str) -> bool:
        injection = self._injected.get(fault)
        return injection is not None and injection.armed

    def strikes(self, fault: str) -> bool:
        """Whether `fault` happens now, which uses up one of its times."""
        if not self.armed(fault):
            return False
        self.struck.append(fault)
        injection = self._injected[fault]
        if injection.times == 1:
            del self._injected[fault]
        elif injection.times is not None:
            injection.times -= 1
        return True

    def spend(self, fault: str) -> float:
        """Have an armed `fault` strike all its times at once, and say how many they were."""
        self.struck.append(fault)
        return self._injected.pop(fault).times or math.inf
