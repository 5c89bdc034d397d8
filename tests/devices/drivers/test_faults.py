"""Every fault crossed with every driver, over the wire: no wrong value comes back, and every call ends.

The timeout is so short that a busy machine adds timeouts of its own. Those must be as harmless as the injected ones.
"""

import time
from itertools import count

import pytest

from flowrig.config import registry
from flowrig.devices.links import InstrumentError, WrongInstrument
from flowrig.sim.emulators.base import FAULTS
from support.wire import WIRED, emulated

TIMEOUT = 0.02
PATIENCE = 30  # s within which a sound instrument must be got through to

GAS_LINE = {"value": 1e-3, "pressure": 101e3, "temperature": 280.0}
TRUTH = {
    "ak-analyser": {"o2": 0.06, "co2": 0.12},
    "alicat": GAS_LINE,
    "current-loop": {"value": 12.0},
    "modbus": {"value": 0.25},
    "mt-sics": {"value": 120.0},
    "netscanner": {"p1": 300.0, "p2": -20.0, "p3": 35.0, "p4": -40.0, "p5": 55.0},
    "pace": {"value": 250.0},
    "ptu300": {"temperature": 280.0, "pressure": 99e3, "humidity": 0.4},
    "scpi": {"value": 2500.0},
}
# These lose a unit or a position, or trip, in a way that a driver must not put right by itself.
NEEDS_OPERATOR = {("esp300", "restart"), ("modbus", "restart"), ("ak-analyser", "restart"), ("delta-vfd", "over-range")}
LINK_FAULTS = [fault for fault in FAULTS if fault != "frozen"]


def close_to(value):
    return pytest.approx(value, rel=2e-4)


def measure(driver, rig):
    reading = driver.measure()
    assert reading.keys() == driver.channels.keys()
    for channel, size in TRUTH[driver.key].items():
        assert reading[channel] == close_to(size * rig.level)
    return True


def move(driver, rig):
    driver.move_to(1, rig.level - 0.5)
    rig.wait(20)
    assert not driver.moving(1)
    assert driver.position(1) == close_to(rig.axis.position)
    return rig.axis.position == close_to(rig.level - 0.5)


def drive(driver, rig):
    driver.drive(rig.level / 2)
    before = rig.output.fraction
    assert driver.output() in (close_to(before), close_to(rig.output.fraction))  # a restart may come in between
    return rig.output.fraction == close_to(rig.level / 2)


def throw(driver, rig):
    on = not rig.switch.on
    driver.switch(on)
    assert driver.is_on() == rig.switch.on
    return rig.switch.on == on


def totalise(driver, rig):
    gate = round(100 * rig.level)
    driver.arm(gate)
    rig.wait(gate)
    assert driver.fetch() == 100 * gate
    assert driver.measure()["value"] == close_to(440 * rig.level)
    return True


def burst(driver, rig):
    wanted = (round(1000 * rig.level), 50.0)
    rig.bursts.clear()
    try:
        driver.burst(*wanted)
    finally:
        assert rig.bursts.count(wanted) <= 1
    assert rig.bursts[-1] == wanted
    return True


USES = dict.fromkeys(TRUTH, measure) | {"esp300": move, "modbus-switch": throw, "53220a": totalise, "33500": burst}
USES |= dict.fromkeys(["delta-vfd", "alicat-controller", "modbus-output"], drive)


class Trial:
    """Uses a driver while the truth changes before every attempt, so that an old reply cannot pass for a new one."""

    def __init__(self, driver, emulator, rig):
        self.driver, self.emulator, self.rig = driver, emulator, rig
        self.steps, self.errors = count(), []

    def attempt(self, use=None):
        self.rig.level = 1 + next(self.steps) % 19 / 100
        try:
            return (use or USES[self.driver.key])(self.driver, self.rig)
        except InstrumentError as error:
            assert str(error).startswith(f"probe ({self.driver.key} at {self.driver.settings.address}")
            self.errors.append(error)
            return False

    def until(self, done):
        deadline = time.monotonic() + PATIENCE
        while not done():
            assert time.monotonic() < deadline, self.errors[-1:]
            time.sleep(TIMEOUT / 4)

    def start(self):
        """Put the instrument right and get it working; returns how many requests one use takes."""
        self.emulator.heal()
        if self.driver.key == "esp300":
            self.until(lambda: self.attempt(lambda stage, _: stage.enable(1, "angle") is None))
        self.until(self.attempt)
        before = self.emulator.faults.requests
        self.until(self.attempt)
        self.errors.clear()
        return self.emulator.faults.requests - before

    def suffer_once(self, fault, after):
        struck = self.emulator.faults.struck
        struck.clear()
        self.emulator.inject(fault, after=after)
        self.until(lambda: (self.attempt(), struck)[1])
        if fault == "swapped" or (self.driver.key, fault) in NEEDS_OPERATOR:
            assert not self.attempt() and not self.attempt()
            if fault == "swapped":
                self.until(lambda: not self.attempt() and isinstance(self.errors[-1], WrongInstrument))
            self.start()
        self.until(self.attempt)
        self.until(self.attempt)


