"""The verification of a velocity-area facility (JJG 835-1993, clauses 15 and 16 and appendices 7 to 10)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from statistics import fmean

from ...analysis.findings import Text
from ...analysis.readings import Readings, by_part
from ...analysis.result import Point, Result
from ...analysis.velocity_area import by_point, layout, speed_of
from ...config.jobs.velocity_area import VelocityAreaJob
from ...config.sections import Section
from .. import fields
from ..blocks import Block, Cell, Fact, Grid, Heading, Shown, given, joined, phrase
from ..charts import Chart, Curve
from ..curves import error_curve
from ..duct import section_facts, straight_lengths
from ..fields import ERROR, STANDARD_FLOW, YAW, Field, decision_fields, grid, uncertainty_fields
from ..forms import Entry, Form, recorded
from ..layout import Layout
from ..notation import in_unit
from . import traverse

_POINT = Field("point", Text("Point", "流量点"))
_FLOW = Field("flow_m3_h", Text("Facility", "被测流量"), digits=5)
_SPEED = Field("mean_speed_m_s", Text("Mean speed", "轴向平均速度"), digits=4)
_ASYMMETRY = Field("delta_asymmetry_pct", Text("Asymmetry δ_v", "不对称性 δ_v"), digits=2)
_INDEX = Field("asymmetry_index", Text("Asymmetry index", "非对称性指数"), digits=2, detail=True)
_BLOCKAGE = Field("blockage_pct", Text("Blockage", "阻塞修正"), places=2, detail=True)
_STABILITY = Field("stability_pct", Text("Stability δ_q (±)", "流量稳定度 δ_q（±）"), digits=2)
_FLUCTUATION = Field("fluctuation_pct", Text("Fluctuation", "瞬时流量波动系数"), digits=2)
_STABILITY_TITLE = Text("Stability of the flow", "流量稳定性")
_STABILITY_FIELDS = (
    _POINT,
    fields.REPEATS,
    Field("speed_m_s", Text("Mean speed", "平均流速"), digits=4),
    Field("deviation_m_s", Text("σ_v", "σ_v"), digits=2),
    _STABILITY,
    _FLUCTUATION,
)
_PARTS = (
    Field("delta_area_pct", Text("Area δ_A", "面积 δ_A"), digits=2),
    _ASYMMETRY,
    Field("delta_probe_pct", Text("Probe δ_1", "测速仪器 δ_1"), digits=2),
    Field("delta_gauge_pct", Text("Length gauge δ_2", "截面测量仪器 δ_2"), digits=2),
)
_PROBES = {"pitot": Text("pitot-static tube", "皮托静压管"), "current-meter": Text("current meter", "旋桨式流速计")}
_SIZES = {
    "diameters": Text("Diameter D", "直径 D"),
    "circumferences": Text("Circumference l", "周长 l"),
    "walls": Text("Wall thickness e", "壁厚 e"),
    "high_spots": Text("High spot a", "高点高度 a"),
    "gaps": Text("Gap h", "环距 h"),
    "widths": Text("Width L", "宽度 L"),
    "heights": Text("Height H", "高度 H"),
}


def _on_site(result: Result) -> bool:
    return result.summary["clause"] == "13"


def _name(point: Point) -> Text:
    return phrase("point {}", "流量点 {}", str(point["point"]))


class VelocityArea(Layout[VelocityAreaJob]):
    regulation = Text(
        "JJG 835-1993, Verification Regulation of Flowrate Facilities by Velocity-Area Method",
        "JJG 835—1993《速度-面积法流量装置检定规程》",
    )
    room = ("temperature",)

    def stated(self, result: Result) -> Sequence[Field]:
        blockage = [_BLOCKAGE] if any(point["blockage_pct"] for point in result.points) else []
        if _on_site(result):
            flow = replace(_FLOW, digits=None)
            return (_POINT, _SPEED, flow, *blockage, _ASYMMETRY, _INDEX, *uncertainty_fields("pct", relative=True))
        guarded = decision_fields(result, of_point=True)
        return (_POINT, _SPEED, STANDARD_FLOW, _FLOW, *blockage, ERROR, _INDEX, *uncertainty_fields("pct"), *guarded)

    def summarised(self, result: Result) -> Sequence[Field]:
        return (
            Field("delta_pct", Text("Uncertainty of the flow δ", "流量测量不确定度 δ"), digits=3),
            Field("limit_pct", Text("Limit of δ", "δ 的限值"), places=0),
            *(_PARTS if _on_site(result) else [fields.LARGEST_ERROR]),
            _STABILITY,
            _FLUCTUATION,
            fields.LARGEST_U,
            *decision_fields(result),
        )

    def tables(self, result: Result) -> list[Grid]:
        steadiness = [Point(item) for item in result.summary["stability"]]
        return [*super().tables(result), grid(_STABILITY_TITLE, _STABILITY_FIELDS, steadiness)]

    def curve(self, result: Result) -> Curve:
        """The error against the standard; on site, or while no traverse is whole, the latest speeds."""
        if all(point["error_pct"] is None for point in result.points):
            return traverse.profile(result.points[-1], _name(result.points[-1]))
        return error_curve(result.points, STANDARD_FLOW, ERROR, result.summary["limit_pct"])

    def charts(self, job: VelocityAreaJob, result: Result) -> list[Chart]:
        return [self.curve(result), traverse.section_map(result.points, layout(job), _name)]

    def on_site(self, job: VelocityAreaJob) -> bool:
        return job.standard is None

    def particulars(self, job: VelocityAreaJob, readings: Readings) -> list[Fact]:
        meter, laid_out = job.meter, layout(job)
        probe = joined([_PROBES.get(meter.probe or ""), meter.probe_model, in_unit(meter.probe_uncertainty, "%")])
        method = (
            Text("with a standard (12)", "用标准装置检定（第 12 条）")
            if job.standard
            else Text("on site (13)", "现场检定（第 13 条）")
        )
        return given(
            [
                (Text("Method", "检定方法"), method),
                *section_facts(laid_out.geometry),
                *straight_lengths(job.section.upstream, job.section.downstream),
                traverse.method(job.traverse, laid_out),
                (Text("Probe, model and accuracy", "测速仪器名称、型号、精度"), probe),
            ]
        )

    def missing(self, job: VelocityAreaJob, readings: Readings) -> list[Text]:
        """Items 2 and 5 of appendix 10."""
        needed = {
            "max": Text("the range of flow", "流量范围"),
            "probe": Text("the kind of probe", "测速仪器名称"),
            "probe_model": Text("the probe's model", "测速仪器型号"),
            "probe_uncertainty": Text("the probe's accuracy", "测速仪器精度"),
        }
        lacking = (key for key in needed if getattr(job.meter, key) in (None, ""))
        return [phrase("{} (meter.{})", "{}（meter.{}）", needed[key], key) for key in lacking]

    def interval(self, job: VelocityAreaJob, result: Result) -> int | None:
        return 12 * result.summary["interval_years"]

    def form(self, job: VelocityAreaJob, readings: Readings, result: Result) -> list[Block]:
        traversed, steady = by_part(readings, "traverse", "stability")
        speed = Entry(Heading(Text("Speed", "测点流速"), "m/s"), lambda row: Shown(speed_of(job, row), 3))
        entries, laid_out = [*recorded(traversed, "dp"), speed], layout(job)
        form = Form((traverse.LINE, traverse.POSITION, traverse.DEPTH), entries, (YAW, traverse.AXIAL))
        traverses = (
            form.side_by_side(traverse.positions(at, laid_out), phrase("Traverse at {}", "{}", _name(at)))
            for at in result.points
        )
        flows, stability = self.tables(result)
        return [*_sizes(job.section), *traverses, flows, *([_series(steady, speed), stability] if steady else [])]


def _sizes(section: Section) -> Iterator[Grid]:
    """Appendix 7: the places across, and the repeats and their mean below."""
    for key, label in _SIZES.items():
        if places := getattr(section, key):
            columns = [[Shown(1e3 * size, 2) for size in repeats] for repeats in places]
            rows: list[list[Cell]] = [[Shown(n, 0), *row] for n, row in enumerate(zip_longest(*columns), 1)]
            rows.append([Text("Mean", "平均值"), *(Shown(1e3 * fmean(repeats), 2) for repeats in places)])
            group = Text("Place", "测线（点）序号")
            headings = [Heading(fields.REPEATS.label), *(Heading(str(n + 1), group=group) for n in range(len(places)))]
            yield Grid(phrase("{} (mm)", "计量横截面：{}（mm）", label), headings, rows)


def _series(steady: Readings, speed: Entry) -> Grid:
    """Appendix 9: the speeds at each flow, in a column."""
    flows = by_point(steady)
    headings = [Heading(phrase("Point {}", "流量点 {}", str(label)), "m/s") for label in flows]
    columns = [[speed.cell(row) for row in rows] for rows in flows.values()]
    rows: list[list[Cell]] = [[Shown(number, 0), *row] for number, row in enumerate(zip_longest(*columns), 1)]
    return Grid(
        Text("Speeds for the stability", "流量稳定性检定的流速"), [Heading(Text("No.", "序号")), *headings], rows
    )


LAYOUT = VelocityArea()
