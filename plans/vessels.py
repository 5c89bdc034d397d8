"""The standards of JJG 198 that collect or displace fluid while a diverter is thrown."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..config.units import Quantity
from ..devices.bench import Bench
from ..devices.sensor import Cells, Gauge
from ..devices.totals import Switch
from .stubs import Plan, dwell, read, set_to

# The roles that read each kind of vessel.
VESSEL_ROLES = {
    "weighing": ("scale",),
    "tank": ("volume",),
    "bell": ("volume",),
    "pvt": ("tank_pressure", "tank_temperature"),
}


def _at(column: str, when: str) -> str:
    """`mass_raw` before the diversion is `mass_before_raw`."""
    plain = column.removesuffix("_raw")
    return f"{plain}_{when}{column.removeprefix(plain)}"


@dataclass(frozen=True)
class Vessel:
    """A weighing tank, a measuring tank, a bell or a pVT tank. Its `drain` empties, refills or evacuates it."""

    bench: Bench
    gauges: Sequence[Gauge]
    diverter: Switch
    drain: Switch

    @property
    def handling_time(self) -> float:
        return self.drain.role.delay + 2 * self.diverter.role.delay

    def reset(self) -> Plan[Cells]:
        """Make ready for a diversion, and read the vessel."""
        yield from set_to(self.drain, True)
        yield from dwell(self.bench, self.drain.role.delay)
        yield from set_to(self.drain, False)
        return (yield from self._at_rest())

    def collected(self, before: Cells) -> Plan[Cells]:
        """Both states of the vessel, and for a mass or a volume the amount between them."""
        after = yield from self._at_rest()
        cells = {
            _at(name, when): state[name] for when, state in (("before", before), ("after", after)) for name in state
        }
        for name in filter(after.__contains__, ("mass", "mass_raw", "volume", "volume_raw")):
            cells[name] = Quantity(abs(after[name].number - before[name].number), after[name].unit)
        return cells

    def _at_rest(self) -> Plan[Cells]:
        yield from dwell(self.bench, self.diverter.role.delay)
        return (yield from read(self.gauges))
