"""A campaign at the terminal: its progress bar."""

import contextlib
import sys
import time
from collections.abc import Mapping
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn

from ...config.documents import CLOSES, REMAINING, STEP
from .common import duration, printable


class ProgressBar:
    """A subscriber that shows, on standard error, the points done and the bench time to come.

    The bar is drawn only when a reading arrives, so that a question to the operator stays on the screen.
    """

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False)
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.fields[left]}"),
        )
        self._bar = Progress(
            *columns, console=self._console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )
        self._run, self._descriptors = "", set[str]()
        self._task = TaskID(0)
        self._done = self._total = 0
        self._drawn = 0.0

    def __call__(self, name: str, doc: Mapping[str, Any]) -> None:
        # A closed terminal must not fail the run.
        with contextlib.suppress(OSError, ValueError):
            if name == "start" and not self._run:
                self._begin(doc)
            elif name == "descriptor" and doc["run_start"] == self._run:
                self._descriptors.add(doc["uid"])
            elif name == "event" and doc["descriptor"] in self._descriptors and doc["data"].get(CLOSES):
                self._advance(doc["data"])
            elif name == "stop" and doc["run_start"] == self._run:
                self._run = ""
                if self._console.is_terminal:
                    self._bar.stop()
                self._bar.remove_task(self._task)

    def _begin(self, start: Mapping[str, Any]) -> None:
        self._run, self._total, self._done = start["uid"], start["steps"], start["steps_done"]
        title, left = printable(f"{start['procedure']} {start['serial']}"), duration(start["expected_s"])
        print(f"{title}: {self._total - self._done} points to measure, about {left}", file=sys.stderr, flush=True)
        self._task = self._bar.add_task(title, total=self._total, completed=self._done, left=f"{left} left")
        if self._console.is_terminal:
            self._bar.start()

    def _advance(self, data: Mapping[str, Any]) -> None:
        self._done += 1
        self._total = max(self._total, self._done)
        left = f"{duration(data[REMAINING])} left"
        self._bar.update(self._task, completed=self._done, total=self._total, left=left)
        if self._console.is_terminal:
            if time.monotonic() - self._drawn > 0.1:
                self._drawn = time.monotonic()
                self._bar.refresh()
        elif self._done % max(self._total // 10, 1) == 0:
            print(f"  {self._done}/{self._total}, {data[STEP]}; {left}", file=sys.stderr, flush=True)
