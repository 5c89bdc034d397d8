"""The bytes that each driver sends, and what it makes of replies as the makers' manuals and captures give them."""

import math

import pytest

from flowrig.devices.drivers.base import Identity
from flowrig.devices.links import BadReply, InstrumentError, OverRange, Refused, WrongInstrument
from support.wire import frames, lines, scripted

approx = pytest.approx
ALL_WELL = ("*ESR?", "+0")


def taken(*commands):
    """SCPI settings, each acknowledged by a clean event register."""
    return [(f"{command};*ESR?", "+0") for command in commands]


PACE = [
    ("*IDN?", "*IDN GE Druck,PACE1000,10388796,DK0388 v02.02.14"),
    ":UNIT:PRES PA",
    (":INST:LIM?", ':INST:LIM "25.00mbarg", 2500.0000000, -2500.0000000'),
    (":UNIT:PRES?", ":UNIT:PRES PA"),
]


def test_pace():
    reading = [(":SENS:PRES?", ":SENSe:PRESsure 1.2340000"), (":UNIT:PRES?", ":UNIT:PRES PA")]
    with scripted("pace", lines(*PACE, *reading), serial=10388796) as gauge:
        assert gauge.connect() == Identity("PACE1000", "10388796", "DK0388 v02.02.14")
        assert gauge.measure() == {"value": 1.234}


@pytest.mark.parametrize(
    ("keys", "identity", "message"),
    [
        ({"serial": "77"}, PACE[0][1], "its serial number is 10388796, but the bench file says 77"),
        ({}, "HEWLETT-PACKARD,34401A,0,11-5-2", "it is a 34401A"),
    ],
)
def test_nothing_is_set_on_the_wrong_instrument(keys, identity, message):
    with scripted("pace", lines(("*IDN?", identity)), **keys) as gauge, pytest.raises(WrongInstrument, match=message):
        gauge.connect()


MULTIMETER = [("*IDN?", "HEWLETT-PACKARD,34401A,0,11-5-2"), "SYST:REM"]
MULTIMETER += taken("*CLS", 'FUNC "CURR"', "CURR:RANG 0.1", "CURR:NPLC 10")


def loop(reply, **keys):
    script = lines(*MULTIMETER, ("READ?", reply), ("FUNC?", '"CURR"'), reply_ending="\r\n")
    return scripted("current-loop", script, remote=True, **{"at_4mA": "0 m/s", "at_20mA": "40 m/s"} | keys)


@pytest.mark.parametrize(
    ("reply", "keys", "value"),
    [
        ("+4.00000000E-03", {}, 0),
        ("+8.00000000E-03", {}, 10),
        ("+8.00000000E-03", {"square_root": True}, 20),
        ("+3.90000000E-03", {"square_root": True}, 0),
        ("+1.20000000E-02", {"at_4mA": "-20 degC", "at_20mA": "80 degC"}, 303.15),
    ],
)
def test_current_loop(reply, keys, value):
    with loop(reply, **keys) as meter:
        assert meter.measure() == approx({"value": value, "current": float(reply)})


@pytest.mark.parametrize("reply", ["+0.00000000E+00", "+3.80000000E-03", "+2.05000000E-02", "+2.10000000E-02"])
def test_a_broken_or_saturated_loop_is_no_reading(reply):
    with loop(reply) as meter, pytest.raises(OverRange, match="mA"):
        meter.measure()


def test_scpi_channel():
    check = ("*OPC?", "1")
    script = lines(("*IDN?", "LSCI,MODEL224,LSA1234,1.0"), check, ("CRDG? A", "+21.500"), check, ending="\r\n")
    with scripted("scpi", script, query="CRDG? A", unit="℃", terminator="CRLF") as channel:
        assert channel.channels == {"value": "temperature"}
        assert channel.measure() == approx({"value": 294.65})


def test_scpi_channel_tells_why_its_setup_was_refused():
    script = lines(
        ("*IDN?", "Acme,X,1,1"), *taken("*CLS"), ("UNTI PA;*ESR?", "32"), ("SYST:ERR?", '-113,"Undefined header"')
    )
    with (
        scripted("scpi", script, query="P?", unit="Pa", setup=["UNTI PA"]) as channel,
        pytest.raises(Refused, match="Undefined header"),
    ):
        channel.connect()


