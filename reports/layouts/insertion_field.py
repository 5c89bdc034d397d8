"""A stack monitor's coefficient from traverses (大口径插入式流量计校准规范, appendices E and F)."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.findings import Text
from ...analysis.insertion_field import layout
from ...analysis.readings import Readings
from ...analysis.result import Point, Result
from ...analysis.stack.group import Group
from ...analysis.stack.reading import curves_of, is_raw
from ...analysis.traverses.survey import Survey
from ...config.jobs.insertion_field import InsertionFieldJob
from .. import fields
from ..blocks import Block, Fact, Facts, Grid, Heading, Shown, given, phrase
from ..charts import Chart, Curve
from ..curves import series
from ..duct import section_facts, straight_lengths
from ..fields import COEFFICIENT, ERROR, PITCH, YAW, Field, brief_grid, grid, uncertainty_fields
from ..forms import Entry, Form, recorded, rows_of
from ..layout import Layout
from ..notation import in_unit, span, with_symbol
from . import insertion, traverse

_GROUP = Field("group", Text("Group", "组"))
_VALID = Field("valid", Text("Valid", "有效"))
_METER = replace(fields.METER_SPEED, label=Text("Monitor", "流量计流速"))
_DENSITY = Field("density_kg_m3", Text("Density", "烟气密度"), places=4)
_EXPANDED = uncertainty_fields("pct", relative=True)
_TRAVERSE_FIELDS = (
    Field("axial_m_s", Text("Mean axial speed", "平均轴向流速"), digits=4),
    Field("axial_plain_m_s", Text("Equal-area mean", "等面积法平均"), digits=4),
    Field("axial_dry_m_s", Text("Dry", "干基流速"), digits=4),
    Field("axial_normal_m_s", Text("Standard state", "标准状态流速"), digits=4),
    Field("flow_m3_h", Text("Flow", "工况流量"), digits=5),
    _DENSITY,
    Field("meter_deviation_pct", Text("Monitor's scatter", "示值相对标准偏差"), digits=2),
)
_BASES = {
    "actual": Text("actual, wet", "工况、湿基"),
    "dry": Text("actual, dry", "工况、干基"),
    "normal": Text("standard state, wet", "标准状态、湿基"),
    "normal-dry": Text("standard state, dry", "标准状态、干基"),
}


def _name(point: Point) -> Text:
    name = phrase("group {}", "第 {} 组", str(point["group"]))
    return name if point["valid"] else phrase("{}, not valid", "{}，无效", name)


def _speeds(group: Group) -> Entry:
    """A reading that gives no speed is left blank."""
    known = group.velocities
    heading = Heading(Text("Speed", "速度"), "m/s")
    return Entry(heading, lambda row: Shown(known[row.number].speed, 3) if row.number in known else None)


class InsertionField(Layout[InsertionFieldJob]):
    regulation = insertion.REGULATION
    point_fields = (_GROUP, _VALID, fields.STANDARD_SPEED, _METER, COEFFICIENT, ERROR, insertion.STANDARD_U, *_EXPANDED)
    summary_fields = (
        COEFFICIENT,
        _EXPANDED[0],
        ERROR,
        fields.REPEATABILITY,
        Field("valid_groups", Text("Valid groups", "有效组数")),
        Field("K_simulation", Text("Simulation factor K_N", "数值模拟修正系数 K_N"), places=4),
        *_EXPANDED[1:],
    )
    legend = (
        insertion.MULTIPLIES,
        Text(
            "K and the error are means over the valid groups. A group is not valid if a position has no speed, or if "
            "the monitor's readings scatter by more than 5 %. The standard's speed includes K_N and is in the "
            "monitor's own state. The uncertainties are of K.",
            "校准系数和示值误差取各有效组的平均值；测点不全或流量计示值的相对标准偏差超过 5 % 的组无效。"
            "标准流速已乘以 K_N 并换算到流量计示值的状态。表中不确定度为 K 的不确定度。",
        ),
    )

    def stated(self, result: Result) -> Sequence[Field]:
        return (*self.point_fields, *_TRAVERSE_FIELDS)

    def tables(self, result: Result) -> list[Grid]:
        traverses = grid(Text("The traverses", "截面测量结果"), (_GROUP, *_TRAVERSE_FIELDS), result.points)
        return [grid(None, self.point_fields, result.points), traverses]

    def brief(self, result: Result) -> list[Grid]:
        return [brief_grid(self.point_fields, result.points)]

    def curve(self, result: Result) -> Curve:
        """K of each group, or the speeds so far while the first is not whole."""
        if all(point["K"] is None for point in result.points):
            return traverse.profile(result.points[-1], phrase("group {}", "第 {} 组", str(result.points[-1]["group"])))
        numbered = [Point({**point.own, "group": n}, point.budget) for n, point in enumerate(result.points, 1)]
        labels = {True: Text("valid", "有效"), False: Text("not valid", "无效")}
        lines = (
            replace(series(label, [at for at in numbered if at["valid"] == valid], "group", "K"), joined=False)
            for valid, label in labels.items()
        )
        title, x_label = (
            Text("K of each group", "各组的校准系数"),
            Text("Group, in the order measured", "组（按测量顺序）"),
        )
        return Curve("K", title, x_label, Text("K", "K"), [line for line in lines if line.x], counted=True)

    def charts(self, job: InsertionFieldJob, result: Result) -> list[Chart]:
        return [self.curve(result), traverse.section_map(result.points, layout(job), _name)]

    def on_site(self, job: InsertionFieldJob) -> bool:
        return True

    def particulars(self, job: InsertionFieldJob, readings: Readings) -> list[Fact]:
        def gas(name: str, plain: str, places: int) -> Text | None:
            in_job = getattr(job.gas, name)
            return span(readings.given(name) or ([] if in_job is None else [in_job]), plain, places)

        laid_out = layout(job)
        return given(
            [
                *section_facts(laid_out.geometry),
                (Text("Area at the monitor", "流量计处截面面积"), in_unit(job.meter.area, "m2", 5)),
                *straight_lengths(job.section.upstream, job.section.downstream),
                traverse.method(job.traverse, laid_out),
                (Text("State of the monitor's reading", "流量计示值的状态"), _BASES[job.meter.basis]),
                (Text("Gas temperature", "烟气温度"), gas("temperature", "degC", 1)),
                (Text("Static pressure", "烟气静压"), gas("static_pressure", "Pa", 0)),
                (Text("Water vapour", "烟气含湿量"), gas("moisture", "%", 1)),
            ]
        )

    def form(self, job: InsertionFieldJob, readings: Readings, result: Result) -> list[Block]:
        """One table a group, under the monitor's mean over the same time."""
        laid_out, blocks = layout(job), list[Block]()
        curves = curves_of(job) if any(is_raw(job, row) for row in readings) else None
        before = (traverse.LINE, traverse.POSITION, traverse.DEPTH)
        for point in result.points:
            means = [
                (Text("Monitor's mean speed", "同时间段内流量计流速平均值"), with_symbol(_METER.cell(point), "m/s")),
                (_DENSITY.label, point[_DENSITY.key] and with_symbol(_DENSITY.cell(point), "kg/m³")),
            ]
            blocks.append(Facts(phrase("Traverse: {}", "{}", _name(point)), given(means)))
            at = traverse.positions(point, laid_out)
            group = Group(job, Survey(laid_out, readings.only(rows_of(point))), readings, curves)
            entries = [_speeds(group), *recorded(readings, "meter")]
            blocks.append(Form(before, entries, (PITCH, YAW, traverse.AXIAL)).side_by_side(at))
        return [*blocks, *self.tables(result)]


LAYOUT = InsertionField()
