"""Alicat gas flow controllers, which also measure as the meters do."""

from typing import Annotated

from ...config.fields import with_unit
from ...config.units import Quantity, Unit
from ..links import Refused
from .alicat import AlicatDriver, AlicatSettings
from .outputs import NoLinkLossTimer, checked_fraction
from .wired import actuating, repeatable, stopping

_HELD = "HLD"


class AlicatControllerSettings(AlicatSettings):
    """`full_scale` is the set point at full output. If that is in standard litres, write them as litres."""

    full_scale: Annotated[Quantity, with_unit("flow", positive=True)]


class AlicatController(NoLinkLossTimer, AlicatDriver[AlicatControllerSettings]):
    Settings = AlicatControllerSettings
    key = "alicat-controller"

    def configure(self) -> None:
        super().configure()
        self._set_point_field()

    @actuating
    def drive(self, fraction: float) -> None:
        _, unit = self._set_point_field()
        set_point = unit.from_si(checked_fraction(fraction) * self.settings.full_scale.si)
        self.check_fields()
        if _HELD in self.frame(f"S {set_point:.4f}").words:
            raise Refused("its valve is on hold; release it on the display")

    @stopping
    def halt(self) -> None:
        letter = self.settings.unit_id
        reply = self.ask(f"{letter}S 0")
        if _HELD in reply.split():
            reply = self.ask(f"{letter}$$C")  # a held valve would ignore the set point
        if reply.split()[0] != letter:
            raise Refused(f"it answers {reply[:80]!r} to a set point of 0")

    @repeatable
    def output(self) -> float:
        place, unit = self._set_point_field()
        return unit.to_si(self.sound_frame().numbers[place]) / self.settings.full_scale.si

    @repeatable
    def halted(self) -> bool:
        frame, (place, _) = self.frame(), self._set_point_field()
        return frame.numbers[place] == 0 and _HELD not in frame.words

    def _set_point_field(self) -> tuple[int, Unit]:
        return self.field("Mass Flow Setpt|Volu Flow Setpt|SetPoint", "flow", prefix="S")