def vaisala(*exchanges, echo):
    return [
        (f"{command}\r\n".encode(), ((f"{command}\r\n" if echo else "") + reply + (">" if echo else "")).encode())
        for command, reply in exchanges
    ]


def test_ptu300():
    script = vaisala(
        ("S", ""),
        ("?", "PTU300 / 5.14\r\nSerial number  : M1234567\r\nBatch number   : M123\r\n"),
        ("UNIT M", "Output units : metric\r\n"),
        ("UNIT P hPa", "P : hPa\r\nP3h : hPa\r\n"),
        ('FORM 4.2 " P=" P " " U3 3.2 " T=" T " " U2 3.2 " RH=" RH " " U3 #r #n', "OK\r\n"),
        ("SEND", " P=1013.25 hPa T= -1.10 'C RH= 38.30 %RH\r\n"),
        ("ERRS", "No errors\r\n"),
        ("SEND", "P= 1013.2 hPa T= 31.1 'C RH= 38.3 %RH\r\n"),
        echo=True,
    )
    with scripted("ptu300", script) as ambient:
        assert ambient.connect() == Identity("PTU300", "M1234567", "5.14")
        assert ambient.measure() == approx({"pressure": 101325, "temperature": 272.05, "humidity": 0.383})
        with pytest.raises(BadReply, match="format"):
            ambient.measure()


def test_ptb330_without_echo_or_prompt():
    script = vaisala(
        ("S", ""),
        ("?", "PTB330 / 1.14\r\nSerial number : P42\r\n"),
        ("UNIT M", "OK\r\n"),
        ("UNIT P hPa", "P : hPa\r\n"),
        ('FORM 4.2 " P=" P " " U3 #r #n', '4.2 " P=" P " " U3 \\r \\n\r\n'),
        ("SEND", " P= 998.10 hPa\r\n"),
        ("ERRS", "PASS\r\nNo errors\r\n"),
        echo=False,
    )
    with scripted("ptu300", script, quantities=["pressure"]) as barometer:
        assert barometer.measure() == approx({"pressure": 99810})


def esp300(*exchanges):
    greeting = [("VE?", "ESP300 Version 3.08 09/09/02"), ("1ID?", "URS100BPP,SN1263")]
    return scripted("esp300", lines(*greeting, *exchanges, ending="\r", reply_ending="\r\n"))


def test_esp300():
    mm, fine = ("2SN?", "2"), ("TE?", "0")
    with esp300(
        *[("TE?", "6"), fine, mm, ("2MO;TE?", "0")],
        *[mm, ("2VA12.5;TE?", "0")],
        *[mm, ("2SL-0.00001;TE?", "0"), mm, ("2SR1300;TE?", "0")],
        *[mm, ("2PA1234.5678;TE?", "0")],
        *[("2MD?", "0"), mm],
        ("2ST;2MD?", "1"),
        *[("2TP", "-12.50000"), mm, ("2MO?", "1")],
        *[("1TP", "90.00000"), ("1SN?", "7")],
        *[("TE?", "204"), ("TE?", "4"), ("TE?", "299"), fine],
    ) as stage:
        assert stage.connect() == Identity("ESP300", "SN1263", "3.08 09/09/02")
        stage.enable(2, "length")
        stage.set_speed(2, 0.0125)
        stage.set_limits(2, -1e-8, 1.3)
        stage.move_to(2, 1.2345678)
        with pytest.raises(InstrumentError, match="nan cannot be sent"):
            stage.move_to(2, math.nan)
        assert stage.moving(2)
        stage.stop(2)
        assert stage.position(2) == approx(-0.0125)
        assert stage.position(1) == approx(math.pi / 2)
        with pytest.raises(InstrumentError, match=r"axis 2: positive limit switch.*emergency stop.*error 299"):
            stage.check()


def test_esp300_leaves_an_axis_of_the_wrong_kind_unpowered():
    with esp300(("TE?", "0"), ("1SN?", "2")) as stage, pytest.raises(InstrumentError, match=r"set it to deg"):
        stage.enable(1, "angle")


def test_esp300_does_not_take_a_garbled_reply_for_done():
    with esp300(("1MD?", "1?")) as stage, pytest.raises(BadReply):
        stage.moving(1)


