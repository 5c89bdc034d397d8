"""A meter that has only a display: the operator types in what it shows."""

from collections.abc import Callable, Mapping

from ...config.fields import Name, Table
from ...config.units import Kind, quantity, unit
from ..links import InstrumentError, Links
from .base import Driver, Identity, UnitSymbol

_PATIENCE = 20  # answers in a row that are no reading, after which nobody is taken to be there


class TypedSettings(Table):
    unit: UnitSymbol
    prompt: Name | None = None
    serial: Name | None = None


class Typed(Driver[TypedSettings]):
    """Replace `ask` to put the question somewhere other than the terminal."""

    Settings = TypedSettings
    key = "typed"
    manual = True

    def __init__(self, settings: TypedSettings, links: Links, name: str) -> None:
        super().__init__(settings, links, name)
        self.ask: Callable[[str], str] = input

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {"value": unit(self.settings.unit).kind}

    def connect(self) -> Identity:
        return Identity("typed in", self.settings.serial or "")

    def measure(self) -> dict[str, float]:
        symbol = self.settings.unit
        question = f"{self.settings.prompt or self.name}{f' ({symbol})' if symbol else ''}: "
        complaint = ""
        for _ in range(_PATIENCE):
            try:
                return {"value": self._understand(self.ask(complaint + question))}
            except ValueError:
                complaint = "Type one number, with a decimal point and no commas. "
            except (EOFError, OSError) as error:
                raise InstrumentError(f"{self.label}: there is no terminal to type the reading in") from error
        raise InstrumentError(f"{self.label}: none of {_PATIENCE} answers was a number")

    def _understand(self, answer: str) -> float:
        """A number in the bench's unit, or a number with another unit of the same kind."""
        expected = unit(self.settings.unit)
        answer = answer.replace("。", ".")  # what the full-stop key gives under a Chinese input method
        typed = quantity(answer)
        return expected.to_si(typed.number) if typed.kind == "number" else quantity(answer, expected.kind).si
