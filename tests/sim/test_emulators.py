"""The emulators' own behaviour, and the parts that they share with the rigs."""

import math
import socket
import threading
import time

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient

from flowrig.config.errors import InputError, RunError
from flowrig.devices.links import InstrumentError, OverRange
from flowrig.sim.parts import Axis, Switch, World
from support.wire import WIRED, HandClock, Rig, emulated, emulator_for


def test_the_world_steps_no_further_than_allowed_and_stops_at_appointments():
    clock, steps, seen = HandClock(), [], []
    world = World(clock)
    world.on_step(steps.append)
    world.on_step(lambda _: world.catch_up())
    world.at(1.25, lambda: seen.append(world.time))
    world.at(9, lambda: seen.append(world.time))
    clock.time = 3
    world.catch_up()
    assert (steps, seen, world.time) == ([1, 0.25, 1, 0.75], [1.25], 3)


def test_an_axis_travels_at_its_speed_and_lands_exactly():
    rig = Rig()
    axis = Axis(rig.world, "length", 0.0, 1.0, 0.1)
    axis.move_to(0.7)
    rig.wait(2)
    axis.speed = 0.05
    rig.wait(2)
    assert axis.moving and axis.position == pytest.approx(0.3)
    rig.wait(9)
    assert (axis.moving, axis.position) == (False, 0.7)
    axis.move_to(-5)
    rig.wait(2)
    axis.stop()
    rig.wait(2)
    assert axis.position == pytest.approx(0.6)


def test_a_switch_tells_of_changes_only():
    switch, seen = Switch(), []
    switch.subscribe(seen.append)
    for state in (False, True, True, False):
        switch.set(state)
    assert seen == [True, False]


@pytest.mark.parametrize("name", WIRED)
def test_an_emulator_has_a_simulated_serial_and_leaves_no_thread(name):
    before = set(threading.enumerate())
    with emulated(name) as (driver, _, _):
        assert driver.connect().serial == ("" if name == "netscanner" else "SIM0001")
    assert set(threading.enumerate()) <= before


def test_a_fault_waits_its_turn_and_strikes_as_often_as_asked():
    with emulator_for("mt-sics", Rig()) as scale, socket.create_connection(("127.0.0.1", scale.port)) as client:
        scale.inject("over-range", times=2, after=1)
        client.sendall(b"SI\r\n" * 4)
        with client.makefile("rb") as replies:
            weight = b"S S    120.000 kg\r\n"
            assert [replies.readline() for _ in range(4)] == [weight, b"S +\r\n", b"S +\r\n", weight]
        with pytest.raises(InputError, match="did you mean 'silence'"):
            scale.inject("silent")


def test_a_port_in_use_is_a_clear_error():
    with emulator_for("pace", Rig()) as first, pytest.raises(RunError, match=f"port {first.port}"):
        emulator_for("pace", Rig()).start(first.port)


@pytest.mark.parametrize(("framing", "framer"), [("tcp", "SOCKET"), ("rtu", "RTU"), ("ascii", "ASCII")])
def test_another_modbus_client_can_run_the_drive(framing, framer):
    rig = Rig()
    with emulator_for("delta-vfd", rig) as drive:
        drive.framing = framing
        with ModbusTcpClient("127.0.0.1", port=drive.port, framer=FramerType[framer]) as client:
            client.write_register(0x2001, 3000)
            client.write_register(0x2000, 0x0012)
            assert client.read_holding_registers(0x2102, count=2).registers == [3000, 3000]
            assert client.read_holding_registers(0x7000).exception_code == 2
    assert rig.output.fraction == 0.5


def test_the_drive_stops_when_nobody_talks_to_it_and_starts_again_once_cleared():
    with emulated("delta-vfd") as (fan, drive, rig):
        assert fan.link_loss_timeout() == 20
        fan.drive(0.5)
        drive.link_loss_timeout = 0.05
        while rig.output.fraction:
            time.sleep(0.01)
        drive.link_loss_timeout = 0
        with pytest.raises(InstrumentError, match="heard nothing for too long"):
            fan.drive(0.5)
        fan.halt()
        fan.clear_link_loss()
        assert fan.halted()
        fan.drive(0.25)
        assert (fan.output(), fan.halted(), fan.link_loss_timeout()) == (0.25, False, None)


def test_the_stage_keeps_to_soft_and_hard_limits():
    with emulated("esp300") as (stage, _, rig):
        with pytest.raises(InstrumentError, match="motor not enabled"):
            stage.move_to(1, 0.1)
        stage.enable(1, "angle")
        stage.set_speed(1, math.radians(10))
        stage.set_limits(1, -1, 2)
        with pytest.raises(InstrumentError, match="negative soft limit"):
            stage.move_to(1, -1.1)
        stage.move_to(1, 1.8)
        rig.wait(3)
        assert (stage.position(1), stage.speed(1)) == pytest.approx((math.radians(30), math.radians(10)))
        rig.wait(30)
        with pytest.raises(InstrumentError, match="positive limit switch"):
            stage.check()
        assert stage.position(1) == pytest.approx(1.5)


def test_a_restarted_stage_is_not_believed_even_in_the_right_units():
    with emulated("esp300") as (stage, controller, _):
        stage.enable(1, "angle")
        controller.restart()
        controller.restore()
        with pytest.raises(InstrumentError, match="position is in doubt"):
            stage.position(1)


def open_gate(rig, seconds):
    rig.wait(1)
    rig.switch.set(True)
    rig.wait(seconds)
    rig.switch.set(False)
    rig.wait(1)


def test_the_counter_follows_the_external_gate_and_keeps_its_count_across_a_broken_link():
    with emulated("53220a", retry_wait="0 s") as (counter, emulator, rig):
        counter.arm(None)
        open_gate(rig, 2.5)
        open_gate(rig, 7)
        emulator.inject("reset")
        assert counter.fetch() == 250
        counter.arm_timer()
        open_gate(rig, 30.125)
        assert counter.fetch_time() == 30.125


def test_the_counter_holds_its_reply_until_the_gate_closes():
    with emulated("53220a", timeout=60) as (counter, _, rig):
        counter.arm(10)
        closing = threading.Timer(0.05, setattr, [rig.clock, "time", 12])
        closing.start()
        assert counter.fetch() == 1000
        closing.join()


@pytest.mark.parametrize("name", ["pace", "current-loop", "mt-sics", "alicat", "netscanner", "ak-analyser"])
def test_a_true_overload_is_no_reading(name):
    with emulated(name, retries=0) as (driver, _, rig):
        rig.level = 100
        with pytest.raises(OverRange):
            driver.measure()