def test_delta_vfd_in_rtu_frames():
    run, thirty_hertz, stop = "01 06 2000 0012 0207", "01 06 2001 0BB8 D488", "01 06 2000 0001 43CA"
    script = frames(
        ("01 03 0000 0001 840A", "01 03 02 0004 B987"),
        ("01 03 0006 0001 640B", "01 03 02 0067 F9AE"),
        ("01 03 2100 0004 4E35", "01 03 08 0000 0500 0000 0000 9582"),
        ("01 03 0100 0001 85F6", "01 03 02 1770 B650"),
        (thirty_hertz, thirty_hertz),
        (run, run),
        (stop, stop),
        (stop, "01 86 02 C3A1"),
    )
    with scripted("delta-vfd", script, framing="rtu", echo_test=False) as fan:
        fan.drive(0.5)
        fan.halt()
        with pytest.raises(Refused, match="exception 2"):
            fan.halt()


def modbus_tcp(*exchanges):
    """Frames for unit 1 from their functions and data."""

    def frame(message):
        return f"0000 {len(bytes.fromhex(message)) + 1:04x} 01 {message}"

    return frames(*((frame(request), frame(reply or request)) for request, reply in exchanges))


def delta(*exchanges):
    greeting = [("03 0000 0001", "03 02 0004"), ("03 0006 0001", "03 02 0067")]
    return scripted("delta-vfd", modbus_tcp(*greeting, *exchanges), framing="tcp", reset_wait="0 s")


@pytest.mark.parametrize(("parameters", "seconds"), [("0001 00C8", 20), ("0001 0000", None), ("0000 00C8", None)])
def test_delta_vfd_timer_counts_only_if_it_stops_the_motor(parameters, seconds):
    with delta(("03 0902 0002", f"03 04 {parameters}")) as fan:
        assert fan.link_loss_timeout() == seconds


def test_delta_vfd_resets_only_a_link_loss_and_stops_first():
    def tripped(code):
        return "03 2100 0004", f"03 08 {code:04x} 0500 0000 0000"

    with delta(tripped(1), tripped(58), ("06 2000 0001", None), ("06 2002 0002", None)) as fan:
        fan.clear_link_loss()
        fan.clear_link_loss()


def test_delta_vfd_under_keypad_control_is_not_driven():
    with delta(("03 2100 0004", "03 08 0000 0000 0000 0000")) as fan, pytest.raises(InstrumentError, match="bus"):
        fan.drive(0.5)


@pytest.mark.parametrize(
    ("keys", "words", "value"),
    [
        ({"order": "ABCD"}, "C2F6 E666", -123.45),
        ({"order": "CDAB"}, "E666 C2F6", -123.45),
        ({"order": "BADC"}, "F6C2 66E6", -123.45),
        ({"order": "DCBA"}, "66E6 F6C2", -123.45),
        ({"type": "int16", "scale": 0.01}, "CFC7", -123.45),
        ({"type": "uint32", "order": "CDAB"}, "0002 0001", 65538),
        ({"type": "float64"}, "3FF8 0000 0000 0000", 1.5),
    ],
)
def test_modbus_meter(keys, words, value):
    size = len(words.split())
    read = (f"04 0BBA {size:04x}", f"04 {2 * size:02x} {words}")
    script = modbus_tcp(read, read)
    with scripted("modbus", script, framing="tcp", register=3002, function=4, unit="L/s", **keys) as meter:
        assert meter.measure() == approx({"value": value / 1000})


def test_modbus_meter_as_a_vaisala_probe_in_rtu_frames():
    read = ("F0 03 0000 0002 D12A", "F0 03 04 7AE1 41F4 6205")
    keys = {"framing": "rtu", "echo_test": False, "unit_id": 240, "register": 0, "order": "CDAB", "unit": "%RH"}
    with scripted("modbus", frames(read, read), **keys) as probe:
        assert probe.measure() == approx({"value": 0.3056})


def test_modbus_output():
    def holds(counts):
        return "03 0010 0001", f"03 02 {counts:04x}"

    script = modbus_tcp(holds(0), ("06 0010 1F40", None), holds(8000), ("06 0010 0FA0", None), holds(4000))
    with scripted("modbus-output", script, framing="tcp", register=16, closed=4000, full_scale=20000) as valve:
        valve.drive(0.25)
        for impossible in (-0.01, 1.01, math.nan):
            with pytest.raises(InstrumentError, match="cannot be driven"):
                valve.drive(impossible)
        assert valve.output() == 0.25
        valve.halt()
        assert valve.halted()
        assert valve.link_loss_timeout() is None


