"""Questions to an operator who is not at a terminal."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

from ...config.errors import RunError
from ...devices.operator import Request


class Questions:
    """`post` is given each question in both languages, and None once it is off. `patience` is in seconds."""

    def __init__(self, post: Callable[[dict[str, str] | None], object], patience: float) -> None:
        self._post, self._patience = post, patience
        self._open: Future[str] | None = None
        self._turn = threading.Lock()

    def respond(self, request: Request) -> str:
        with self._turn:
            self._open = answer = Future[str]()
            self._post({"en": request.en, "zh": request.zh or request.en})
        if not wait([answer], self._patience).done:
            self.withdraw(f"nobody answered within {self._patience / 60:g} min: {request.en}")
        return answer.result()

    def answer(self, text: str) -> bool:
        """Answer the question that is open. Returns whether there was one."""
        if asked := self._take():
            asked.set_result(text.strip())
        return asked is not None

    def withdraw(self, why: str) -> None:
        if asked := self._take():
            asked.set_exception(RunError(why))

    def _take(self) -> Future[str] | None:
        with self._turn:
            asked, self._open = self._open, None
            if asked is not None:
                self._post(None)
        return asked
