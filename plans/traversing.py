"""Taking a probe from line to line of a traverse, without ever reaching a wall."""

import math
from dataclasses import dataclass

from ..analysis.findings import Text
from ..analysis.traverses.positions import Layout, Line
from ..devices.bench import Bench
from ..devices.sensor import Cells, cell
from ..devices.stage import Stage
from .stubs import Plan, ask, read, set_to


@dataclass
class Probe:
    """A probe on the bench's [traverse], whose `depth` is the insertion from the port's outer end.

    With an `offset` axis it finds a rectangle's lines by itself; otherwise the operator changes ports.
    """

    bench: Bench
    traverse: Stage
    layout: Layout
    port_length: float
    on_line: Line | None = None

    def line(self, number: int) -> Line:
        return next(line for line in self.layout.lines if line.line == number)

    def moves(self, line: Line, depth: float) -> dict[str, dict[str, float]]:
        """A step's moves, for a depth from the inner wall."""
        across = {"offset": line.offset} if line.offset is not None and "offset" in self.traverse.axes else {}
        return {"traverse": {**across, "depth": self.port_length + depth}}

    def place(self) -> Plan[Cells]:
        """Where it is, with `depth` from the inner wall, as a record has it."""
        cells = yield from read([self.traverse])
        insertion = cells["depth"]
        return cells | {"depth": cell(insertion.si - self.port_length, insertion.unit), "depth_insertion": insertion}

    def enter(self, line: Line) -> Plan[bool]:
        """Withdraw, go to the line's port, and fence off its far wall. Returns whether the port was a new one."""
        if line == self.on_line:
            return False
        depth = self.traverse.axes["depth"].settings
        self.on_line = None
        self.traverse.restrict("depth", -math.inf, math.inf)
        yield from set_to(self.traverse, {"depth": (depth.park or depth.min).si})
        if line.offset is not None and "offset" in self.traverse.axes:
            yield from set_to(self.traverse, {"offset": line.offset})
        elif len(self.layout.lines) > 1:
            yield from ask(self.bench, "port", _change_port(line), angle=line.angle or 0.0, offset=line.offset or 0.0)
        deepest = max([line.length / 2, *(position.depth for position in self.layout.on(line.line))])
        self.traverse.restrict("depth", -math.inf, self.port_length + (deepest + line.length) / 2)
        self.on_line = line
        return True


def _change_port(line: Line) -> Text:
    if line.angle is not None:
        where = Text(f"at {math.degrees(line.angle):.0f}°", f"{math.degrees(line.angle):.0f}° 方向")
    else:
        offset = 1000 * (line.offset or 0.0)
        where = Text(f"{offset:.0f} mm from the left wall", f"距左壁 {offset:.0f} mm")
    return Text(
        f"Mount the traverse on the port of line {line.line}, {where.en}, then press Enter.",
        f"请将坐标架装到第 {line.line} 条测量线的检测孔（{where.zh}），然后按回车。",
    )
