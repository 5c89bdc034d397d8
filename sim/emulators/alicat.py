"""An Alicat flow meter, unit A. Unconfirmed: its standard conditions, and its silence towards other letters."""

import math

from ..parts import Sensor, World
from .text import TextEmulator

_PSI = 6894.757
_STANDARD_PRESSURE, _STANDARD_TEMPERATURE = 14.696 * _PSI, 298.15
_FLOW_UNITS = {"LPM": 1e-3 / 60, "CFM": 0.3048**3 / 60}
_OVER_RANGE = 1.28  # of full scale
_DIGITS = 5


class AlicatEmulator(TextEmulator):
    """`flow` and `full_scale` are actual volume flows. After a restart it counts in cubic feet."""

    driver = "alicat"
    ending = "\r"
    stream_stopper = b"@@ A"
    model = "M"

    def __init__(self, world: World, flow: Sensor, pressure: Sensor, temperature: Sensor, full_scale: float) -> None:
        super().__init__(world)
        self.full_scale = full_scale
        self.flow_unit = "LPM"
        self._sensors = (flow, pressure, temperature)

    @property
    def unit_size(self) -> float:
        return _FLOW_UNITS[self.flow_unit]

    def set_points(self) -> list[float]:
        return []

    def restart(self) -> None:
        self.flow_unit = "CFM"

    def unasked_reading(self) -> bytes:
        return f"{self.frame()[2:]}\r".encode()

    def answer(self, command: str) -> str | None:
        if not command.startswith("A"):
            return None
        match command[1:]:
            case "":
                return self.frame()
            case "??M*":
                return self._numbered("M", self._identity())
            case "??D*":
                return self._numbered("D", self._fields())
        return "?"

    def frame(self) -> str:
        flow, pressure, kelvins = self.sense(*self._sensors)
        flags = ["ADC"] if self.faults.strikes("error") else []
        if self.faults.strikes("over-range") or abs(flow) > _OVER_RANGE * self.full_scale:
            flow, flags = _OVER_RANGE * self.full_scale, [*flags, "VOV"]
        standard = flow * pressure / _STANDARD_PRESSURE * _STANDARD_TEMPERATURE / kelvins
        flows = [f"{value / self.unit_size:+07.{self._decimals}f}" for value in (flow, standard, *self.set_points())]
        return " ".join(["A", f"{pressure / _PSI:+07.3f}", f"{kelvins - 273.15:+07.2f}", *flows, "   Air", *flags])

    @property
    def _decimals(self) -> int:
        return max(0, _DIGITS - 1 - math.floor(math.log10(self.full_scale / self.unit_size)))

    def _identity(self) -> list[str]:
        model = f"Model Number {self.model}-{self.full_scale * 6e4:.0f}SLPM-D"
        dates = ["Date Manufactured 01/01/2025", "Date Calibrated   01/01/2025", "Calibrated By     -"]
        maker = ["Alicat Scientific", "-", "-", "-"]
        return [*maker, model, f"Serial Number {self.serial}", *dates, "Software Revision 10v20.0-R24"]

    def _fields(self) -> list[str]:
        flow = f"7/{self._decimals} 007 02 "
        rows = [
            ("700 Unit ID", "string", "1"),
            ("002 Abs Press", "s decimal", "7/3 010 02 PSIA"),
            ("003 Flow Temp", "s decimal", "7/2 002 02 `C"),
            ("004 Volu Flow", "s decimal", flow + self.flow_unit),
            ("005 Mass Flow", "s decimal", f"{flow}S{self.flow_unit}"),
            *(("037 Mass Flow Setpt", "s decimal", f"{flow}S{self.flow_unit}") for _ in self.set_points()),
            ("703 Gas", "string", "6"),
            ("701 *Error", "string", "3 ADC"),
            ("702 *Status", "string", "3 VOV"),
        ]
        heading = f"ID_ {'NAME':_<26} {'TYPE':_<11} WIDTH {'NOTES':_<24}"
        return [heading, *(f"{name:30} {kind:13} {notes}" for name, kind, notes in rows)]

    def _numbered(self, letter: str, lines: list[str]) -> str:
        return self.ending.join(f"A {letter}{number:02} {line}" for number, line in enumerate(lines))
