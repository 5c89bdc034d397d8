"""A dossier as the files that a lab issues and keeps."""

from pathlib import Path

from .certificate import sections
from .charts import Chart
from .dossier import Dossier
from .output import file_stem, require_language, save
from .standing import marks, shortcomings

__all__ = ["shortcomings", "write_report"]


def write_report(dossier: Dossier, out: Path, lang: str) -> list[Path]:
    """The certificate, the record, the digital certificate and the plots, in that order.

    The same dossier gives the same bytes. Nothing is written until all of them are made.
    """
    from .dcc import dcc_xml
    from .pdf import certificate_pdf
    from .plots import draw
    from .record import record_xlsx

    require_language(lang)
    keeps_number = dossier.revision and dossier.supersedes in (None, dossier.number)
    suffix = f"-R{dossier.revision}" if keeps_number else ""
    stem = file_stem(dossier.number.removesuffix(suffix) + suffix, lang)
    content, mark = sections(dossier), marks(dossier)
    charts = [part for section in content for part in section.parts if isinstance(part, Chart)]
    plots = {chart.name: draw(chart, lang, mark) for chart in charts}
    dcc = dcc_xml(dossier, lang)
    files = {
        f"{stem}.pdf": certificate_pdf(dossier, content, plots, (f"{stem}.xml", dcc), lang),
        f"{stem}-record.xlsx": record_xlsx(dossier, lang),
        f"{stem}.xml": dcc,
        **{f"{stem}-{name}.svg": svg.encode("utf-8") for name, svg in plots.items()},
    }
    return [save(out / name, made) for name, made in files.items()]
