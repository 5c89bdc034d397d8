import json
import math

import pytest
from typer.testing import CliRunner

import flowrig
from flowrig.config.errors import InputError
from flowrig.service.cli import app
from support.cases import CASES, expected_of


def files(case):
    return CASES / case / "job.toml", CASES / case / "readings.csv"


def command(*arguments):
    done = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout) if "--json" in arguments else done.stdout


@pytest.fixture
def with_rejections(tmp_path):
    path = tmp_path / "readings.csv"
    rows = ["1,1100,1110,", "1,1100,2000,[b]gust", "1,1100,1112,", "1,1100,1111,", "2,5000,1,leak", "2,5000,5010,"]
    path.write_text("\n".join(["point,standard (m3/h),meter (m3/h),rejected", *rows]), encoding="utf-8")
    return files("insertion-flow-appendix-g")[0], path


def test_a_stored_point_is_traced_to_its_readings_and_budget(with_rejections, tmp_path):
    command("import", *with_rejections, "--store", tmp_path / "store")
    found = command("explain", "last", "--store", tmp_path / "store", "--point", 1, "--json")
    assert [(row["reading"], row["meter"], row["rejected"]) for row in found["readings"]] == [
        (1, 1110, None),
        (2, 2000, "[b]gust"),
        (3, 1112, None),
        (4, 1111, None),
    ]
    assert (found["of"], found["value"], found["units"]["meter"]) == ("K", pytest.approx(1100 / 1111), "m3/h")
    assert "Q_s/Q_m" in found["equation"]
    assert found["clause"].startswith("7.2.1.1")

    meter = 100 * 2 / 1.69 / math.sqrt(3) / 1111
    shares = {row["source"]: row["share_pct"] for row in found["budget"]}
    assert shares["meter"] == pytest.approx(100 * meter**2 / (meter**2 + 0.25**2))
    assert sum(shares.values()) == pytest.approx(100)
    assert found["improve"]["source"] == "standard"
    assert found["improve"]["U_halved_pct"] == pytest.approx(2 * math.hypot(0.125, meter))


@pytest.mark.parametrize(("lang", "advice"), [("en", "Standard, with 94 %"), ("zh", "标准器，占方差的 94 %")])
def test_the_text(with_rejections, lang, advice):
    text = command("explain", *with_rejections, "--point", 1, "--lang", lang)
    assert all(words in text for words in (advice, "[b]gust", "Q_s/Q_m", "0.9901", "0.51 %"))
    assert "leak\n" not in text


def test_a_point_is_counted_through_the_result_or_named_by_speed_and_position():
    case = files("insertion-angles-76x3")
    counted = command("explain", *case, "--point", 79, "--json")
    assert counted == command("explain", *case, "--point", 2, "--position", 3, "--json")
    assert counted["value"] == pytest.approx(expected_of("insertion-angles-76x3")["result"]["points"][78]["K"])
    assert [row["reading"] for row in counted["readings"]] == [235, 236, 237]


def test_without_a_point_it_is_the_overall_result_of_the_valid_groups():
    found = command("explain", *files("insertion-field-circle"), "--json")
    assert found["value"] == pytest.approx(expected_of("insertion-field-circle")["result"]["summary"]["K"])
    assert {row["group"] for row in found["readings"]} == {1, 3, 4}


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("*/readings.csv")))
def test_every_case_can_be_explained(case):
    assert "Halving" in command("explain", *files(case), "--point", 1)


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        ("insertion-flow-field-factors", [], "--point 1 to 3"),
        ("insertion-flow-field-factors", ["--point", 0], "no point 0; this result has 1 to 3"),
        ("insertion-flow-field-factors", ["--point", 4], "no point 4"),
        ("insertion-flow-field-factors", ["--point", 1, "--position", 1], "give --point alone"),
        ("insertion-angles-76x3", ["--point", 4, "--position", 1], "points: 1, 2, 3;"),
    ],
)
def test_a_point_that_is_not_there(case, options, message):
    with pytest.raises(InputError, match=message):
        command("explain", *files(case), *options)


def test_a_traverse_with_a_position_missing_has_nothing_to_explain(tmp_path):
    job, readings = files("insertion-field-circle")
    header, *rows = readings.read_text(encoding="utf-8").splitlines()
    (tmp_path / "short.csv").write_text("\n".join([header, *rows[30:]]), encoding="utf-8")
    with pytest.raises(InputError, match="no value to explain"):
        command("explain", job, tmp_path / "short.csv", "--point", 1)


def test_monte_carlo_gives_the_same_from_reduce_explain_and_python():
    case, options = files("flow-hood-pitot"), ("--monte-carlo", "--seed", 7)
    result = command("reduce", *case, *options, "--json")
    explained = command("explain", *case, "--point", 1, *options, "--json")
    assert result == flowrig.reduce(*case, monte_carlo=True, seed=7).to_dict()
    assert (explained["mc_low_m3_h"], explained["findings"]) == (result["points"][0]["mc_low_m3_h"], result["findings"])
    assert result["findings"][-1]["code"] == "monte-carlo-disagrees"
    assert "Monte Carlo check" in command("reduce", *case, *options)
    assert "Monte Carlo" not in command("reduce", *case)
    with pytest.raises(InputError, match="seed"):
        flowrig.reduce(*case, monte_carlo=True, seed=-1)
