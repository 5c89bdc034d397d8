"""Reading one answer from standard input."""

import os
import sys
import time
from collections.abc import Callable

_LOOK_EVERY = 0.1  # s


def is_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


if sys.platform == "win32":
    import msvcrt

    def discard_typed_ahead() -> None:
        """What was typed before a question is no answer to it."""
        while msvcrt.kbhit():
            msvcrt.getwch()

    def typed_line(check: Callable[[], None]) -> str:
        """The next line, or "" at the end of input. Until typing begins, `check` may raise to give up."""
        while not msvcrt.kbhit():
            check()
            time.sleep(_LOOK_EVERY)
        return sys.stdin.readline()

else:
    import select
    import termios

    def discard_typed_ahead() -> None:
        """What was typed before a question is no answer to it."""
        termios.tcflush(sys.stdin, termios.TCIFLUSH)

    def typed_line(check: Callable[[], None]) -> str:
        """The next line, or "" at the end of input. Until it is entered, `check` may raise to give up."""
        while not select.select([sys.stdin], [], [], _LOOK_EVERY)[0]:
            check()
        return os.read(sys.stdin.fileno(), 4096).decode(sys.stdin.encoding, errors="replace")
