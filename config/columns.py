"""The columns that a table of readings may have."""

from dataclasses import dataclass

from .units import Kind


@dataclass(frozen=True)
class Column:
    """A column with no `kinds` is a label or a text. `zh` and `en` are its headings in a record."""

    kinds: tuple[Kind, ...]
    en: str
    zh: str


INDICATION: tuple[Kind, ...] = ("flow", "speed", "volume", "normal flow")
GASES = ("o2", "co2", "co", "n2", "no", "no2", "n2o", "so2", "ch4", "ar")

# Rows that agree in all of these are repeats.
LABELS = ("part", "point", "group", "line", "position")

COLUMNS: dict[str, Column] = {
    "part": Column((), "Part", "项目"),
    "point": Column((), "Point", "校准点"),
    "group": Column((), "Group", "组"),
    "line": Column((), "Line", "测量线"),
    "position": Column((), "Position", "位置"),
    "rejected": Column((), "Rejected", "剔除原因"),
    "set_point": Column(INDICATION, "Set point", "设定值"),
    "elapsed": Column(("time",), "Elapsed", "经过时间"),
    "settled": Column(("time",), "Settled", "稳定时间"),
    "standard": Column(INDICATION, "Standard", "标准值"),
    "meter": Column(INDICATION, "Meter", "被校示值"),
    "pitch": Column(("angle",), "Pitch", "俯仰角"),
    "yaw": Column(("angle",), "Yaw", "偏航角"),
    "dp": Column(("pressure",), "Differential pressure", "差压"),
    "temperature": Column(("temperature",), "Temperature", "温度"),
    "pressure": Column(("pressure",), "Absolute pressure", "绝对压力"),
    "humidity": Column(("humidity",), "Humidity", "湿度"),
    "barometer": Column(("pressure",), "Barometer", "大气压力"),
    "ambient_temperature": Column(("temperature",), "Room temperature", "环境温度"),
    "ambient_humidity": Column(("humidity",), "Room humidity", "环境湿度"),
    "static_pressure": Column(("pressure",), "Static gauge pressure", "静压"),
    "time": Column(("time",), "Time", "检定时间"),
    "pulses": Column(("number",), "Pulses", "脉冲数"),
    "volume": Column(("volume",), "Standard volume", "标准体积"),
    "mass": Column(("mass",), "Mass", "质量"),
    "density": Column(("density",), "Density", "密度"),
    "standard_temperature": Column(("temperature",), "Temperature at standard", "标准器处温度"),
    "meter_temperature": Column(("temperature",), "Temperature at meter", "流量计处温度"),
    "standard_gauge_pressure": Column(("pressure",), "Gauge pressure at standard", "标准器处表压"),
    "meter_gauge_pressure": Column(("pressure",), "Gauge pressure at meter", "流量计处表压"),
    "temperature_change": Column(("temperature",), "Temperature change", "温度变化"),
    "standard_pulses": Column(("number",), "Master meter's pulses", "标准表脉冲数"),
    "standard_z": Column(("number",), "Z at standard", "标准器处压缩系数"),
    "meter_z": Column(("number",), "Z at meter", "流量计处压缩系数"),
    "tank_pressure_before": Column(("pressure",), "Tank pressure before", "进气前容器绝对压力"),
    "tank_pressure_after": Column(("pressure",), "Tank pressure after", "进气后容器绝对压力"),
    "tank_temperature_before": Column(("temperature",), "Tank temperature before", "进气前容器温度"),
    "tank_temperature_after": Column(("temperature",), "Tank temperature after", "进气后容器温度"),
    "tank_z_before": Column(("number",), "Tank Z before", "进气前压缩系数"),
    "tank_z_after": Column(("number",), "Tank Z after", "进气后压缩系数"),
    "nozzle_pressure": Column(("pressure",), "Stagnation pressure", "喷嘴滞止压力"),
    "nozzle_temperature": Column(("temperature",), "Stagnation temperature", "喷嘴滞止温度"),
    "nozzle_back_pressure": Column(("pressure",), "Nozzle back pressure", "喷嘴背压"),
    "throat": Column(("length",), "Throat diameter", "喷嘴喉径"),
    "discharge_coefficient": Column(("number",), "Discharge coefficient", "流出系数"),
    "speed": Column(("speed",), "Speed", "流速"),
    "depth": Column(("length",), "Depth", "插入深度"),
    "offset": Column(("length",), "Offset", "横向位置"),
    "dynamic_pressure": Column(("pressure",), "Dynamic pressure", "动压"),
    **{f"p{hole}": Column(("pressure",), f"P{hole}", f"P{hole}孔压力") for hole in range(1, 6)},
    "moisture": Column(("fraction",), "Water vapour", "含湿量"),
    **{gas: Column(("fraction",), gas.upper(), f"{gas.upper()}浓度") for gas in GASES},
}
