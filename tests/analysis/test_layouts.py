import math
import random
from itertools import pairwise

import numpy as np
import pytest

from flowrig.analysis import insertion_field, velocity_area
from flowrig.analysis.reduction import analysis_of
from flowrig.config.errors import InputError
from support.cases import assert_holds, expected_of, job_of
from support.traverses import circle, facility, rectangle, stack

CHAMFERED = [(1, 1 / 3), (1, 1 / 4), (2, 1 / 3), (2, 1 / 4)]
ROUNDED = [*CHAMFERED, (1.5, 1 / 2), (3, 1 / 2)]


def layout_of(job):
    return analysis_of(job).layout(job)


def _cut(rng, shape, proportions):
    (aspect, corner), height = rng.choice(proportions), rng.uniform(0.5, 4)
    section = rectangle(aspect * height, height, shape, corner=f"{corner * height} m")
    return facility(section, traverse={key: rng.choice((6, 7)) for key in ("lines", "per_line", "per_end_line")})


def _round(rng, method, counts):
    traverse = {"method": method, "per_radius": rng.choice(counts), "lines": rng.randint(1, 5)}
    return facility(circle(rng.uniform(0.1, 6)), traverse=traverse)


def _annulus(rng):
    diameter = rng.uniform(0.5, 4)
    section = circle(diameter, shape="annulus", hub_diameter=f"{diameter * math.sqrt(rng.uniform(0.1, 0.9))} m")
    return facility(section, traverse={"method": "log-linear", "lines": rng.choice((4, 6, 8))})


def _sides(rng):
    return rectangle(rng.uniform(0.6, 7), rng.uniform(0.6, 7))


def _near_wall(rng, rule):
    return {"near_wall": rule, "reach": rng.choice((None, "3 cm", "5 cm", "10 cm"))}


KINDS = {
    "log-linear circle": lambda rng: _round(rng, "log-linear", (3, 5)),
    "log-chebyshev circle": lambda rng: _round(rng, "log-chebyshev", (3, 4, 5)),
    "equal-area circle": lambda rng: _round(rng, "equal-area", range(1, 12)),
    "plain round stack": lambda rng: stack(circle(rng.uniform(0.2, 8))),
    "annulus": _annulus,
    "26 points": lambda rng: facility(_sides(rng), traverse={"method": "log-linear"}),
    "log-chebyshev rectangle": lambda rng: facility(
        _sides(rng), traverse={"lines": rng.randint(5, 7), "per_line": rng.randint(5, 7)}
    ),
    "blocks": lambda rng: stack(_sides(rng)),
    "chamfered": lambda rng: _cut(rng, "chamfered", CHAMFERED),
    "rounded": lambda rng: _cut(rng, "rounded", ROUNDED),
    "strips circle": lambda rng: stack(circle(rng.uniform(0.3, 8)), traverse=_near_wall(rng, "strips")),
    "trapezoid circle": lambda rng: stack(circle(rng.uniform(0.3, 8)), traverse=_near_wall(rng, "trapezoid")),
    "strips rectangle": lambda rng: stack(_sides(rng), traverse=_near_wall(rng, "strips")),
    "trapezoid rectangle": lambda rng: stack(_sides(rng), traverse=_near_wall(rng, "trapezoid")),
}


def samples(kind):
    rng = random.Random(kind)
    return [(job, layout_of(job)) for job in (KINDS[kind](rng) for _ in range(15))]


def polygon_area(ring):
    return abs(sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in pairwise(ring))) / 2


def inside(ring, x, y):
    return all((x1 - x0) * (y - y0) >= (y1 - y0) * (x - x0) for (x0, y0), (x1, y1) in pairwise(ring))


def uniform_share(job, geometry):
    """What each method makes of a uniform flow, from its definition."""
    if job.traverse.near_wall == "trapezoid":
        # Half of a band of 2.5 cm along the wall is at rest.
        within = (geometry.width - 0.05) * (geometry.height - 0.05) / (geometry.width * geometry.height)
        return 1 - (1 - within) / 2
    if geometry.corner:
        lengths = [line.length for line in layout_of(job).lines]
        return geometry.width * np.mean(lengths) / geometry.area
    return 1.0


