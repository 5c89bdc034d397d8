"""The link layer: one lock for each physical connection, and a deadline and a size limit on every exchange."""

from .errors import BadReply, InstrumentError, NoAnswer, OverRange, PassingFault, Refused, WrongInstrument
from .link import Link, Links
from .settings import LinkSettings

__all__ = [
    "BadReply",
    "InstrumentError",
    "Link",
    "LinkSettings",
    "Links",
    "NoAnswer",
    "OverRange",
    "PassingFault",
    "Refused",
    "WrongInstrument",
]
