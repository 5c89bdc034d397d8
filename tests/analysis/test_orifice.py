import csv

import numpy as np
import pytest
from fluids import flow_meter

from flowrig.analysis.air import density
from flowrig.analysis.orifice import Plate
from flowrig.analysis.readings import Readings
from flowrig.analysis.reduction import reduce
from flowrig.config.errors import InputError
from support.cases import codes, job_of

TAPS = {"corner": "corner", "flange": "flange", "D and D/2": "D-D/2", "": "corner"}


def public(shared, name):
    return list(csv.DictReader((shared / "data" / name).read_text(encoding="utf-8").splitlines()))


def test_the_public_orifice_figures(shared):
    rows = public(shared, "orifice-checks.csv")
    assert {row["quantity"] for row in rows} == {"C", "epsilon", "qm_kg_s"}
    for row in rows:
        x = {key: float(value) for key, value in row.items() if value and key not in ("quantity", "taps")}
        plate = Plate(x["D_m"], x["d_m"], TAPS[row["taps"]])
        if row["quantity"] == "C":
            found = plate.discharge_coefficient(plate.reynolds(x["qm_kg_s"], x["mu_Pa_s"]))
        else:
            dp = x["p1_Pa"] - x["p2_Pa"]
            found = plate.expansibility(dp, x["p1_Pa"], x["kappa"])
            if row["quantity"] == "qm_kg_s":
                found *= plate.ideal_flow(dp, x["rho_kg_m3"])
                found *= plate.settled_coefficient(found, x["mu_Pa_s"])
        assert found == pytest.approx(x["value"], rel=1e-7), row


def test_the_public_air_densities(shared):
    rows = public(shared, "air-density-checks.csv")
    assert rows
    for row in rows:
        found = density(273.15 + float(row["t_degC"]), 133.322387 * float(row["p_mmHg"]), float(row["rh_pct"]) / 100)
        assert found == pytest.approx(float(row["density_kg_m3"]), rel=6e-4), row


@pytest.mark.parametrize(("taps", "theirs"), [("corner", "corner"), ("flange", "flange"), ("D-D/2", "D")])
def test_any_plate_within_the_limits_agrees_with_fluids(taps, theirs):
    random = np.random.default_rng(5167)
    for diameter, beta, exponent, dp in random.uniform((0.05, 0.25, 0, 10), (1, 0.75, 2, 20e3), (200, 4)).tolist():
        plate = Plate(diameter, beta * diameter, taps)
        reynolds = plate.least_reynolds * 10**exponent
        mass_flow = reynolds * np.pi * diameter * 1.8e-5 / 4
        c = flow_meter.C_Reader_Harris_Gallagher(diameter, plate.bore, 1.2, 1.8e-5, mass_flow, theirs)
        assert plate.settled_coefficient(mass_flow / c, 1.8e-5) == pytest.approx(c, rel=1e-7)
        epsilon = flow_meter.orifice_expansibility(diameter, plate.bore, 1e5, 1e5 - dp, 1.4)
        assert plate.expansibility(dp, 1e5) == pytest.approx(epsilon)


def at(dp, temperature=293.15, **standard):
    row = {"point": 1, "dp": dp, "temperature": temperature, "pressure": 102504, "humidity": 0.644, "meter": 0.27}
    return reduce(job_of("flow-hood-orifice", standard=standard), Readings.from_si([row]))


@pytest.mark.parametrize(
    ("dp", "taps", "outside"),
    [(1.2, "corner", False), (0.6, "corner", True), (5, "flange", True), (25e3, "D-D/2", False), (26e3, "D-D/2", True)],
)
def test_a_flow_outside_the_limits_is_flagged(dp, taps, outside):
    assert ("orifice-out-of-range" in codes(at(dp, taps=taps))) == outside


def test_air_outside_the_density_equation_is_flagged():
    assert "density-out-of-range" in codes(at(121, temperature=330))
    assert "density-out-of-range" not in codes(at(121))


@pytest.mark.parametrize(
    ("diameter", "bore"), [(300, 226), (300, 29), (49, 20), (1001, 500), (100, 12), (300, 300)], ids=str
)
def test_a_plate_outside_the_limits_is_refused(diameter, bore):
    with pytest.raises(InputError, match="bore"):
        at(121, diameter=f"{diameter} mm", bore=f"{bore} mm")


def test_a_differential_above_the_absolute_pressure_is_refused():
    with pytest.raises(InputError, match="above the absolute pressure"):
        at(121e3)


def test_the_jobs_own_coefficients_replace_the_standards():
    own = {"coefficient": {"value": 0.61, "U": "0.4 %", "k": 2}, "expansibility": 0.99, "taps": None}
    point = at(121, **own).points[0]
    # Eq. D.4 prints k_Q = 157.73, and D.2.5.2.4 the air.
    rho = 3.484e-3 * (102504 - 0.378 * 0.644 * 2337) / 293.15
    assert point["standard_m3_h"] == pytest.approx(157.73 * 0.61 * 0.99 * (121 / rho) ** 0.5, rel=2e-4)
    assert {row["source"]: row["u"] for row in point["budget"]}["coefficient"] == pytest.approx(0.002)
    assert at(121, bore="240 mm", **own).points[0]["standard_m3_h"] > point["standard_m3_h"]
