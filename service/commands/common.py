"""The arguments that commands share, and how they print."""

import json
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ...analysis.result import Result


class Language(StrEnum):
    zh = "zh"
    en = "en"


JobFile = Annotated[Path, typer.Argument(metavar="JOB", help="A job file.")]
JobFiles = Annotated[list[Path], typer.Argument(metavar="JOB...", help="Job files, or a campaign file.")]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A uid, the beginning of one, or 'last'.")]
StoreName = Annotated[str, typer.Option("--store", metavar="DIR", help="The folder in which runs are kept.")]
MaybeStore = Annotated[str | None, typer.Option("--store", metavar="DIR", help="The store of a run that is named.")]
BenchName = Annotated[
    str, typer.Option("--bench", metavar="FILE", help="A bench file, or 'sim' for an emulated bench.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**31, help="Chooses the errors of an emulated bench's instruments.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Lang = Annotated[Language, typer.Option(help="The language.")]
LabFile = Annotated[
    Path | None, typer.Option("--lab", metavar="FILE", help="The lab file; by default lab.toml in the store.")
]
Revision = Annotated[int | None, typer.Option(help="A revision other than the latest; 0 is the original.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet to read, if the workbook has several tables.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


def show(renderable: object) -> None:
    from rich.console import Console

    Console(markup=False, highlight=False, emoji=False).print(renderable)


def printable(text: object) -> str:
    """Users' text without the control characters by which it could steer a terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in str(text))


def say(text: object) -> None:
    print(printable(text))


def tell(text: object) -> None:
    """A line on standard error. A terminal that has gone must not end a campaign."""
    with suppress(OSError, ValueError):
        print(printable(text), file=sys.stderr, flush=True)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain aligned columns, never wrapped, so that they can be searched and copied."""
    from rich.cells import cell_len

    lines = [[printable("-" if cell is None else cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(
            "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)).rstrip()
        )


def show_result(result: "Result", as_json: bool, lang: str = "en") -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        from ...reports.terminal import result_view

        show(result_view(result, lang))


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min" if minutes else f"{seconds:.0f} s"
