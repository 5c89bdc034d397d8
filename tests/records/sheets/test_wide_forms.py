import pytest

from flowrig.config.errors import InputError
from flowrig.records.sheets import read_readings
from support.sheets import CLEAN, assert_reads_as, assert_refused, saved

BY_QUANTITY = "1,1101.5,1107.2,1098.7,1207.6,1200.5,1215.7\n2,2003.25,2001.5,1999,2110,2108.5,2112.75\n"
BY_REPEAT = "1,1101.5,1207.6,1107.2,1200.5,1098.7,1215.7\n2,2003.25,2110,2001.5,2108.5,1999,2112.75\n"
APPENDIX_E = "校准点,标准流量（m³/h）,,,被校流量计示值（m³/h）,,\n,1,2,3,1,2,3\n"
HOOD = """\
示值误差 单位：m³/h
校准点,,次数1,次数2,次数3,次数4,平均值,示值误差,"测量不确定度，k=2"
1,标准器,1101.5,1107.2,1098.7,,1102.5,105.4,12
,风量罩,1207.6,1200.5,1215.7,,1207.9,,
2,标准器,2003.25,2001.5,1999,,2001.3,109.1,20
,风量罩,2110,2108.5,2112.75,,2110.4,,
备注：
校准员：_____ 核验员：_____ 校准日期：_____年 ____月 ____日
"""


def numbered(pattern):
    headings = [pattern.format(name=name, n=n) for name in ("standard", "meter") for n in (1, 2, 3)]
    return ",".join(["point", *headings]) + "\n" + BY_QUANTITY


