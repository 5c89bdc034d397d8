"""What a report is made of, in both languages and in no format yet."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..analysis.findings import Text
from .rounding import places_for, rounded


@dataclass(frozen=True)
class Shown:
    """A number and the decimals with which it is printed."""

    value: float
    places: int

    @classmethod
    def to_digits(cls, value: float, digits: int) -> "Shown":
        """With `digits` significant digits, or all of its whole part."""
        return cls(value, max(0, places_for(value, digits)))

    def __str__(self) -> str:
        return rounded(self.value, self.places)


# A plain `str` is the same in both languages, and may be a user's. None is a blank.
Cell = Text | str | Shown | None
Fact = tuple[Text, Cell]

BLANK = "—"


def say(cell: Cell, lang: str) -> str:
    if isinstance(cell, Text):
        return cell.say(lang)
    return BLANK if cell is None else str(cell)


def phrase(en: str, zh: str, *cells: Cell) -> Text:
    """Two patterns with the `cells` in place of their braces."""
    return Text(en.format(*(say(cell, "en") for cell in cells)), zh.format(*(say(cell, "zh") for cell in cells)))


def joined(cells: Iterable[Cell], en: str = "; ", zh: str = "；") -> Text | None:
    """The cells that are not blank, in one."""
    given = [cell for cell in cells if cell]
    return Text(en.join(say(c, "en") for c in given), zh.join(say(c, "zh") for c in given)) if given else None


def given(facts: Iterable[Fact]) -> list[Fact]:
    return [(label, value) for label, value in facts if value]


@dataclass(frozen=True)
class Heading:
    """The head of a column. Neighbours with the same `group` share a heading above their own."""

    label: Text | str
    unit: str = ""
    group: Text | None = None


@dataclass(frozen=True)
class Facts:
    """Labelled values."""

    title: Text | None
    facts: Sequence[Fact]


@dataclass(frozen=True)
class Grid:
    """A table. The columns of a `prose` one hold sentences rather than numbers."""

    title: Text | None
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    prose: bool = False


@dataclass(frozen=True)
class Notes:
    """Paragraphs. In `formulas`, `v_s` is set with a subscript."""

    title: Text | None
    lines: Sequence[Text]
    formulas: bool = False


Block = Facts | Grid | Notes


def is_empty(block: Block) -> bool:
    return not (block.facts if isinstance(block, Facts) else block.rows if isinstance(block, Grid) else block.lines)
