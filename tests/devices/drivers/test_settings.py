"""Bench keys that cannot work are refused, and every driver keeps to the contract that the devices rely on."""

import pytest
from pydantic import ValidationError

from flowrig.config import registry
from flowrig.devices.drivers import capabilities
from flowrig.devices.links import Links
from support.wire import WIRED, Rig, emulator_for, open_driver

SOCKET = {"address": "TCPIP::127.0.0.1::5025::SOCKET"}
METER = {"register": 0, "unit": "m3/h"}


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("pace", {"address": "COM3"}, "ASRL3::INSTR"),
        ("pace", {"address": "TCPIP::127.0.0.1::70000::SOCKET"}, "not a VISA address"),
        ("pace", {"timeout": 2}, "unit is missing"),
        ("pace", {"bits": "9X1"}, "8N1"),
        ("pace", {"adress": "x"}, "did you mean 'address'"),
        ("scpi", {"query": "A?\nB?", "unit": "Pa"}, "query"),
        ("scpi", {"query": "A?", "unit": "furlong"}, "not a unit"),
        ("current-loop", {"at_4mA": "0 m/s", "at_20mA": "4 kPa"}, "speed is needed"),
        ("current-loop", {"at_4mA": "1 kPa", "at_20mA": "1000 Pa"}, "must differ"),
        ("modbus", {"unit": "m3/h"}, "register\n  Field required"),
        ("modbus", METER | {"scale": 0}, "cannot be 0"),
        ("modbus", METER | {"serial": "12"}, "serial_register"),
        ("modbus", METER | {"framing": "rtu", "unit_id": 0}, "every instrument on the bus"),
        ("modbus-output", {"register": 1, "full_scale": 0}, "must differ"),
        ("modbus-switch", {}, "either"),
        ("modbus-switch", {"coil": 1, "on": 2}, "for a coil"),
        ("netscanner", {"holes": [1, 2, 2]}, "of its own"),
        ("ak-analyser", {"gases": [{"name": "O2", "unit": "Pa"}]}, "fraction is needed"),
        ("ak-analyser", {"gases": [{"name": "O2", "unit": "%"}, {"name": "o2", "unit": "%"}]}, "of its own"),
        ("53220a", {"frequency_gate": "1 s"}, "four times"),
        ("33500", {"high_volts": 0}, "above"),
    ],
)
def test_unusable_keys_are_refused(name, keys, message):
    with pytest.raises(ValidationError, match=message):
        open_driver({"driver": name} | SOCKET | keys, Links())


@pytest.mark.parametrize("name", WIRED)
def test_opening_a_driver_sends_nothing_and_tells_what_it_can_do(name):
    expected = {
        "33500": {"Pulses"},
        "53220a": {"Counts", "Measures"},
        "alicat-controller": {"Drives", "Measures"},
        "delta-vfd": {"Drives"},
        "esp300": {"Moves"},
        "modbus-output": {"Drives"},
        "modbus-switch": {"Switches"},
        "mt-sics": {"Weighs", "Measures"},
    }.get(name, {"Measures"})
    every = ("Measures", "Weighs", "Moves", "Drives", "Switches", "Counts", "Pulses")
    with emulator_for(name, Rig()) as emulator, Links() as links:
        driver = open_driver(emulator.bench_table(), links)
        assert {each for each in every if isinstance(driver, getattr(capabilities, each))} == expected
        assert (driver.key, driver.manual, emulator.faults.requests) == (name, False, 0)


@pytest.mark.parametrize("name", registry.instrument_names())
def test_the_manual_names_every_key(name, request):
    manual = (request.config.rootpath / "docs" / "instruments.md").read_text(encoding="utf-8")
    keys = registry.load(registry.instrument(name).driver).Settings.model_fields
    assert [key for key in (name, *keys) if f"`{key}`" not in manual] == []
