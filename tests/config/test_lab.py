from importlib.resources import files
from pathlib import Path

import pytest

from flowrig.config.errors import InputError
from flowrig.config.lab import Lab, read_lab


def lab_from(tmp_path, text):
    (tmp_path / "lab.toml").write_text(text, encoding="utf-8")
    return read_lab(tmp_path / "lab.toml")


def test_the_example_names_no_lab_until_it_is_filled_in():
    lab = read_lab(Path(str(files("flowrig.config") / "examples" / "lab.toml")))
    assert (lab.name, lab.address, lab.accreditation, lab.contact) == (Lab().name, Lab().address, Lab().name, None)
    assert lab.number(2025, 7, "abc") == "LL2025-0007"


def test_one_language_serves_for_both(tmp_path):
    assert lab_from(tmp_path, 'name = { zh = "示例", en = "<name>" }').name.say("en") == "示例"


def test_a_number_may_use_the_uid():
    assert Lab(numbering="{{A}}/{uid:.8}").number(2025, 1, "0123456789") == "{A}/01234567"


@pytest.mark.parametrize(
    "pattern",
    ["LL{year}", "{uid.__class__}", "{uid[0]}", "{sequence!r}", "{sequence:>999999}", "{sequence:{uid}}", "{}",
     "{sequence", "{uid:.1}", "{{sequence}}"],
)  # fmt: skip
def test_a_pattern_that_is_not_unique_or_reaches_further_is_refused(tmp_path, pattern):
    with pytest.raises(InputError, match="line 1: numbering"):
        lab_from(tmp_path, f'numbering = "{pattern}"')


def test_the_logo_lies_beside_the_file_and_must_be_an_image(tmp_path):
    with pytest.raises(InputError, match=r"logo: .*cannot be read"):
        lab_from(tmp_path, 'logo = "mark.png"')
    (tmp_path / "mark.png").write_bytes(b"<svg/>")
    with pytest.raises(InputError, match="PNG or JPEG"):
        lab_from(tmp_path, 'logo = "mark.png"')
    (tmp_path / "mark.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    assert lab_from(tmp_path, 'logo = "mark.png"').logo == (tmp_path / "mark.png").resolve()
