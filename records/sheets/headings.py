"""What one heading says: the column's name, its unit and the number of a repeat."""

import re
import unicodedata
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache

from ...config.columns import COLUMNS, LABELS
from ...config.units import Unit, unit
from .grid import VERBATIM
from .words import COUNTER, VAGUE, key, spellings

# In a verbatim heading, this stands where the unit would.
TEXT = "text"

_LONGEST = 80
_NUMERALS = "一二三四五六七八九十"
_REPEAT = rf"(?:第|次数|测量|读数|#|no\.?|run|repeat|reading|trial)?\s*([0-9]{{1,3}}|[{_NUMERALS}])\s*次?(?:测量)?"
_REPEAT_FIRST = re.compile(rf"[\s_\-]*(?:\({_REPEAT}\)|{_REPEAT})(?![0-9]|/[Lmg])(.*)", re.IGNORECASE)
_REPEAT_LAST = re.compile(rf"(.*?(?:\)|\s|_|-))\s*(?:\({_REPEAT}\)|{_REPEAT})", re.IGNORECASE)
_REPEAT_BEFORE_NAME = re.compile(rf"(第\s*(?:[0-9]+|[{_NUMERALS}])\s*次)\s*(.+)")
# The quantity's symbol, as in 标准流量 Q_s.
_SYMBOL = re.compile(r"\s*(?:Y/R|[Δ∆]?[QqVvTtPpNMτρφ](?:_?[a-z])?)(?![A-Za-z])")
_BRACKETS = str.maketrans("[]【】〔〕{}", "()()()()")


@dataclass(frozen=True)
class Heading:
    """`name` is None for a column that flowrig does not know; `symbol` is the unit as it was written.

    A heading with a `problem` is refused if it turns out to belong to the table.
    """

    text: str
    name: str | None = None
    symbol: str | None = None
    repeat: int | None = None
    problem: str | None = None

    @property
    def is_label(self) -> bool:
        return self.name in LABELS

    @property
    def is_measured(self) -> bool:
        if self.name in COLUMNS:
            return bool(COLUMNS[self.name].kinds)
        return self.name not in (None, COUNTER) and self.symbol != TEXT


def known_unit(text: str) -> Unit | None:
    try:
        return unit(text)
    except ValueError:
        return None


def unit_alone(text: str) -> str | None:
    """The unit, if `text` holds nothing else: `m³/h`, `(m³/h)` or `/℃`."""
    symbol = _bare(_plain(text))
    return symbol if symbol and known_unit(symbol) else None


def repeat_alone(text: str) -> int | None:
    """The number of a repeat, if `text` holds nothing else: `2`, `次数2`, `第二次` or `run 2`."""
    match = re.fullmatch(_REPEAT, _plain(text), re.IGNORECASE)
    return _count(match[1]) if match else None


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """The meaning of a heading such as `standard (m3/h)`, `被校流量计示值2 / m³·h⁻¹` or `dp_raw [Pa]`."""
    if verbatim := re.fullmatch(rf"{VERBATIM}(.+) \(([^()]*)\)", text, re.DOTALL):
        return Heading(verbatim[1], verbatim[1], verbatim[2])
    plain = _plain(text)
    if not plain or len(plain) > _LONGEST:
        return Heading(text)
    if turned := _REPEAT_BEFORE_NAME.fullmatch(plain):
        plain = f"{turned[2]} {turned[1]}"
    return replace(_known(plain) or _unknown(plain), text=" ".join(text.split()))


def _known(plain: str) -> Heading | None:
    """The longest known name with which `plain` starts, if nothing but a unit and a repeat's number follow it."""
    for end in range(len(plain), 0, -1):
        head, tail = plain[:end], plain[end:]
        name = spellings().get(key(head))
        if name is None or re.fullmatch("[A-Za-z]{2}|[0-9]{2}", head[-1] + tail[:1]):
            continue
        found = _unit_and_repeat(tail)
        if not found and not head.isascii() and (symbol := _SYMBOL.match(tail)):
            found = _unit_and_repeat(tail[symbol.end() :])
        if name == "no" and found == (None, None):  # "No." is not nitric oxide
            return Heading(plain, COUNTER)
        if found and (name != COUNTER or found == (None, None)):
            return Heading(plain, name, *found)
    return None


def _unit_and_repeat(tail: str) -> tuple[str | None, int | None] | None:
    readings: list[tuple[str, int | None]] = [(tail, None)]
    if not known_unit(_bare(tail)) or _bare(tail) == "1":
        if first := _REPEAT_FIRST.fullmatch(tail):
            readings.insert(0, (first[3], _count(first[1] or first[2])))
        if last := _REPEAT_LAST.fullmatch(tail):
            readings.insert(0, (last[1].rstrip("_- "), _count(last[2] or last[3])))
    for rest, repeat in readings:
        symbol = _bare(rest)
        if not symbol or known_unit(symbol):
            return symbol or None, repeat
        if known_unit(symbol.replace("_", "/")):
            return symbol.replace("_", "/"), repeat
    # What stands in brackets or after a slash is meant as a unit, and is refused later as an unknown one.
    for rest, repeat in readings:
        if re.fullmatch(r"\s*(\(.*\)|/.+)\s*", rest):
            return _bare(rest), repeat
    return None


def _unknown(plain: str) -> Heading:
    head, tail = re.findall(r"([^(/]*)(.*)", plain)[0]
    word, symbol = key(head), _bare(tail)
    if word in VAGUE:
        choices = " or ".join(f"'{name}' ({COLUMNS[name].zh})" for name in VAGUE[word])
        return Heading(plain, VAGUE[word][0], problem=f"does not say which pressure it is; write {choices}")
    if word in ("unit", "units", "单位"):
        return Heading(plain, problem="is a column of units; put each unit in its heading, as in 'meter (m3/h)'")
    name = head.strip().lower()
    stems = [stem for stem in COLUMNS if re.fullmatch(rf"{stem}_\w+", name, re.ASCII)]
    if (near := _nearest(word)) and near not in stems:
        advice = f"did you mean '{near}' ({COLUMNS[near].zh})? If not, name it less like that"
        return Heading(plain, near, problem=f"is not a heading that flowrig knows; {advice}")
    if stems and symbol and known_unit(symbol):
        return Heading(plain, name, symbol)
    return Heading(plain)


def _nearest(word: str) -> str | None:
    """The column of which `word` looks like a misspelling."""
    slack, cutoff, shortest = (2, 0.8, 4) if word.isascii() else (1, 0.75, 3)
    known = [
        spelling
        for spelling, name in spellings().items()
        if name != COUNTER and len(spelling) >= shortest and abs(len(spelling) - len(word)) <= slack
    ]
    close = get_close_matches(word, known, 1, cutoff)
    return spellings()[close[0]] if close and not re.search("error|dev|mean|avg|误差|偏差|平均", word) else None


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_BRACKETS).split())


def _bare(text: str) -> str:
    """A unit without the brackets, slash or comma that set it off."""
    return re.sub(r"^[\s/,:_]*\(?\s*(?:单位\s*:?|in\s(?=\S))?|[\s):*]*$", "", text).strip()


def _count(digits: str) -> int:
    return _NUMERALS.index(digits) + 1 if digits in _NUMERALS else int(digits)