@pytest.mark.parametrize("kind", KINDS)
def test_weights_sum_to_one_and_a_uniform_flow_is_integrated_as_the_method_says(kind):
    for job, layout in samples(kind):
        assert min(item.weight for item in layout.positions) >= 0
        assert sum(point["weight"] for point in analysis_of(job).points(job)) == pytest.approx(1, abs=1e-12)
        uniform = {item.place: 7.0 for item in layout.positions}
        assert layout.mean(uniform) == pytest.approx(7 * uniform_share(job, layout.geometry), rel=1e-9)
        assert layout.plain_mean(uniform) == pytest.approx(7)


@pytest.mark.parametrize("kind", KINDS)
def test_positions_lie_inside_in_order_of_depth(kind):
    for _, layout in samples(kind):
        wall, *hub = layout.geometry.outline
        assert polygon_area(wall) - sum(map(polygon_area, hub)) == pytest.approx(layout.geometry.area, rel=2e-3)
        for line in layout.lines:
            on_line = layout.on(line.line)
            assert [item.position for item in on_line] == list(range(1, len(on_line) + 1))
            assert all(a < b for a, b in pairwise([0, *(item.depth for item in on_line), line.length]))
            for item in on_line:
                assert inside(wall, item.x, item.y) and not any(inside(ring, item.x, item.y) for ring in hub)
                assert 0 < item.tolerance < item.depth
                assert item.takes is None or on_line[item.takes - 1].takes is None


@pytest.mark.parametrize("kind", KINDS)
def test_layouts_are_symmetric(kind):
    for job, layout in samples(kind):
        one_sided = job.traverse.near_wall != "none" and not layout.geometry.round
        mirrors = [(-1, -1)] if layout.geometry.round else [(-1, 1)] if one_sided else [(-1, 1), (1, -1)]
        table = np.array([(item.x, item.y, item.weight, item.plain) for item in layout.positions])
        for mirror in mirrors:
            distances = np.abs(table[:, None] - table[None] * (*mirror, 1, 1)).max(axis=2)
            assert distances.min(axis=1).max() < 1e-9


@pytest.mark.parametrize("case", ["points-log-linear-26", "points-near-wall-circle"])
def test_case(case):
    job = job_of(case)
    assert_holds(expected_of(case)["result"], {"points": analysis_of(job).points(job)})


@pytest.mark.parametrize(
    ("method", "radii"),
    [
        ("log-linear", (0.9358, 0.7302, 0.3586)),
        ("log-linear", (0.9622, 0.8470, 0.6950, 0.5658, 0.2776)),
        ("log-chebyshev", (0.9358, 0.7252, 0.3754)),
        ("log-chebyshev", (0.9524, 0.8000, 0.6124, 0.3314)),
        ("log-chebyshev", (0.9622, 0.8472, 0.6892, 0.5700, 0.2866)),
    ],
)
def test_depths_agree_with_the_other_column_of_appendix_2(method, radii):
    layout = layout_of(facility(circle(2), traverse={"method": method, "per_radius": len(radii)}))
    assert [item.x for item in layout.on(1)[: len(radii)]] == pytest.approx(radii)
    assert [item.y for item in layout.on(2)[: len(radii)]] == pytest.approx(radii)


def test_tolerances_and_insertion():
    section, traverse = circle(1, port_length="150 mm"), {"per_radius": 4}
    pitot = layout_of(facility(section, traverse=traverse)).positions
    assert [item.tolerance for item in pitot[:4]] == pytest.approx([0.0012, 0.005, 0.005, 0.005], abs=2e-5)
    assert pitot[1].insertion == pytest.approx(0.25)
    rotor = layout_of(facility(section, traverse=traverse, meter={"probe": "current-meter"})).positions
    assert [item.tolerance for item in rotor[:2]] == pytest.approx([0.02 * 0.0238, 0.001])


