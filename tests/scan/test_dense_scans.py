"""Many points give the margins that their construction does, and none of them is overlooked."""

from dataclasses import replace
from functools import cache

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import HOLES, Plate, annotations_of, grid, judge, model_of, radially, rings, spike, turned

from gps_workbench import Scan, Settings
from gps_workbench.gauge.verifying import conditions, verification
from gps_workbench.nominal.locating import Search, locate, owners, verdicts


@cache
def faces():
    random = np.random.default_rng(1)
    flat = random.uniform((0, 0), (100, 60), (60_000, 2))
    flat = flat[(np.hypot(*(flat - (35, 30)).T) > 12) & ~((np.abs(flat[:, 0] - 68) < 6) & (flat[:, 1] > 30))]
    for centre in HOLES.values():
        flat = flat[np.hypot(*(flat - centre).T) > 4]
    angle, z = random.uniform((0, 0), (2 * np.pi, 20), (60_000, 2)).T
    wall = random.uniform((30, 0), (60, 20), (20_000, 2))
    return Plate.faces() | {
        "A": np.insert(flat, 2, 0, axis=1),
        "T": np.insert(flat, 2, 20, axis=1),
        "D": np.column_stack([35 + 12 * np.cos(angle), 30 + 12 * np.sin(angle), z]),
        "SA": np.insert(wall, 0, 62, axis=1),
        "SB": np.insert(wall, 0, 74, axis=1),
    }


def dense(**changes):
    own = faces()
    changed = {name: change(own[name]) if callable(change) else own[name] + change for name, change in changes.items()}
    return np.concatenate(list((own | changed).values()))


def tilted(points):
    return turned(points, (0.004, -0.003, 0), (50, 30, 20))


LOBES = radially((35, 30), lambda angle, z: 0.01 * np.cos(3 * angle))
OVAL = radially((35, 30), lambda angle, z: 0.01 * np.cos(2 * angle))
BENT = lambda points: points + np.outer(0.04 * (points[:, 2] > 10), (1, 0, 0))  # noqa: E731


@pytest.mark.parametrize(
    ("on", "frame", "changes", "margin"),
    [
        # The tilt hides the one low point from any look at the extremes alone.
        ("T", "flatness | 0.05", {"T": lambda p: tilted(spike((52, 18, 20), (0, 0, -0.0004))(p))}, 0.0248),
        ("T", "position | 0.2 | A", {"T": spike((80, 20, 20), (0, 0, 0.13))}, -0.03),
        ("T", "position | 0.2 | A", {"A": spike((50, 20, 0), (0, 0, 0.05)), "T": (0, 0, 0.02)}, 0.08),
        ("D", "cylindricity | 0.03", {"D": lambda p: LOBES(p) + (0.2, 0.1, 0)}, 0.005),
        ("D", "circularity | 0.03", {"D": LOBES}, 0.005),
        ("D", "size | Ø24 ±0.05", {"D": OVAL}, 0.03),
        ("D", "size | Ø24 ±0.05", {"D": lambda p: LOBES(p) + (0.1, 0, 0)}, 0.05),
        ("D", "position | Ø0.3(A) | A | B | C", {"D": lambda p: LOBES(p) + (0.06, 0.08, 0)}, 0.05),
        ("D", "position | [Ø23.8](M) | A | B | C", {"D": (0.03, 0.04, 0)}, 0.05),
        ("S", "position | 0.2(A) | A | B | C", {"SA": (0.02, 0, 0), "SB": (0.06, 0, 0)}, 0.06),
        ("HA", "position | Ø0.3(A) | A | D | B>", {"D": (0.06, 0.08, 0)}, 0.05),
    ],
)
def test_margins(on, frame, changes, margin):
    assert judge(Plate, on, frame, dense(**changes)).margin == pytest.approx(margin, abs=1e-4)


def test_a_partial_zone_takes_exactly_its_own_points():
    zones = {"G1": {"on": "T", "disc": {"centre": [70, 15, 20], "diameter": 16}}}
    inside = np.hypot(*(faces()["T"][:, :2] - (70, 15)).T) <= 8
    assert judge(Plate, "G1", "flatness | 0.1", dense(), zones=zones).points == inside.sum()


