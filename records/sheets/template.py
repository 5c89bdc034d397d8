"""The blank record form as a workbook."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ...config.columns import COLUMNS, LABELS
from ...config.errors import InputError, suggest
from ...config.job import Job
from ...config.units import Unit
from ..files import unwritable
from .form import Form, form_for
from .words import COUNTER

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

_WORDS = {
    "zh": {
        "title": "原始记录", "colon": "：", "procedure": "程序", "customer": "委托单位", "name": "器具名称",
        "model": "型号规格", "serial": "出厂编号", "manufacturer": "制造厂", "place": "地点", "date": "日期",
        "operator": "记录人", "checker": "核验员", "remarks": "备注", COUNTER: "次数", "page": "第 &P 页 共 &N 页",
        "number": "请只填数字，单位见表头。",
    },
    "en": {
        "title": "Record of readings", "colon": ": ", "procedure": "Procedure", "customer": "Customer",
        "name": "Instrument", "model": "Model", "serial": "Serial number", "manufacturer": "Manufacturer",
        "place": "Place", "date": "Date", "operator": "Operator", "checker": "Checker", "remarks": "Remarks",
        COUNTER: "Repeat", "page": "Page &P of &N", "number": "Type a number alone; its unit is in the heading.",
    },
}  # fmt: skip
_BOXED = {"border": 1, "align": "center", "valign": "vcenter"}
_GIVEN = {**_BOXED, "bg_color": "#F4F4F4"}
_PORTRAIT_COLUMNS = 7
_A4 = 9


def write_template(job: Job, path: Path, lang: str = "zh") -> None:
    """Write the job's blank record form, which `read_readings` reads once it is filled in."""
    from xlsxwriter import Workbook

    if lang not in _WORDS:
        raise InputError(f"there is no form in the language '{lang}'; {suggest(lang, _WORDS)}")
    form, content = form_for(job), io.BytesIO()
    with Workbook(content, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        _lay_out(book, job, form, lang)
    try:
        path.write_bytes(content.getvalue())
    except OSError as error:
        raise unwritable(path, error) from None


def _lay_out(book: "Workbook", job: Job, form: Form, lang: str) -> None:
    words = _WORDS[lang]
    sheet = book.add_worksheet(words["title"])
    width = len(form.given) + len(form.measured) * form.repeats
    title = book.add_format({"bold": True, "font_size": 16, "align": "center"})
    sheet.merge_range(0, 0, 0, width - 1, words["title"], title)
    sheet.set_row(0, 28)
    top = _particulars(sheet, job, words, width) + 1
    first = _headings(book, sheet, form, lang, top)
    end = _body(book, sheet, form, words, first)
    sheet.write_string(end + 1, 0, words["remarks"] + words["colon"])
    for column, (key, name) in enumerate((("operator", job.record.operator), ("checker", job.record.checker))):
        sheet.write_string(end + 3, column * (width // 2), words[key] + words["colon"] + (name or ""))
    sheet.set_column(0, width - 1, max(16 if form.repeats == 1 else 10, 84 // width))
    sheet.freeze_panes(first, 0)
    sheet.set_selection(first, len(form.given), first, len(form.given))
    sheet.repeat_rows(top, first - 1)
    sheet.set_paper(_A4)
    if width > _PORTRAIT_COLUMNS:
        sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.center_horizontally()
    sheet.hide_gridlines(2)
    sheet.set_footer(f"&C{words['page']}", {"margin": 0.5})
    sheet.set_margins(top=0.6, bottom=0.9)


def _particulars(sheet: "Worksheet", job: Job, words: Mapping[str, str], width: int) -> int:
    """Two to a row under the title. Returns the next free row."""
    items = {
        "customer": job.customer.name,
        "procedure": job.procedure,
        "name": job.meter.name,
        "model": job.meter.model,
        "manufacturer": job.meter.manufacturer,
        "serial": job.meter.serial,
        "place": job.record.place,
        "date": job.record.date,
    }
    for index, (key, value) in enumerate(items.items()):
        sheet.write_string(1 + index // 2, index % 2 * (width // 2), f"{words[key]}{words['colon']}{value or ''}")
    return 1 + len(items) // 2


def _headings(book: "Workbook", sheet: "Worksheet", form: Form, lang: str, top: int) -> int:
    """One row, or two with the repeats numbered. Returns the first row of readings."""
    style = book.add_format({**_BOXED, "bold": True, "text_wrap": True, "bg_color": "#E4E4E4"})
    sheet.set_row(top, 64 if lang == "en" and form.repeats == 1 else 36)
    if form.repeats == 1:
        for column, (name, unit) in enumerate({**form.given, **form.measured}.items()):
            sheet.write_string(top, column, _heading(name, unit, lang), style)
        return top + 1
    for column, (name, unit) in enumerate(form.given.items()):
        sheet.merge_range(top, column, top + 1, column, _heading(name, unit, lang), style)
    for index, (name, unit) in enumerate(form.measured.items()):
        left = len(form.given) + index * form.repeats
        sheet.merge_range(top, left, top, left + form.repeats - 1, _heading(name, unit, lang), style)
        sheet.write_row(top + 1, left, range(1, form.repeats + 1), style)
    return top + 2


def _heading(name: str, unit: Unit | None, lang: str) -> str:
    column = COLUMNS.get(name)
    text = _WORDS[lang].get(name, name) if column is None else column.zh if lang == "zh" else column.en
    if not (unit and unit.symbol):
        return text
    return f"{text}\n({unit.symbol.replace('m3', 'm³').replace('degC', '°C').replace('deg', '°')})"


def _body(book: "Workbook", sheet: "Worksheet", form: Form, words: Mapping[str, str], first: int) -> int:
    """Returns the row after the last."""
    empty, filled = book.add_format(_BOXED), book.add_format(_GIVEN)
    flows = book.add_format({**_GIVEN, "num_format": "0.0###"})
    lengths = book.add_format({**_GIVEN, "num_format": "0.0"})
    styles = {"set_point": flows, "depth": lengths, "offset": lengths}
    left, count = len(form.given), len(form.measured) * form.repeats
    above: Mapping[str, object] = {}
    for row, cells in enumerate(form.rows, first):
        for column, name in enumerate(form.given):
            sheet.write(
                row,
                column,
                cells.get(name, "-" if name in LABELS and name in above else None),
                styles.get(name, filled),
            )
        sheet.write_row(row, left, [None] * count, empty)
        sheet.set_row(row, 18)
        above = cells
    end = first + len(form.rows)
    rule = {"validate": "decimal", "criteria": "between", "minimum": -1e12, "maximum": 1e12}
    sheet.data_validation(first, left, end - 1, left + count - 1, {**rule, "error_message": words["number"]})
    return end
