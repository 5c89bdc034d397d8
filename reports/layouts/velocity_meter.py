"""The verification of a velocity meter (JJG 198-1994, clauses 32 and 33 and appendix 2)."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.findings import Text
from ...analysis.readings import Readings, Row
from ...analysis.result import Result
from ...analysis.velocity_meter import ratio_of
from ...config.columns import LABELS
from ...config.jobs.velocity_meter import VelocityMeterJob
from .. import fields
from ..blocks import Block, Cell, Fact, Heading, Shown, given, phrase
from ..charts import Chart, Curve
from ..curves import error_curve, series
from ..fields import ERROR, REPEATABILITY, Field, absolute_U, decision_fields, uncertainty_fields
from ..forms import Entry, Form, recorded
from ..layout import Layout
from ..notation import in_unit, span, titled

_POINT = Field("point", Text("Point", "检定点"))
_FLOW = Field("flow_m3_h", Text("Flow", "流量"), digits=4)
_K = Field("K_per_l", Text("K-factor", "仪表系数"))
_STANDARD_VOLUME = Field("standard_l", Text("Standard", "标准体积"), digits=6)
_METER_VOLUME = Field("meter_l", fields.METER_FLOW.label, digits=6)
_PRINCIPLES = {
    "turbine": Text("turbine", "涡轮"),
    "vortex": Text("vortex", "涡街"),
    "swirl": Text("swirl", "旋进旋涡"),
    "electromagnetic": Text("electromagnetic", "电磁"),
    "ultrasonic": Text("ultrasonic", "超声波"),
    "shunt-rotor": Text("shunt rotor", "分流旋翼式"),
    "laser-doppler": Text("laser Doppler", "激光多普勒"),
    "insertion": Text("insertion", "插入式"),
}
_METHODS = {
    "direct": Text("direct reading", "直接读数"),
    "prover": Text("pipe prover", "标准体积管法"),
    "tank": Text("volumetric tank", "标准容积法"),
    "weighing": Text("weighing", "标准秤法"),
    "master-meter": Text("master meter", "标准流量计法"),
    "bell": Text("bell prover", "钟罩法"),
    "pvt": Text("pVT", "pVT 法"),
    "nozzle": Text("sonic nozzle", "音速喷嘴法"),
}
_FLUIDS = {"liquid": Text("water", "水"), "gas": Text("air", "空气"), "steam": Text("steam", "蒸气")}
_BASES = {"reading": Text("of the reading", "相对示值误差"), "full-scale": Text("of full scale", "引用误差")}
_TEMPERATURE = Text("Fluid temperature", "检定用流体温度")
_PRESSURE = Text("Fluid gauge pressure", "检定用流体表压力")
_VISCOSITY = Text("Kinematic viscosity", "检定用流体运动粘度")
_INSTALLATION = Text("Installation", "安装方式")
# Columns that the form leaves to the sheet of all readings.
_NOT_ON_FORM = (*LABELS, "rejected", "elapsed", "settled", "set_point", "ambient_temperature", "ambient_humidity")


def _is_type_a(result: Result) -> bool:
    return "K_per_l" in result.summary


def _abscissa(result: Result) -> Field:
    """The flow, or the point's number where volumes were recorded without their times."""
    return _FLOW if all(point["flow_m3_h"] is not None for point in result.points) else _POINT


