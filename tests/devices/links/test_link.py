"""The link layer, through drivers on their emulators."""

import os
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import pyvisa

from flowrig.config.errors import InputError
from flowrig.devices.links import BadReply, InstrumentError, Links, LinkSettings, NoAnswer
from flowrig.devices.links.link import SIZE_LIMIT
from support.wire import Rig, emulated, emulator_for, open_driver, scripted

FOREVER = 500  # s: longer than a test may take, so that a call which waits it out fails


def until_struck(emulator):
    while not emulator.faults.struck:
        time.sleep(0.002)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("TCPIP0::LocalHost::5025::SOCKET", "tcpip::localhost::5025::socket"),
        ("ASRLCOM3::INSTR", "asrl3::instr"),
        ("GPIB0::22::INSTR", "GPIB::22::INSTR"),
    ],
)
def test_spellings_of_one_address_share_a_link(one, other):
    links = Links()
    assert links.link(LinkSettings(address=one)) is links.link(LinkSettings(address=other))


def test_one_serial_port_cannot_have_two_speeds():
    links = Links()
    links.link(LinkSettings(address="ASRL3::INSTR"))
    with pytest.raises(InputError, match="19200 8N1"):
        links.link(LinkSettings(address="ASRL3::INSTR", baud=19200))


def test_threads_that_share_a_link_each_get_their_own_answers():
    with emulator_for("scpi", Rig()) as emulator, Links() as links:
        table = emulator.bench_table()
        kilo = table | {"setup": ["UNIT KILO"], "check_reply": "KILO"}
        roles = [open_driver(keys, links) for keys in (table, kilo, table, kilo)]
        with ThreadPoolExecutor(4) as pool:
            seen = list(pool.map(lambda role: {role.measure()["value"] for _ in range(100)}, roles))
    assert seen == [{2500}, {2.5}, {2500}, {2.5}]


def test_nothing_listening_names_the_role_the_driver_and_the_address():
    with socket.socket() as unused, Links() as links:
        unused.bind(("127.0.0.1", 0))
        address = f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET"
        gauge = open_driver({"driver": "pace", "address": address, "retry_wait": "0 s"}, links, "dp")
        with pytest.raises(NoAnswer, match=rf"^dp \(pace at {address}\): cannot connect.*tried 4 times"):
            gauge.connect()


def test_a_missing_port_or_visa_library_is_an_instrument_error(tmp_path):
    table = {"driver": "pace", "address": f"ASRL{tmp_path / 'port'}::INSTR", "retries": 0}
    for keys in ({}, {"visa_library": "@none"}):
        with Links() as links, pytest.raises(NoAnswer, match="cannot open the port"):
            open_driver(table | keys, links).connect()


def test_a_flood_is_cut_off_at_the_size_limit():
    with (
        scripted("pace", [(b"*IDN?\n", b"7" * (SIZE_LIMIT + 1))], timeout=f"{FOREVER} s") as gauge,
        pytest.raises(BadReply, match="more than"),
    ):
        gauge.connect()


@pytest.mark.parametrize("wire", ["socket", "serial"])
def test_closing_ends_an_exchange_in_another_thread(wire):
    with emulated("pace", wire=wire, timeout=FOREVER) as (gauge, emulator, _), ThreadPoolExecutor(1) as pool:
        emulator.inject("silence", times=None)
        waiting = pool.submit(gauge.measure)
        until_struck(emulator)
        gauge.link.close()
        with pytest.raises(InstrumentError, match="has been closed"):
            waiting.result()


def test_a_stop_overtakes_a_stalled_command_which_is_then_not_repeated():
    with (
        emulated("delta-vfd", timeout=FOREVER, retry_wait="0 s") as (fan, emulator, rig),
        ThreadPoolExecutor(1) as pool,
    ):
        fan.drive(0.5)
        emulator.inject("silence")
        stalled = pool.submit(fan.drive, 0.9)
        until_struck(emulator)
        fan.halt()
        with pytest.raises(InstrumentError, match="a stop was asked for"):
            stalled.result()
        assert rig.output.fraction == 0


def test_a_trigger_whose_reply_is_lost_is_not_sent_again():
    with emulated("33500", timeout=FOREVER, retry_wait="0 s") as (generator, emulator, rig):
        generator.connect()
        before = emulator.faults.requests
        generator.burst(10, 5)
        emulator.inject("noise", after=emulator.faults.requests - before - 1)
        with pytest.raises(BadReply):
            generator.burst(20, 5)
        assert rig.bursts == [(10, 5), (20, 5)]


def test_ctrl_c_in_mid_exchange_leaves_no_old_reply_behind(monkeypatch):
    def interrupt(pattern):
        raise KeyboardInterrupt

    with emulated("pace", wire="serial", retries=0, timeout=FOREVER) as (gauge, _, rig):
        gauge.connect()
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(gauge.link, "receive_match", interrupt)
            gauge.measure()
        rig.level = 2
        assert gauge.measure() == {"value": 500}


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_real_serial_device_gets_its_line_settings():
    import termios

    emulator, (controller, device) = emulator_for("pace", Rig()), os.openpty()

    def answer(requests):
        with open(controller, "r+b", buffering=0, closefd=False) as line:
            for _ in range(requests):
                line.write(emulator.respond(line.readline()))

    peer = threading.Thread(target=answer, args=[6], daemon=True)
    peer.start()
    table = {"driver": "pace", "address": f"ASRL{os.ttyname(device)}::INSTR", "baud": 4800, "bits": "8N2"}
    with Links() as links:
        assert open_driver(table | {"timeout": "30 s"}, links).measure() == {"value": 250}
        _, _, flags, _, speed, _, _ = termios.tcgetattr(device)
    peer.join()
    os.close(controller)
    os.close(device)
    assert speed == termios.B4800 and flags & termios.CSTOPB


def test_a_message_based_bus_needs_no_line_ending(monkeypatch):
    emulator = emulator_for("pace", Rig())

    class Gpib(pyvisa.resources.MessageBasedResource):
        timeout = None

        def __init__(self):
            self._session = None

        def write_raw(self, message):
            self.reply = emulator.respond(message).rstrip()

        def read_bytes(self, count, break_on_termchar):
            return self.reply

        def close(self):
            pass

        def clear(self):
            raise NotImplementedError

    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", lambda *_, **__: Gpib())
    with Links() as links:
        assert open_driver({"driver": "pace", "address": "GPIB0::16::INSTR"}, links).measure() == {"value": 250}
