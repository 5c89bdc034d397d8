"""K against flow, with the site's factors (大口径插入式流量计校准规范, appendices E and F)."""

import math
from collections.abc import Sequence

from ...analysis.findings import Text
from ...analysis.insertion_flow import reference
from ...analysis.readings import Readings
from ...analysis.result import Point, Result
from ...config.jobs.insertion_flow import InsertionFlowJob, SimulatedSpeeds
from .. import fields
from ..blocks import Block, Fact, Grid, given, joined, phrase
from ..charts import Chart, Curve
from ..curves import error_curve, series
from ..duct import AREA, SHAPE, SHAPES, straight_lengths
from ..fields import COEFFICIENT, POINT, Field, brief_grid, grid, uncertainty_fields
from ..forms import Form, indicated, recorded
from ..layout import Layout
from ..notation import in_unit, titled
from . import insertion

_MEANS = (fields.STANDARD_FLOW, fields.STANDARD_SPEED, fields.METER_FLOW, fields.METER_SPEED)
_EXPANDED = uncertainty_fields("pct", relative=True)
_LAB = Field("K_lab", Text("Laboratory K_lab", "实验室校准系数 K_lab"), places=4)
_FACTORS = (
    Field("K_bore", Text("Bore K_bore", "口径修正 K_bore"), places=4),
    Field("K_profile", Text("Profile K_profile", "流场修正 K_profile"), places=4),
    Field("K_angle", Text("Angle K_angle", "角度修正 K_angle"), places=4),
)
_TYPES = {
    "single-point": Text("single-point", "单点式"),
    "averaging": Text("averaging", "均速管（巴类）"),
    "matrix": Text("matrix", "矩阵式"),
}
_DISTURBERS = {"none": Text("none", "无"), "other": Text("other", "其他")}


def _rate(result: Result) -> Field:
    return fields.STANDARD_SPEED if any("standard_m_s" in point for point in result.points) else fields.STANDARD_FLOW


def _has_factors(result: Result) -> bool:
    return any(point[factor.key] != 1 for point in result.points for factor in _FACTORS)


class InsertionFlow(Layout[InsertionFlowJob]):
    regulation = insertion.REGULATION
    point_fields = (POINT, *_MEANS, fields.ERROR, COEFFICIENT, fields.REPEATABILITY, insertion.STANDARD_U, *_EXPANDED)
    summary_fields = (fields.LARGEST_ERROR, fields.REPEATABILITY, fields.LARGEST_U)
    legend = (
        insertion.MULTIPLIES,
        Text(
            "K = K_lab·K_bore·K_profile·K_angle, and a factor that was not given is 1. "
            "The error is that of the reading in the laboratory, before any factor. The uncertainties are of K.",
            "K = K_lab·K_bore·K_profile·K_angle，未给出的修正系数取 1。"
            "示值误差为实验室条件下未经修正的示值的误差。表中不确定度为 K 的不确定度。",
        ),
    )

    def stated(self, result: Result) -> Sequence[Field]:
        return (*self.point_fields, _LAB, *_FACTORS)

    def tables(self, result: Result) -> list[Grid]:
        factors = grid(Text("The factors of K", "校准系数的组成"), (POINT, _LAB, *_FACTORS, COEFFICIENT), result.points)
        return [grid(None, self.point_fields, result.points), factors]

    def brief(self, result: Result) -> list[Grid]:
        main = brief_grid(self.point_fields, result.points)
        return [main, self.tables(result)[1]] if _has_factors(result) else [main]

    def curve(self, result: Result) -> Curve:
        rate = _rate(result)
        title, line = Text("Calibration coefficient", "校准系数曲线"), Text("K ± U", "K ± U")
        lines = [series(line, result.points, rate.key, "K")]
        return Curve("K", title, titled(rate.label, rate.unit), Text("K", "K"), lines)

    def charts(self, job: InsertionFlowJob, result: Result) -> list[Chart]:
        def expanded(point: Point) -> float:
            """The error is 1/K_lab − 1, so the site's factors have no part in its uncertainty."""
            terms = point.budget.terms if point.budget else []
            own = (term.contribution for term in terms if term.input.name not in [factor.key for factor in _FACTORS])
            return 2 * math.hypot(*own) / point["K_lab"]

        errors = error_curve(result.points, _rate(result), fields.ERROR, job.meter.accuracy_class, expanded)
        return [self.curve(result), errors]

    def particulars(self, job: InsertionFlowJob, readings: Readings) -> list[Fact]:
        duct = job.duct
        area = job.standard and job.standard.section
        if duct.shape == "circle" and duct.diameter:
            area = math.pi / 4 * duct.diameter**2
        disturber = _DISTURBERS.get(duct.disturber) or phrase("form {}", "附录 {} 型", duct.disturber)
        return given(
            [
                (Text("Type of meter", "流量计类型"), _TYPES.get(job.meter.type or "")),
                insertion.previous_coefficient(job.meter.previous_K),
                (SHAPE, SHAPES.get(duct.shape or "")),
                (Text("Hydraulic diameter", "截面尺寸（水力直径）"), in_unit(duct.diameter, "m")),
                (AREA, in_unit(area, "m2", 5)),
                *straight_lengths(duct.upstream, duct.downstream),
                (Text("Disturber", "扰流件"), disturber),
                *insertion.air_in_section(readings),
                *_site(job),
            ]
        )

    def form(self, job: InsertionFlowJob, readings: Readings, result: Result) -> list[Block]:
        entries = [indicated(reference(job), readings), *recorded(readings, "meter")]
        return [Form([POINT], entries).side_by_side(result.points), *self.tables(result)]


def _site(job: InsertionFlowJob) -> list[Fact]:
    """What the site's factors were made from."""

    def speeds(simulated: SimulatedSpeeds | None) -> Text | None:
        return simulated and joined([in_unit(simulated.mean, "m/s"), in_unit(simulated.at_probe, "m/s")], " / ", " / ")

    site, profile, angles = job.field, job.field.profile, job.field.angles
    developed = profile and joined(
        [in_unit(profile.developed, "m/s"), in_unit(profile.undeveloped, "m/s")], " / ", " / "
    )
    direction = angles and joined([in_unit(angles.pitch, "deg"), in_unit(angles.yaw, "deg")], " / ", " / ")
    return [
        (Text("Diameter on site", "现场口径"), in_unit(site.diameter, "m")),
        (Text("Site speed: mean / at probe", "现场模拟流速：平均/探头处"), speeds(site.site)),
        (Text("Lab speed: mean / at probe", "实验室模拟流速：平均/探头处"), speeds(site.lab)),
        (Text("Speed: developed / undeveloped", "流速：充分发展/未充分发展"), developed),
        (Text("Pitch / yaw on site", "现场俯仰角/偏航角"), direction),
    ]


LAYOUT = InsertionFlow()
