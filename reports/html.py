"""A result as a fragment of HTML, for Jupyter."""

from collections.abc import Iterator
from html import escape

from ..analysis.result import Result
from .blocks import Cell, Grid, joined, phrase, say
from .layout import layout_of
from .notation import titled
from .remarks import SIMULATED, VERDICT, VERDICTS, headline, remarks


def result_html(result: Result, lang: str = "en") -> str:
    """Every piece of text is escaped, and the classes keep MathJax from reading any of it as a formula."""
    return f'<div class="flowrig-result tex2jax_ignore mathjax_ignore">{"".join(_parts(result, lang))}</div>'


def _tag(name: str, cell: Cell, lang: str) -> str:
    return f"<{name}>{escape(say(cell, lang))}</{name}>"


def _parts(result: Result, lang: str) -> Iterator[str]:
    layout = layout_of(result.procedure)
    yield _tag("h4", headline(result), lang)
    if result.simulated:
        yield f"<p>{_tag('strong', SIMULATED, lang)}</p>"
    if result.verdict:
        yield f"<p>{_tag('strong', phrase('{}: {}', '{}：{}', VERDICT, VERDICTS[result.verdict]), lang)}</p>"
    facts = (f"<tr>{_tag('th', label, lang)}{_tag('td', value, lang)}</tr>" for label, value in layout.summary(result))
    yield f"<table>{''.join(facts)}</table>"
    for grid in layout.brief(result):
        yield _table(grid, lang)
    for notes in remarks(result):
        yield _tag("h5", notes.title, lang)
        yield f"<ul>{''.join(_tag('li', line, lang) for line in notes.lines)}</ul>"


def _table(grid: Grid, lang: str) -> str:
    heads = (joined([head.group, titled(head.label, head.unit)], ": ", "：") for head in grid.headings)
    head = "".join(_tag("th", cell, lang) for cell in heads)
    rows = "".join(f"<tr>{''.join(_tag('td', cell, lang) for cell in row)}</tr>" for row in grid.rows)
    caption = _tag("caption", grid.title, lang) if grid.title else ""
    return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"
