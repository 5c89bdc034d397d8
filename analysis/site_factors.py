"""The factors that carry a laboratory coefficient to the site (大口径插入式流量计校准规范, eqs. 3, 7 and 8)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ..config.jobs.insertion_flow import InsertionFlowJob, SiteAngles
from ..config.uncertainties import Uncertainty
from .findings import Finding, Text, exceeds, not_checked

ANGLE_FORMULA = Text(
    "K is multiplied by K(pitch, yaw)/K(0, 0) from the wind tunnel, at the nearest calibrated speed, "
    "interpolated between the four lines of table 4.",
    "K 另乘以风洞校准所得的 K(俯仰角, 偏航角)/K(0, 0)，取最接近的校准流速，并在表 4 的四条线之间插值。",
)


@dataclass(frozen=True)
class Factor:
    key: str
    label: Text
    value: float
    uncertainty: Uncertainty | None


def factors(job: InsertionFlowJob, rate: float) -> list[Factor]:
    """The factors that the job gives, at a point whose standard speed or flow is `rate`."""
    field, found = job.field, []
    if field.site and field.lab:
        value = (field.site.mean / field.site.at_probe) / (field.lab.mean / field.lab.at_probe)
        found.append(Factor("K_bore", Text("Bore factor", "口径修正系数"), value, field.bore_uncertainty))
    if field.profile:
        value = field.profile.developed / field.profile.undeveloped
        found.append(Factor("K_profile", Text("Profile factor", "流场修正系数"), value, field.profile.uncertainty))
    if field.angles:
        value = _angle_factor(job, field.angles, _speed(job, rate))
        found.append(Factor("K_angle", Text("Angle factor", "角度修正系数"), value, field.angles.uncertainty))
    return found


def _speed(job: InsertionFlowJob, rate: float) -> float:
    if job.meter.max.kind == "speed":
        return rate
    area = job.standard and job.standard.section
    if area is None and job.duct.diameter is not None and job.duct.shape != "rectangle":
        area = math.pi / 4 * job.duct.diameter**2
    if area is None:
        raise job.error("field.angles", "finding the nearest calibrated speed needs duct.diameter or standard.area")
    return rate / area


def _angle_factor(job: InsertionFlowJob, angles: SiteAngles, speed: float) -> float:
    """K(pitch, yaw)/K(0, 0).

    Table 4's lines cut the square of ±45° into eight wedges. The site's direction lies on a square ring, between an
    axis and a diagonal; K is taken linearly along each of the two, and then linearly along the ring between them.
    """
    by_speed: dict[object, list[dict[str, float]]] = {}
    for point in angles.result.points:
        if not {"point", "standard_m_s", "pitch_deg", "yaw_deg", "K"} <= point.keys():
            raise job.error("field.angles.result", "is not a whole insertion-angles result")
        by_speed.setdefault(point["point"], []).append(point)
    if not by_speed:
        raise job.error("field.angles.result", "has no points")
    nearest = min(by_speed.values(), key=lambda points: abs(fmean(item["standard_m_s"] for item in points) - speed))
    pitch, yaw = math.degrees(angles.pitch), math.degrees(angles.yaw)
    reach = max(abs(pitch), abs(yaw))

    def along(direction: tuple[float, float], distance: float) -> float:
        on_line: dict[int, list[float]] = {}
        for item in nearest:
            at = round(max(abs(item["pitch_deg"]), abs(item["yaw_deg"])))
            if math.dist((item["pitch_deg"], item["yaw_deg"]), (at * direction[0], at * direction[1])) < 1:
                on_line.setdefault(at, []).append(item["K"])
        if 0 not in on_line or exceeds(distance, max(on_line)):
            raise job.error("field.angles", f"pitch {pitch:g}° and yaw {yaw:g}° lie beyond the calibrated angles")
        known = sorted(on_line)
        return float(np.interp(distance, known, [fmean(on_line[at]) for at in known]))

    diagonal = (math.copysign(1, pitch), math.copysign(1, yaw))
    axis = (diagonal[0], 0.0) if abs(pitch) >= abs(yaw) else (0.0, diagonal[1])
    share = min(abs(pitch), abs(yaw)) / reach if reach else 0.0
    weighted = [weight * along(line, reach) for weight, line in ((1 - share, axis), (share, diagonal)) if weight > 0]
    return sum(weighted) / along(axis, 0)


def site_findings(job: InsertionFlowJob, given: list[Factor]) -> Iterator[Finding]:
    field, keys = job.field, [factor.key for factor in given]
    disturbed = job.duct.disturber != "none"
    if disturbed and (twice := " and ".join(key for key in keys if key != "K_bore")):
        yield Finding(
            "distortion-counted-twice",
            "7.2.1.2 d",
            f"K_lab was measured behind a disturber and holds the distortion already; {twice} may count it again.",
            f"K_lab 在扰流件下游测得，已包含流场畸变，再乘 {twice.replace(' and ', '、')} 可能重复修正。",
        )
    if bare := [factor.key for factor in given if factor.uncertainty is None]:
        only = len(bare) == len(given)
        yield Finding(
            "factor-uncertainty-missing",
            "7.2.1.2 f",
            f"No uncertainty was given for {', '.join(bare)}, so U {'covers K_lab only' if only else 'leaves it out'}.",
            f"未给出 {'、'.join(bare)} 的不确定度，U {'仅涵盖 K_lab' if only else '未包含该分量'}。",
            "note",
        )
    if field.angles and field.angles.result.serial not in (None, job.meter.serial):
        serial = field.angles.result.serial
        yield Finding(
            "other-meter",
            "7.2.1.2 f",
            f"The angle result is that of meter {serial}.",
            f"角度校准结果属于另一台流量计 {serial}。",
        )
    yield from _bores_agree(job)
    if field.diameter is None or field.upstream is None or field.downstream is None:
        rule = Text("the site's straight lengths", "现场直管段长度")
        yield not_checked("7.2.1.1", rule, "field.diameter, field.upstream, field.downstream")
    elif not (disturbed or field.profile or field.angles) and (
        exceeds(10 * field.diameter, field.upstream) or exceeds(2 * field.diameter, field.downstream)
    ):
        yield Finding(
            "site-too-short",
            "7.2.1.2",
            "The site lacks 10 D upstream and 2 D downstream, but no disturber or profile factor was used.",
            "现场不满足上游 10D、下游 2D，但未安装扰流件，也未作流场修正。",
        )


def _bores_agree(job: InsertionFlowJob) -> Iterator[Finding]:
    lab, site = job.duct.diameter, job.field.diameter
    if lab is None or site is None:
        yield not_checked(
            "7.2.1.1 d", Text("the lab's bore against the site's", "实验室与现场口径"), "duct.diameter, field.diameter"
        )
    elif not math.isclose(lab, site, rel_tol=0.01):
        if job.meter.type == "matrix":
            yield Finding(
                "wrong-bore",
                "7.2.1.1 d",
                "A matrix meter must be calibrated in a duct of the site's size.",
                "矩阵式流量计必须在与现场口径对应的管道上校准。",
            )
        elif job.field.site is None:
            yield Finding(
                "bore-factor-missing",
                "7.2.1.1 d",
                "The lab's duct is not of the site's size, and no bore factor was given.",
                "实验室管道与现场口径不一致，但未给出口径修正系数。",
            )