def test_single_points():
    (ring,) = layout_of(facility(circle(2), traverse={"method": "mean-point"})).positions
    assert (ring.depth, ring.tolerance, ring.weight, ring.factor) == pytest.approx((0.242, 0.013, 1, 1))
    (axis,) = layout_of(facility(circle(2), traverse={"method": "axis"})).positions
    assert (axis.x, axis.y, axis.weight, axis.factor) == pytest.approx((0, 0, 1, 0.862))


def test_annulus_and_cut_corners_follow_appendix_4():
    section = circle(1, shape="annulus", hub_diameter=f"{math.sqrt(0.4)} m")
    depths = [item.depth for item in layout_of(facility(section, traverse={"method": "log-linear"})).on(1)]
    assert depths == pytest.approx([0.01407, 0.05655, 0.10840, 0.16288])
    chamfered = layout_of(facility(rectangle(2, 1, "chamfered", corner="0.25 m")))
    assert [line.offset / 2 - 0.5 for line in chamfered.lines[:3]] == pytest.approx([-0.422, -0.265, -0.063])
    assert [line.length for line in chamfered.lines[:2]] == pytest.approx([1 - 2 * (0.25 - 0.156), 1])
    stadium = layout_of(facility(rectangle(3, 1, "rounded", corner="0.5 m"))).geometry
    assert stadium.hydraulic_diameter == pytest.approx(4 * (2 + math.pi / 4) / (4 + math.pi))


TABLE_B2 = (1.12, 1.49, 1.86, 2.24, 2.61, 2.99, 3.35, 3.73, 4.10, 4.47, 9.0)
BANDS = [
    *zip(TABLE_B2, TABLE_B2[1:], (16, 18, 20, 22, 24, 26, 28, 30, 32, 32), strict=False),
    *[(0.34, 0.37, 8), (0.37, 0.51, 10), (0.51, 0.74, 12), (0.74, 1.12, 12)],
    (0.30, 0.34, 6),
]


def near_wall(section, **traverse):
    return layout_of(stack(section, traverse={"near_wall": "strips", **traverse}))


@pytest.mark.parametrize(("low", "high", "count"), BANDS)
def test_counts_of_tables_b2_and_b3(low, high, count):
    # The tables give their limits to the centimetre.
    assert [len(near_wall(circle(size)).on(1)) for size in (low + 0.01, high - 0.01)] == [count, count]


def test_table_b2_starts_at_its_first_diameter():
    assert [len(near_wall(circle(size)).on(1)) for size in (1.119, 1.12)] == [12, 16]


def test_an_equal_area_point_nearer_than_the_first_step_takes_that_step():
    first = near_wall(circle(0.35), lines=1).positions[0]
    assert (first.depth, first.plain) == (0.025, 0.25)


def test_steps_out_of_reach_take_the_first_that_is_not():
    takes = [item.takes for item in near_wall(circle(2), reach="6 cm").on(1)]
    assert takes == [4, 4, 4, *[None] * 14, 17, 17, 17]


def test_a_rectangle_integrates_a_wall_layer_over_strips_and_corners():
    layout = near_wall(rectangle(2.4, 1.5), lines=3, per_line=3, near_wall="trapezoid")
    speeds = {item.place: min(item.depth / 0.2, 1) for item in layout.positions}
    # v = d/0.2 within 0.2 m of any wall: a frustum's volume.
    assert layout.mean(speeds) == pytest.approx((2.4 * 1.5 - 0.2 * 3.9 + 4 * 0.2**2 / 3) / 3.6, abs=2e-4)
    depths = {round(item.depth, 6) for item in layout.on(1)}
    assert {0.3, 0.4, 0.55, 0.25, 0.75, 1.25} <= depths and 0.325 not in depths


