import pytest

from flowrig.devices.links import InstrumentError, Links
from support.wire import open_driver


def operator(*answers, unit="m3/h"):
    display = open_driver({"driver": "typed", "unit": unit}, Links(), "meter")
    questions, answers = [], iter(answers)
    display.ask = lambda question: questions.append(question) or next(answers)
    return display, questions


@pytest.mark.parametrize("answer", ["7.2", " +7.20 ", "７．２", "7。2", "7.2 m³/h", "2 L/s"])
def test_a_reading_is_understood_however_it_is_typed(answer):
    display, questions = operator(answer)
    assert display.measure() == pytest.approx({"value": 0.002})
    assert questions == ["meter (m3/h): "]


@pytest.mark.parametrize("nonsense", ["", "abc", "7,2", "1,200", "nan", "inf", "1e999", "7.2 kPa", "7 2", "7.2.1"])
def test_nonsense_is_asked_for_again(nonsense):
    display, questions = operator(nonsense, "3.6")
    assert display.measure() == pytest.approx({"value": 0.001})
    assert questions[1].startswith("Type one number")


def test_endless_nonsense_ends_in_an_error():
    with pytest.raises(InstrumentError, match=r"meter \(typed\): none of"):
        operator(*["?"] * 100)[0].measure()


def test_no_terminal_is_an_error_that_names_the_meter():
    def closed(question):
        raise EOFError

    display, _ = operator()
    display.ask = closed
    with pytest.raises(InstrumentError, match=r"meter \(typed\): there is no terminal"):
        display.measure()
