"""The way to Typst. The templates are fixed, and all content reaches them as one JSON string."""

import datetime
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal

import typst
from rich.cells import cell_len

from ..analysis.findings import Text
from ..config.errors import RunError
from .blocks import Block, Cell, Facts, Grid, say
from .fonts import FAMILIES, FILES, printable

_TEMPLATES = Path(__file__).parent


@cache
def _fonts() -> typst.Fonts:
    folders = [str(file.parent) for file in FILES]
    fonts = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=folders)
    # Without its fonts Typst would set blank pages and not complain.
    if lacking := set(FAMILIES) - set(fonts.families()):
        raise RunError(f"the font {', '.join(sorted(lacking))} is not in {' or '.join(folders)}; install flowrig again")
    return fonts


def typeset(
    template: str,
    data: Mapping[str, object],
    date: datetime.date | None = None,
    form: Literal["pdf", "svg", "png"] = "pdf",
) -> bytes:
    """A PDF with a `date` is PDF/A-3b. SVG and PNG suit a template of one page."""
    compiler = typst.Compiler(
        str(_TEMPLATES / template), font_paths=_fonts(), sys_inputs={"data": json.dumps({**data, "fonts": FAMILIES})}
    )
    noon = date and datetime.datetime.combine(date, datetime.time(12), datetime.UTC)
    made = compiler.compile(
        format=form, ppi=200, pdf_standards=["a-3b"] if date else [], timestamp=noon, pdf_tags=False
    )
    assert isinstance(made, bytes)
    return made


def words(cell: Cell, lang: str) -> str:
    return printable(say(cell, lang))


def optional(cell: Cell, lang: str) -> str | None:
    return words(cell, lang) if cell else None


def picture(title: Text, svg: str, lang: str) -> dict[str, object]:
    return {"kind": "picture", "title": words(title, lang), "svg": svg}


def block(part: Block, lang: str) -> dict[str, object]:
    """A block as the templates take it."""
    title = {"title": optional(part.title, lang)}
    if isinstance(part, Facts):
        return {"kind": "facts", **title, "facts": [[words(cell, lang) for cell in fact] for fact in part.facts]}
    if isinstance(part, Grid):
        return {"kind": "grid", **title, **_grid(part, lang)}
    return {"kind": "notes", **title, "lines": [words(line, lang) for line in part.lines], "formulas": part.formulas}


def _grid(grid: Grid, lang: str) -> dict[str, object]:
    headings = [{"label": words(head.label, lang), "unit": head.unit} for head in grid.headings]
    rows = [[words(cell, lang) for cell in row] for row in grid.rows]
    widths = [_width(head["label"], column, grid.prose) for head, *column in zip(headings, *rows, strict=True)]
    named = not grid.prose and all(isinstance(row[0], Text) for row in grid.rows)
    return {"headings": headings, "rows": rows, "widths": widths, "prose": grid.prose, "named": named}


def _width(heading: str, column: list[str], prose: bool) -> float:
    """A column's share of the page, in characters: a heading may wrap between words, and a number may not."""
    head = max((min(cell_len(word), 12 if word.isascii() else 8) for word in heading.split()), default=0)
    body = max((cell_len(line) for cell in column for line in cell.split("\n")), default=0)
    return 2 + max(0.9 * head, min(max(body, 12), 20) if prose else min(body, 40), 4)
