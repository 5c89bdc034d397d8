import pytest

from flowrig.config.errors import InputError
from flowrig.config.files import read_toml
from flowrig.config.job import parse_job
from flowrig.config.job_files import read_job
from support.cases import CASES

JOB = (CASES / "insertion-flow-appendix-g" / "job.toml").read_text(encoding="utf-8") + '\n[record]\nplace = "计量院"\n'


def saved(folder, content):
    (folder / "job.toml").write_bytes(content)
    return folder / "job.toml"


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        ("", "utf-8"),
        ("\ufeff", "utf-8"),
        ("\ufeff", "utf-16-le"),
        ("\ufeff", "utf-16-be"),
        ("", "utf-16-le"),
        ("", "gbk"),
    ],
)
def test_a_job_saved_by_notepad(tmp_path, mark, encoding, end):
    job = parse_job(read_job(saved(tmp_path, (mark + JOB).replace("\n", end).encode(encoding))))
    assert job.record.place == "计量院"
    assert job.source == read_toml(saved(tmp_path, JOB.encode())).data


@pytest.mark.parametrize(
    ("content", "pattern"),
    [
        ("name = “x”".encode(), "line 1.*half-width"),
        (b'a = 1\r\npath = "C:\\Users"', "line 2.*Windows path"),
        (b"max = 1200 m3/h", "in quotes"),
        (b"\xff\xff\x81", "save it again as UTF-8"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
        (b"#" * 4_000_001, "limit of 4 MB"),
    ],
    ids=["curly quotes", "backslash", "bare quantity", "not text", "deep", "large"],
)
def test_faults_say_what_to_change(tmp_path, content, pattern):
    with pytest.raises(InputError, match=pattern):
        read_toml(saved(tmp_path, content))


def test_an_unknown_key_is_named_by_its_line(tmp_path):
    text = (JOB + 'operater = "x"').replace("\n", "\r\n")
    with pytest.raises(InputError, match=f"line {len(text.splitlines())}: record.operater.*'operator'"):
        parse_job(read_job(saved(tmp_path, text.encode("utf-16"))))
