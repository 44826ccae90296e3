"""Seeded random parts with random datum systems, against an optimiser that shares no code with the engine."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import grid, judge, rings, turned
from reference import Hole, Plane, centre_on, margin, rest_on

ORIGIN = np.zeros(3)
TX, TY, TZ, RX, RY, RZ = ("T", 0), ("T", 1), ("T", 2), ("R", 0, ORIGIN), ("R", 1, ORIGIN), ("R", 2, ORIGIN)
SYSTEMS = [
    "A",
    "A | B",
    "A | B | C",
    "B | C | A",
    "C | A",
    "A | D",
    "A | D | B>",
    "A | D | E>",
    "A | D-E",
    "D | A",
    "A | D[M]",
    "A | D[M] | E[M]",
    "A | B | D[M]",
]


def random_block(random):
    """Its planes have any form. Its holes are shifted and sized; only F, which is no datum, has a form error too."""
    size = np.round(random.uniform((70, 50, 15), (140, 90, 30)))
    radius, places = (
        round(random.uniform(3, 6)),
        np.round(size[:2] * random.uniform(-0.05, 0.05, (3, 2)) + size[:2] * [(0.2, 0.25), (0.8, 0.3), (0.55, 0.75)]),
    )
    surfaces = {
        "A": Plane(2, 0, -1),
        "B": Plane(1, 0, -1),
        "C": Plane(0, 0, -1),
        "T": Plane(2, size[2], 1),
        "K": Plane(0, size[0], 1),
    }
    surfaces |= {name: Hole(*at, radius) for name, at in zip("DEF", places, strict=True)}
    scan = {}
    for name, own in surfaces.items():
        if isinstance(own, Plane):
            points = grid(
                *([own.level] if axis == own.axis else np.linspace(1.5, size[axis] - 1.5, 6) for axis in range(3))
            )
            # Three points in a row would leave the minimax plane free to turn about them.
            points += random.uniform(-0.7, 0.7, points.shape) * (np.arange(3) != own.axis)
            points = points[np.linalg.norm(points[:, None, :2] - places, axis=2).min(axis=1) > radius + 1.5]
            points[:, own.axis] += random.normal(0, 0.01, len(points)) + points @ random.normal(0, 2e-4, 3)
        else:
            grown = radius + random.uniform(-0.01, 0.02) + (name == "F") * random.normal(0, 0.005, 48)
            points = rings(own.centre, grown, np.linspace(1.5, size[2] - 1.5, 3), 16) + np.append(
                random.normal(0, 0.02, 2), 0
            )
        scan[name] = points

    class Block:
        NAMES = {
            name: tuple(own.centre + (radius, 0, 5))
            if isinstance(own, Hole)
            else tuple(np.where(np.arange(3) == own.axis, own.level, 2.0))
            for name, own in surfaces.items()
        }

        @staticmethod
        def shape():
            return Part.makeBox(*size).cut([Part.makeCylinder(radius, size[2], Vector(*at, 0)) for at in places])

    return Block, surfaces, scan


def associate(system, surfaces, scan):
    """The scan in its datums, the motions left, and the boundaries of those that float."""
    d, e = surfaces["D"], surfaces["E"]
    about_d, floating = (
        ("R", 2, d.centre),
        [(name, surfaces[name], -np.inf, 0.07) for name in "DE" if f"{name}[M]" in system],
    )
    if system == "B | C | A":
        steps, left = [("B", [TY, RX, RZ]), ("C", [TX, RY]), ("A", [TZ])], []
    elif system == "C | A":
        steps, left = [("C", [TX, RY, RZ]), ("A", [TZ, RX])], [TY]
    elif system == "D | A":
        scan, steps, left = centre_on(scan, {"D": d}, [TX, TY, RX, RY]), [("A", [TZ])], [about_d]
    else:
        steps = [("A", [TZ, RX, RY]), ("B", [TY, RZ]), ("C", [TX])][
            : 1 + system.startswith("A | B") + system.endswith("C")
        ]
        left = [[TX, TY, RZ], [TX], []][len(steps) - 1]
    for name, motions in steps:
        scan = rest_on(scan, name, surfaces[name], motions)
    if system == "A | D-E":
        scan, left = centre_on(scan, {"D": d, "E": e}, left), []
    elif system.startswith("A | D") and not floating:
        scan, left = centre_on(scan, {"D": d}, [TX, TY]), [about_d]
        if "B>" in system:
            scan, left = rest_on(scan, "B", surfaces["B"], left, shifted=True), []
        if "E>" in system:
            scan, left = (
                centre_on(scan, {"E": e}, left, (e.centre - d.centre) / np.linalg.norm(e.centre - d.centre)),
                [],
            )
    return scan, left, floating


@pytest.mark.parametrize("seed", [*range(39), 242, 346])  # in the last two, datum holes are far off centre
def test_margins_agree_to_a_tenth_of_a_micrometre(seed):
    random = np.random.default_rng(seed)
    block, surfaces, scan = random_block(random)
    system, diameter = SYSTEMS[seed % len(SYSTEMS)], 2 * surfaces["D"].radius
    on, frame, limits = [
        ("T", "position | 0.1", (-0.05, 0.05)),
        ("K", "position | 0.1", (-0.05, 0.05)),
        ("F", f"position | [Ø{diameter - 0.1:g}](M)", (-np.inf, 0.05)),
        ("F", "surface-profile | 0.1", (-0.05, 0.05)),
        ("F", f"position | [Ø{diameter + 0.1:g}](L)", (-0.05, np.inf)),
    ][random.integers(5)]
    placed, left, floating = associate(system, surfaces, scan)
    expected = margin(placed, [(on, surfaces[on], *limits)], left, floating)
    points = turned(np.concatenate(list(scan.values())), random.normal(0, 3e-4, 3)) + random.normal(0, 0.03, 3)
    result = judge(block, on, f"{frame} | {system.replace('[M]', f'[Ø{diameter - 0.14:g}](M)')}", points)
    assert result.margin == pytest.approx(expected, abs=1e-4), (system, on, frame, result.reason)
