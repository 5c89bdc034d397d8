"""Issuing a run's certificate: its number, its date, and a record of exactly what went out."""

import datetime
import hashlib
import json
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..config.errors import InputError
from ..config.lab import Lab, Wording, read_lab
from ..records.calibration import Calibration
from ..records.chain import StoreError, write_error
from ..records.files import sha256_of, unwritable, write_whole
from ..records.issued import RESULT_FILE, issued_folder
from ..records.store import Store
from ..reports.dossier import Dossier
from ..reports.issue import shortcomings, write_report
from .stores import AnyStore

Issued = dict[str, Any]


@dataclass(frozen=True)
class Issue:
    """`files` begin with the certificate. `lacks` says what keeps it a draft, and `again` that it was issued before."""

    number: str
    files: list[Path]
    lacks: list[str]
    again: bool


def lab_of(store: AnyStore, path: Path | None) -> Lab:
    """The lab in `path`, or else in the store's own `lab.toml`, or else a blank one."""
    if path is None and isinstance(store, Store) and (store.root / "lab.toml").is_file():
        path = store.root / "lab.toml"
    return Lab() if path is None else read_lab(path)


def issue(store: AnyStore, calibration: Calibration, lab: Lab, lang: str, out: Path | None) -> Issue:
    """Make the papers, keep them in the store, and copy them to `out`.

    What was issued once is handed out again, byte for byte. Only a draft is made anew, when the lab file has changed.
    """
    if not isinstance(store, Store):
        assert out is not None
        dossier, _ = _dossier(calibration, lab, store.entries("issued", calibration.uid), may_number=False)
        return Issue(dossier.number, write_report(dossier, out, lang), _lacks(dossier), again=False)
    with store.ledger.held():
        same = [
            doc
            for doc in store.entries("issued", calibration.uid)
            if (doc["revision"], doc["lang"], doc["digest"]) == (calibration.revision, lang, calibration.digest)
            and (not doc["lacks"] or doc["lab"] == _fingerprint(lab))
            and doc["status"] == calibration.status
        ]
        doc = same[-1] if same else _issue_anew(store, calibration, lab, lang)
    return Issue(doc["number"], _hand_out(store, doc, out), doc["lacks"], again=bool(same))


def _lacks(dossier: Dossier) -> list[str]:
    return [text.en for text in shortcomings(dossier)]


def _fingerprint(lab: Lab) -> str:
    return hashlib.sha256(lab.model_dump_json(exclude={"logo"}).encode() + (lab.logo_image() or b"")).hexdigest()


def _dossier(
    calibration: Calibration, lab: Lab, issued: Sequence[Issued], *, may_number: bool
) -> tuple[Dossier, Issued]:
    """The dossier, and its place in the lab's numbering. Only a finished, real run of a named lab takes a number."""
    today, uid = datetime.date.today(), calibration.uid
    own = [doc for doc in issued if doc["uid"] == uid]
    numbering = next((doc["numbering"] for doc in own if doc["numbering"]), {})
    takes_a_number = may_number and lab.name != Wording() and calibration.finished and not calibration.result.simulated
    if takes_a_number and not numbering:
        numbering = _next_number(lab, issued, today.year, uid)
    base = numbering.get("number") or f"{'SIM' if calibration.result.simulated else 'DRAFT'}-{uid[:8]}"
    number = f"{base}-R{calibration.revision}" if calibration.revision else base
    dates = [doc["date"] for doc in own if (doc["number"], doc["digest"]) == (number, calibration.digest)]
    dossier = Dossier(
        calibration.job,
        calibration.readings,
        calibration.result,
        lab,
        number,
        datetime.date.fromisoformat(dates[0]) if dates else today,
        revision=calibration.revision,
        reason=calibration.revisions[-1].reason if calibration.revisions else "",
        supersedes=next((doc["number"] for doc in reversed(own) if doc["revision"] < calibration.revision), None),
        digest=calibration.digest,
        finished=calibration.finished,
        log=calibration.log,
        software=f"flowrig {version('flowrig')}",
    )
    return dossier, numbering


def _next_number(lab: Lab, issued: Sequence[Issued], year: int, uid: str) -> Issued:
    """A pattern without the year counts on from year to year."""
    places = [doc["numbering"] for doc in issued if doc["numbering"]]
    taken = [place["sequence"] for place in places if place["year"] == year or "{year" not in lab.numbering]
    sequence = max(taken, default=0) + 1
    return {"year": year, "sequence": sequence, "number": lab.number(year, sequence, uid)}


def _write_papers(dossier: Dossier, lang: str, folder: Path) -> list[list[str]]:
    """Put the papers and the result safely on disk in a new folder. Returns each file's name and hash."""
    folder.mkdir()
    files = [*write_report(dossier, folder, lang), folder / RESULT_FILE]
    files[-1].write_text(json.dumps(dossier.result.to_dict()), encoding="utf-8")
    contents = {file.name: file.read_bytes() for file in files}
    for name, content in contents.items():
        write_whole(folder / name, content)
    return [[name, hashlib.sha256(content).hexdigest()] for name, content in contents.items()]


def _issue_anew(store: Store, calibration: Calibration, lab: Lab, lang: str) -> Issued:
    dossier, numbering = _dossier(calibration, lab, store.entries("issued"), may_number=True)
    try:
        with tempfile.TemporaryDirectory(dir=store.root, prefix=".issuing-") as scratch:
            made = Path(scratch) / "papers"
            files = _write_papers(dossier, lang, made)
            doc = {
                "uid": calibration.uid,
                "index": len(store.entries("issued", calibration.uid)) + 1,
                "revision": calibration.revision,
                "lang": lang,
                "number": dossier.number,
                "numbering": numbering,
                "date": dossier.date.isoformat(),
                "digest": calibration.digest,
                "status": calibration.status,
                "lab": _fingerprint(lab),
                "lacks": _lacks(dossier),
                "files": files,
            }
            folder = issued_folder(store.root, doc)
            folder.parent.mkdir(parents=True, exist_ok=True)
            if folder.exists():
                folder.rename(folder.with_name(f"unrecorded-{Path(scratch).name.lstrip('.')}"))
            made.rename(folder)
    except OSError as error:
        raise write_error(store.root, error) from error
    store.ledger.add("issued", doc)
    return doc


def _hand_out(store: Store, doc: Issued, out: Path | None) -> list[Path]:
    folder = issued_folder(store.root, doc)
    papers = [(folder / name, digest) for name, digest in doc["files"] if name != RESULT_FILE]
    for paper, digest in papers:
        if not paper.is_file() or sha256_of(paper) != digest:
            raise StoreError(f"run {doc['uid']}: {paper} is not as it was issued. Restore that file.")
    if out is None:
        return [paper for paper, _ in papers]
    try:
        out.mkdir(parents=True, exist_ok=True)
        ours = {digest for issued in store.entries("issued", doc["uid"]) for _, digest in issued["files"]}
        if (certificate := out / papers[0][0].name).exists() and sha256_of(certificate) not in ours:
            raise InputError(f"{certificate}: is there already, and is not this run's; choose another folder")
        return [Path(shutil.copyfile(paper, out / paper.name)) for paper, _ in papers]
    except OSError as error:
        raise unwritable(error.filename or out, error, "is it open in another program?") from None