@pytest.mark.parametrize(
    ("keys", "read", "write"),
    [
        ({"coil": 7}, ("01 0007 0001", "01 01 01"), "05 0007 FF00"),
        ({"coil": 7, "on": 0, "off": 1}, ("01 0007 0001", "01 01 00"), "05 0007 0000"),
        ({"register": 7, "on": 2}, ("03 0007 0001", "03 02 0002"), "06 0007 0002"),
    ],
)
def test_modbus_switch(keys, read, write):
    with scripted("modbus-switch", modbus_tcp(read, (write, None), read), framing="tcp", **keys) as diverter:
        diverter.switch(True)
        assert diverter.is_on()


def test_53220a():
    def set_up(function, limit, *more):
        inputs = ["INP1:COUP DC", "INP1:IMP 1E6", "INP1:LEV 2.5"]
        return taken("*CLS", "ABOR", f"CONF:{function}", *inputs, f"SYST:TIM {limit}", *more)

    start = taken("INIT")
    script = lines(
        ("*IDN?", "Agilent Technologies,53220A,MY50001234,02.05"),
        *[*set_up("TOT:TIM 30,(@1)", "INF"), *start],
        *[("CONF?", '"TOT:TIM +3.0E+001,(@1)"'), ("FETC?", "+1.21510000000000E+004"), ALL_WELL],
        *[*set_up("TOT:TIM (@1)", "INF", "TOT:GATE:POL POS", "TOT:GATE:SOUR EXT"), *start],
        ("CONF?", '"TOT:TIM +1.0E-001,(@2)"'),
        *[*set_up("PWID (@1)", "INF"), *start],
        *[("CONF?", '"PWID (@1)"'), ("FETC?", "+3.00125000000000E+001"), ALL_WELL],
        *[*set_up("FREQ (@1)", 2.5, "FREQ:GATE:TIME 0.1"), ("READ?", "+4.40000000000000E+002"), ALL_WELL],
        *[*set_up("FREQ (@1)", 2.5, "FREQ:GATE:TIME 0.1"), ("READ?", "+9.91000000000000E+037"), ALL_WELL],
        *[*set_up("TOT:TIM 2.5,(@1)", "INF"), ("READ?", "+0.00000000000000E+000"), ALL_WELL],
        *taken("*CLS", "ABOR"),
    )
    with scripted("53220a", script) as counter:
        counter.arm(30)
        with pytest.raises(InstrumentError, match="while it is counting"):
            counter.measure()
        assert counter.fetch() == 12151
        counter.arm(None)
        with pytest.raises(InstrumentError, match="another role"):
            counter.fetch()
        counter.arm_timer()
        assert counter.fetch_time() == 30.0125
        assert [counter.measure(), counter.measure()] == [{"value": 440}, {"value": 0}]
        with pytest.raises(InstrumentError, match="cannot time a gate"):
            counter.arm(1001)
        counter.abort()


def test_33500():
    script = lines(
        ("*IDN?", "Agilent Technologies,33511B,MY52300001,3.05"),
        *taken("*CLS", "OUTP 0", "FUNC SQU", "FREQ 1234.5", "OUTP:LOAD INF", "VOLT:HIGH 5", "VOLT:LOW 0"),
        *taken("BURS:MODE TRIG", "BURS:NCYC 200000", "TRIG:SOUR BUS", "BURS:STAT 1", "OUTP 1", "*TRG"),
        *[("OUTP?", "1"), "OUTP 0", ("OUTP?", "0")],
    )
    with scripted("33500", script) as generator:
        generator.burst(200_000, 1234.5)
        assert generator.is_on()
        generator.off()


def test_mt_sics():
    serial = ("I4", 'I4 A "B021002593"')
    script = lines(
        *[("SI", "S D     129.07 g"), serial, ("I2", "ES"), ("I3", "ES")],
        *[("SI", "S D     129.07 g"), serial, ("SI", "S S    -0.0200 kg"), serial, ("SI", "S -")],
        ending="\r\n",
    )
    with scripted("mt-sics", script) as scale:
        assert scale.connect().serial == "B021002593"
        assert [scale.weigh(), scale.weigh()] == [(approx(0.12907), False), (approx(-0.02), True)]
        with pytest.raises(OverRange, match="underloaded"):
            scale.weigh()


