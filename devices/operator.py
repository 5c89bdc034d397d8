"""The person at the bench, for what no instrument can do."""

import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass, field

from ophyd.status import Status

from ..config.errors import RunError
from .background import Busy, Task
from .watch import Watch


@dataclass(frozen=True)
class Request:
    """Words for a person, in English and Chinese; `action` and its SI `values` say the same to an emulated one."""

    action: str
    en: str
    zh: str = ""
    values: Mapping[str, float] = field(default_factory=dict)


def at_terminal(request: Request) -> str:
    """Ask on standard error, which keeps standard output for results."""
    print("\a" + "\n".join(filter(None, (request.zh, request.en))), end=" ", file=sys.stderr, flush=True)
    line = sys.stdin.readline() if sys.stdin else ""
    if not line:
        raise RunError(f"the operator is needed, but there is no terminal to answer from: {request.en}")
    return line.strip()


class Operator(Busy):
    """`set(request)` waits for the `answer`. `respond` gets it, and `on_waiting` is told that a person is wanted."""

    def __init__(self, watch: Watch) -> None:
        super().__init__("operator")
        self._watch = watch
        self.respond: Callable[[Request], str] = at_terminal
        self.on_waiting: Callable[[Request], object] = lambda request: None
        self.answer = ""
        self._pending: Future[str] | None = None

    @property
    def present(self) -> bool:
        """Whether somebody is at a terminal, to be asked what a run can also do without."""
        return self.respond is at_terminal and sys.stdin is not None and sys.stdin.isatty()

    def ask(self, request: Request, task: Task) -> str:
        self.on_waiting(request)
        # A line that is being read cannot be taken back, so after a pause the earlier question's reader serves again.
        if self._pending is None or self._pending.done():
            self._pending = Future()
            threading.Thread(target=self._listen, args=(request, self._pending), daemon=True).start()
        else:
            print(request.en, file=sys.stderr)
        pending = self._pending
        while not wait([pending], timeout=0.1).done:
            task.check()
            self._watch.check()
        self.answer = pending.result()
        return self.answer

    def _listen(self, request: Request, answer: Future[str]) -> None:
        try:
            answer.set_result(self.respond(request))
        except Exception as error:
            answer.set_exception(error)

    def set(self, request: Request) -> Status:
        return self._in_background(lambda task: self.ask(request, task))
