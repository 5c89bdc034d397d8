"""What kind of document a dossier makes, and what keeps it from being final."""

from collections.abc import Iterator

from ..analysis.findings import Text
from ..analysis.rules import room
from .blocks import joined, phrase
from .dossier import Dossier
from .layout import layout_of
from .remarks import SIMULATED, cited, rules_of

DRAFT = Text("DRAFT", "草稿")
UNFINISHED = Text("UNFINISHED RUN", "测量未完成")
ROOM = {
    "temperature": Text("Ambient temperature", "环境温度"),
    "humidity": Text("Relative humidity", "相对湿度"),
    "pressure": Text("Barometric pressure", "大气压力"),
}
_TITLES = {
    None: Text("Calibration Certificate", "校准证书"),
    "pass": Text("Verification Certificate", "检定证书"),
    "fail": Text("Notice of Verification Failure", "检定结果通知书"),
    "incomplete": Text("Report of an Incomplete Verification", "检定情况报告（不作结论）"),
}


def title(dossier: Dossier) -> Text:
    return _TITLES[dossier.result.verdict]


def worded(dossier: Dossier, en: str, zh: str) -> Text:
    """Words with `{}` for the kind of test: calibration or verification."""
    act = Text("verification", "检定") if dossier.result.verdict else Text("calibration", "校准")
    return Text(en.replace("{}", act.en), zh.replace("{}", act.zh))


def shortcomings(dossier: Dossier) -> list[Text]:
    """The missing items and open mandatory checks that make the certificate a draft."""
    open_checks = [finding for finding in dossier.result.findings if finding.concerns == "draft"]
    return [
        *(phrase("Missing: {}.", "缺少：{}。", item) for item in _missing(dossier)),
        *(cited(finding) for finding in open_checks),
    ]


def marks(dossier: Dossier) -> Text | None:
    """What every page must say, if anything."""
    applies = {SIMULATED: dossier.result.simulated, UNFINISHED: not dossier.finished, DRAFT: shortcomings(dossier)}
    return joined((mark for mark, reason in applies.items() if reason), " / ", " / ")


def reservations(dossier: Dossier) -> list[Text]:
    """Why the document is marked, in full."""
    lines = []
    if dossier.result.simulated:
        lines.append(
            Text(
                "The data are simulated. They say nothing about any real instrument.",
                "本文件的数据由模拟产生，不代表任何实际器具的性能。",
            )
        )
    if not dossier.finished:
        lines.append(
            Text(
                "The run did not finish. The results are those of the readings taken until then.",
                "测量未全部完成，所列结果仅基于已取得的读数。",
            )
        )
    if missing := joined(_missing(dossier)):
        lines.append(phrase("This is a draft. Missing: {}.", "本文件为草稿，缺少：{}。", missing))
    if rules := rules_of(finding for finding in dossier.result.findings if finding.concerns == "draft"):
        lines.append(
            phrase("This is a draft until these are confirmed: {}.", "以下项目确认之前，本文件为草稿：{}。", rules)
        )
    return lines


def _missing(dossier: Dossier) -> Iterator[Text]:
    job, lab, layout = dossier.job, dossier.lab, layout_of(dossier.job.procedure)
    needed = [
        (lab.name.say("en"), Text("the lab's name", "实验室名称"), "lab.toml: name"),
        (lab.address.say("en"), Text("the lab's address", "实验室地址"), "lab.toml: address"),
        (job.customer.name, Text("the customer's name", "委托单位名称"), "customer.name"),
        (job.customer.address, Text("the customer's address", "委托单位地址"), "customer.address"),
        (job.record.date, worded(dossier, "the date of {}", "{}日期"), "record.date"),
        (job.record.place or not layout.on_site(job), worded(dossier, "the place of {}", "{}地点"), "record.place"),
        (job.equipment, Text("the standards used", "所用测量标准"), "equipment"),
        *(
            (item.certificate, phrase("the certificate of {}", "{}的证书", item.name), "equipment.certificate")
            for item in job.equipment
        ),
        *((room(job, dossier.counted, name), _lower(ROOM[name]), f"conditions.{name}") for name in layout.room),
    ]
    for value, what, key in needed:
        if not (value.strip() if isinstance(value, str) else value):
            yield phrase("{} ({})", "{}（{}）", what, key)
    yield from layout.missing(job, dossier.counted)


def _lower(text: Text) -> Text:
    return Text(f"the {text.en.lower()}", text.zh)
