"""Issuing, revising, verifying and a meter's history, on imported runs."""

import datetime
import json
import shutil

import pytest
from pypdf import PdfReader

from flowrig.analysis.reduction import reduce
from flowrig.config.errors import InputError, RunError
from flowrig.config.files import Document
from flowrig.config.job_files import load_job
from flowrig.config.lab import Lab
from flowrig.records.chain import ChainWriter, read_chain
from flowrig.records.exporting import export
from flowrig.records.importing import import_readings
from flowrig.records.journal import journal_paths
from flowrig.records.revising import revise
from flowrig.records.sheets import read_readings
from flowrig.records.store import Store
from flowrig.records.verifying import verify
from flowrig.service.history import history
from flowrig.service.issuing import issue
from support.cases import CASES, job_of, readings_of, table

FLOW = "insertion-flow-appendix-g"
LAB = Lab(
    name={"zh": "示例实验室", "en": "Example lab"},
    address={"zh": "示例路", "en": "Example Road"},
    numbering="LL{year}-{sequence:03}",
)
WHOLE = {
    "customer": {"name": "Example works", "address": "Example Street"},
    "record": {"date": "2026-03-01"},
    "conditions": {"temperature": "20 degC", "humidity": "50 %RH", "pressure": "101 kPa"},
    "equipment": [{"name": "Master meter", "certificate": {"number": "C-1", "due": "2027-01-01"}}],
}
YEAR = datetime.date.today().year


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "store", create=True) as opened:
        yield opened


def imported(store, case=FLOW, readings=None, **changes):
    with store.writing(follow=False) as journal:
        return import_readings(job_of(case, **changes), readings or readings_of(case), {}, journal)


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("*/readings.csv")))
def test_every_case_comes_out_of_the_store_and_of_its_export_as_it_went_in(case, store, tmp_path):
    uid = imported(store, case)
    direct = reduce(job_of(case), readings_of(case)).to_dict()
    assert store.calibration().result.to_dict() == direct | {"uid": uid}
    job, readings = export(store.calibration(), tmp_path / "out")
    assert reduce(load_job(job), read_readings(readings)).to_dict() == direct


