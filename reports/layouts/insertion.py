"""What the layouts under the specification for insertion meters share."""

from ...analysis.findings import Text
from ...analysis.readings import Readings
from ..blocks import Fact
from ..fields import Field
from ..notation import span

REGULATION = Text("Calibration Specification for Large-Diameter Insertion Flowmeters", "《大口径插入式流量计校准规范》")
STANDARD_U = Field("u_pct", Text("u_rel", "u_rel"), digits=2, detail=True)
MULTIPLIES = Text("The meter's reading is to be multiplied by K.", "使用时，流量计示值应乘以校准系数 K。")


def previous_coefficient(value: float | None) -> Fact:
    return Text("Previous coefficient", "原校准系数"), None if value is None else f"{value:.12g}"


def air_in_section(readings: Readings) -> list[Fact]:
    """The state of the air that flowed, where the readings hold it."""
    return [
        (Text("Temperature in the section", "测量段温度"), span(readings.given("temperature"), "degC", 1)),
        (Text("Humidity in the section", "测量段湿度"), span(readings.given("humidity"), "%RH", 0)),
        (Text("Pressure in the section", "测量段绝对压力"), span(readings.given("pressure"), "kPa", 2)),
    ]
