"""Leaving the rig safe when the process is told to end."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def _handled(numbers: list[int], handle: Callable[[int, object], None]) -> Iterator[None]:
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            if threading.current_thread() is threading.main_thread():
                signal.signal(number, handler)


@contextmanager
def interruptible(interrupt: Callable[[str], None]) -> Iterator[None]:
    """Turn Ctrl-C and the signals that end a process into a call. A hang-up that `nohup` ignores stays ignored."""

    def handle(number: int, _: object) -> None:
        interrupt("stopped by Ctrl-C" if number == signal.SIGINT else f"stopped by {signal.Signals(number).name}")

    with _handled([signal.SIGINT, *(each for each in _ENDING if signal.getsignal(each) != signal.SIG_IGN)], handle):
        yield


@contextmanager
def before_ending(last_act: Callable[[], None]) -> Iterator[None]:
    """Have a signal that would end the process do `last_act` first. Handlers that a script has set are left alone."""

    def handle(number: int, _: object) -> None:
        try:
            last_act()
        finally:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    on_main = threading.current_thread() is threading.main_thread()
    with _handled([each for each in _ENDING if on_main and signal.getsignal(each) == signal.SIG_DFL], handle):
        yield
