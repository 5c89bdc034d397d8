"""The person at the bench, for what no instrument can do."""

import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass, field

from ophyd.status import Status

from ..config.errors import RunError
from . import terminal
from .background import Busy, Task
from .watch import Watch


@dataclass(frozen=True)
class Request:
    """Words for a person, in English and Chinese; `action` and its SI `values` say the same to an emulated one."""

    action: str
    en: str
    zh: str = ""
    values: Mapping[str, float] = field(default_factory=dict)


def _answer_to(request: Request, read_line: Callable[[], str]) -> str:
    """Ask on standard error, which keeps standard output for results."""
    try:
        print("\a", *filter(None, (request.zh, request.en)), sep="\n", end=" ", file=sys.stderr, flush=True)
        line = read_line()
    except (OSError, ValueError):
        line = ""
    if not line:
        raise RunError(f"the operator is needed, but there is no terminal to answer from: {request.en}")
    return line.strip()


def from_standard_input(request: Request) -> str:
    return _answer_to(request, lambda: sys.stdin.readline() if sys.stdin else "")


class Operator(Busy):
    """`set(request)` waits for the `answer`. `respond` gets it, and `on_waiting` is told that a person is wanted.

    `occasion` says which reading is being taken, for the questions of instruments that are read by eye.
    """

    def __init__(self, watch: Watch) -> None:
        super().__init__("operator")
        self._watch = watch
        self.respond: Callable[[Request], str] = from_standard_input
        self.on_waiting: Callable[[Request], object] = lambda request: None
        self.answer = self.occasion = ""
        self._turn = threading.Lock()

    @property
    def present(self) -> bool:
        """Whether somebody is at a terminal, to be asked what a run can also do without."""
        return self.respond is from_standard_input and terminal.is_terminal()

    def ask(self, request: Request, task: Task | None = None) -> str:
        """One question at a time, so that an answer goes to no other. Cancelling the operator withdraws them all."""
        own = Task()
        self._tasks.add(own)

        def check() -> None:
            for wanted in filter(None, (own, task)):
                wanted.check()
            self._watch.check()

        try:
            while not self._turn.acquire(timeout=0.1):
                check()
            try:
                check()
                self.on_waiting(request)
                self.answer = self._put(request, check)
                return self.answer
            finally:
                self._turn.release()
        finally:
            self._tasks.discard(own)

    def _put(self, request: Request, check: Callable[[], None]) -> str:
        if self.present:
            terminal.discard_typed_ahead()
            return _answer_to(request, lambda: terminal.typed_line(check))
        answer = Future[str]()

        def listen() -> None:
            try:
                answer.set_result(self.respond(request))
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=listen, daemon=True).start()
        while not wait([answer], timeout=0.1).done:
            check()
        return answer.result()

    def set(self, request: Request) -> Status:
        return self._in_background(lambda task: self.ask(request, task))
