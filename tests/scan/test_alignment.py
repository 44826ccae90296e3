"""Scans that are partial, cluttered, nearly symmetric, in another unit, or of something else."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import Plate, Shaft, annotations_of, cloud, grid, model_of, rings, spike, turned

from gps_workbench import Scan, Settings, Verdict
from gps_workbench.gauge.verifying.conditions import verify

PATTERN = {"on": ["HA", "HB"], "frame": "position | Ø0.2(A) | T", "collection": "group"}


def askew(points, number=0):
    return turned(np.asarray(points, float), np.random.default_rng(number).normal(size=3) * 2) + (300, -200, 90)


def run(part, points, frame=PATTERN, unit="mm", **settings):
    return verify(
        model_of(part), annotations_of(part, frame), Scan.from_points("s", points, unit), Settings(**settings)
    )


def placed(found, given, true):
    return np.abs(given @ found.alignment[:3, :3].T + found.alignment[:3, 3] - true).max() < 0.2


def box(low, high, step=1.0):
    x, y, z = (np.arange(a + 0.7, b - 0.6, step) for a, b in zip(low, high, strict=True))
    ends = list(zip(low, high, strict=True))
    return np.concatenate([grid(ends[0], y, z), grid(x, ends[1], z), grid(x, y, ends[2])])


@pytest.mark.parametrize("number", range(3))
def test_a_table_and_clamps_are_seen_through(number):
    part = cloud(Plate, A=None, KA=None, KB=None, C=None, HA=(0.1, 0, 0))
    table = grid(np.arange(-80.0, 180, 2), np.arange(-70.0, 130, 2), [0])
    table = table[(np.abs(table[:, 0] - 50) > 51) | (np.abs(table[:, 1] - 30) > 31)]
    clamps = np.concatenate([box((-24, 20, 0), (-4, 40, 30), 3), box((104, 10, 0), (120, 30, 25), 3)])
    found = run(Plate, askew(np.concatenate([part, table, clamps]), number))
    assert found.results[0].margin == pytest.approx(0.05, abs=1e-3) and "table" in found.method[1]
    assert "clamps" in found.warnings[0]


def test_a_background_is_no_reason_to_refuse():
    wall = np.concatenate([grid([-90, 200], np.arange(-60.0, 120, 2.5), np.arange(-60.0, 90, 2.5)), cloud(Plate)])
    assert run(Plate, askew(wall)).results[0].margin == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize("number", range(3))
def test_a_third_of_the_part_is_enough(number):
    points = cloud(Plate)
    points = points[points @ (1, 0.5, 1) > np.quantile(points @ (1, 0.5, 1), 2 / 3)]
    found = run(Plate, askew(points, number))
    assert not found.poses and placed(found, askew(points, number), points)


class Keyed:
    """A disc that only one small blind hole keeps from being a part of revolution, or from being turned over."""

    NAMES = {"T": (0, 0, 10), "H": (21.5, 0, 8)}

    @staticmethod
    def shape():
        return Part.makeCylinder(30, 10).cut(Part.makeCylinder(1.5, 4, Vector(20, 0, 6)))

    @staticmethod
    def points():
        flat = grid(np.arange(-30, 30, 0.7), np.arange(-30, 30, 0.7))
        flat = flat[np.hypot(*flat.T) < 29.5]
        over = np.hypot(flat[:, 0] - 20, flat[:, 1]) < 1.5
        upper = np.column_stack([flat, np.where(over, 6, 10)])
        walls = rings((0, 0), 30, np.arange(0.6, 10, 0.7), 270), rings((20, 0), 1.5, np.arange(6.6, 9.5, 0.7), 14)
        return np.concatenate([upper, np.insert(flat, 2, 0, axis=1), *walls])


@pytest.mark.parametrize("number", range(5))
def test_one_small_feature_decides(number):
    points = Keyed.points()
    found = run(Keyed, askew(points, number), {"on": "H", "frame": "size | Ø3 ±0.1"})
    assert not found.poses and placed(found, askew(points, number), points)


class Brick:
    NAMES = {"A": (20, 15, 0), "T": (20, 15, 10)}
    shape = staticmethod(lambda: Part.makeBox(40, 30, 10))


def dented_brick():
    points = box((0, 0, 0), (40, 30, 10))
    points[np.linalg.norm(points - (20, 15, 10), axis=1).argmin(), 2] += 0.08
    return points


def test_the_user_chooses_among_poses_that_change_a_verdict():
    points, frame = askew(dented_brick()), {"on": "A", "frame": "flatness | 0.05"}
    found = run(Brick, points, frame)
    assert "choose the pose" in found.results[0].reason
    assert sorted(pose.summary for pose in found.poses) == ["1 conform"] * 2 + ["1 nonconform"] * 2
    for number, pose in enumerate(found.poses, 1):
        chosen = run(Brick, points, frame, pose=number)
        assert chosen.summary == pose.summary and chosen.alignment == pytest.approx(pose.matrix)
    assert "no pose 5" in run(Brick, points, frame, pose=5).results[0].reason


def sparse_shaft(defect):
    """Every other point of every other ring, since the whole scan is evaluated in each of 24 turns."""
    faces = {name: points.reshape(48, -1, 3)[::2, ::2].reshape(-1, 3) for name, points in Shaft.faces().items()}
    faces.update({name: Shaft.faces()[name][::2] for name in ("end", "S", "top")})  # these have only a few rings
    faces["M"] = defect(faces["M"]) if callable(defect) else faces["M"] + defect
    return np.concatenate(list(faces.values()))


@pytest.mark.parametrize("turn", [0.0, 1.05, 3.5])
@pytest.mark.parametrize(
    ("on", "frame", "defect", "keys"),
    [
        (
            "G1",
            "surface-profile | 0.1 | A-B",
            spike((15, 0, 40), (0.2, 0, 0)),
            {"zones": {"G1": {"on": "M", "disc": {"centre": [15, 0, 40], "diameter": 15}}}},
        ),
        (
            "M",
            "surface-profile | 0.1 | A-B",
            spike((15, 0, 40), (0.2, 0, 0)),
            {"stations": [[12, -9, 40], [12, 9, 40]]},
        ),
        ("M", "position | Ø0.1(A) | A-B", (0.1, 0, 0), {"zone_slides": [[1, 0, 0]]}),
    ],
)
def test_nothing_says_on_which_side_of_a_shaft_a_zone_is(on, frame, defect, keys, turn):
    """The defect counts in some turns of the shaft and not in others, however it lay in the scanner."""
    specification = {"on": on, "frame": frame, **keys}
    zones = specification.pop("zones", None)
    scan = Scan("s", turned(sparse_shaft(defect), (0, 0, turn)))
    found = verify(model_of(Shaft), annotations_of(Shaft, specification, zones=zones), scan, Settings())
    assert found.results[0].verdict is Verdict.NOT_EVALUATED and "choose the pose" in found.results[0].reason
    assert len(found.poses) == 24 and {pose.summary for pose in found.poses} >= {"1 conform", "1 nonconform"}


def test_rough_point_pairs_settle_a_pose():
    points, corners = dented_brick(), np.array([(0, 0, 10), (40, 0, 10), (40, 30, 0)])
    pairs = list(zip(askew(corners + [(1.5, 0, 1), (0, -2, 0), (-1, 1, 1)]), corners, strict=True))
    found = run(Brick, askew(points), {"on": "T", "frame": "flatness | 0.05"}, pairs=pairs)
    assert found.results[0].margin == pytest.approx(-0.015, abs=1e-6) and placed(found, askew(points), points)
    on_a_line = [((i, 0, 0), (i, 0, 0)) for i in (0, 10, 20)]
    assert "on one line" in run(Brick, points, {"on": "T", "frame": "flatness | 1"}, pairs=on_a_line).results[0].reason


@pytest.mark.parametrize("align", [True, False])
@pytest.mark.parametrize(
    ("factor", "read_as", "unit"), [(25.4, "mm", "in"), (1000, "mm", "m"), (1, "in", "mm"), (1, "m", "mm")]
)
def test_a_wrong_unit_is_noticed_and_the_right_one_proposed(align, factor, read_as, unit):
    found = run(Plate, (askew(cloud(Plate)) if align else cloud(Plate)) / factor, unit=read_as, align=align)
    assert found.proposed_unit == unit and found.verdict is Verdict.NOT_EVALUATED


@pytest.mark.parametrize(
    "points", [box((0, 0, 0), (100, 60, 45), 2), box((0, 0, 0), (70, 45, 12)), rings((0, 0), 30, np.arange(80.0), 150)]
)
def test_another_part_is_recognised(points):
    assert "another part" in run(Plate, askew(points), {"on": "T", "frame": "flatness | 1"}).results[0].reason


def test_a_mirror_image_is_recognised():
    class Handed:
        NAMES = {"T": (30, 30, 10)}
        shape = staticmethod(lambda: Part.makeBox(60, 40, 10).fuse(Part.makeBox(10, 10, 15, Vector(5, 5, 10))))

    points = np.concatenate([box((0, 0, 0), (60, 40, 10)), box((5, 5, 10), (15, 15, 25))])
    points = points[(points[:, 2] != 10) | (np.abs(points[:, :2] - 10).max(axis=1) > 5)]
    frame = {"on": "T", "frame": "flatness | 1"}
    assert run(Handed, askew(points), frame).verdict is Verdict.CONFORM
    assert "mirror image" in run(Handed, askew(points * (-1, 1, 1)), frame).results[0].reason


def test_every_run_gives_the_same_rigid_pose():
    points = askew(cloud(Plate, A=None, B=None))
    first, second = (run(Plate, own).alignment for own in (points, points.copy()))
    assert (first == second).all() and np.linalg.det(first[:3, :3]) == pytest.approx(1, abs=1e-12)
    assert first[:3, :3] @ first[:3, :3].T == pytest.approx(np.eye(3), abs=1e-12)
