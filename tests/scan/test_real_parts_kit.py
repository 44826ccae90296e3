"""The kit of real parts is the truth for other tests, so it is itself held against closed forms."""

import numpy as np
import pytest
from real_parts import DESIGNS, FROM_ABOVE, JAW, TABLE, Blemish, Block, Flaws, RealPart, Scanner, Sheet, Tube


@pytest.mark.parametrize("mesh", [False, True])
@pytest.mark.parametrize("design", DESIGNS)
def test_every_face_is_seen_and_its_points_lie_on_it(design, mesh):
    part = RealPart(design, Flaws(offsets={design.MOVABLE[1]: -1.5}, shrinkage=0.02, springback=3))
    cloud = part.scan(Scanner(spacing=0.55, mesh=mesh, normals=True))
    assert set(cloud.faces) == set(part.faces)
    for name, face in part.faces.items():
        points, normals = cloud.points[cloud.faces == name], cloud.normals[cloud.faces == name]
        if face.axis is None:
            assert (points - face.point) @ face.normal == pytest.approx(0, abs=1e-6), name
            assert normals @ face.normal == pytest.approx(1), name
        else:
            assert np.linalg.norm(np.cross(points - face.centre, face.axis), axis=1) == pytest.approx(face.radius), name
    if mesh:
        a, b, c = cloud.points[cloud.triangles.T]
        assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(part.solid.Area, rel=0.08)


def test_a_wall_casts_its_shadow():
    cloud = RealPart(Block).scan(Scanner(spacing=0.25, views=((1, 0, 1),)))
    assert not {"A", "B", "K", "C", "PB", "SB"} & set(cloud.faces)
    assert cloud.points[cloud.faces == "PF", 0].max() == pytest.approx(72 - 6, abs=0.05)
    assert cloud.points[cloud.faces == "D", 2].min() == pytest.approx(20 - 16, abs=0.3)


def test_jaws_hide_what_they_grip_and_the_part_hides_the_table():
    held = RealPart(Block).scan(Scanner(views=FROM_ABOVE, jaws=(0, 1, 0)))
    assert JAW in held.faces and "A" not in held.faces
    assert held.points[held.faces == "B", 2].min() == pytest.approx(20 / 3, abs=0.1)
    lying = RealPart(Block).scan(Scanner(table=True))
    x, y, z = lying.points[lying.faces == TABLE].T
    assert "A" in lying.faces and z == pytest.approx(0)
    assert not ((x > 44) & (x < 80) & (y > 0) & (y < 50)).any()
    assert (np.hypot(x - 34, y - 18) < 8).any()


def test_blemishes_belong_to_the_face_that_bears_them():
    dimple = Flaws(blemishes=(Blemish("T", -3, radius=6), Blemish("A", 3, radius=8)))
    cloud = RealPart(Sheet, dimple).scan()
    assert [cloud.points[cloud.faces == name, 2].min() for name in "TA"] == pytest.approx([-1.8, -3], abs=1e-3)
    cloud = RealPart(Tube, Flaws(blemishes=(Blemish("O", 2.5),))).scan()
    assert np.hypot(*cloud.points[cloud.faces == "O", :2].T).max() == pytest.approx(17.5)


def test_the_pose_leads_back_to_the_part_at_any_scale():
    scanner = Scanner(noise=0.01, spikes=0.01, askew=True)
    cloud = RealPart(Tube, scale=20).scan(scanner)
    errors = np.linalg.norm(cloud.points @ cloud.pose[:3, :3].T + cloud.pose[:3, 3] - cloud.exact, axis=1) / 20
    assert np.sqrt(np.mean(errors[~cloud.spikes] ** 2)) == pytest.approx(0.01, rel=0.03)
    assert errors[cloud.spikes].min() > 1 / 3 and cloud.spikes.mean() == pytest.approx(0.01, rel=0.2)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_evaluator_finds_the_true_margins_of_small_flaws(design):
    offsets = {name: 0.01 * (index % 5 - 2) for index, name in enumerate(design.MOVABLE)}
    moves = {name: (0.03, -0.02, 0) for name in ("HA", "I", "J") if name in design.MOVABLE}
    part = RealPart(design, Flaws(offsets, moves=moves, shrinkage=0.001, springback=0.1))
    verification = part.verify(part.scan(Scanner(spacing=0.4, askew=True)), 0.3)
    margins = {result.name: result.margin for result in verification.results}
    assert margins == pytest.approx({name: check.margin(0.3) for name, check in part.checks.items()}, abs=2e-3)
