"""What every driver has, whether or not there is a wire."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar, Generic, Self, TypeVar

from pydantic import AfterValidator

from ...config.fields import Table
from ...config.units import unit
from ..links import Links

_S = TypeVar("_S", bound=Table)

UnitSymbol = Annotated[str, AfterValidator(lambda text: unit(text).symbol)]


@dataclass(frozen=True)
class Identity:
    """What an instrument says of itself. What its protocol cannot carry is empty."""

    model: str
    serial: str = ""
    firmware: str = ""


class Driver(ABC, Generic[_S]):
    """One instrument in one role. `Settings` holds its bench keys, and `key` is its name in a bench file."""

    Settings: type[_S]
    key: ClassVar[str]
    manual: ClassVar[bool] = False

    def __init__(self, settings: _S, links: Links, name: str) -> None:
        self.settings = settings
        self.name = name
        self.on_fault: Callable[[str], None] = lambda message: None

    @classmethod
    def open(cls, settings: _S, links: Links, name: str) -> Self:
        """The driver for the role `name`. Nothing is sent yet."""
        return cls(settings, links, name)

    @property
    def label(self) -> str:
        """How messages name this instrument."""
        return f"{self.name} ({self.key})"

    @abstractmethod
    def connect(self) -> Identity:
        """Check who answers, and apply the configuration. Nothing is moved or stopped."""