METER_FIELDS = """\
A D00 ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________
A D01 700 Unit ID                    string          1
A D02 002 Abs Press                  s decimal     7/3 010 02 PSIA
A D03 003 Flow Temp                  s decimal     7/2 002 02 `C
A D04 004 Volu Flow                  s decimal     7/3 007 02 LPM
A D05 005 Mass Flow                  s decimal     7/3 007 02 SLPM
A D06 703 Gas                        string          6"""
OLD_CONTROLLER_FIELDS = """\
A  D00 NAME_______ TYPE_____ MinVal_  MaxVal_  UNITS__
A  D01 Unit ID     char         A         Z         na
A  D02 Pressure    signed    +000.00  +160.00     PSIA
A  D03 Temperature signed    -010.00  +050.00        C
A  D04 Volumetric  signed    +0000.0  +0500.0      CCM
A  D05 Mass        signed    +0000.0  +0500.0     SCCM
A  D06 SetPoint    signed    +0000.0  +0500.0     SCCM
A  D07 Gas         string        Air       D2       na"""


def alicat(name, fields, *exchanges, **keys):
    """In `exchanges`, None stands for the table of fields."""
    table = ("A??D*", fields.replace("\n", "\r"))
    listing = "A M00 Alicat\rA M04 Model Number MW-10SLPM-D\rA M05 Serial Number 521641\rA M09 Software Revision 10v20"
    script = ["@@ A", ("A??M*", listing), table, table, *(exchange or table for exchange in exchanges)]
    return scripted(name, lines(*script, ending="\r"), **keys)


def test_alicat():
    frame = "A +14.633 +022.97 -00.034 -00.034    Air"
    with alicat("alicat", METER_FIELDS, ("A", f"{frame} LCK"), None, ("A", f"{frame} MOV"), None) as meter:
        assert meter.connect() == Identity("MW-10SLPM-D", "521641", "10v20")
        assert meter.measure() == approx({"value": -0.034 / 60e3, "pressure": 100_891, "temperature": 296.12})
        with pytest.raises(OverRange, match="MOV"):
            meter.measure()


def test_alicat_controller():
    running, idle = (f"A +014.62 +021.89 +000.00 +000.00 +{value:06.2f}     N2" for value in (78.95, 0))
    script = [None, ("AS 78.9500", running), None, ("A", running), None]
    script += [("AS 0", f"{idle} HLD"), ("A$$C", idle), ("A", idle), None]
    with alicat("alicat-controller", OLD_CONTROLLER_FIELDS, *script, full_scale="0.5 L/min") as controller:
        controller.drive(0.1579)
        assert controller.output() == approx(0.1579)
        controller.halt()
        assert controller.halted()


def test_netscanner_sends_the_highest_channel_first():
    one, half, minus_quarter = "3F800000", "3F000000", "BE800000"
    multiplier = ("v01101 1.000000", "A")
    script = [("q00", "9116"), multiplier, ("r80051", f" {one} {half} {minus_quarter}"), ("A", "A")]
    with scripted("netscanner", lines(*script, multiplier, ("r80051", "N03"), ending=""), holes=[3, 16, 1]) as scanner:
        assert scanner.measure() == approx({"p1": 3447.379, "p2": 6894.757, "p3": -1723.689})
        with pytest.raises(Refused, match="overrun"):
            scanner.measure()


def test_ak_analyser():
    state = ("ASTZ K0", "ASTZ 0 SREM SMGA")
    script = [state, ("AKEN K1", "AKEN 0 700NDIR"), ("AKEN K2", "AKEN 0 1604001")]
    script += [("AKON K0", "AKON 0 6.02 350.5 481639460"), state, ("AKON K0", "AKON 0 6.02 1.0 350.5 481639470"), state]
    script = lines(*((f"\x02 {request}", f"\x02_{reply}") for request, reply in script), ending="\x03")
    with scripted(
        "ak-analyser", script, gases=[{"name": "O2", "unit": "%"}, {"name": "CO", "unit": "ppm"}]
    ) as analyser:
        assert analyser.connect() == Identity("700NDIR", "1604001")
        assert analyser.measure() == approx({"o2": 0.0602, "co": 350.5e-6})
        with pytest.raises(BadReply, match="`gases`"):
            analyser.measure()
