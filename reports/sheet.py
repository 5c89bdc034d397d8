"""Blocks written down a worksheet. Text is always written as text, never as a formula or a link."""

import math
from collections.abc import Sequence
from itertools import groupby

from rich.cells import cell_len
from xlsxwriter import Workbook
from xlsxwriter.format import Format

from ..analysis.findings import Text
from .blocks import Block, Cell, Fact, Facts, Grid, Heading, Shown, is_empty, say
from .notation import titled

_BOX = {"border": 1, "border_color": "#9aa3ad", "valign": "vcenter", "text_wrap": True}
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 15, "align": "center", "valign": "vcenter"},
    "mark": {"bold": True, "font_color": "#b3261e", "align": "center"},
    "caption": {"bold": True, "font_color": "#1b3a63", "valign": "bottom"},
    "note": {"text_wrap": True, "valign": "top"},
    "head": {**_BOX, "bg_color": "#eef2f7", "align": "center"},
    "label": {**_BOX, "bg_color": "#eef2f7"},
    "text": {**_BOX, "align": "left"},
    "cell": {**_BOX, "align": "center"},
}
_LINE_HEIGHT = 14.5
_TALLEST_ROW = 409


class Sheet:
    """A worksheet with columns of the given `widths`, filled from the top. `row` is the next free one."""

    def __init__(self, book: Workbook, name: Text, widths: Sequence[float], lang: str) -> None:
        self.row = 0
        self.worksheet = book.add_worksheet(name.say(lang))
        self._book, self._widths, self._lang = book, widths, lang
        self._formats: dict[tuple[str, int | None], Format] = {}
        self._heights: dict[int, float] = {}
        for column, width in enumerate(widths):
            self.worksheet.set_column(column, column, width)

    def line(self, cell: Cell, style: str = "note") -> None:
        """One cell across the whole sheet."""
        self._put(0, len(self._widths), cell, style)
        if style in ("title", "caption"):
            self._at_least(26)
        self.row += 1

    def add(self, block: Block) -> None:
        if is_empty(block):
            return
        if block.title:
            self.line(block.title, "caption")
        elif self.row:
            self.row += 1
        if isinstance(block, Facts):
            for start in range(0, len(block.facts), 2):
                self._facts(block.facts[start : start + 2])
        elif isinstance(block, Grid):
            spans = self._spans(len(block.headings)) if block.prose else [(i, 1) for i in range(len(block.headings))]
            self.headings(block.headings, spans)
            for row in block.rows:
                self.cells(row, spans)
        else:
            for text in block.lines:
                self.line(text)

    def headings(self, headings: Sequence[Heading], spans: Sequence[tuple[int, int]] = ()) -> None:
        spans = spans or [(column, 1) for column in range(len(headings))]
        if grouped := any(heading.group for heading in headings):
            for group, members in groupby(zip(headings, spans, strict=True), key=lambda pair: pair[0].group):
                columns = [span for _, span in members]
                if group:
                    self._put(columns[0][0], sum(count for _, count in columns), group, "head")
            self.row += 1
        for heading, (column, count) in zip(headings, spans, strict=True):
            above = 1 if grouped and not heading.group else 0
            self._put(column, count, titled(heading.label, heading.unit), "head", above)
        self.row += 1

    def cells(self, cells: Sequence[Cell | float], spans: Sequence[tuple[int, int]] = ()) -> None:
        """One row of a table. A plain float is written with all its digits."""
        for index, cell in enumerate(cells):
            self._put(*(spans[index] if spans else (index, 1)), cell, "cell")
        self.row += 1

    def _spans(self, parts: int) -> list[tuple[int, int]]:
        """The first column and the number of columns of each of `parts` equal parts of the sheet."""
        edges = [round(index * len(self._widths) / parts) for index in range(parts + 1)]
        return [(edges[index], edges[index + 1] - edges[index]) for index in range(parts)]

    def _facts(self, facts: Sequence[Fact]) -> None:
        spans = self._spans(4)
        for index, (label, value) in enumerate(facts):
            column, count = spans[2 * index + 1]
            self._put(*spans[2 * index], label, "label")
            self._put(column, count if len(facts) == 2 else len(self._widths) - column, value, "text")
        self.row += 1

    def _put(self, column: int, count: int, cell: Cell | float, style: str, above: int = 0) -> None:
        sheet, row = self.worksheet, self.row - above
        look = self._format(style, max(cell.places, 0) if isinstance(cell, Shown) else None)
        if count > 1 or above:
            sheet.merge_range(row, column, self.row, column + count - 1, "", look)
        if isinstance(cell, Shown | float | int):
            # Excel would round a tie up, so it gets the number as it is printed.
            sheet.write_number(row, column, float(str(cell)), look)
            return
        text = say(cell, self._lang).encode("utf-8", "replace").decode("utf-8")
        text = text.replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
        if text.startswith("<r>"):
            # XlsxWriter takes such a string for its own rich-text XML, unless it comes in fragments.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
        else:
            sheet.write_string(row, column, text, look)
        width = sum(self._widths[column : column + count])
        lines = sum(math.ceil(1.08 * cell_len(line) / width) or 1 for line in text.split("\n"))
        if lines - above > 1:
            self._at_least(_LINE_HEIGHT * (lines - above))

    def _at_least(self, height: float) -> None:
        """Excel does not fit a row to merged cells by itself."""
        if height > self._heights.get(self.row, 0):
            self._heights[self.row] = height
            self.worksheet.set_row(self.row, min(height, _TALLEST_ROW))

    def _format(self, style: str, places: int | None) -> Format:
        if (style, places) not in self._formats:
            number = {} if places is None else {"num_format": f"0.{'0' * places}".rstrip(".")}
            self._formats[style, places] = self._book.add_format({"font_size": 10, **_STYLES[style], **number})
        return self._formats[style, places]
