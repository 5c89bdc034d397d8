"""A five-hole probe's two curves (大口径插入式流量计校准规范, appendix C)."""

import math
from dataclasses import replace

from ...analysis.findings import Text
from ...analysis.five_hole import HOLES, Curves
from ...analysis.readings import Readings
from ...analysis.result import Point, Result
from ...analysis.rules import spread
from ...config.jobs.probe_3d import Probe3dJob
from .. import fields
from ..blocks import Block, Fact, Grid, given
from ..charts import Chart, Curve, Series
from ..curves import series
from ..fields import Field, brief_grid, grid, uncertainty_fields
from ..forms import Form, recorded
from ..layout import Layout
from ..notation import span, titled
from . import insertion

_PITCH = replace(fields.PITCH, places=2)
_F1 = Field("F1", Text("F1", "F1"), places=4)
_F2 = Field("F2", Text("F2", "F2"))
_U_PITCH = Field("u_pitch_deg", Text("u of pitch", "俯仰角的 u"), digits=2)
_CURVE_STEPS = 200
_PART = Field("part", Text("Use", "用途"), words={"fit": Text("curve", "拟合"), "check": Text("check", "核查")})
_CURVE_FIELDS = (
    fields.POINT,
    _PITCH,
    _F1,
    _U_PITCH,
    _F2,
    *uncertainty_fields("pct", relative=True),
    Field("on_curve", Text("On the curve", "是否采用")),
)
_ERRORS = (
    Field("pitch_error_deg", Text("Error of pitch", "俯仰角误差"), places=2),
    Field("speed_error_pct", Text("Error of speed", "流速误差"), places=2),
)


def _of(result: Result, part: str) -> list[Point]:
    return sorted((point for point in result.points if point["part"] == part), key=lambda point: point["pitch_deg"])


def _curve_fields(result: Result) -> list[Field]:
    """An uncertainty of the pitch for which nothing was given is not stated as zero."""
    return [field for field in _CURVE_FIELDS if field is not _U_PITCH or any(at[field.key] for at in result.points)]


class Probe3d(Layout[Probe3dJob]):
    regulation = Text(f"{insertion.REGULATION.en}, appendix C", f"{insertion.REGULATION.zh}附录 C")
    summary_fields = (
        Field("pitch_min_deg", Text("Curves hold from a pitch of", "曲线适用的最小俯仰角"), places=2),
        Field("pitch_max_deg", Text("Curves hold up to a pitch of", "曲线适用的最大俯仰角"), places=2),
        Field("check_pitch_error_deg", Text("Checks: largest error of pitch", "核查点最大俯仰角误差"), places=2),
        Field("check_speed_error_pct", Text("Checks: largest error of speed", "核查点最大流速误差"), places=2),
        fields.LARGEST_U,
    )
    legend = (
        Text(
            "U_rel is that of F2, and u the standard uncertainty of a pitch found from F1. A check takes no part in "
            "the curves: its errors are their values less the tunnel's. The curves must not be extrapolated.",
            "U_rel 为 F2 的相对扩展不确定度，u 为由 F1 求得的俯仰角的标准不确定度。"
            "核查点不参与拟合，其误差为曲线值与风洞标准值之差。校准曲线不得外推。",
        ),
    )

    def stated(self, result: Result) -> list[Field]:
        return [*_curve_fields(result), _PART, *_ERRORS]

    def tables(self, result: Result) -> list[Grid]:
        checks = grid(Text("Checks", "核查点"), (fields.POINT, _PITCH, _F1, _F2, *_ERRORS), _of(result, "check"))
        return [grid(None, _curve_fields(result), _of(result, "fit")), checks]

    def brief(self, result: Result) -> list[Grid]:
        curves = brief_grid(_curve_fields(result), _of(result, "fit"))
        return [curves, *(table for table in self.tables(result)[1:] if table.rows)]

    def curve(self, result: Result) -> Curve:
        return _against_pitch(result, _F1)

    def charts(self, job: Probe3dJob, result: Result) -> list[Chart]:
        return [_against_pitch(result, _F1), _against_pitch(result, _F2)]

    def particulars(self, job: Probe3dJob, readings: Readings) -> list[Fact]:
        dynamic = span(readings.given("dynamic_pressure"), "Pa", 1)
        return given([(Text("Dynamic pressure", "动压"), dynamic), *insertion.air_in_section(readings)])

    def form(self, job: Probe3dJob, readings: Readings, result: Result) -> list[Block]:
        entries = recorded(readings, "dynamic_pressure", *HOLES)
        return [Form((fields.POINT, _PART, _PITCH), entries).one_below_another(result.points), *self.tables(result)]


def _against_pitch(result: Result, y: Field) -> Curve:
    """The curve as a field calibration will interpolate it, through its points and beside the checks."""
    curves = Curves.of(result.points)
    f1s = spread(curves.knots[0].f1, curves.knots[-1].f1, _CURVE_STEPS)
    pitches = [curves.pitch(f1) for f1 in f1s]
    values = f1s if y is _F1 else [curves.f2(pitch) for pitch in pitches]
    lines = [Series(Text("Curve", "校准曲线"), [math.degrees(pitch) for pitch in pitches], values, marked=False)]
    kinds = {
        Text("Points", "校准点"): [point for point in result.points if point["on_curve"]],
        Text("Checks", "核查点"): _of(result, "check"),
        Text("Left out", "未采用"): [point for point in _of(result, "fit") if not point["on_curve"]],
    }
    lines += [replace(series(label, points, _PITCH.key, y.key), joined=False) for label, points in kinds.items()]
    title = Text(f"{y.key} against pitch", f"{y.key} 校准曲线")
    return Curve(y.key, title, titled(_PITCH.label, "°"), y.label, [line for line in lines if line.x])


LAYOUT = Probe3d()
