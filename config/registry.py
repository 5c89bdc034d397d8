"""Every procedure and instrument, by the name that files use. Other packages add theirs through entry points.

Parts are named as `module:attribute` and imported when first needed, so that reducing a file loads no instrument code.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from .errors import InputError, suggest

_T = TypeVar("_T")


@dataclass(frozen=True)
class Procedure:
    """Where a procedure's job schema, analysis module, plan and report layout are."""

    schema: str
    analysis: str
    plan: str
    layout: str
    emulation: str | None = None


@dataclass(frozen=True)
class Instrument:
    """Where an instrument's driver and emulator are."""

    driver: str
    emulator: str | None = None


def _procedure(module: str, name: str, plan: str, rig: str) -> Procedure:
    return Procedure(
        schema=f"flowrig.config.jobs.{module}:{name}Job",
        analysis=f"flowrig.analysis.{module}",
        plan=f"flowrig.plans.{plan}:{name}Sweep",
        layout=f"flowrig.reports.layouts.{module}:LAYOUT",
        emulation=f"flowrig.sim.rigs.{rig}:build",
    )


def _instrument(module: str, name: str) -> Instrument:
    return Instrument(f"flowrig.devices.drivers.{module}:{name}", f"flowrig.sim.emulators.{module}:{name}Emulator")


_PROCEDURES = {
    "insertion-angles": _procedure("insertion_angles", "InsertionAngles", "angles", "tunnel"),
    "insertion-flow": _procedure("insertion_flow", "InsertionFlow", "flow_points", "air_rig"),
    "insertion-field": _procedure("insertion_field", "InsertionField", "stack", "stack"),
    "probe-3d": _procedure("probe_3d", "Probe3d", "probe", "probe_tunnel"),
    "velocity-meter": _procedure("velocity_meter", "VelocityMeter", "verification", "pipe_rig"),
    "velocity-area": _procedure("velocity_area", "VelocityArea", "duct", "duct"),
    "spindle": _procedure("spindle", "Spindle", "flow_points", "air_rig"),
    "flow-hood": _procedure("flow_hood", "FlowHood", "flow_points", "air_rig"),
}

_INSTRUMENTS = {
    "33500": _instrument("keysight_33500", "Keysight33500"),
    "53220a": _instrument("keysight_53220a", "Keysight53220a"),
    "ak-analyser": _instrument("ak_analyser", "AkAnalyser"),
    "alicat": _instrument("alicat", "Alicat"),
    "alicat-controller": _instrument("alicat_controller", "AlicatController"),
    "current-loop": _instrument("current_loop", "CurrentLoop"),
    "delta-vfd": _instrument("delta_vfd", "DeltaVfd"),
    "esp300": _instrument("esp300", "Esp300"),
    "modbus": _instrument("modbus", "ModbusMeter"),
    "modbus-output": _instrument("modbus_output", "ModbusOutput"),
    "modbus-switch": _instrument("modbus_switch", "ModbusSwitch"),
    "mt-sics": _instrument("mt_sics", "MtSics"),
    "netscanner": _instrument("netscanner", "NetScanner"),
    "pace": _instrument("pace", "Pace"),
    "ptu300": _instrument("ptu300", "Ptu300"),
    "scpi": _instrument("scpi", "ScpiChannel"),
    "typed": Instrument("flowrig.devices.drivers.typed:Typed"),
}


def load(path: str) -> Any:
    """The module, or the attribute of it, that `path` names."""
    module, _, attribute = path.partition(":")
    found = import_module(module)
    return getattr(found, attribute) if attribute else found


def procedure(name: str) -> Procedure:
    """The built-in procedure of this name, or the one in the entry point group `flowrig.procedures`."""
    return _find(name, _PROCEDURES, "procedure", "flowrig.procedures")


def instrument(name: str) -> Instrument:
    """The built-in instrument of this name, or the one in the entry point group `flowrig.drivers`."""
    return _find(name, _INSTRUMENTS, "driver", "flowrig.drivers")


def procedure_names() -> list[str]:
    return [*_PROCEDURES, *_plugins("flowrig.procedures")]


def instrument_names() -> list[str]:
    return [*_INSTRUMENTS, *_plugins("flowrig.drivers")]


@cache
def _plugins(group: str) -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=group)}


def _find(name: str, built_in: Mapping[str, _T], what: str, group: str) -> _T:
    if name in built_in:
        return built_in[name]
    if name in _plugins(group):
        return _plugins(group)[name].load()
    raise InputError(f"unknown {what} '{name}'; {suggest(name, [*built_in, *_plugins(group)])}")
