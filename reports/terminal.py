"""Results and set points for a terminal. Nothing here is read as markup."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text as Plain

from ..analysis.result import Result
from .blocks import Cell, Fact, Grid, say
from .layout import layout_of
from .monte_carlo import monte_carlo_grid
from .remarks import DEVIATIONS, FAILED, NOT_CHECKED, SIMULATED, VERDICT, VERDICTS, headline, remarks
from .set_points import points_grid

_STYLES = {FAILED: "red", DEVIATIONS: "yellow", NOT_CHECKED: "dim", "pass": "green", "fail": "red"}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def result_view(result: Result, lang: str = "en") -> RenderableType:
    """The points and the summary, then the findings and any verdict."""
    return Group(*_parts(result, lang))


def points_view(rows: Sequence[Mapping[str, Any]], lang: str = "en") -> RenderableType:
    """The set points or probe positions that a procedure's `points` gives."""
    return _table(points_grid(rows), lang)


def _parts(result: Result, lang: str) -> Iterator[RenderableType]:
    layout = layout_of(result.procedure)
    yield _plain(headline(result), lang, "bold")
    if result.simulated:
        yield _plain(SIMULATED, lang, "bold red")
    for grid in layout.brief(result):
        if grid.title:
            yield _plain(grid.title, lang)
        if grid.rows:
            yield _table(grid, lang)
    yield _facts(layout.summary(result), lang)
    if checked := monte_carlo_grid([*result.points, result.summary]):
        yield from (Plain(), _plain(checked.title, lang, "bold"), _table(checked, lang))
    for notes in remarks(result):
        style = _STYLES.get(notes.title or "", "")
        yield Plain()
        yield _plain(notes.title, lang, f"bold {style}")
        listing = Table.grid(padding=(0, 1))
        listing.add_column()
        listing.add_column(overflow="fold")
        for line in notes.lines:
            listing.add_row("-", _plain(line, lang, style))
        yield listing
    if result.verdict:
        words = f"\n{VERDICT.say(lang)}: {VERDICTS[result.verdict].say(lang)}"
        yield Plain(words, style=f"bold {_STYLES.get(result.verdict, 'yellow')}")


def _plain(cell: Cell, lang: str, style: str = "") -> Plain:
    return Plain(_CONTROLS.sub(" ", say(cell, lang)), style=style)


def _table(grid: Grid, lang: str) -> Table:
    """In a narrow terminal the headings fold, and no number is ever cut."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, padding=(0, 1, 0, 0))
    grouped = any(heading.group for heading in grid.headings)
    for index, heading in enumerate(grid.headings):
        lines = [*([heading.group or ""] if grouped else []), heading.label, heading.unit]
        head = Plain("\n").join(_plain(line, lang) for line in lines)
        widest = max((cell_len(say(row[index], lang)) for row in grid.rows), default=1)
        table.add_column(head, justify="right", overflow="fold", min_width=min(widest, 12))
    for row in grid.rows:
        table.add_row(*(_plain(cell, lang) for cell in row))
    return table


def _facts(facts: Sequence[Fact], lang: str) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(overflow="fold")
    table.add_column(overflow="fold")
    for label, value in facts:
        table.add_row(_plain(label, lang), _plain(value, lang, "bold"))
    return table
