"""Making and ending RunEngines, with Ctrl-C as each use needs it."""

import sys
import threading

from bluesky import RunEngine
from bluesky.utils import DefaultDuringTask


def _has_qt_plots() -> bool:
    return "matplotlib.pyplot" in sys.modules and "qt" in sys.modules["matplotlib"].get_backend().lower()


class _Waiting(DefaultDuringTask):
    """Waits for a plan in short spells, since on Windows a wait without end is deaf to Ctrl-C.

    With `plots`, once matplotlib is loaded, Bluesky's own way of waiting keeps its windows alive instead.
    """

    def __init__(self, *, plots: bool) -> None:
        self._plots = plots
        if plots:
            super().__init__()

    def block(self, blocking_event: threading.Event) -> None:
        if self._plots and _has_qt_plots():
            super().block(blocking_event)
        while not blocking_event.wait(0.2):
            pass


def new_engine(*, interactive: bool) -> RunEngine:
    """With `interactive`, Ctrl-C pauses a plan, as Bluesky's users expect. Only the main thread can have that."""
    if interactive and threading.current_thread() is threading.main_thread():
        return RunEngine({}, during_task=_Waiting(plots=True))
    return RunEngine({}, context_managers=[], during_task=_Waiting(plots=False))


def stop_engine(engine: RunEngine) -> None:
    """Close a paused run, and end the engine's thread."""
    if engine.state == "paused":
        engine.abort("the bench was closed")
    engine.loop.call_soon_threadsafe(engine.loop.stop)
