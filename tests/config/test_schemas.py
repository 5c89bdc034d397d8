"""Units, uncertainties, corrections and job files."""

import math
import random

import pytest
from scipy import constants

from flowrig.config.certificates import Correction
from flowrig.config.errors import InputError
from flowrig.config.uncertainties import Uncertainty
from flowrig.config.units import quantity, written
from support.cases import job_of


@pytest.mark.parametrize(
    ("text", "si"),
    [
        ("3600 m³/h", 1),
        ("１２．５ ｋＰａ", 12500),
        ("20℃", 293.15),
        ("68 degF", 293.15),
        ("-45°", -math.pi / 4),
        ("1 gal", constants.gallon),
        ("1 psi", constants.psi),
        ("1 Torr", constants.torr),
        ("60 cfm", constants.foot**3),
        ("1 Mpa", 1e6),
        ("9.12 1/L", 9120),
        ("4.6e-10 1/Pa", 4.6e-10),
        ("55 %RH", 0.55),
    ],
)
def test_quantities_convert_to_si(text, si):
    assert quantity(text).si == pytest.approx(si, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100 Nm³/h", "normal flow"),
        ("100", "the unit is missing"),
        (100, "the unit is missing"),
        ("1,200 m3/h", "comma"),
        ("1 200 m3/h", "not a unit"),
        ("nan m3/h", "not a number"),
        ("1e999 m3/h", "not a number"),
        (True, "in quotes"),
    ],
)
def test_what_is_not_a_flow_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        quantity(text, "flow")


def test_a_written_quantity_reads_back():
    dice = random.Random(2)
    for _ in range(500):
        value, symbol = (
            dice.uniform(1, 10) * 10 ** dice.randint(-2, 9),
            dice.choice(["m3/h", "degC", "deg", "%", "1/L", "mm"]),
        )
        assert quantity(written(value, symbol)).si == pytest.approx(value, rel=1e-11)


@pytest.mark.parametrize(
    ("stated", "u"),
    [
        ({"U": "0.5 %", "k": 2}, 0.5),
        ({"mpe": "1.25 Pa"}, 0.7217),
        ({"mpe": "0.5 degC"}, 0.2887),
        ({"U": "1 hPa", "k": 1}, 100),
    ],
)
def test_standard_uncertainties_at_a_reading_of_200(stated, u):
    assert Uncertainty.model_validate(stated).standard(200) == pytest.approx(u, abs=1e-4)


def test_a_correction_is_linear_between_its_points_and_flat_beyond():
    correction = Correction.model_validate({"at": ["10 degC", "30 degC"], "add": ["0.1 degC", "-0.3 degC"]})
    assert [correction.apply(kelvin) - kelvin for kelvin in (250, 293.15, 350)] == pytest.approx([0.1, -0.1, -0.3])
    assert [correction.covers(kelvin) for kelvin in (250, 293.15, 350)] == [False, True, False]
    assert Correction.model_validate({"at": ["1 L/s"], "add": ["2 %"]}).apply(50) == 51


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"procedure": "insertion-flo"}, "procedure: unknown procedure 'insertion-flo'; did you mean 'insertion-flow'"),
        ({"metre": {}}, "metre: unknown key; did you mean 'meter'"),
        ({"meter": {"serial": None}}, "meter.serial: this key is needed"),
        ({"meter": {"min": "20000 m3/h"}}, "min must be above zero and below max"),
        ({"meter": {"accuracy_class": 2.5}}, "meter.accuracy_class: must be one of"),
        ({"standard": {"uncertainty": {"U": "0.5 %"}}}, "standard.uncertainty: write"),
        ({"standard": {"uncertainty": {"U": 0.5, "k": 2}}}, "the unit is missing"),
        ({"standard": {"humidity": {"mpe": "5 %"}}}, '"5 %RH"'),
        ({"scan": {"points": ["3 m/s"]}}, "scan.points: 3 m/s is not a flow"),
        ({"scan": {"repeats": 0}}, "scan.repeats: must be greater"),
        ({"corrections": {"standrad": {"at": ["1 m3/h"], "add": ["1 %"]}}}, "did you mean 'standard'"),
        ({"corrections": {"standard": {"at": ["2 m3/h", "1 m3/h"], "add": ["1 %", "2 %"]}}}, "must rise"),
    ],
)
def test_a_bad_job_names_the_key(changes, message):
    with pytest.raises(InputError, match=f"^job.toml: .*{message}|^job.toml: {message}"):
        job_of("insertion-flow-appendix-g", **changes)
