"""The closing filter, against the closed forms of a ball that rests on two rims."""

import numpy as np
import pytest
from parts import Plate, Shaft, Z, cloud, grid, has_margin, judge, lifted, radially, rings, spike

from gps_workbench import Settings


def ball(radius, **more):
    return Settings(align=False, ball=radius, **more)


def sag(radius, width):
    return radius - np.sqrt(radius**2 - width**2 / 4)


def top(change):
    """The top of the plate, with a fine patch around (55, 15) that is changed."""
    fine = change(grid(np.arange(-40, 41) * 0.05 + 55, np.arange(-40, 41) * 0.05 + 15, [20.0]))
    return lambda coarse: np.concatenate([coarse[np.abs(coarse[:, :2] - (55, 15)).max(axis=1) > 2.5], fine])


def groove(width, depth):
    return lifted(lambda x, y, z: -depth * (np.abs(x - 55) < width / 2 - 1e-6))


@pytest.mark.parametrize(("radius", "width"), [(0.5, 0.1), (0.5, 0.6), (2.0, 1.0), (25.0, 2.0)])
def test_a_narrow_groove_is_bridged(radius, width):
    result = judge(Plate, "T", "position | 0.4 | A", cloud(Plate, T=top(groove(width, 0.3))), ball(radius))
    has_margin(result, 0.2 - sag(radius, width))
    assert any(f"ball of radius {radius:g} mm" in line for line in result.method)


def test_a_groove_that_the_ball_enters_keeps_its_depth():
    has_margin(judge(Plate, "T", "position | 0.4 | A", cloud(Plate, T=top(groove(1.2, 0.3))), ball(0.5)), -0.1)


def test_a_peak_is_kept():
    points = cloud(Plate, T=top(spike((55, 15, 20), 0.3 * Z)))
    has_margin(judge(Plate, "T", "position | 0.4 | A", points, ball(0.5)), -0.1)


def test_a_tilted_plane_stays_flat():
    def tilt(points):
        return lifted(lambda x, y, z: 0.002 * (x - 50))(top(lambda fine: fine)(points))

    has_margin(judge(Plate, "T", "flatness | 0.1", cloud(Plate, T=tilt), ball(0.5)), 0.05)


@pytest.mark.parametrize(
    ("part", "name", "centre", "radius", "side"), [(Plate, "HA", (12, 12), 4, -1), (Shaft, "A", (0, 0), 10, 1)]
)
def test_a_scratch_along_a_bore_or_a_shaft(part, name, centre, radius, side):
    rolled, half = 2.0, 5 * 2 * np.pi / 360
    scratch = radially(centre, lambda angle, _: -side * 0.5 * (np.abs(angle) < half - 1e-6))
    points = cloud(part, **{name: lambda _: scratch(rings(centre, radius, np.arange(1.0, 19.5), 360))})
    # The ball rests on the two rims, so its lowest point is this far from the axis.
    reached = radius * np.cos(half) - side * sag(rolled, 2 * radius * np.sin(half))
    result = judge(part, name, "cylindricity | 0.1", points, ball(rolled))
    assert result.value == pytest.approx(abs(reached - radius), rel=0.02)
    plain = cloud(part, **{name: lambda _: rings(centre, radius, np.arange(1.0, 19.5), 360)})
    has_margin(judge(part, name, "cylindricity | 0.1", plain, ball(rolled)), 0.05)


def test_a_hole_that_is_smaller_than_the_ball_is_not_filtered():
    result = judge(Plate, "HA", "size | Ø8 ±0.1", settings=ball(5.0))
    has_margin(result, 0.1)
    assert any("does not fit" in line for line in result.method)
