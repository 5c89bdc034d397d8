"""Time that passes only when somebody sleeps, so that a night's campaign takes seconds."""

import threading


class VirtualClock:
    virtual = True

    def __init__(self) -> None:
        self._now = 0.0
        self._lock = threading.Lock()

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float, wake: threading.Event) -> None:
        with self._lock:
            self._now += seconds
