"""What the drivers of fans, pumps and valves share."""

from typing import ClassVar

from ..links import InstrumentError


def checked_fraction(fraction: float) -> float:
    """A demand outside the range is refused, never clipped."""
    if not 0 <= fraction <= 1:
        raise InstrumentError(f"it cannot be driven to {fraction:.1%} of its full output")
    return fraction


class NoLinkLossTimer:
    """For an output that stays as it is if the computer falls silent."""

    has_link_loss_timer: ClassVar[bool] = False

    def link_loss_timeout(self) -> float | None:
        return None

    def clear_link_loss(self) -> None:
        """Without a timer there is no such trip to clear."""
