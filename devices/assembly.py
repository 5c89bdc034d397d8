"""From a role of the bench file to its driver and its device."""

from dataclasses import dataclass
from typing import Any, TypeVar

from ..config import registry
from ..config.bench import BenchFile, plain_role
from ..config.certificates import Correction
from ..config.columns import COLUMNS
from ..config.errors import suggest
from ..config.fields import Table
from ..config.roles import MANUAL, ChannelsRole, ScannerRole, SensorRole, SourceRole, StageRole, SwitchRole
from ..config.units import Kind
from .background import Busy
from .drivers.base import Driver
from .drivers.capabilities import Drives, Measures, Moves, Pulses, Switches, Weighs
from .drivers.typed import Typed
from .hand_stage import HandStage
from .links import Links
from .motor_stage import MotorStage
from .operator import Operator, Request
from .sensor import Gauge
from .source import DrivenSource, HandSource
from .totals import Counter, CountsAndMeasures, Generator, Scale, Switch
from .watch import Watch

_Capability = TypeVar("_Capability")
_AMBIENT = {"temperature": "ambient_temperature", "pressure": "barometer", "humidity": "ambient_humidity"}
# The kinds of the roles that are not named after a column.
_KINDS: dict[str, tuple[Kind, ...]] = {
    "reference": ("speed", "flow"),
    "totaliser": ("number",),
    "leak_pressure": ("pressure",),
    "tank_pressure": ("pressure",),
    "tank_temperature": ("temperature",),
}
# JJG 198 takes these from the standard as a whole.
_NOT_USED = {
    "counter": ("correction", "uncertainty"),
    "standard_counter": ("correction", "uncertainty"),
    "timer": ("correction",),
    "scale": ("uncertainty",),
    "volume": ("uncertainty",),
}


def columns_of(name: str, driver: Measures) -> dict[str, str]:
    """The column that each channel of a role's instrument goes to."""
    if name == "ambient":
        return {channel: column for channel, column in _AMBIENT.items() if channel in driver.channels}
    if "value" not in driver.channels:
        return {channel: channel for channel in driver.channels}
    main = "standard" if name == "reference" else name
    others = {channel: f"{main}_{channel}" for channel in driver.channels if channel != "value"}
    return {"value": main} | {
        channel: f"{main}_own_{channel}" if column in COLUMNS else column for channel, column in others.items()
    }


@dataclass(frozen=True)
class Assembly:
    """Nothing here talks to an instrument."""

    file: BenchFile
    links: Links
    watch: Watch
    operator: Operator

    def driver(self, name: str) -> Driver[Any] | None:
        """None where the operator does the work."""
        key = self.file.roles[name].driver
        if key == MANUAL:
            self.file.settings(name, Table)
            return None
        kind = registry.load(registry.instrument(key).driver)
        driver: Driver[Any] = kind.open(self.file.settings(name, kind.Settings), self.links, name)
        driver.on_fault = self.watch.note_fault
        if isinstance(driver, Typed):
            driver.ask = lambda question: self.operator.ask(Request("read", f"{self.operator.occasion}{question}"))
        return driver

    def device(self, name: str, driver: Driver[Any] | None) -> Busy:
        role, watch = self.file.roles[name], self.watch

        def able(capability: type[_Capability]) -> _Capability:
            if not isinstance(driver, capability):
                raise self.file.error(f"{name}.driver", f"'{role.driver}' cannot play this role")
            return driver

        if isinstance(role, StageRole):
            return MotorStage(name, role, able(Moves), watch) if driver else HandStage(name, role, self.operator, watch)
        if isinstance(role, SourceRole):
            return DrivenSource(role, able(Drives), watch) if driver else HandSource(role, self.operator, watch)
        if isinstance(role, SwitchRole):
            return Switch(name, role, able(Switches))
        if name == "generator":
            return Generator(name, able(Pulses), watch)
        label = able(Driver).label
        self._refuse_what_would_be_ignored(name)
        if plain_role(name) in ("counter", "standard_counter", "timer"):
            return Counter(name, able(CountsAndMeasures), watch, label)
        if name == "scale":
            return Scale(name, able(Weighs), self._corrections(name, able(Weighs), {"value": "mass"}), watch, label)
        measures = able(Measures)
        columns = columns_of(name, measures)
        self._check_channels(name, measures, columns)
        return Gauge(name, measures, columns, self._corrections(name, measures, columns), watch, label)

    def _refuse_what_would_be_ignored(self, name: str) -> None:
        for key in _NOT_USED.get(plain_role(name), ()):
            if key in self.file.roles[name].model_fields_set:
                raise self.file.error(
                    f"{name}.{key}", f"no budget or equation would use this; put it in the {key} of [standard]"
                )

    def _check_channels(self, name: str, driver: Measures, columns: dict[str, str]) -> None:
        role = self.file.roles[name]
        if isinstance(role, SensorRole) != ("value" in driver.channels) or not columns:
            raise self.file.error(f"{name}.driver", f"'{role.driver}' cannot play this role")
        if isinstance(role, SensorRole):
            kinds, kind = _KINDS.get(name) or COLUMNS[plain_role(name)].kinds, driver.channels["value"]
            if kind not in kinds:
                raise self.file.error(name, f"this instrument gives a {kind}, but the role needs {' or '.join(kinds)}")
        for channel in role.uncertainty if isinstance(role, ChannelsRole) else ():
            if channel not in columns:
                raise self.file.error(f"{name}.uncertainty.{channel}", f"unknown key; {suggest(channel, columns)}")

    def _corrections(self, name: str, driver: Measures, columns: dict[str, str]) -> dict[str, Correction]:
        role = self.file.roles[name]
        given: dict[str, Correction] = {}
        if isinstance(role, ChannelsRole | ScannerRole):
            given = role.correction
        elif isinstance(role, SensorRole) and role.correction is not None:
            given = {"value": role.correction}
        for channel, correction in given.items():
            if channel not in columns:
                raise self.file.error(f"{name}.correction.{channel}", f"unknown key; {suggest(channel, columns)}")
            if correction.kind != (kind := driver.channels[channel]):
                raise self.file.error(f"{name}.correction", f"`at` is a {correction.kind}, but the reading is a {kind}")
        return {columns[channel]: correction for channel, correction in given.items()}
