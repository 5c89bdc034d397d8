"""The two ways in which flowrig fails, as the exit status tells them apart."""

from collections.abc import Iterable
from difflib import get_close_matches


class _Plain(Exception):
    def _render_traceback_(self) -> list[str]:
        """IPython and Jupyter show the message alone, which says all that a user can act on."""
        return [f"{type(self).__name__}: {self}"]


class InputError(_Plain, ValueError):
    """A file or an argument is unusable. The message names the place and what to change."""


class RunError(_Plain, RuntimeError):
    """The input was sound, but an instrument, the rig or the store went wrong."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest known one, or else all of them."""
    by_lower = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), by_lower, n=1):
        return f"did you mean '{by_lower[nearest[0]]}'?"
    return "use one of: " + ", ".join(sorted(by_lower.values()))