class VelocityMeter(Layout[VelocityMeterJob]):
    regulation = Text(
        "JJG 198-1994, Verification Regulation of Velocity Flow Meter", "JJG 198—1994《速度式流量计检定规程》"
    )
    room = ("temperature", "pressure")
    summary_fields = (
        Field("K_per_l", Text("K-factor K", "仪表系数 K")),
        Field("K0_per_l", Text("K_0, from which errors count", "计算误差所用系数 K_0")),
        Field("linearity_pct", Text("Linearity", "线性度"), digits=3),
        Field("error_pct", Text("Error of indication", "示值误差"), digits=3),
        Field("standard_U_pct", Text("Standard's error E_s", "装置误差 E_s"), digits=2),
        Field("basic_error_pct", Text("Basic error δ (±)", "基本误差 δ（±）"), digits=3),
        Field("limit_pct", Text("Limit of basic error (±)", "基本误差限（±）"), places=1),
        replace(REPEATABILITY, digits=3),
        Field("repeatability_limit_pct", Text("Limit of repeatability", "重复性限"), digits=3),
        Field("basic_error_previous_K_pct", Text("δ by the previous K (±)", "按前次系数的 δ（±）"), digits=3),
        Field("basic_error_new_K_pct", Text("δ by the new K (±)", "按本次系数的 δ（±）"), digits=3),
        fields.LARGEST_U,
    )

    def summarised(self, result: Result) -> Sequence[Field]:
        return (*self.summary_fields, *decision_fields(result))

    def stated(self, result: Result) -> Sequence[Field]:
        if _is_type_a(result):
            own = (_FLOW, *([_STANDARD_VOLUME] if _abscissa(result) is _POINT else []), _K)
        elif any("meter_l" in point for point in result.points):
            own = (_FLOW, _STANDARD_VOLUME, _METER_VOLUME)
        else:
            own = (fields.STANDARD_FLOW, fields.METER_FLOW)
        expanded = uncertainty_fields("pct", relative=_is_type_a(result))
        return (_POINT, fields.REPEATS, *own, ERROR, REPEATABILITY, *expanded, *decision_fields(result, of_point=True))

    def curve(self, result: Result) -> Curve:
        x, summary = _abscissa(result), result.summary
        if not _is_type_a(result):
            return error_curve(result.points, x, ERROR, summary["limit_pct"])
        limits = [summary["K0_per_l"] * (1 + sign * summary["limit_pct"] / 100) for sign in (-1, 1)]
        lines = [series(Text("K", "K"), result.points, x.key, _K.key)]
        title = Text("K-factor against flow", "仪表系数曲线")
        return Curve("K", title, titled(x.label, x.unit), titled(_K.label, _K.unit), lines, limits, x is _POINT)

    def charts(self, job: VelocityMeterJob, result: Result) -> list[Chart]:
        if not _is_type_a(result):
            return [self.curve(result)]
        reference, limit = result.summary["K0_per_l"], result.summary["limit_pct"]
        errors = error_curve(
            result.points, _abscissa(result), ERROR, limit, lambda at: 100 * absolute_U(at) / reference
        )
        return [self.curve(result), errors]

    def particulars(self, job: VelocityMeterJob, readings: Readings) -> list[Fact]:
        meter, fluid = job.meter, job.fluid
        kind = phrase("{}, type {}", "{}，{} 类", _PRINCIPLES[meter.principle], "A" if meter.is_type_a else "B")
        optional = [
            (Text("Kind of error", "误差表示方式"), None if meter.is_type_a else _BASES[meter.error_basis]),
            (Text("Previous K-factor", "前次仪表系数"), in_unit(meter.previous_K, "1/L", 9)),
            (Text("Method", "检定方法"), job.standard and _METHODS[job.standard.method]),
        ]
        return [
            (Text("Principle", "工作原理"), kind),
            *given(optional),
            (Text("Test fluid", "检定用流体"), fluid.name or _FLUIDS[fluid.kind]),
            *((label, value) for label, value, _ in _demanded(job, readings)),
        ]

    def missing(self, job: VelocityMeterJob, readings: Readings) -> list[Text]:
        lacking = ((label, key) for label, value, key in _demanded(job, readings) if not value)
        return [Text(f"the {label.en.lower()} ({key})", f"{label.zh}（{key}）") for label, key in lacking]

    def interval(self, job: VelocityMeterJob, result: Result) -> int | None:
        years = result.summary["interval_years"]
        return years and 12 * years

    def form(self, job: VelocityMeterJob, readings: Readings, result: Result) -> list[Block]:
        def ratio(row: Row) -> Shown:
            return Shown.to_digits(ratio_of(job, row) / (1e3 if job.meter.is_type_a else 1), 6)

        columns = [name for name in readings.units if name not in _NOT_ON_FORM and not name.endswith("_raw")]
        each = Entry(Heading("K_ij", "1/L" if job.meter.is_type_a else ""), ratio)
        repeats = Form([_POINT], [*recorded(readings, *columns), each]).one_below_another(result.points)
        return [repeats, *self.tables(result)]


def _demanded(job: VelocityMeterJob, readings: Readings) -> list[tuple[Text, Cell, str]]:
    """The conditions of appendix 2, each with the column or key that gives it."""
    fluid = job.fluid
    temperatures = readings.given("meter_temperature", "standard_temperature")
    found: list[tuple[Text, Cell, str]] = [
        (_TEMPERATURE, span(temperatures, "degC", 1), "meter_temperature"),
        (_PRESSURE, span(readings.given("meter_gauge_pressure"), "kPa", 2), "meter_gauge_pressure"),
    ]
    if fluid.kinematic_viscosity or (fluid.kind == "liquid" and not fluid.is_water):
        found.append((_VISCOSITY, in_unit(fluid.kinematic_viscosity, "mm2/s", 4), "fluid.kinematic_viscosity"))
    if job.meter.installation or "ultrasonic" in (job.meter.principle, job.meter.head):
        found.append((_INSTALLATION, job.meter.installation, "meter.installation"))
    return found


LAYOUT = VelocityMeter()