def places(requests, most):
    """Up to `most` places, from the first request of a use to its last."""
    return sorted({round(step * (requests - 1) / (most - 1)) for step in range(most)})


def test_every_wired_instrument_is_in_the_matrix():
    assert {*WIRED, "typed"} == set(registry.instrument_names()) == {*USES, "typed"}


@pytest.mark.parametrize("fault", LINK_FAULTS)
@pytest.mark.parametrize("name", WIRED)
def test_no_fault_gives_a_wrong_value(name, fault):
    with emulated(name, timeout=TIMEOUT, retries=0) as bench:
        trial = Trial(*bench)
        for after in places(trial.start(), most=8 if fault == "restart" else 3):
            trial.suffer_once(fault, after)

        if fault != "swapped":  # which lasts anyway
            trial.emulator.inject(fault, times=None)
            worked = [trial.attempt(), trial.attempt()]
            # An instrument that tells its units with each reading is still of use after a restart.
            assert fault == "restart" or not any(worked)
            trial.start()


@pytest.mark.parametrize(
    ("name", "wire", "framing"),
    [
        ("pace", "serial", None),
        ("current-loop", "serial", None),
        ("ptu300", "serial", None),
        ("delta-vfd", "serial", "ascii"),
        ("modbus", "serial", "rtu"),
        ("modbus", "converter", "rtu"),
        ("scpi", "converter", None),
        ("esp300", "converter", None),
        ("mt-sics", "converter", None),
    ],
)
def test_no_fault_gives_a_wrong_value_where_reconnecting_discards_nothing(name, wire, framing):
    # pyserial takes 0.3 s to close a socket, so on that wire only one of the faults that drop it is tried.
    skipped = ("reset", "refused", "swapped") if wire == "serial" else ()
    with emulated(name, wire=wire, framing=framing, timeout=0.1 if wire == "serial" else TIMEOUT, retries=0) as bench:
        trial = Trial(*bench)
        trial.start()
        for fault in LINK_FAULTS:
            if fault not in skipped:
                trial.suffer_once(fault, after=0)


@pytest.mark.parametrize("name", WIRED)
def test_passing_faults_are_ridden_out_and_told(name):
    with emulated(name, timeout=TIMEOUT, retries=100) as (driver, emulator, rig):
        trial = Trial(driver, emulator, rig)
        trial.start()
        for fault in ("lost-reply", "noise", "close", "refused"):
            driver.ridden_out.clear()
            emulator.inject(fault)
            # A burst whose trigger meets a stray timeout is rightly given up.
            assert trial.attempt() or (name == "33500" and "tried" not in str(trial.errors[-1]))
            assert driver.ridden_out[0].startswith("probe (")


@pytest.mark.parametrize("name", ["ptu300", "alicat", "mt-sics"])
def test_an_instrument_that_is_streaming_at_connect_is_quietened(name):
    with emulated(name) as (driver, emulator, rig):
        emulator.inject("streaming")
        rig.level = 1.1
        assert driver.connect().serial == "SIM0001"
        assert measure(driver, rig)
        assert emulator.faults.struck == ["streaming"]


@pytest.mark.parametrize("name", sorted(TRUTH))
def test_a_frozen_instrument_repeats_itself(name):
    with emulated(name) as (driver, emulator, rig):
        first = driver.measure()
        emulator.inject("frozen", times=None)
        rig.level = 1.1
        assert driver.measure() == first
        emulator.heal()
        assert measure(driver, rig)


@pytest.mark.parametrize("fault", ["lost-reply", "noise", "endless", "streaming", "late"])
@pytest.mark.parametrize("name", ["delta-vfd", "alicat-controller", "modbus-output", "esp300"])
def test_a_stop_reaches_an_instrument_that_cannot_be_understood(name, fault):
    with emulated(name, timeout=TIMEOUT, retries=1) as (driver, emulator, rig):
        trial = Trial(driver, emulator, rig)
        trial.start()
        rig.axis.move_to(-1)
        emulator.inject(fault, times=None)
        trial.attempt(lambda *_: driver.connect())
        assert rig.axis.moving if name == "esp300" else rig.output.fraction

        def stopped():
            trial.attempt(lambda *_: driver.stop(1) if name == "esp300" else driver.halt())
            return not rig.axis.moving if name == "esp300" else rig.output.fraction == 0

        trial.until(stopped)