@pytest.mark.parametrize(
    ("side", "taken"),
    [
        (0.52, {0.25: 0.26}),  # the centre is the farther of the two
        (0.48, {0.24: 0.25}),  # the step is
        (0.525, {}),  # 1.25 cm from either step
        (0.31, {0.305: 0.3, 0.15: 0.155}),  # d_rem beside d_last
    ],
)
def test_points_within_12_mm_are_merged(side, taken):
    line = near_wall(rectangle(2 * side, 2 * side), lines=2, per_line=2).on(1)
    assert {item.depth: line[item.takes - 1].depth for item in line if item.takes} == taken


@pytest.mark.parametrize(
    ("section", "lines", "per_line"),
    [
        (circle(0.25), 1, 1),
        (circle(0.5), 2, 4),
        (circle(2), 2, 8),
        (circle(5), 2, 10),
        (rectangle(0.3, 0.3), 1, 1),
        (rectangle(1.2, 0.9), 3, 2),
        (rectangle(2.0, 1.5), 3, 3),
        (rectangle(6, 5), 6, 5),
    ],
)
def test_plain_counts_follow_tables_b1_and_b4(section, lines, per_line):
    layout = insertion_field.layout(stack(section))
    assert (len(layout.lines), len(layout.on(1))) == (lines, per_line)


@pytest.mark.parametrize(
    ("diameter", "trapezoid", "strips", "plain"),
    [(0.4, -8.8, 2.9, 1.2), (1.0, -3.3, 1.3, 1.2), (1.2, -2.6, 1.1, 0.8), (2, -1.5, 0.8, 0.8), (4.4, -0.6, 0.5, 0.8)],
)
def test_the_manuals_near_wall_errors_on_the_superpipe_profile(shared, diameter, trapezoid, strips, plain):
    profile = np.loadtxt(shared / "data" / "superpipe-re-1.02e6.txt", skiprows=16)
    for rule, error in (("trapezoid", trapezoid), ("strips", strips)):
        layout = near_wall(circle(diameter), near_wall=rule)
        from_wall = {item.place: 1 - 2 * math.hypot(item.x, item.y) / diameter for item in layout.positions}
        speeds = {
            at: 0.3245 * np.interp(np.log(y), np.log(profile[:, 0]), profile[:, 4]) for at, y in from_wall.items()
        }
        assert 100 * (layout.mean(speeds) / 8.4392 - 1) == pytest.approx(error, abs=0.06)
        assert 100 * (layout.plain_mean(speeds) / 8.4392 - 1) == pytest.approx(plain, abs=0.06)


@pytest.mark.parametrize(
    ("section", "traverse", "message"),
    [
        ({"shape": "circle"}, {}, "needs exactly one of: diameter"),
        (circle(1, width="1 m"), {}, "has no width"),
        (circle(1000), {}, "check the sizes"),
        ({"shape": "circle", "circumferences": ["3 m"]}, {}, "walls"),
        (circle(1), {"per_radius": 6}, "allows 3, 4, 5"),
        (circle(1), {"per_line": 5}, "per_line: does not apply"),
        (circle(1), {"method": "equal-area", "near_wall": "strips"}, "no near-wall points"),
        (rectangle(1, 1), {"method": "axis"}, "has no 'axis'"),
        (rectangle(5, 1, "chamfered", corner="0.25 m"), {}, "appendix 4 has lines only for"),
        (circle(1, shape="annulus", hub_diameter="0.2 m"), {"method": "log-linear"}, "from 0.1 to 0.9"),
        (circle(1, shape="annulus", hub_diameter="1.2 m"), {"method": "log-linear"}, "hub must be smaller"),
    ],
)
def test_a_layout_that_does_not_exist_is_refused(section, traverse, message):
    with pytest.raises(InputError, match=message):
        velocity_area.points(facility(section, traverse=traverse))


@pytest.mark.parametrize(
    ("section", "traverse", "message"),
    [
        (circle(0.15), {}, "narrower than the first"),
        (rectangle(2, 2), {"lines": 1}, "at least 2 lines"),
        (rectangle(4, 0.4), {"lines": 2}, "use more lines"),
    ],
)
def test_near_wall_points_that_do_not_fit_are_refused(section, traverse, message):
    with pytest.raises(InputError, match=message):
        near_wall(section, **traverse)
