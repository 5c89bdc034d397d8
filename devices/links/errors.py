"""What can go wrong with an instrument. Drivers start each message with the role, the driver and the address."""

from ...config.errors import RunError


class InstrumentError(RunError):
    """Any failure of an instrument. Unless it is a `PassingFault`, asking again would not help."""


class WrongInstrument(InstrumentError):
    """Another instrument answers than the one expected, or than the one that answered before."""


class PassingFault(InstrumentError):
    """A failure that may be gone at the next attempt. It reaches the caller once the retries are spent."""


class NoAnswer(PassingFault):
    """The link cannot be opened, has dropped, or brought no whole reply in time."""


class BadReply(PassingFault):
    """What came is not the answer to what was asked, or not in the expected units."""


class OverRange(PassingFault):
    """The instrument says that it has no valid value."""


class Refused(PassingFault):
    """The instrument answered with an error of its own."""
