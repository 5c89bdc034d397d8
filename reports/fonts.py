"""The fonts that come with flowrig, so that a document is the same on every machine."""

import re
import unicodedata
from functools import cache
from pathlib import Path

import matplotlib
import noto_cjk_sans_otc
from matplotlib.ft2font import FT2Font

FAMILIES = ("Noto Sans CJK SC", "DejaVu Sans")
FILES = (Path(str(noto_cjk_sans_otc.FONT_PATH)), Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))


@cache
def _faces() -> list[FT2Font]:
    return [FT2Font(str(file)) for file in FILES]


@cache
def _printed(character: str) -> str:
    if character.isspace():
        return character if character in "\u00a0\u3000" else " "
    is_graphic = not unicodedata.category(character).startswith("C")
    if is_graphic and any(face.get_char_index(ord(character)) for face in _faces()):
        return character
    return f"[U+{ord(character):04X}]"


def printable(text: str) -> str:
    """`text` with its code, as `[U+1F9EA]`, in place of each character that is invisible or that no font has."""
    return re.sub(r"[^ -~\n]", lambda match: _printed(match[0]), text)
