"""The laboratory as its certificates name it."""

import re
from pathlib import Path
from string import Formatter
from typing import Annotated

from pydantic import Field, field_validator

from .errors import InputError
from .fields import Name, Table
from .files import read_bytes, read_toml

# The formats that each field of a numbering pattern may have.
_NUMBER_FIELDS = {"year": r"", "sequence": r"(0[1-9]d?)?", "uid": r"(\.([89]|[1-3]\d))?"}
_IMAGE_MARKS = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")
_LOGO_BYTES = 2_000_000


def _filled(text: str | None) -> str | None:
    """None for a blank, and for a `<placeholder>` of the example file."""
    text = (text or "").strip()
    return None if re.fullmatch(r"(<[^<>]*>)?", text) else text


class Wording(Table):
    """The same words in Chinese and in English. Where only one is given, it serves for both."""

    zh: Name | None = None
    en: Name | None = None

    _drop_placeholders = field_validator("zh", "en")(_filled)

    def say(self, lang: str) -> str:
        return (self.zh or self.en if lang == "zh" else self.en or self.zh) or ""


class Lab(Table):
    """`country` is the two-letter code that a digital certificate must carry."""

    name: Wording = Wording()
    address: Wording = Wording()
    accreditation: Wording = Wording()
    contact: Name | None = None
    country: Annotated[str, Field(pattern=r"^[A-Z]{2}$")] = "CN"
    logo: Path | None = None
    numbering: Annotated[str, Field(max_length=60)] = "{year}-{sequence:04}"

    _drop_placeholders = field_validator("contact")(_filled)

    @field_validator("numbering")
    @classmethod
    def _makes_unique_numbers(cls, pattern: str) -> str:
        hint = 'use {year}, {sequence}, {sequence:04}, {uid} or {uid:.8}, as in "LL{year}-{sequence:04}"'
        try:
            fields = [parts[1:] for parts in Formatter().parse(pattern) if parts[1] is not None]
        except ValueError:
            raise ValueError(f"its braces do not pair; {hint}") from None
        for name, spec, conversion in fields:
            if name not in _NUMBER_FIELDS or conversion or not re.fullmatch(_NUMBER_FIELDS[name], spec or ""):
                raise ValueError(f"a field in braces is not known; {hint}")
        if not {"sequence", "uid"} & {field[0] for field in fields}:
            raise ValueError("must hold {sequence} or {uid}, or two certificates would share a number")
        return pattern

    def number(self, year: int, sequence: int, uid: str) -> str:
        """The number of a certificate."""
        return self.numbering.format(year=year, sequence=sequence, uid=uid)

    def logo_image(self) -> bytes | None:
        """The content of the logo's file."""
        if self.logo is None:
            return None
        image = read_bytes(self.logo, _LOGO_BYTES)
        if not image.startswith(_IMAGE_MARKS):
            raise InputError(f"{self.logo}: the logo must be a PNG or JPEG image")
        return image


def read_lab(path: Path) -> Lab:
    """The lab file at `path`. Its `logo` is relative to that file."""
    document = read_toml(path)
    lab = document.validate(Lab)
    if lab.logo is None:
        return lab
    try:
        lab = lab.model_copy(update={"logo": (path.parent / lab.logo).resolve()})
        lab.logo_image()
    except ValueError as error:
        raise document.error(("logo",), str(error)) from None
    return lab