def test_export_does_not_replace_a_users_own_files(store, tmp_path):
    imported(store)
    (tmp_path / "readings.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="is there already"):
        export(store.calibration(), tmp_path)
    assert (tmp_path / "readings.csv").read_text(encoding="utf-8") == "mine"


def test_numbers_run_on_and_only_finished_real_runs_of_a_named_lab_take_one(store):
    first, simulated, second = imported(store, **WHOLE), imported(store, record={"simulated": True}), imported(store)
    assert issue(store, store.calibration(first), Lab(), "zh", None).number == f"DRAFT-{first[:8]}"
    numbers = [
        issue(store, store.calibration(uid), LAB, lang, None).number
        for uid, lang in ((first, "zh"), (simulated, "zh"), (second, "zh"), (first, "en"))
    ]
    assert numbers == [f"LL{YEAR}-001", f"SIM-{simulated[:8]}", f"LL{YEAR}-002", f"LL{YEAR}-001"]
    assert verify(store) == []


def test_an_issued_certificate_never_changes_and_carries_the_digest(store, tmp_path):
    imported(store, **WHOLE)
    first = issue(store, store.calibration(), LAB, "en", tmp_path / "a")
    again = issue(store, store.calibration(), LAB.model_copy(update={"contact": "moved"}), "en", tmp_path / "b")
    assert (first.lacks, first.again, again.again) == ([], False, True)
    assert first.files[0].read_bytes() == again.files[0].read_bytes()
    text = "".join("".join(page.extract_text() for page in PdfReader(first.files[0]).pages).split())
    assert json.loads(journal_paths(store.root)[0].read_bytes().splitlines()[-1])["hash"] in text


def test_a_revision_shows_what_changed_and_the_original_stays(store):
    uid = imported(store, **WHOLE)
    original = issue(store, store.calibration(), LAB, "en", None)
    recertified = Document({"standard": {"uncertainty": {"U": "1.5 %", "k": 2}}}, "new.toml")
    made = revise(store, uid, "The standard was recalibrated", recertified, {})
    assert made["job"] == [{"key": "standard.uncertainty.U", "was": "0.5 %", "now": "1.5 %"}]
    (change,) = [item for item in made["result"] if item["key"] == "points[1].U_pct"]
    # Appendix G's U of 1.125 %, with 0.5 % replaced by 1.5 % in quadrature.
    assert (change["was"], change["now"]) == pytest.approx((1.1255, (1.1255**2 - 0.5**2 + 1.5**2) ** 0.5), abs=1e-3)
    revise(store, uid, "A door was opened", None, {3: "draught"})
    assert store.calibration().result.points[0]["standard_m3_h"] == pytest.approx((1101.5 + 1107.2) / 2)
    assert store.calibration().readings[2].rejected == "draught"

    revised = issue(store, store.calibration(), LAB, "en", None)
    assert revised.number == f"{original.number}-R2"
    assert "A door was opened" in PdfReader(revised.files[0]).pages[0].extract_text()
    assert issue(store, store.calibration(uid, revision=0), LAB, "en", None).files == original.files
    assert verify(store) == []


@pytest.mark.parametrize(
    ("changes", "excluded", "message"),
    [
        (None, {}, "nothing would change"),
        (None, {4: "why"}, "has no reading 4"),
        (None, {1: "a", 2: "b", 3: "c"}, "no reading that counts"),
        ({"standard": {"uncertanty": 1}}, {}, "did you mean 'uncertainty'"),
        ({"procedure": "spindle"}, {}, "cannot be changed"),
    ],
)
def test_a_revision_that_makes_no_sense_is_not_recorded(changes, excluded, message, store):
    imported(store)
    with pytest.raises(InputError, match=message):
        revise(store, "last", "a reason", changes and Document(changes, "new.toml"), excluded)
    assert store.calibration().revision == 0


def rewrite_with_fresh_hashes(path):
    entries = read_chain(path).entries
    path.unlink()
    writer = ChainWriter(path, read_chain(path))
    for entry in entries:
        writer.append(entry.name, json.loads(json.dumps(entry.doc).replace("1207.6", "1107.6")))
    writer.close()


def without_lines(lines):
    def damage(path):
        kept = path.read_bytes().splitlines(keepends=True)
        del kept[lines]
        path.write_bytes(b"".join(kept))

    return damage


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(path.read_bytes().replace(b"1207.6", b"1207.7")),
        without_lines(slice(3, 4)),
        without_lines(slice(-2, None)),
        without_lines(slice(0, None)),
        lambda path: path.unlink(),
        rewrite_with_fresh_hashes,
        lambda path: (path.parents[1] / "ledger.jsonl").unlink(),
    ],
    ids=["altered", "reading removed", "tail removed", "emptied", "run removed", "rehashed", "ledger removed"],
)
def test_verify_names_the_run_whose_record_has_changed(damage, store):
    uid = imported(store)
    assert verify(store) == []
    damage(journal_paths(store.root)[0])
    assert [problem.uid for problem in verify(Store(store.root))] == [uid]


def test_verify_finds_a_changed_paper_and_a_result_that_no_longer_reproduces(store, monkeypatch):
    imported(store)
    pdf = issue(store, store.calibration(), LAB, "en", None).files[0]
    with monkeypatch.context() as patch:
        patch.setattr("flowrig.analysis.factors.d_n", lambda n: 1.7)
        assert "no longer reproduces" in verify(store)[0].message
    pdf.write_bytes(pdf.read_bytes() + b" ")
    assert "is not as it was issued" in verify(store)[0].message


