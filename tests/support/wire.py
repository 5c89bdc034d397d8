"""Drivers on loopback: against their emulators, or against a script of the bytes that must pass."""

import socket
import threading
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from flowrig.config import registry
from flowrig.config.units import quantity
from flowrig.devices.links import Links
from flowrig.sim.parts import Axis, Output, Switch, World


class HandClock:
    def __init__(self):
        self.time = 0.0

    def now(self):
        return self.time


def open_driver(table, links, name="probe"):
    """The driver of a bench table, with the faults that it rides out collected in `.ridden_out`."""
    table = dict(table)
    kind = registry.load(registry.instrument(table.pop("driver")).driver)
    driver = kind.open(kind.Settings(**table), links, name)
    driver.ridden_out = []
    driver.on_fault = driver.ridden_out.append
    return driver


@dataclass
class Rig:
    """The hidden truth behind one emulator. Every sensor is proportional to `level`."""

    level: float = 1.0
    clock: HandClock = field(default_factory=HandClock)
    output: Output = field(default_factory=Output)
    switch: Switch = field(default_factory=Switch)
    bursts: list = field(default_factory=list)

    def __post_init__(self):
        self.world = World(self.clock)
        self.axis = Axis(self.world, "angle", -1.5, 1.5, 0.2)

    def sensor(self, size):
        return lambda: size * self.level

    def wait(self, seconds):
        self.clock.time += seconds
        self.world.catch_up()


def _gas_line(rig):
    return rig.sensor(1e-3), rig.sensor(101e3), rig.sensor(280.0), 3e-3


_ARGUMENTS: dict[str, Callable] = {
    "33500": lambda rig: [lambda *burst: rig.bursts.append(burst)],
    "53220a": lambda rig: [lambda: 100 * rig.world.time + 0.5, rig.switch, rig.sensor(440.0)],
    "ak-analyser": lambda rig: [{"O2": rig.sensor(0.06), "CO2": rig.sensor(0.12)}],
    "alicat": _gas_line,
    "alicat-controller": lambda rig: [rig.output, *_gas_line(rig)],
    "current-loop": lambda rig: [rig.sensor(12.0), quantity("0 m/s"), quantity("40 m/s")],
    "delta-vfd": lambda rig: [rig.output],
    "esp300": lambda rig: [{1: rig.axis}],
    "modbus": lambda rig: [rig.sensor(0.25), "m3/h"],
    "modbus-output": lambda rig: [rig.output],
    "modbus-switch": lambda rig: [rig.switch],
    "mt-sics": lambda rig: [rig.sensor(120.0), lambda: rig.level == 1, 600, 0.001],
    "netscanner": lambda rig: [[rig.sensor(size) for size in (300.0, -20.0, 35.0, -40.0, 55.0)]],
    "pace": lambda rig: [rig.sensor(250.0)],
    "ptu300": lambda rig: [rig.sensor(280.0), rig.sensor(99e3), rig.sensor(0.4)],
    "scpi": lambda rig: [rig.sensor(2500.0), "kPa"],
}
WIRED = sorted(_ARGUMENTS)


def emulator_for(name, rig):
    return registry.load(registry.instrument(name).emulator)(rig.world, *_ARGUMENTS[name](rig))


@contextmanager
def emulated(name, *, wire="socket", timeout=2.0, framing=None, **keys):
    """The production driver on its emulator, by a `socket`, a `serial` port, or a serial-to-network `converter`."""
    rig = Rig()
    with emulator_for(name, rig) as emulator, Links() as links:
        emulator.timeout, emulator.behind_converter = timeout, wire == "converter"
        if framing:
            emulator.framing = framing
        if wire == "serial":
            keys["address"] = f"ASRLsocket://127.0.0.1:{emulator.port}::INSTR"
        yield open_driver(emulator.bench_table() | keys, links), emulator, rig


@contextmanager
def scripted(name, script, **keys):
    """A driver whose peer expects each request of `script` in turn, byte for byte, and sends the reply beside it.

    Modbus TCP's transaction number is left out of both. The whole script must be played, and nothing more sent.
    """
    heard, numbered = bytearray(), keys.get("framing") == "tcp"

    def play():
        with suppress(OSError), listener.accept()[0] as connection, connection.makefile("rb") as stream:
            for request, reply in script:
                number = stream.read(2) if numbered else b""
                heard.extend(stream.read(len(request)))
                if reply:
                    connection.sendall(number + reply)
            heard.extend(stream.read())

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(10)
        peer = threading.Thread(target=play)
        peer.start()
        address = f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
        try:
            with Links() as links:
                yield open_driver({"driver": name, "address": address, "retries": 0, "timeout": "5 s"} | keys, links)
        finally:
            peer.join()
    assert bytes(heard) == b"".join(request for request, _ in script)


def lines(*exchanges, ending="\n", reply_ending=None):
    """A script from text: a lone string is a command with no reply, a pair a query with its reply."""
    pairs = [(exchange, None) if isinstance(exchange, str) else exchange for exchange in exchanges]
    return [
        ((request + ending).encode(), b"" if reply is None else (reply + (reply_ending or ending)).encode("latin-1"))
        for request, reply in pairs
    ]


def frames(*exchanges):
    """A script from pairs of hexadecimal strings."""
    return [(bytes.fromhex(request), bytes.fromhex(reply)) for request, reply in exchanges]
