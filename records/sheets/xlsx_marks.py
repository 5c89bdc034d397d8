"""What calamine does not tell of an xlsx sheet: errors, formulas with no value, percent formats and hidden rows."""

import posixpath
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from .grid import Unusable, letters, require_size

_BUILT_IN_PERCENT = {"9", "10"}
_TRUE = ("1", "true")
_NOT_CALCULATED = Unusable("=", "holds a formula that was never calculated; open the file in Excel and save it again")


@dataclass(frozen=True)
class Marks:
    """By row, or by row and column, from zero."""

    unusable: dict[tuple[int, int], Unusable] = field(default_factory=dict)
    percent: set[tuple[int, int]] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)


def error_value(shown: str) -> Unusable:
    return Unusable(shown, f"holds the error {shown}; mend its formula or type the reading")


def shows_percent(number_format: str) -> bool:
    """Whether a format shows a hundred times the value. A quoted or escaped % sign is only decoration."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


class Package:
    """The XML parts of a workbook (ECMA-376, part 1, clause 18)."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        book = self._part("xl/workbook.xml")
        targets = {link.get("Id"): link.get("Target", "") for link in self._part("xl/_rels/workbook.xml.rels")}
        self._paths = {
            sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in targets
        }
        # Programs that cannot calculate store 0 for each formula, and ask Excel to do it on loading.
        self._zeros_are_stale = any(item.get("fullCalcOnLoad") in _TRUE for item in book.iterfind("{*}calcPr"))
        self._percent_styles = self._find_percent_styles()

    def marks(self, title: str, name: str) -> Marks:
        """The marks of one sheet, which is refused if it is too large."""
        marks, row, rows, columns = Marks(), -1, 0, 0
        with self._archive.open(self._paths[title]) as part:
            for _, element in iterparse(part):
                if element.tag.rpartition("}")[2] != "row":
                    continue
                row, column = int(element.get("r", row + 2)) - 1, -1
                for cell in element:
                    row, column = _position(cell.get("r")) or (row, column + 1)
                    if len(cell):
                        rows, columns = max(rows, row + 1), max(columns, column + 1)
                        require_size(name, rows, columns)
                        self._mark(marks, cell, row, column)
                if element.get("hidden") in _TRUE:
                    marks.hidden_rows.add(row)
                element.clear()
        return marks

    def _mark(self, marks: Marks, cell: Element, row: int, column: int) -> None:
        parts = {child.tag.rpartition("}")[2]: child.text or "" for child in cell}
        value, formula = parts.get("v", ""), parts.get("f")
        if cell.get("s", "0") in self._percent_styles:
            marks.percent.add((row, column))
        if cell.get("t") == "e":
            marks.unusable[row, column] = error_value(value)
        elif formula is None:
            return
        elif (not value and cell.get("t") != "str") or (value == "0" and self._zeros_are_stale):
            marks.unusable[row, column] = _NOT_CALCULATED
        elif re.match(rf"(AVERAGE|SUM|STDEV[.\w]*)\({letters(column)}\d+:{letters(column)}{row}\)", formula):
            problem = f"sums up the rows above it (={formula}); write 'mean' or '平均值' at the start of its row"
            marks.unusable[row, column] = Unusable(value, problem)

    def _find_percent_styles(self) -> set[str]:
        if "xl/styles.xml" not in self._archive.namelist():
            return set()
        styles = self._part("xl/styles.xml")
        formats = _BUILT_IN_PERCENT | {
            item.get("numFmtId")
            for item in styles.iterfind("{*}numFmts/{*}numFmt")
            if shows_percent(item.get("formatCode", ""))
        }
        cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(index) for index, style in cell_styles if style.get("numFmtId") in formats}

    def _part(self, path: str) -> Element:
        return fromstring(self._archive.read(path))


def _position(address: str | None) -> tuple[int, int] | None:
    if not address:
        return None
    name = address.rstrip("0123456789")
    column = 0
    for letter in name.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(address[len(name) :]) - 1, column - 1
