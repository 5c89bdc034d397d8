import math
import random

import pytest

from flowrig.devices.drivers.text import number
from flowrig.devices.links import BadReply, OverRange


def test_numbers_are_read_back_exactly():
    rng = random.Random(1)
    for _ in range(500):
        value = rng.uniform(-1, 1) * 10 ** rng.randint(-12, 12)
        assert number(repr(value)) == number(f"{value:+.17E}") == value


@pytest.mark.parametrize("reply", ["", "nan", "inf", "1_000", "1,5", "1.2 3.4", "1.2.3", "0x10", "1e", "--1", "1.0Pa"])
def test_what_is_not_one_number_is_refused(reply):
    with pytest.raises(BadReply):
        number(reply)


@pytest.mark.parametrize("reply", ["9.9E37", "-9.90000000E+37", "+9.91000000000000E+037", "1e999"])
def test_overload_is_not_a_number(reply):
    with pytest.raises(OverRange):
        number(reply)


def test_random_text_is_a_finite_number_or_a_known_error():
    rng, outcomes = random.Random(2), set()
    for _ in range(3000):
        try:
            outcomes.add(math.isfinite(number("".join(rng.choices("0123456789+-.eE nafi", k=rng.randint(1, 6))))))
        except (BadReply, OverRange) as error:
            outcomes.add(type(error))
    assert outcomes == {True, BadReply, OverRange}
