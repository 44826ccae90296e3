"""The pose of spoiled parts and messy scans, at any scale, and of a few probed hits."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import Plate, Shaft, grid, model_of, rings, turned
from real_parts import FROM_ABOVE, Block, FlangedShaft, Flaws, RealPart, Scanner, Sheet, Step, scan_of

from gps_workbench import Scan, Settings
from gps_workbench.errors import NotEvaluated
from gps_workbench.nominal.motion import move
from gps_workbench.scan.alignment.aligning import align

MESSY = {"noise": 0.03, "spikes": 0.01, "rounding": 0.5}


def aligned(model, scan, **settings):
    return align(model, scan, Settings(**settings), np.empty((0, 3)), lambda: None)


def scanned(part, warp=None, **keys):
    return part.scan(Scanner(**{"spacing": 1.0, "askew": True, **keys}), warp)


def error(part, cloud, alignment=None):
    """How far the one pose that is found puts a point of the part from where it was measured, at scale 1."""
    (pose,) = (alignment or aligned(part.model, scan_of(cloud))).poses
    points = cloud.points[np.isin(cloud.faces, list(part.faces))]
    return np.linalg.norm(move(pose, points) - move(cloud.pose, points), axis=1).max() / part.scale


def askew(points, seed=0):
    return turned(np.asarray(points, float), np.random.default_rng(seed).normal(size=3) * 2) + (300, -200, 90)


@pytest.mark.parametrize(
    ("design", "flaws", "keys", "within"),
    [
        (Block, Flaws(offsets={"T": -4.0}), {}, 4.1),
        (Block, Flaws(offsets={"E": -3.0, "K": 2.5}), MESSY, 0.2),
        (Block, Flaws(shrinkage=0.03), {"views": FROM_ABOVE, "table": True, **MESSY}, 2.5),
        (Step, Flaws(), {"views": FROM_ABOVE, "table": True, "jaws": (0, 1, 0), **MESSY}, 0.1),
        (FlangedShaft, Flaws(shrinkage=0.02), {}, 1.0),
    ],
)
def test_a_spoiled_part_is_found(design, flaws, keys, within):
    part = RealPart(design, flaws)
    assert error(part, scanned(part, **keys)) < within


def test_the_pose_does_not_depend_on_the_scale():
    errors = []
    for scale in (0.05, 1, 20):
        part = RealPart(Block, Flaws(offsets={"E": -3.0}, shrinkage=0.01), scale)
        errors.append(error(part, scanned(part, **MESSY)))
    assert errors == pytest.approx([errors[1]] * 3, abs=0.03)


def test_a_large_bowed_part_is_no_other_part():
    def bowed(points):
        return points + np.outer(1.0 * ((points[:, 0] - 40) / 40) ** 2, (0, 0, 1))

    part = RealPart(Block, scale=20)  # 1.6 m long, and bowed by 20 mm
    cloud = scanned(part, bowed)
    alignment = aligned(part.model, scan_of(cloud))
    assert error(part, cloud, alignment) < 1.0 and not alignment.warnings


@pytest.mark.parametrize("view", [(1, 0.2, -1), (-1, 0.2, 1)])
@pytest.mark.parametrize("springback", [-3.5, 3.5])
def test_a_sheet_that_is_seen_from_one_side_stays_on_that_side(view, springback):
    """The flange leans by 1.8 mm, and the wall is 1.2 thick."""
    part = RealPart(Sheet, Flaws(springback=springback))
    cloud = scanned(part, views=(view,), spacing=0.6, noise=0.01)
    (pose,) = aligned(part.model, scan_of(cloud)).poses
    base = cloud.points[np.isin(cloud.faces, ["A", "T"])]
    assert abs(np.mean(move(pose, base)[:, 2] - move(cloud.pose, base)[:, 2])) < 0.3


@pytest.mark.parametrize("scale", [0.05, 20])
def test_a_mirror_image_and_another_part_are_refused_at_any_scale(scale):
    part = RealPart(Block, Flaws(shrinkage=0.01), scale)
    with pytest.raises(NotEvaluated, match="mirror image"):
        aligned(part.model, Scan.from_points("s", scanned(part).points * (-1, 1, 1)))
    with pytest.raises(NotEvaluated, match="another part"):
        aligned(part.model, scan_of(scanned(RealPart(FlangedShaft, scale=scale))))


class Chamfered:
    """A brick with a chamfer of 0.6 on one upright edge, and a smaller one on one edge of its top."""

    @staticmethod
    def shape():
        corners = [(0.6, 0), (60, 0), (60, 40), (0, 40), (0, 0.6), (0.6, 0)]
        brick = Part.Face(Part.makePolygon([Vector(x, y, 0) for x, y in corners])).extrude(Vector(0, 0, 15))
        wedge = [(59.5, 15), (60, 14.5), (60, 15), (59.5, 15)]
        return brick.cut(Part.Face(Part.makePolygon([Vector(x, 0, z) for x, z in wedge])).extrude(Vector(0, 40, 0)))

    @staticmethod
    def points(random):
        points = random.uniform(0, (60, 40, 15), (40_000, 3))
        axes = random.choice(3, len(points), p=np.array([600, 900, 2400]) / 3900)
        points[np.arange(len(points)), axes] = np.array([60, 40, 15])[axes] * random.integers(0, 2, len(points))
        points[:, :2] += np.maximum(0.6 - points[:, 0] - points[:, 1], 0)[:, None] / 2
        points[:, ::2] -= np.maximum(points[:, 0] + points[:, 2] - 74.5, 0)[:, None] / 2
        return points


@pytest.mark.parametrize(("seed", "size"), [(0, 1.0), (1, 0.99), (2, 1.01)])
def test_a_small_chamfer_chooses_the_pose(seed, size):
    random = np.random.default_rng(seed)
    points = Chamfered.points(random)
    given = askew(points * size + random.normal(0, 0.01, points.shape), seed)
    (pose,) = aligned(model_of(Chamfered), Scan.from_points("s", given)).poses
    assert np.abs(move(pose, given) - points).max() < 1.0


def test_a_short_band_that_is_oversize_is_not_tilted():
    class Disc:
        shape = staticmethod(lambda: Part.makeCylinder(45, 12))

    points = rings((0, 0), 45.25, np.arange(2, 10, 0.4), 500)
    axis = askew([(0, 0, 0), (0, 0, 1)])
    for pose in aligned(model_of(Disc), Scan.from_points("s", askew(points))).poses:
        assert np.linalg.norm(np.diff(move(pose, axis), axis=0)[0, :2]) < np.radians(0.05)


def three_two_one(random):
    """On A, B and C of the plate."""
    spots = [(5, 25, 0), (94, 22, 0), (50, 52, 0), (10, 0, 10), (90, 0, 10), (0, 30, 10)]
    return np.array([np.where(np.equal(spot, 0), 0, spot + random.uniform(-3, 3, 3)) for spot in spots])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("centre", "radius", "heights", "hits"),
    [((35, 30), 12, [4, 16], 4), ((88, 12), 4, [5, 15], 4), ((35, 30), 12, [9], 3)],
)
def test_a_few_probed_hits_are_aligned(seed, centre, radius, heights, hits):
    random = np.random.default_rng(seed)
    probed = [rings(np.add(centre, random.normal(0, 0.05, 2)), radius + 0.02, [z], hits) for z in heights]
    points = np.concatenate([three_two_one(random), *probed])
    poses = aligned(model_of(Plate), Scan.from_points("s", askew(points, seed))).poses
    assert min(np.abs(move(pose, askew(points, seed)) - points).max() for pose in poses) < 0.3
    if radius == 12 and hits == 4:  # the bore is on the plate's middle line, so the plate may be upside down
        assert len(poses) == 2


def test_a_shaft_that_is_probed_in_rings_is_aligned():
    probed = [rings((0, 0), radius, [z], 5) for radius, z in ((10, 5), (10, 15), (15, 30), (15, 50), (10, 90))]
    points = np.concatenate([*probed, grid([-12, 12], [3], [20]), [(0, 12, 20)]])
    (pose,) = aligned(model_of(Shaft), Scan.from_points("s", askew(points))).poses
    assert move(pose, askew(points))[:, 2] == pytest.approx(points[:, 2], abs=0.01)
