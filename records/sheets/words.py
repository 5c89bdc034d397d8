"""The words that labs and the regulations' forms use in a table of readings."""

import re
import unicodedata
from functools import cache

from ...config.columns import COLUMNS

# A column that only numbers the rows or the repeats.
COUNTER = "#"

_ALIASES = {
    COUNTER: "序号, 次数, 序次, 编号, 测量次数, 校准次数, 检定次数, 重复次数, 次序, #, n, nr, number, repeat, "
    "repeat no, repetition, run, run no, trial, index, reading no, seq",
    "part": "检定项目, 校准项目",
    "point": "检定点, 流量点, 流速点, 风速点, 风量点, 测试点, 试验点, 点号, 校准点号, 校准点序号, 校准流量点, "
    "检定流量点, point no, point number, test point, calibration point, cal point, flow point",
    "group": "组号, 组别, 组次, 测量组, group no",
    "line": "测线, 测线号, 测线序号, 测量线号, line no, traverse line",
    "position": "校准位置, 测量点, 测点, 测点号, 测点序号, 测点位置, 位置号, 测量位置, position no, traverse point",
    "rejected": "剔除, 作废, 作废原因, reject, excluded, rejection reason",
    "set_point": "设定流量, 设定流速, 设定风速, 设定点, 名义流量, 标称流量, nominal flow, target",
    "standard": "标准, 标准器, 标准表, 标准流量, 标准风速, 标准流速, 标准风量, 标准风量值, 标准流量值, 标准示值, "
    "标准器示值, 标准器流量, 标准表示值, 标准表流量, 标准装置示值, 标准瞬时流量, 测量标准瞬时流量, 参考值, 参考流量, "
    "reference, ref, std, standard flow, standard speed, standard velocity, standard reading, standard value, "
    "reference flow, reference speed, reference velocity, reference value, qs, qref",
    "meter": "被校, 被检, 被校表, 被检表, 被校流量计, 被检流量计, 被校流量计示值, 被检流量计示值, 被检示值, "
    "被校表示值, 被检表示值, 被校仪器示值, 被校流量, 被检流量, 被测流量, 被校风速, 被校流速, 流量计, 流量计示值, "
    "流量计瞬时流量, 仪表示值, 仪器示值, 示值, 风量罩, 风量罩示值, CEMS流速, CEMS示值, dut, uut, mut, "
    "meter under test, meter reading, meter flow, meter speed, meter indication, indication, indicated, "
    "indicated flow, hood, flow hood, qm",
    "pitch": "俯仰, 俯仰角度, pitch angle",
    "yaw": "偏航, 偏航角度, 偏转角, yaw angle",
    "dp": "压差, 差压值, Δp, delta p",
    "temperature": "气温, 空气温度, 气流温度, 烟气温度, 烟温, temp, air temperature, gas temperature",
    "pressure": "绝压, abs pressure",
    "humidity": "相对湿度, relative humidity, rh",
    "barometer": "大气压, 气压, barometric pressure, atmospheric pressure",
    "ambient_temperature": "室温, ambient temp",
    "ambient_humidity": "环境相对湿度",
    "static_pressure": "烟气静压",
    "time": "时间, 测量时间, duration",
    "pulses": "脉冲, 累计脉冲数, 流量计脉冲数, pulse count",
    "volume": "体积, 标准容积, 标准器体积",
    "mass": "标准质量, 称量值",
    "standard_temperature": "标准温度, 标准器温度, standard temp",
    "meter_temperature": "流量计温度, 被检表温度, 被校表温度, 测点温度, meter temp",
    "standard_gauge_pressure": "标准器表压",
    "meter_gauge_pressure": "流量计表压",
    "speed": "速度, 风速, 测点流速, velocity",
    "depth": "深度, insertion depth",
    "dynamic_pressure": "velocity pressure",
    "moisture": "water vapor, 水分含量",
}

# Headings that leave open which of these columns they mean.
_PRESSURES = ("pressure", "barometer", "static_pressure", "standard_gauge_pressure", "meter_gauge_pressure")
VAGUE = {
    **dict.fromkeys(("压力", "表压", "gaugepressure"), _PRESSURES),
    **dict.fromkeys(("标准器压力", "标准器处压力", "standardpressure"), ("standard_gauge_pressure", "pressure")),
    **dict.fromkeys(("流量计压力", "流量计处压力", "meterpressure"), ("meter_gauge_pressure", "pressure")),
}

_MEAN = re.compile(
    r"(算术)?平均.{0,4}|.{0,6}(平均值?|均值)|[合总小]计|(实验)?标准偏?差|极差|重复性|(相对|示值)?误差|"
    r"(mean|average|avg)(value|s)?|totals?|sum|stdev|stddev|sd|standarddeviation|repeatability|error"
)
_EXTREME = re.compile(r"max(imum)?|min(imum)?|range|count|最[大小]值?")
_REMARK = re.compile(
    r"备注|注|说明|结论|(校准|检定|核验|记录|审核|批准|操作)(员|人|日期|时间|地点|结论|:|$)|复核|签[名字]|日期|"
    r"以下空白|第\d+页|(remark|note|comment|operator|checker|signature|date|page)s?(\d|:|$)|signed|[a-z]+edby"
)
_DASHES = {"-", "--", "---", "—", "——", "–", "－", "/", "／", "\\"}


def folded(text: str) -> str:
    """`text` in lower case and half width."""
    return unicodedata.normalize("NFKC", text).casefold()


def key(text: str) -> str:
    """`text` without what people vary: letter case, width, spaces and joining marks."""
    return re.sub(r"[\s_.\-]+", "", folded(text).replace("∆", "δ"))


@cache
def spellings() -> dict[str, str]:
    """The column that each known heading means, by its `key`."""
    return {
        **{key(alias): name for name, aliases in _ALIASES.items() for alias in aliases.split(",")},
        **{key(heading): name for name, column in COLUMNS.items() for heading in (column.en, column.zh)},
        **{key(name): name for name in COLUMNS},
    }


def is_condition(name: str) -> bool:
    """Whether a column tells the state of the fluid or the room, which forms also note above their tables."""
    return name in (*_PRESSURES, "density") or name.endswith(("temperature", "humidity"))


def is_mean(text: str) -> bool:
    """Whether `text` heads a row that was worked out from the readings."""
    return len(text) < 60 and bool(_MEAN.fullmatch(re.sub(r"\(.*\)|:", "", key(text))))


def is_extreme(text: str) -> bool:
    """Whether `text` may head such a row, though it could also name a point."""
    return bool(_EXTREME.fullmatch(key(text)))


def is_remark(text: str) -> bool:
    """Whether `text` begins a remark or a line of signatures."""
    return bool(_REMARK.match(key(text)))


def is_dash(text: str) -> bool:
    """Whether `text` strikes a cell out, to say that it is empty on purpose."""
    return text in _DASHES


def is_denial(text: str) -> bool:
    return key(text) in ("no", "n", "false", "0", "none", "ok", "n/a", "否", "无", "未剔除")
