"""Dossiers made from the made-up cases, and readers of what is issued from them."""

import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from lxml import etree
from pypdf import PdfReader

from flowrig.analysis.reduction import Provenance, analysis_of, reduce
from flowrig.config.lab import Lab
from flowrig.reports.dossier import Dossier
from support.cases import job_of, readings_of

UID = "5f0c2a9e-7d41-4b6a-9c33-1e8f6a2b7d90"
DIGEST = "0123456789abcdef" * 4
LAB = Lab.model_validate(
    {
        "name": {"zh": "示例流量计量实验室", "en": "Example Flow Laboratory"},
        "address": {"zh": "示例市示例路 1 号", "en": "1 Example Road, Example City"},
        "accreditation": {"zh": "授权证书号：示例 0001", "en": "Authorisation EX 0001"},
        "contact": "lab@example.org",
    }
)
PAPERWORK = {
    "customer": {"name": "Example Power Station", "address": "2 Example Street"},
    "record": {"date": datetime.date(2025, 3, 14), "received": datetime.date(2025, 3, 10), "place": "Hall 2"},
    "conditions": {"temperature": "21.3 degC", "humidity": "52 %RH", "pressure": "101.2 kPa"},
    "equipment": [
        {
            "name": "Reference standard",
            "model": "RS-1",
            "serial": "S-77",
            "range": "(1 to 60000) m³/h",
            "accuracy": "U = 0.25 % (k = 2)",
            "certificate": {"number": "REF-2024-17", "due": datetime.date(2025, 12, 31), "issuer": "Example Institute"},
        }
    ],
}


def dossier_of(case, readings=None, *, paperwork=True, **changes):
    """A case with tables laid over its job. With `paperwork`, nothing is missing and every check is confirmed."""
    job = job_of(case, **changes)
    if paperwork:
        job = job.completed({**PAPERWORK, "checks": {check.key: True for check in analysis_of(job).checks(job)}})
    readings = readings or readings_of(case)
    result = reduce(job, readings, Provenance(UID))
    lab = LAB if paperwork else Lab()
    date = datetime.date(2025, 3, 17)
    return Dossier(job, readings, result, lab, "LL2025-0042", date, digest=DIGEST, software="flowrig 1.0.0")


def squeezed(text):
    return "".join(text.split())


def pages_of(pdf):
    """Each page's text, without any white space."""
    return [squeezed(page.extract_text()) for page in PdfReader(pdf).pages]


@cache
def dcc_schema():
    """PTB's schema, from the files of dcclib. Its imports are relative, and the parser may not use the network."""
    folder = Path(find_spec("dcclib").submodule_search_locations[0])
    parser = etree.XMLParser(no_network=True)
    return etree.XMLSchema(etree.parse(str(folder / "validation" / "schema" / "dcc" / "v3.3.0.xsd"), parser))
