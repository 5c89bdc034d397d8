"""Each standard of JJG 198, appendix 3, against a figure worked by hand."""

import math

import pytest

from flowrig.analysis import velocity_meter
from flowrig.analysis.jjg198.repeat import water_density
from flowrig.analysis.reduction import reduce
from flowrig.analysis.sampling import simulate
from flowrig.config.errors import InputError
from support.velocity_meters import broken, meter_job, pulse_rows, readings, verify

LIQUID, GAS, STEAM = ({"kind": kind} for kind in ("liquid", "gas", "steam"))
PROVER = {
    "method": "prover", "volume": "200 L", "diameter": "300 mm", "wall": "10 mm", "modulus": "200 GPa",
    "expansion": "3.5e-5 1/K",
}  # fmt: skip
MASTER = {
    "method": "master-meter",
    "K": "50 1/L",
    "correction": {"at": ["10 m3/h", "110 m3/h"], "add": ["0.1 %", "0.3 %"]},
}
TANK = {"method": "tank", "expansion": "5e-5 1/K"}
PVT = {"method": "pvt", "volume": "2 m3"}
NOZZLE = {"method": "nozzle", "throat": "10 mm", "discharge_coefficient": 0.99, "critical_flow_function": 0.685}
AT_METER = {"meter_temperature": 300, "meter_gauge_pressure": 0, "barometer": 100e3}
FILLED = {
    "tank_pressure_before": 1e3, "tank_temperature_before": 250, "tank_pressure_after": 62e3,
    "tank_temperature_after": 310, **AT_METER,
}  # fmt: skip
CHOKED = {"nozzle_pressure": 200e3, "nozzle_temperature": 300, **AT_METER}
LINE = {"standard_temperature": 290, "meter_temperature": 300, "standard_gauge_pressure": 0, "barometer": 100e3}

WORKED = {
    "direct": ({}, LIQUID, {"standard": 0.002}, 0.12),
    # 200 L × (1 + 30 × 2 MPa/200 GPa) × (1 + 3.5e-5 × 10)
    "prover": (PROVER, LIQUID, {"standard_gauge_pressure": 2e6, "standard_temperature": 303.15}, 0.200130021),
    "tank": (TANK, LIQUID, {"volume": 1, "standard_temperature": 283.15}, 0.9995),
    # 100 kg × 7998.8/(8000 × 798.8)
    "weights": (
        {"method": "weighing", "weights_density": "8000 kg/m3"}, LIQUID, {"mass": 100, "density": 800}, 0.12516900351
    ),
    # 100 kg/(997.047 − 1.2), water at 25 °C
    "water": ({"method": "weighing"}, LIQUID, {"mass": 100, "standard_temperature": 298.15}, 0.10041703),
    # 10 kg of condensate × 998.207/997.007, as steam of 2.5 kg/m³
    "condensate": ({"method": "weighing"}, {**STEAM, "density": "2.5 kg/m3"}, {"mass": 10}, 4.0048144),
    # 1000 L in a minute is 60 m³/h, where the curve adds 0.2 %
    "master": (MASTER, LIQUID, {"standard_pulses": 50_000}, 1.002),
    # 100/125 × 300/290 × 0.98/1
    "bell": ({"method": "bell"}, GAS, {"volume": 1, **LINE, "meter_gauge_pressure": 25e3, "meter_z": 0.98}, 0.81103448),
    # 1/((1 − 0.001 × 10) × (1 + 1e-9 × 1 MPa)): warmer and more compressed at the meter
    "oil": (
        {}, {**LIQUID, "expansion": "0.001 1/K", "compressibility": "1e-9 1/Pa"},
        {"volume": 1, **LINE, "meter_gauge_pressure": 1e6}, 1.00909192,
    ),
    # 2 m³ × (200 − 4) Pa/K × 300 K/100 kPa
    "pvt": (PVT, GAS, FILLED, 1.176),
    # 78.5398 mm² × 0.99 × 0.685 × √(287.067 × 300) × 200/100 × 60 s
    "nozzle": (NOZZLE, GAS, CHOKED, 1.8756371),
    "bank": (NOZZLE, GAS, {**CHOKED, "throat": 0.02, "discharge_coefficient": 0.495}, 2 * 1.8756371),
}  # fmt: skip


@pytest.mark.parametrize(("standard", "fluid", "cells", "volume"), WORKED.values(), ids=WORKED)
def test_the_volume_at_the_meter(standard, fluid, cells, volume):
    job, row = meter_job(standard=standard, fluid=fluid), {"point": 1, "time": 60, "pulses": 1e5, **cells}
    assert velocity_meter.flow_of(job, readings([row])[0]) == pytest.approx(volume / 60, rel=1e-6)
    assert verify(job, [row]).points[0]["K_per_l"] == pytest.approx(100 / volume, rel=1e-6)


