"""The certificate as PDF/A-3b."""

from collections.abc import Mapping, Sequence

from typst import TypstError

from ..analysis.findings import Text
from ..config.errors import InputError
from . import particulars
from .blocks import Block, Fact, given, phrase
from .certificate import Section
from .charts import Chart
from .dossier import Dossier
from .remarks import VERDICT, VERDICTS
from .standing import marks, title, worded
from .typeset import block, optional, picture, typeset, words

_LONGEST_HEADER = 70
_UNNAMED = Text("(laboratory not named)", "（未填写实验室名称）")


def certificate_pdf(
    dossier: Dossier, sections: Sequence[Section], plots: Mapping[str, str], dcc: tuple[str, bytes], lang: str
) -> bytes:
    """`plots` holds each chart's SVG by name, and `dcc` is the name and content of the file to attach."""

    def part(item: Block | Chart) -> dict[str, object]:
        return block(item, lang) if isinstance(item, Block) else picture(item.title, plots[item.name], lang)

    is_certificate = dossier.result.verdict in (None, "pass")
    labels = {
        "title": title(dossier),
        "number": dossier.number,
        "number_label": Text("Certificate No. ", "证书编号：") if is_certificate else Text("No. ", "编号："),
        "pages": Text("Page {page} of {pages}", "第 {page} 页 共 {pages} 页"),
        "seal": worded(dossier, "(Seal of the laboratory)", "（{}专用章）"),
        "end": Text("End of document", "以下空白"),
    }
    data = {
        **{key: words(cell, lang) for key, cell in labels.items()},
        "lang": lang,
        "subtitle": title(dossier).en if lang == "zh" else None,
        "mark": optional(marks(dossier), lang),
        "revision": optional(particulars.revision(dossier), lang),
        "lab": _lab(dossier, lang),
        "cover": [[words(cell, lang) for cell in fact] for fact in _cover(dossier)],
        "signatures": [[words(role, lang), words(name or "", lang)] for role, name in _signatures(dossier)],
        "statements": [words(line, lang) for line in particulars.statements(dossier)],
        "sections": [{"title": words(item.title, lang), "parts": list(map(part, item.parts))} for item in sections],
        "dcc": {"name": dcc[0], "xml": dcc[1].decode("utf-8")},
    }
    try:
        return typeset("certificate.typ", data, dossier.date)
    except TypstError as error:
        advice = f"check the logo {dossier.lab.logo}, and " if dossier.lab.logo else ""
        raise InputError(
            f"the certificate cannot be typeset: {error.message}; {advice}look for unusual characters in the job"
        ) from error


def _lab(dossier: Dossier, lang: str) -> dict[str, object]:
    lab = dossier.lab
    name, logo = words(particulars.text_of(lab.name) or _UNNAMED, lang), lab.logo_image()
    lines = (
        phrase("Address: {}", "地址：{}", particulars.text_of(lab.address)),
        lab.contact and phrase("Contact: {}", "联系方式：{}", lab.contact),
    )
    return {
        "name": name,
        "short": " ".join(name.split()) if len(name) <= _LONGEST_HEADER else f"{name[:_LONGEST_HEADER]}…",
        "accreditation": optional(particulars.text_of(lab.accreditation), lang),
        "lines": [words(line, lang) for line in lines if line],
        "logo": logo and list(logo),
    }


def _cover(dossier: Dossier) -> list[Fact]:
    verdict = dossier.result.verdict
    return [
        *particulars.identity(dossier),
        *given([(VERDICT, verdict and VERDICTS[verdict])]),
        *particulars.dates(dossier),
        *given([(particulars.VALID_UNTIL, particulars.day(particulars.valid_until(dossier)))]),
        (Text("Date of issue", "签发日期"), particulars.day(dossier.date)),
    ]


def _signatures(dossier: Dossier) -> list[Fact]:
    return [*particulars.signatories(dossier), (Text("Position and date", "职务/批准日期"), None)]
