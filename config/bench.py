"""The bench file: which instrument plays each role, with its limits, corrections and certificate."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import Field, StrictBool

from . import registry
from .columns import COLUMNS
from .errors import InputError, suggest
from .fields import Duration, Name, Table
from .files import Document, read_toml
from .job import Equipment
from .notify import Notify
from .roles import MANUAL, ChannelsRole, Interlock, Role, ScannerRole, SensorRole, SourceRole, StageRole, SwitchRole
from .server import Server

_Settings = TypeVar("_Settings", bound=Table)

# Columns that a plan works out, or that a role of another name gives.
_NOT_ROLES = {
    "standard",
    "set_point",
    "elapsed",
    "settled",
    "time",
    "pulses",
    "standard_pulses",
    "mass",
    "depth",
    "offset",
}
_ROLES: dict[str, type[Role]] = {
    **{name: SensorRole for name, column in COLUMNS.items() if column.kinds and name not in _NOT_ROLES},
    **dict.fromkeys(
        ("reference", "scale", "totaliser", "leak_pressure", "tank_pressure", "tank_temperature"), SensorRole
    ),
    **dict.fromkeys(("counter", "standard_counter", "timer"), SensorRole),
    **dict.fromkeys(("ambient", "analyser"), ChannelsRole),
    **dict.fromkeys(("stage", "traverse", "rotator"), StageRole),
    **dict.fromkeys(("diverter", "drain"), SwitchRole),
    "scanner": ScannerRole,
    "source": SourceRole,
    "generator": Role,
}


def plain_role(name: str) -> str:
    """`meter_2` is a `meter`, and `counter_2` a `counter`."""
    return re.sub(r"^(meter|counter)_\d+$", r"\1", name)


class General(Table):
    """The keys that are not roles.

    `standard` completes a job's table of that name, and `facility` the [meter] of a `velocity-area` job.
    `equipment` lists what has a certificate but no wire, such as a
    pitot tube. `poll` is the time between two looks at the interlocks. The last three keys are an emulated bench's.
    """

    name: Name = "bench"
    standard: dict[str, Any] = Field(default_factory=dict)
    facility: dict[str, Any] = Field(default_factory=dict)
    equipment: list[Equipment] = Field(default_factory=list)
    interlocks: dict[str, Interlock] = Field(default_factory=dict)
    poll: Annotated[Duration, Field(gt=0, le=60)] = 1.0
    notify: Notify = Field(default_factory=Notify)
    server: Server | None = None
    simulated: StrictBool = False
    seed: int | None = None
    clock_speed: Annotated[float, Field(ge=1, le=10_000)] = 1.0


@dataclass(frozen=True)
class BenchFile:
    document: Document
    general: General
    roles: Mapping[str, Role]

    def error(self, key: str, problem: str) -> InputError:
        """An error that points to a dotted `key` of the bench file."""
        return self.document.error(tuple(key.split(".")), problem)

    @property
    def recorded(self) -> dict[str, Any]:
        """The tables as written, for a run's start document. A webhook's address is a secret, and stays out."""
        return {key: value for key, value in self.document.data.items() if key != "notify"}

    def settings(self, name: str, schema: type[_Settings]) -> _Settings:
        """The keys of a role that are its driver's, validated by the driver's `schema`."""
        role = self.roles[name]
        given = role.model_extra or {}
        for key in given.keys() - schema.model_fields.keys():
            hint = suggest(key, [*schema.model_fields, *type(role).model_fields])
            raise self.error(f"{name}.{key}", f"unknown key; {hint}")
        return self.document.validate(schema, given, (name,))


def parse_bench(document: Document) -> BenchFile:
    general = {key: value for key, value in document.data.items() if key in General.model_fields}
    roles = {name: _role(document, name) for name in document.data if name not in general}
    bench = BenchFile(document, document.validate(General, general), roles)
    if "driver" in bench.general.standard:
        raise bench.error("standard.driver", "[standard] describes the method; put its instrument under [reference]")
    if bench.general.clock_speed != 1 and not bench.general.simulated:
        raise bench.error("clock_speed", "only an emulated bench, with simulated = true, can run faster than real time")
    return bench


def _role(document: Document, name: str) -> Role:
    if plain_role(name) not in _ROLES:
        raise document.error((name,), f"unknown key; {suggest(name, [*_ROLES, *General.model_fields])}")
    schema = _ROLES[plain_role(name)]
    role = document.validate(schema, document.data[name], (name,))
    if role.driver != MANUAL or schema not in (StageRole, SourceRole):
        try:
            registry.instrument(role.driver)
        except InputError as error:
            raise document.error((name, "driver"), str(error)) from None
    return role


def load_bench(path: str | Path) -> BenchFile:
    return parse_bench(read_toml(Path(path)))
