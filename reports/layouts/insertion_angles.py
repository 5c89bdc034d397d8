"""K over pitch and yaw (大口径插入式流量计校准规范, appendices E and F)."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from ...analysis.findings import Text
from ...analysis.insertion_angles import reference
from ...analysis.readings import Label, Readings
from ...analysis.result import Point, Result
from ...config.jobs.insertion_angles import InsertionAnglesJob
from .. import fields
from ..blocks import Block, Cell, Fact, Grid, Heading, Shown, given, phrase
from ..charts import Chart, Curve, Map, Panel
from ..curves import series
from ..fields import COEFFICIENT, PITCH, YAW, Field, grid, uncertainty_fields
from ..forms import Form, indicated, recorded
from ..layout import Layout
from ..notation import titled
from . import insertion

_POSITION = Field("position", Text("Position", "位置"))
_PLACE = (_POSITION, PITCH, YAW)
_EXPANDED = uncertainty_fields("pct", relative=True)
_K = Field("K", Text("K", "K"))
_SPEED_FIELDS = (
    fields.POINT,
    Field("speed_m_s", Text("Mean speed", "平均标准流速"), digits=4),
    Field("K_zero", Text("K at (0°, 0°)", "(0°, 0°) 处的 K"), places=4),
    Field("drift_pct", Text("Drift at (0°, 0°)", "(0°, 0°) 处的漂移"), digits=2),
)
_SPEEDS_ACROSS = 3
# An angle of less than this, in degrees, counts as none.
_STRAIGHT = 1.0


def _by_speed(result: Result) -> dict[Label, list[Point]]:
    found: dict[Label, list[Point]] = {}
    for point in result.points:
        found.setdefault(point["point"], []).append(point)
    return found


def _speed(points: Sequence[Point]) -> Text:
    return phrase("{} m/s", "{} m/s", Shown.to_digits(fmean(point["standard_m_s"] for point in points), 3))


def _title(label: Label, points: Sequence[Point]) -> Text:
    return phrase("Point {}: {}", "校准点 {}：{}", str(label), _speed(points))


class InsertionAngles(Layout[InsertionAnglesJob]):
    regulation = insertion.REGULATION
    point_fields = (
        fields.POINT,
        *_PLACE,
        fields.STANDARD_SPEED,
        fields.METER_SPEED,
        COEFFICIENT,
        Field("K_speed", Text("K_speed", "K_speed")),
        fields.REPEATABILITY,
        insertion.STANDARD_U,
        *_EXPANDED,
    )
    summary_fields = (
        Field("K_min", Text("Smallest K", "校准系数最小值")),
        Field("K_max", Text("Largest K", "校准系数最大值")),
        Field("drift_pct", Text("Largest drift at (0°, 0°)", "(0°, 0°) 处的最大漂移"), digits=2),
        fields.LARGEST_U,
    )
    legend = (
        Text(
            "K times the meter's reading is the axial speed; K_speed = v_s/v_m gives the whole speed. "
            "The drift is the range of K over the visits to (0°, 0°), relative to its mean.",
            "流量计示值乘以 K 得轴向流速，乘以 K_speed = v_s/v_m 得合成流速。"
            "漂移为各次 (0°, 0°) 位置所得 K 的极差与其平均值之比。",
        ),
    )

    def tables(self, result: Result) -> list[Grid]:
        speeds = grid(None, _SPEED_FIELDS, [Point(speed) for speed in result.summary["speeds"]])
        each = (grid(_title(label, at), self.point_fields[1:], at) for label, at in _by_speed(result).items())
        return [speeds, *each]

    def brief(self, result: Result) -> list[Grid]:
        """One line a position, with the speeds side by side."""
        speeds = list(_by_speed(result).values())
        return [_across(speeds[start : start + _SPEEDS_ACROSS]) for start in range(0, len(speeds), _SPEEDS_ACROSS)]

    def curve(self, result: Result) -> Curve:
        """K in the order of table 4, which grows as a run goes on."""
        lines = [series(_speed(at), at, "position", "K") for at in _by_speed(result).values()]
        x_label = Text("Position in table 4", "表 4 的位置序号")
        return Curve("K", Text("K at each position", "各位置的校准系数"), x_label, _K.label, lines, counted=True)

    def charts(self, job: InsertionAnglesJob, result: Result) -> list[Chart]:
        panels = [
            Panel(_speed(at), [(point["yaw_deg"], point["pitch_deg"]) for point in at], [point["K"] for point in at])
            for at in _by_speed(result).values()
        ]
        title = Text("K over pitch and yaw", "校准系数随俯仰角和偏航角的分布")
        both = Map("K-map", title, titled(YAW.label, "°"), titled(PITCH.label, "°"), _K.label, panels)
        cuts = (
            _cut(
                result,
                "K-pitch",
                Text("K against pitch, at zero yaw", "校准系数随俯仰角的变化（偏航角 0°）"),
                PITCH,
                YAW,
            ),
            _cut(
                result, "K-yaw", Text("K against yaw, at zero pitch", "校准系数随偏航角的变化（俯仰角 0°）"), YAW, PITCH
            ),
        )
        return [both, *(cut for cut in cuts if cut.series)]

    def particulars(self, job: InsertionAnglesJob, readings: Readings) -> list[Fact]:
        return given([insertion.previous_coefficient(job.meter.previous_K), *insertion.air_in_section(readings)])

    def form(self, job: InsertionAnglesJob, readings: Readings, result: Result) -> list[Block]:
        entries = [indicated(reference(job), readings), *recorded(readings, "meter")]
        after = (fields.STANDARD_SPEED, COEFFICIENT, fields.REPEATABILITY, _EXPANDED[0])
        form = Form(_PLACE, entries, after)
        return [form.side_by_side(at, _title(label, at)) for label, at in _by_speed(result).items()]


def _cut(result: Result, name: str, title: Text, along: Field, held: Field) -> Curve:
    lines = (
        series(_speed(at), [point for point in at if abs(point[held.key]) < _STRAIGHT], along.key, "K")
        for at in _by_speed(result).values()
    )
    return Curve(name, title, titled(along.label, "°"), _K.label, [line for line in lines if line.x])


def _across(speeds: Sequence[Sequence[Point]]) -> Grid:
    each = (_K, replace(_EXPANDED[0], label=Text("U_rel", "U_rel")))
    lines: dict[tuple[Label, int, int], list[Cell]] = {}
    for index, at in enumerate(speeds):
        for point in at:
            start = [*(field.cell(point) for field in _PLACE), *[None] * len(each) * len(speeds)]
            line = lines.setdefault((point["position"], round(point["pitch_deg"]), round(point["yaw_deg"])), start)
            column = len(_PLACE) + index * len(each)
            line[column : column + len(each)] = [field.cell(point) for field in each]
    headings = [field.heading for field in _PLACE]
    for at in speeds:
        headings += [Heading(_K.label, group=_speed(at)), Heading(each[1].label, "%, k=2")]
    return Grid(None, headings, list(lines.values()))


LAYOUT = InsertionAngles()