@pytest.mark.parametrize("output", ["pulse", "rate", "total"])
@pytest.mark.parametrize("name", WORKED)
def test_a_faultless_meter_passes_against_every_standard(name, output):
    job = meter_job({"output": output}, standard=WORKED[name][0], fluid=WORKED[name][1])
    result = reduce(job, velocity_meter.nominal(job))
    assert (result.verdict, broken(result)) == ("pass", set())
    assert result.points[-1]["flow_m3_h"] == pytest.approx(100)


@pytest.mark.parametrize(("celsius", "density"), [(4, 999.975), (20, 998.207), (40, 992.215)])
def test_water_density_agrees_with_the_cipm_table(celsius, density):
    assert water_density(273.15 + celsius) == pytest.approx(density, abs=1e-3)


def test_one_gauge_reads_the_tank_before_and_after_so_its_offset_nearly_cancels():
    job = meter_job(standard={**PVT, "tank_pressure": {"U": "200 Pa", "k": 2}}, fluid=GAS)
    point = verify(job, [{"point": 1, "time": 60, "pulses": 1e6, **FILLED}] * 3).points[0]
    shares = {row["source"]: row["contribution_pct"] for row in point["budget"]}
    assert shares["tank_pressure"] == pytest.approx(100 * 100 * (1 / 250 - 1 / 310) / 196)


def test_the_standards_own_instruments_join_its_error_and_monte_carlo_agrees():
    instruments = {"nozzle_pressure": {"U": "0.2 %", "k": 2}, "nozzle_temperature": {"U": "0.6 K", "k": 2}}
    job = meter_job(standard={**NOZZLE, **instruments}, fluid=GAS)
    result = verify(job, [{"point": 1, "time": 60, "pulses": 1e6, **CHOKED}] * 3)
    budget, expanded = result.points[0].budget, math.hypot(0.1, 0.2, 0.1)
    assert result.summary["standard_U_pct"] == pytest.approx(expanded)
    draws = simulate(budget.model, budget.inputs, {}, 20_000, seed=1).values
    assert 200 * draws.std() / draws.mean() == pytest.approx(expanded, rel=0.02)


@pytest.mark.parametrize(
    ("ratio", "back", "choked"), [(None, 105e3, True), (None, 106e3, False), (0.8, 160e3, True), (0.8, 161e3, False)]
)
def test_a_nozzle_must_be_choked(ratio, back, choked):
    job = meter_job(standard={**NOZZLE, "critical_ratio": ratio}, fluid=GAS)
    row = {"point": 1, "time": 60, "pulses": 1e5, "nozzle_back_pressure": back, **CHOKED}
    assert ("nozzle-not-choked" not in broken(verify(job, [row]))) == choked


def test_a_master_meter_beyond_its_curve_is_flagged():
    job = meter_job(standard=MASTER)
    assert "beyond-correction" in broken(verify(job, pulse_rows([9])))
    assert "beyond-correction" not in broken(verify(job, pulse_rows([10])))


@pytest.mark.parametrize(
    ("standard", "fluid", "cells", "words"),
    [
        ({"method": "weighing"}, LIQUID, {"mass": 1, "standard_temperature": 314}, "0 to 40 degC"),
        ({"method": "weighing"}, {**LIQUID, "name": "diesel"}, {"mass": 1, "standard_temperature": 293}, "density"),
        ({"method": "weighing"}, LIQUID, {"mass": 1, "density": 0.998}, "check the number"),
        ({"method": "weighing"}, STEAM, {"mass": 1}, "steam's density"),
        (PVT, GAS, {**FILLED, "tank_pressure_after": 1e3}, "more gas after than before"),
        (NOZZLE, {**GAS, "name": "methane"}, CHOKED, "fluid.molar_mass"),
        (NOZZLE, GAS, {**CHOKED, "barometer": None}, "barometer"),
        ({}, GAS, {"volume": 1, **LINE, "meter_gauge_pressure": -101e3}, "below a vacuum"),
        ({}, GAS, {"volume": 1, **LINE, "meter_gauge_pressure": 0, "barometer": 1008}, "check the number"),
        ({}, LIQUID, {"standard_pulses": 100}, "standard.K"),
        ({}, LIQUID, {}, "the standard's reading is needed"),
        ({}, LIQUID, {"volume": 0}, "above zero"),
    ],
)
def test_what_gives_no_volume_is_refused(standard, fluid, cells, words):
    with pytest.raises(InputError, match=words):
        verify(meter_job(standard=standard, fluid=fluid), [{"point": 1, "time": 60, "pulses": 1e5, **cells}])
