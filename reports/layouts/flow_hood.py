"""The absolute error of an air flow hood (风量罩校准规范, appendices B and C)."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.findings import Text
from ...analysis.flow_hood import reference
from ...analysis.readings import Readings
from ...analysis.result import Result
from ...config.jobs.flow_hood import FlowHoodJob
from .. import fields
from ..blocks import Block, Cell, Fact, Grid, Heading, given, phrase
from ..charts import Curve
from ..curves import error_curve
from ..fields import POINT, Field, uncertainty_fields
from ..forms import indicated, most_repeats, recorded, repeats_across
from ..layout import Layout
from ..notation import amount, in_unit
from ..rounding import places_in

_STANDARD = Field("standard_m3_h", Text("Standard", "标准风量值"))
_METER = Field("meter_m3_h", Text("Hood", "风量罩示值"))
_ERROR = Field("error_m3_h", fields.ERROR.label)


def _to_resolution(result: Result, *chosen: Field) -> list[Field]:
    """Values end where the hood's display does (8.1), and U goes on if it needs to for two digits."""
    resolution = result.summary.get("resolution_m3_h")
    return [replace(field, places=places_in(resolution)) if resolution else field for field in chosen]


class FlowHood(Layout[FlowHoodJob]):
    regulation = Text("Calibration Specification for Air Flowrate Hood", "《风量罩校准规范》")
    legend = (
        Text(
            "The error is the hood's mean less the standard's, and U is its uncertainty. "
            "Limits are for reference and decide nothing.",
            "示值误差为风量罩示值与标准风量值的平均值之差，U 为其扩展不确定度。图中限值仅供参考，不用于合格性判别。",
        ),
    )

    def stated(self, result: Result) -> Sequence[Field]:
        expanded, dof, at_95 = uncertainty_fields("m3_h")
        return (
            POINT,
            *_to_resolution(result, _STANDARD, _METER, _ERROR, expanded),
            dof,
            *_to_resolution(result, at_95),
        )

    def summarised(self, result: Result) -> Sequence[Field]:
        largest = (replace(fields.LARGEST_ERROR, key="error_m3_h"), replace(fields.LARGEST_U, key="U_max_m3_h"))
        return _to_resolution(result, *largest)

    def curve(self, result: Result) -> Curve:
        return error_curve(result.points, _STANDARD, _ERROR, result.summary["limit_m3_h"])

    def particulars(self, job: FlowHoodJob, readings: Readings) -> list[Fact]:
        zero = job.zero
        gauge = [in_unit(value, "Pa", 3) for value in (zero.dp_before, zero.dp_after)]
        hood = [amount(value) for value in (zero.meter_before, zero.meter_after)]
        return given(
            [
                (Text("Maximum permissible error", "最大允许误差"), job.meter.mpe and f"±{amount(job.meter.mpe)}"),
                (Text("Gauge's zero: before / after", "差压计零位：校准前/后"), _before_and_after(gauge)),
                (Text("Hood's zero: before / after", "风量罩零位：校准前/后"), _before_and_after(hood)),
            ]
        )

    def missing(self, job: FlowHoodJob, readings: Readings) -> list[Text]:
        """Items g and i of C.1."""
        received = Text("the date of receipt (record.received)", "接收日期（record.received）")
        en, zh = (
            "the issuer of certificate {} (equipment.certificate.issuer)",
            "证书 {} 的溯源机构（equipment.certificate.issuer）",
        )
        certificates = (item.certificate for item in job.equipment if item.certificate)
        issuers = [phrase(en, zh, certificate.number) for certificate in certificates if not certificate.issuer]
        return issuers if job.record.received else [received, *issuers]

    def form(self, job: FlowHoodJob, readings: Readings, result: Result) -> list[Block]:
        """Table B.1: the standard's line above the hood's, with the repeats across."""
        _, standard, meter, error, expanded, *_ = self.stated(result)
        lines = ((indicated(reference(job), readings), standard), (recorded(readings, "meter")[0], meter))
        count = most_repeats(result.points)
        rows: list[list[Cell]] = []
        for point in result.points:
            for entry, mean in lines:
                own = [field.cell(point) if mean is standard else "" for field in (POINT, error, expanded)]
                label = phrase("{} ({})", "{}（{}）", mean.label, entry.heading.unit)
                rows.append([own[0], label, *repeats_across(entry, point, count), mean.cell(point), *own[1:]])
        numbered = (Heading(phrase("Reading {}", "次数 {}", str(index + 1))) for index in range(count))
        average = Heading(Text("Mean", "平均值"), "m³/h")
        return [Grid(None, [POINT.heading, Heading(""), *numbered, average, error.heading, expanded.heading], rows)]


def _before_and_after(values: Sequence[str | None]) -> Text | None:
    return phrase("{} / {}", "{} / {}", *values) if any(values) else None


LAYOUT = FlowHood()