def test_history_gives_the_drift_by_date_and_the_next_due_date(store):
    later = table("point,standard (m3/h),meter (m3/h)\n1,1100,1100\n1,1100,1101\n1,1100,1099")
    imported(store, readings=later, record={"date": "2026-03-01"})
    imported(store, record={"date": "2025-02-10"})
    imported(store, meter={"serial": "another"})
    found = history(store, "B-200")
    assert [line["date"] for line in found["calibrations"]] == ["2025-02-10", "2026-03-01"]
    drift = found["calibrations"][1]["drift"]
    assert drift["change_pct"] == pytest.approx(100 * (1 / 0.9126883382 - 1)) and drift["En"] > 1
    assert found["due"] == "2027-02-28"
    with pytest.raises(InputError, match="did you mean 'B-200'"):
        history(store, "B200")


@pytest.mark.parametrize(
    ("case", "due"), [("velocity-meter-magnetic-type-b", "2026-02-28"), ("velocity-meter-vortex-gas-periodic", None)]
)
def test_a_verification_is_due_by_clause_33_and_a_failed_meter_at_once(case, due, store):
    imported(store, case, record={"date": "2024-02-29"})
    assert history(store, "D-400")["due"] == due


def test_a_job_can_name_a_stored_result_and_the_run_then_stands_alone(store, tmp_path):
    angles = imported(store, "insertion-angles-76x3")
    text = (CASES / FLOW / "job.toml").read_text(encoding="utf-8")
    text += (
        f'\n[duct]\ndiameter = "0.36 m"\n[field.angles]\nresult = "{angles[:8]}"\npitch = "-45 deg"\nyaw = "-45 deg"\n'
    )
    (tmp_path / "job.toml").write_text(text, encoding="utf-8")
    job = load_job(tmp_path / "job.toml", lambda run: store.calibration(run).result.to_dict())
    with Store(tmp_path / "other", create=True) as other:
        with other.writing(follow=False) as journal:
            import_readings(job, readings_of(FLOW), {}, journal)
        at_rest = store.calibration(angles).result.summary["speeds"][0]["K_zero"]
        shutil.rmtree(store.root)
        assert other.calibration().result.points[0]["K_angle"] == pytest.approx(0.7467094703 / at_rest)


def test_a_corrected_entry_of_the_equipment_leaves_the_others(store):
    equipment = [*WHOLE["equipment"], {"name": "Barometer"}]
    imported(store, equipment=equipment)
    renewed = {"equipment": [{"name": "Master meter", "certificate": {"number": "C-2"}}]}
    made = revise(store, "last", "a typing error", Document(renewed, "new.toml"), {})
    assert made["job"] == [{"key": "equipment[1].certificate.number", "was": "C-1", "now": "C-2"}]
    assert [item.name for item in store.calibration().job.equipment] == ["Master meter", "Barometer"]


def test_an_altered_or_shortened_ledger_is_noticed(store):
    uid = imported(store)
    revise(store, uid, "a draught", None, {1: "a draught"})
    issue(store, store.calibration(), LAB, "en", None)
    whole = store.ledger.path.read_bytes()
    store.ledger.path.write_bytes(whole.replace(b'"excluded":{"1"', b'"excluded":{"2"'))
    with pytest.raises(RunError, match="are in doubt"):
        Store(store.root).calibration()
    assert len(Store(store.root).calibration(revision=0).readings.counted()) == 3
    store.ledger.path.write_bytes(b"".join(whole.splitlines(keepends=True)[:-1]))
    assert "the ledger no longer says so" in verify(Store(store.root))[0].message


def test_another_stores_certificate_of_the_same_number_is_not_overwritten(store, tmp_path):
    imported(store)
    first = issue(store, store.calibration(), LAB, "en", tmp_path / "out").files[0].read_bytes()
    with Store(tmp_path / "other", create=True) as other:
        imported(other)
        with pytest.raises(InputError, match="is not this run's"):
            issue(other, other.calibration(), LAB, "en", tmp_path / "out")
    assert next((tmp_path / "out").glob("*.pdf")).read_bytes() == first
