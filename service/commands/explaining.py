"""Where one value of a result came from."""

from typing import TYPE_CHECKING, Annotated

import typer

from .common import AsJson, Lang, Language, MaybeStore, Revision, Sheet, print_json, say, show_table
from .results import DrawSeed, JobOrRun, MaybeReadings, MonteCarlo

if TYPE_CHECKING:
    from ...reports.blocks import Block

app = typer.Typer()


@app.command()
def explain(
    job_or_run: JobOrRun,
    readings: MaybeReadings = None,
    point: Annotated[
        int | None, typer.Option(metavar="N", help="Which point, counted from 1. Without it, the overall result.")
    ] = None,
    position: Annotated[
        int | None, typer.Option(metavar="M", help="A position of an angle scan; N is then the speed's label.")
    ] = None,
    store: MaybeStore = None,
    revision: Revision = None,
    sheet: Sheet = None,
    monte_carlo: MonteCarlo = False,
    seed: DrawSeed = 0,
    lang: Lang = Language.en,
    as_json: AsJson = False,
) -> None:
    """Trace a value to its readings, equation, clause and budget."""
    from ...analysis import explaining
    from ...reports.explanation import explanation_blocks
    from ..results import reduced

    result, record = reduced(job_or_run, readings, store, revision, sheet)
    explanation = explaining.explain(result, record, point, position, seed if monte_carlo else None)
    if as_json:
        print_json(explanation.to_dict())
        return
    for block in explanation_blocks(explanation):
        _show_block(block, lang.value)
        say("")


def _show_block(block: "Block", lang: str) -> None:
    """In plain columns, which no narrow terminal cuts short."""
    from ...reports import blocks
    from ...reports.notation import titled

    if block.title:
        say(block.title.say(lang))
    if isinstance(block, blocks.Notes):
        say("\n".join(f"- {line.say(lang)}" for line in block.lines))
        return
    if isinstance(block, blocks.Grid):
        table = [[titled(heading.label, heading.unit) for heading in block.headings], *block.rows]
    else:
        table = block.facts
    first, *rest = ([blocks.say(cell, lang) for cell in row] for row in table)
    show_table(first, rest)