FORMS = {
    "appendix E": "温度,,湿度,,大气压力,,\n" + APPENDIX_E + BY_QUANTITY,
    "label on the lower row": ",标准流量（m³/h）,,,被校流量计示值（m³/h）,,\n校准点,1,2,3,1,2,3\n" + BY_QUANTITY,
    "units between": "point,standard,,,meter,,\n,m3/h,,,m3/h,,\n,1,2,3,1,2,3\n" + BY_QUANTITY,
    "units below": "point,standard,,,meter,,\n,1,2,3,1,2,3\n" + ",m3/h" * 6 + "\n" + BY_QUANTITY,
    "heading in each": "point" + ",standard (m3/h)" * 3 + ",meter (m3/h)" * 3 + "\n,1,2,3,1,2,3\n" + BY_QUANTITY,
    "rows numbered": APPENDIX_E.replace("校准点", "序号") + BY_QUANTITY,
    "repeats on top": "单位：m³/h\n校准点,第一次,,第二次,,第三次,\n" + ",标准流量,被检流量计" * 3 + "\n" + BY_REPEAT,
    "means beside": "point,standard (m3/h),,,,meter (m3/h),,,\n,1,2,3,mean,1,2,3,mean\n"
    "1,1101.5,1107.2,1098.7,1102,1207.6,1200.5,1215.7,1208\n2,2003.25,2001.5,1999,2001,2110,2108.5,2112.75,2110\n",
    "headings again": APPENDIX_E + BY_QUANTITY.replace("\n2,", "\n" + APPENDIX_E + "2,"),
    "hood": HOOD,
    "hood with units by row": HOOD.replace(" 单位：m³/h", "").replace("器,", "器 (m3/h),").replace("罩,", "罩 (m3/h),"),
    **{
        pattern: numbered(pattern)
        for pattern in (
            "{name} {n} (m3/h)", "{name}_{n} (m3/h)", "{name}{n}/(m³/h)", "{name} (m3/h) {n}", "{name} (m3/h)-{n}",
            "{name}({n})(m3/h)", "第{n}次{name} (m3/h)", "{name} run {n} [m3/h]",
        )
    },
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_wide_forms_give_the_clean_table(tmp_path, form):
    assert_reads_as(saved(tmp_path, FORMS[form]), CLEAN)


def test_the_form_for_angles_is_one_point(tmp_path):
    text = (
        "标准值（m/s）,10,温度（℃）,20\n校准位置,俯仰角（°）,偏航角（°）,标准风速（m/s）,,被校流量计（m/s）,\n"
        ",,,1,2,1,2\n1,-45,-45,10.1,10.2,5.1,5.2\n2,-40,-40,10.3,10.4,6.1,6.2\n"
    )
    clean = (
        "point,position,pitch (deg),yaw (deg),standard (m/s),meter (m/s)\n"
        "1,1,-45,-45,10.1,5.1\n1,1,-45,-45,10.2,5.2\n1,2,-40,-40,10.3,6.1\n1,2,-40,-40,10.4,6.2"
    )
    assert_reads_as(saved(tmp_path, text), clean)


def test_the_spindle_form(tmp_path):
    text = (
        "槽道式流量计校准记录\n出厂编号,6001,温 度,20\n标准器名称,测量范围,证书编号及有效期\n喷嘴装置,1~500,X1"
        "\n校准结果\n"
        "校准点（m3/h）,流量计瞬时流量（m3/h）,测量标准瞬时流量（m3/h）,单次示值误差（%）,示值误差（%）,重复性（%）\n"
        "100,100.3,100,0.3,0.25,0.09\n,100.2,100,0.2,,\n"
    )
    assert_reads_as(saved(tmp_path, text), "point,standard (m3/h),meter (m3/h)\n100,100,100.3\n100,100,100.2")


def test_the_form_of_jjg_835_runs_across(tmp_path):
    text = (
        "示值误差检定记录表\n序 号 N,1,2\n测点位置 Y/R,1,2\n时间 τ (s),30,31\n测点温度 t_m (℃),20,21\n"
        "差压 Δp (Pa),50,60\n"
        "测点流速 v_m (m/s),9,10\n标准流量 Q_s (m3/h),400,401\n检定日期:\n检定:\n复核:\n"
    )
    clean = "position,time (s),meter_temperature (degC),dp (Pa),speed (m/s),standard (m3/h)\n"
    assert_reads_as(saved(tmp_path, text), clean + "1,30,20,50,9,400\n2,31,21,60,10,401")


def test_a_value_given_once_serves_every_repeat(tmp_path):
    text = "point,dp (Pa),meter (m3/h),\n,,1,2\n1,121,953,956\n"
    assert_reads_as(saved(tmp_path, text), "point,dp (Pa),meter (m3/h)\n1,121,953\n1,121,956")


def test_a_second_meter_is_no_repeat(tmp_path):
    text = "point,meter (m3/h),meter_2 (m3/h)\n1,953,956\n"
    assert_reads_as(saved(tmp_path, text), text)


@pytest.mark.parametrize(
    ("text", "cell"), [(APPENDIX_E + BY_QUANTITY.replace("2112.75", ""), "G4"), (HOOD.replace("1200.5", ""), "D4")]
)
def test_half_a_repeat_is_named_by_its_cell(tmp_path, text, cell):
    readings = read_readings(saved(tmp_path, text))
    with pytest.raises(InputError, match=f"'meter' in cell {cell} is empty"):
        readings.column("meter")


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        (APPENDIX_E + "1,1,,3,1,,3\n", "C3.*nothing else"),
        (APPENDIX_E + "1,,,,,,\n2,,,,,,\n", "B3.*nothing else"),
        (APPENDIX_E.replace("（m³/h）", "") + BY_QUANTITY, "B1.*unit is missing"),
        ("point,meter 1 (m3/h),meter 3 (m3/h)\n1,1,1\n", "C1.*no column is repeat 2"),
        ("point,meter 1 (m3/h),meter 2 (L/s)\n1,1,1\n", "C1.*not in the unit of B1"),
        ("point,meter (m3/h),温度1 (℃),温度2 (℃)\n1,1,20,21\n", "D1.*no repeats"),
        ("point,standard (m3/h),meter_1 (m3/h),meter_2 (m3/h)\n1,1,1,1\n1,1,1,1\n", "D1.*another instrument"),
        (HOOD.replace(",风量罩,2110,2108.5,2112.75,,2110.4,,\n", ""), "B5.*rows are not"),
        (HOOD.replace(",风量罩,1207.6", "2,风量罩,1207.6"), "A4.*differs from A3"),
        (HOOD.replace("2,标准器", "2,其他"), "B5.*what its row holds"),
    ],
)
def test_doubtful_wide_forms_are_refused(tmp_path, text, pattern):
    assert_refused(saved(tmp_path, text), pattern)