def test_a_dense_patch_pulls_no_axis():
    """A twelfth of the bore is 0.06 deep, which moves its centre by 2 * 0.06 * sin(15°) / pi."""
    sunk = radially((35, 30), lambda angle, z: 0.06 * (np.abs(angle) < np.pi / 12))
    angle, z = grid(np.linspace(-0.25, 0.25, 300), np.linspace(0.6, 19.4, 300)).T
    patch = np.column_stack([35 + 12 * np.cos(angle), 30 + 12 * np.sin(angle), z])
    sparse = rings((35, 30), 12, np.linspace(0.6, 19.4, 50), 120)
    result = judge(Plate, "D", "position | Ø0.1(A) | A | B | C", dense(D=lambda _: sunk(np.vstack([sparse, patch]))))
    assert result.margin == pytest.approx(0.05 - 0.12 * np.sin(np.pi / 12) / np.pi, abs=1.2e-3)


def test_a_size_is_measured_where_the_scan_is_sparse_too():
    random = np.random.default_rng(5)
    angle, z = np.vstack(
        [random.uniform((0, 1), (2 * np.pi, top), (count, 2)) for top, count in ((6, 50_000), (19, 900))]
    ).T
    radius = 12 + 0.04 * (np.arange(len(z)) == np.abs(z - 15).argmin())
    bore = np.column_stack([35 + radius * np.cos(angle), 30 + radius * np.sin(angle), z])
    assert judge(Plate, "D", "size | Ø24 ±0.03", dense(D=lambda _: bore)).margin < -0.005


class Odd:
    """A thin wall, tangent faces, a small hole and a free-form face."""

    @staticmethod
    def shape():
        block = Part.makeBox(30, 20, 10)
        block = block.makeFillet(3, block.Edges[:1]).toNurbs()
        return block.cut([Part.makeBox(10, 19.4, 10, Vector(12, 0, 1)), Part.makeCylinder(1, 10, Vector(26, 9, 0))])


@pytest.mark.parametrize(("part", "radius"), [(Plate, 0.0), (Plate, 1.0), (Odd, 0.0)])
def test_sorting_into_cubes_changes_no_owner(part, radius):
    model, random = model_of(part), np.random.default_rng(2)
    near = np.concatenate([np.repeat(own.samples[0] + radius * own.samples[1], 9, axis=0) for own in model.surfaces])
    near = np.concatenate(
        [near + random.normal(0, 0.03, near.shape), near[::5] + random.normal(0, 1.5, near[::5].shape)]
    )
    assert len(near) > 100_000
    search = Search(2.0, radius, 0.5, lambda: None)
    order, owner = owners(model.surfaces, model.boxes, near, search)
    one_by_one = verdicts(locate(model.surfaces, model.boxes, near, search), search)
    assert sorted(order) == list(range(len(near))) and np.mean(owner != one_by_one[order]) < 1e-4


def test_verifying_again_repeats_only_the_edited_frame(monkeypatch):
    scan, judged, evaluate = Scan.from_points("s", dense(T=(0, 0, 0.03))), [], verification.evaluate
    monkeypatch.setattr(verification, "evaluate", lambda *given: judged.append(given[2].name) or evaluate(*given))

    def margins(width, settings=Settings(align=False), **keys):  # noqa: B008
        frames = ({"on": "A", "frame": "flatness | 0.1"}, {"on": "T", "frame": f"position | {width} | A"})
        found = conditions.verify(model_of(Plate), annotations_of(Plate, *frames, **keys), scan, settings)
        return [result.margin for result in found.results]

    assert margins(0.2) == pytest.approx([0.05, 0.07]) and margins(0.1) == pytest.approx([0.05, 0.02])
    assert judged == ["0", "1", "1"]
    assert margins(0.1, offsets={"T": {"uz": 0.03}}) == pytest.approx([0.05, 0.05])
    assert margins(0.1, replace(Settings(align=False), probe_radius=0.01)) == pytest.approx([0.05, 0.04])
    with pytest.raises(ValueError, match="read-only"):
        scan.points[0] = 0
