"""Error and repeatability of a spindle meter (槽道式流量计校准规范, appendices A and B)."""

from ...analysis.findings import Text
from ...analysis.readings import Readings, Row
from ...analysis.result import Result
from ...analysis.spindle import reference
from ...config.jobs.spindle import SpindleJob
from .. import fields
from ..blocks import Block, Fact, Heading, Shown
from ..charts import Curve
from ..curves import error_curve
from ..fields import ERROR, POINT, REPEATABILITY, STANDARD_FLOW, uncertainty_fields
from ..forms import Entry, Form, indicated, recorded
from ..layout import Layout

_EXPANDED = uncertainty_fields("pct")
_MEDIUM = Text("Calibration medium", "校准介质")


class Spindle(Layout[SpindleJob]):
    regulation = Text("Calibration Specification for Spindle Flowmeters", "《槽道式流量计校准规范》")
    point_fields = (POINT, fields.REPEATS, STANDARD_FLOW, fields.METER_FLOW, ERROR, REPEATABILITY, *_EXPANDED)
    summary_fields = (fields.LARGEST_ERROR, REPEATABILITY, fields.LARGEST_U)
    legend = (
        Text(
            "The error is the mean of the repeats' relative errors, and U is its uncertainty, relative to the flow. "
            "The repeatability is by the range method. Limits are for reference and decide nothing.",
            "示值误差为各次相对示值误差的平均值，U 为其扩展不确定度（相对于流量值）；重复性按极差法计算。"
            "图中限值仅供参考，不用于合格性判定。",
        ),
    )

    def curve(self, result: Result) -> Curve:
        return error_curve(result.points, STANDARD_FLOW, ERROR, result.summary["limit_pct"])

    def particulars(self, job: SpindleJob, readings: Readings) -> list[Fact]:
        return [(_MEDIUM, job.fluid.name)]

    def missing(self, job: SpindleJob, readings: Readings) -> list[Text]:
        return [] if job.fluid.name else [Text("the calibration medium (fluid.name)", "校准介质（fluid.name）")]

    def form(self, job: SpindleJob, readings: Readings, result: Result) -> list[Block]:
        standard = reference(job)

        def error(row: Row) -> Shown:
            return Shown(100 * (row["meter"] / standard.indicated(row) - 1), 3)

        single = Entry(Heading(Text("Single error", "单次示值误差"), "%"), error)
        entries = [*recorded(readings, "meter", "dp"), indicated(standard, readings), single]
        after = (ERROR, REPEATABILITY, _EXPANDED[0])
        return [Form((POINT, STANDARD_FLOW), entries, after).one_below_another(result.points)]


LAYOUT = Spindle()
