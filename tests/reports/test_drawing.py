import pytest

from flowrig.config.errors import InputError
from flowrig.reports.drawing import write_drawing
from support.cases import job_of
from support.dossiers import pages_of

CIRCLE = "points-near-wall-circle"


def test_the_sheet_gives_depths_with_the_port(tmp_path):
    write_drawing(job_of("points-log-linear-26", section={"port_length": "100 mm"}), tmp_path / "duct.pdf", "en")
    (page,) = pages_of(tmp_path / "duct.pdf")
    # JJG 835, appendix 2, table 2: y/H = 0.092 is on the outer lines only, and 0.3675 on the inner ones.
    outer, inner = page.split("Lines1,4")[1].split("Lines2,3")
    assert "273.6173.6" in outer and "3294.0394.0" in inner


def test_many_positions_still_make_one_page(tmp_path):
    section = {"shape": "rectangle", "diameter": None, "width": "9 m", "height": "9 m"}
    job = job_of(CIRCLE, section=section, traverse={"lines": 4, "per_line": 50})
    write_drawing(job, tmp_path / "duct.pdf", "zh")
    (page,) = pages_of(tmp_path / "duct.pdf")
    assert "8910.0" in page and "沿流动方向看" in page


@pytest.mark.parametrize(("name", "start"), [("duct.PNG", b"\x89PNG"), ("duct.svg", b"<svg")])
def test_the_suffix_chooses_the_format(name, start, tmp_path):
    write_drawing(job_of(CIRCLE), tmp_path / name, "zh")
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("case", "name", "problem"), [(CIRCLE, "duct.docx", "must end in"), ("spindle-appendix-c", "a.pdf", "no traverse")]
)
def test_what_cannot_be_drawn_is_refused(case, name, problem, tmp_path):
    with pytest.raises(InputError, match=problem):
        write_drawing(job_of(case), tmp_path / name, "en")
