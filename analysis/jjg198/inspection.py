"""The items of JJG 198 that need no flow: the checklist, the leak test (17) and the totaliser check (31)."""

from collections.abc import Iterator

from ...config.jobs.velocity_meter import VelocityMeterJob
from ..findings import Finding, Text, exceeds, not_checked
from ..rules import Check

LEAK_PRESSURE_RATIO = 1.5
LEAK_HOLD = 5 * 60.0
TOTALISER_PULSES = 9000


def checks(job: VelocityMeterJob) -> list[Check]:
    documents = Text("the manual, and any earlier certificate, came with the meter", "附有使用说明书及前次检定证书")
    markings = Text("the nameplate and flow arrow are complete", "铭牌和流向标志齐全")
    appearance = Text("finish, dial, pointer and display are sound", "外观、度盘、指针和数字显示符合要求")
    tight = Text("the body and seals neither leaked nor cracked under pressure", "加压时外壳及密封面无渗漏、无破裂")
    fluid = Text(
        "the fluid was clean, single-phase, steady and suited to the meter", "流体清洁、单相、稳定并与流量计相适应"
    )
    surroundings = Text(
        "mains, earthing, magnetic field and vibration were in order", "电源、接地、外磁场和振动符合要求"
    )
    installation = Text("the meter and its gauges were installed as required", "流量计及温度、压力测点的安装符合要求")
    return [
        Check("documents", "15", documents, "meter", mandatory=True),
        Check("markings", "5, 16", markings, "meter", mandatory=True),
        Check("appearance", "6-9, 16", appearance, "meter", mandatory=True),
        Check("leak_tight", "10, 17", tight, "meter", mandatory=job.meter.may_be_new),
        Check("fluid", "12.6, 13, 23, 26", fluid),
        Check("surroundings", "12.7, 14.2-14.4", surroundings),
        Check("installation", "12.4, 12.5, 19", installation),
    ]


def leak_findings(job: VelocityMeterJob) -> Iterator[Finding]:
    """At 1.5 times the nominal pressure, the gauge must not fall in 5 min."""
    test, nominal, mandatory = job.leak_test, job.meter.nominal_pressure, job.meter.may_be_new
    if test is None or test.pressure_before is None or test.pressure_after is None or test.duration is None:
        if mandatory or test is not None:
            needs = "leak_test.pressure_before, .pressure_after, .duration"
            yield not_checked("17", Text("the leak test", "密封性试验"), needs, mandatory=mandatory)
        return
    if nominal is None:
        rule = Text("the leak test's pressure", "密封性试验压力")
        yield not_checked("17", rule, "meter.nominal_pressure", mandatory=mandatory)
    if exceeds(LEAK_HOLD, test.duration) or exceeds(LEAK_PRESSURE_RATIO * (nominal or 0.0), test.pressure_before):
        held = f"{test.pressure_before / 1e6:.4g} MPa, {test.duration:.4g} s"
        yield Finding(
            "leak-test-inadequate",
            "17",
            f"The leak test ({held}) must hold 1.5 times the nominal pressure for 5 min.",
            f"密封性试验（{held}）应在 1.5 倍公称压力下历时 5 min。",
        )
    if (fall := test.pressure_before - test.pressure_after) > 0 and not exceeds(test.resolution or 0.0, fall):
        yield Finding(
            "leak",
            "17",
            f"In the leak test the pressure fell by {fall / 1e3:.3g} kPa.",
            f"密封性试验中压力下降 {fall / 1e3:.3g} kPa。",
            "meter",
        )


def totaliser_findings(job: VelocityMeterJob) -> Iterator[Finding]:
    """A display unit that is verified alone must count 9000 pulses to within one."""
    test = job.totaliser
    if test is None or test.sent is None or test.counted is None:
        if job.meter.is_type_a or test is not None:
            yield not_checked("31", Text("the display unit alone", "二次仪表单独检定"), "totaliser.sent, .counted")
        return
    if test.sent < TOTALISER_PULSES:
        yield Finding(
            "totaliser-test-inadequate",
            "31",
            f"The totaliser was sent {test.sent} pulses; {TOTALISER_PULSES} are needed.",
            f"输入二次仪表的脉冲数为 {test.sent}，应达到 {TOTALISER_PULSES}。",
        )
    if abs(test.counted - test.sent) > 1:
        yield Finding(
            "totaliser-miscounts",
            "31",
            f"The totaliser counted {test.counted} of {test.sent} pulses; ±1 is allowed.",
            f"输入 {test.sent} 个脉冲，二次仪表计得 {test.counted} 个，超出 ±1。",
            "meter",
        )
