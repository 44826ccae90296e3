"""Coverage, lumps, thin walls, filters, noise and uncertainty."""

import numpy as np
import Part
import pytest
from parts import Plate, annotations_of, cloud, grid, judge, model_of, radially, rings, spike

from gps_workbench import InputError, Scan, Settings, Verdict
from gps_workbench.gauge.verifying.conditions import verify

IN_PLACE = Settings(align=False)


class Sheet:
    """40 x 30, and 0.3 thick."""

    NAMES = {"A": (20, 15, 0), "T": (20, 15, 0.3)}
    shape = staticmethod(lambda: Part.makeBox(40, 30, 0.3))


class Block:
    NAMES = {"T": (20, 15, 10)}
    shape = staticmethod(lambda: Part.makeBox(40, 30, 10))


def top(heights, step=0.25):
    points = grid(np.arange(0.6, 39.5, step), np.arange(0.6, 29.5, step), [10.0])
    points[:, 2] += heights(*points.T[:2])
    return points


def whole(part, scan, *frames, settings=IN_PLACE):
    return verify(model_of(part), annotations_of(part, *frames), scan, settings)


def test_coverage_is_reported_for_every_surface():
    points = np.concatenate([own := top(lambda x, y: 0 * x), own[own[:, 0] < 20] - (0, 0, 10)])
    found = {own.faces[0]: own.coverage for own in whole(Block, Scan("s", points)).surfaces}
    assert found == pytest.approx({1: 0, 2: 0, 3: 0, 4: 0, 5: 0.5, 6: 1}, abs=0.05)


@pytest.mark.parametrize("kept", [lambda x, y: (x < 18) & (y < 14), lambda x, y: np.abs(y - 15) < 3.5])
def test_a_sliver_proves_no_conformity_but_may_prove_a_fault(kept):
    points = top(lambda x, y: 0 * x)
    points = points[kept(*points.T[:2])]
    result = judge(Block, "T", "flatness | 0.1", points)
    assert result.verdict is Verdict.NOT_EVALUATED and "no evidence for the rest" in result.reason
    assert judge(Block, "T", "flatness | 0.1", spike((9, 13, 10), (0, 0, 0.3))(points)).verdict is Verdict.NONCONFORM


def test_a_sliver_of_a_primary_datum_is_no_evidence_either():
    points = cloud(Plate, A=lambda own: own[(own[:, 0] < 50) & (own[:, 1] < 22)])
    assert "no evidence for the rest" in judge(Plate, "T", "position | 0.1 | A", points).reason


def test_a_few_spread_points_and_one_ring_are_evidence():
    assert judge(Block, "T", "flatness | 0.1", grid([8, 20, 32], [6, 24], [10.0])).margin == pytest.approx(0.05)
    ring = cloud(Plate, D=lambda _: rings((35, 30), 12, [10.0]))
    assert judge(Plate, "D", "circularity | 0.1", ring).margin == pytest.approx(0.05)
    assert judge(Plate, "D", "cylindricity | 0.1", ring).verdict is Verdict.NOT_EVALUATED


@pytest.mark.parametrize("depth", [-9.8, -9, -3, 4, 15])
@pytest.mark.parametrize("uneven", [False, True])
def test_a_pit_or_a_lump_counts_however_deep(depth, uneven):
    points = top(lambda x, y: depth * (np.hypot(x - 25, y - 12) < 3), 1.0 if uneven else 0.25)
    if uneven:
        points = np.concatenate([points, grid(np.linspace(2, 8, 300), np.linspace(2, 8, 300), [10.0])])
    result = judge(Block, "T", "flatness | 0.1", points)
    assert result.verdict is Verdict.NONCONFORM and result.value == pytest.approx(abs(depth), rel=0.02)


@pytest.mark.parametrize("height", [22, 30, 200])
def test_what_fills_a_gap_is_a_doubt_however_far_and_a_ceiling_is_none(height):
    pin = top(lambda x, y: height * (np.hypot(x - 25, y - 12) < 3))
    result = judge(Block, "T", "flatness | 0.1", pin)
    assert result.verdict is Verdict.NOT_EVALUATED and "points over T, near (2" in result.reason
    ceiling = grid(np.arange(-20, 60, 0.5), np.arange(-20, 50, 0.5), [10.0 + height])
    assert (
        judge(Block, "T", "flatness | 0.1", np.concatenate([pin[pin[:, 2] < 11], ceiling])).verdict is Verdict.CONFORM
    )


def test_a_patch_over_a_surface_that_is_seen_is_a_doubt_and_flying_points_are_none():
    points = top(lambda x, y: 0 * x)
    ghost = points[np.hypot(points[:, 0] - 25, points[:, 1] - 12) < 3] + (0, 0, 5)
    result = judge(Block, "T", "flatness | 0.1", np.concatenate([points, ghost]))
    assert result.verdict is Verdict.NOT_EVALUATED and "points over T, near (2" in result.reason
    flying = np.random.default_rng(0).uniform((0, 0, 13), (40, 30, 30), (200, 3))
    result = judge(Block, "T", "flatness | 0.1", np.concatenate([points, flying]))
    assert (result.verdict, result.warnings) == (Verdict.CONFORM, ())


def test_normals_keep_the_sides_of_a_thin_wall_apart():
    """The middle of the sheet is dented by 0.25, so there its top is nearer to the nominal bottom."""
    upper = top(lambda x, y: -9.7 - 0.25 * np.exp(-(np.hypot(x - 20, y - 15) ** 2) / 30), 0.5)
    points, normals = np.concatenate([upper, upper - (0, 0, 0.3)]), np.repeat([[0, 0, 1], [0, 0, -1]], len(upper), 0)
    found = whole(Sheet, Scan.from_points("s", points, normals=normals), {"on": "T", "frame": "flatness | 0.2"})
    assert found.results[0].margin == pytest.approx(-0.025, abs=1e-3) and found.results[0].points == len(upper)


@pytest.mark.parametrize(("signs", "said"), [([-1], "tell the two sides"), ([1, -1], "are not used")])
def test_normals_that_point_inwards_or_anywhere_do_no_harm(signs, said):
    points = top(lambda x, y: 0.02 * (x > 30) * (x < 31), 1.0)
    normals = np.outer(np.resize(signs, len(points)), (0, 0, 1))
    found = whole(Block, Scan.from_points("s", points, normals=normals), {"on": "T", "frame": "flatness | 0.1"})
    assert found.results[0].margin == pytest.approx(0.04) and said in " ".join(found.method)


def test_each_surface_has_the_radius_of_its_own_probe():
    faces = Plate.faces()
    points = [faces["A"] - (0, 0, 2), faces["T"] + (0, 0, 1.03), radially((35, 30), lambda *_: -1)(faces["D"])]
    radii = np.repeat([2, 1, 1], list(map(len, points)))
    frames = {"on": "T", "frame": "position | 0.1 | A"}, {"on": "D", "frame": "size | Ø24 ±0.1"}
    found = whole(Plate, Scan.from_points("s", np.concatenate(points), radii=radii), *frames)
    assert [result.margin for result in found.results] == pytest.approx([0.02, 0.1])
    points[1][::2, 2] += 1
    radii[len(points[0]) : len(points[0]) + len(points[1]) : 2] = 2
    found = whole(Plate, Scan.from_points("s", np.concatenate(points), radii=radii), *frames)
    assert "probed with balls of radius" in found.results[0].reason


@pytest.mark.parametrize("wavelength", [1.25, 2.5, 5.0])
def test_the_gaussian_filter_passes_what_iso_16610_says(wavelength):
    """Half at the cut-off: 2 ** -((cut-off / wavelength) ** 2). The zone keeps off the ends of the surface."""
    points = top(lambda x, y: 0.05 * np.cos(2 * np.pi * (x - 20.1) / wavelength), 0.125)
    zones = {"G1": {"on": "T", "rectangle": {"centre": [20, 15, 10], "size": [30, 20], "x_direction": [1, 0, 0]}}}
    result = judge(Block, "G1", "flatness | 0.2", points, zones=zones, cutoff=2.5)
    assert result.value == pytest.approx(0.1 * 2 ** -((2.5 / wavelength) ** 2), abs=2e-3)
    assert "Gaussian filter (ISO 16610-61) with a cut-off of 2.5 mm" in " ".join(result.method)


def test_the_filter_neither_moves_nor_shrinks_a_bore():
    points = cloud(Plate, D=lambda _: rings((35.3, 30), 12.05, np.arange(0.6, 19.5, 0.3), 240))
    settings = Settings(align=False, cutoff=25)
    assert judge(Plate, "D", "size | Ø24 ±0.2", points, settings).value == pytest.approx(24.1, abs=2e-3)
    assert judge(Plate, "D", "position | Ø1(A) | A | B | C", points, settings).value == pytest.approx(0.6, abs=2e-3)


def test_a_stated_filter_of_outliers_replaces_the_default_and_a_real_dent_stays():
    noise = np.random.default_rng(3).uniform(-0.002, 0.002, len(top(lambda x, y: 0 * x)))
    points = spike((10, 10, 10), (0, 0, 0.5))(top(lambda x, y: noise - 0.05 * (np.hypot(x - 25, y - 15) < 2)))
    assert judge(Block, "T", "flatness | 0.1", points, Settings(False, denoise=False)).verdict is Verdict.NONCONFORM
    frames = {"on": "T", "frame": "flatness | 0.1"}, {"on": "T", "frame": "flatness | 0.1", "outliers": 0}
    found = whole(Block, Scan("s", points), *frames, settings=Settings(align=False, outliers=5))
    assert found.results[0].value == pytest.approx(0.054, abs=1e-3) and found.results[1].value > 0.5
    assert 1 <= found.counts.outliers < 20 and "outliers removed" in " ".join(found.results[0].method)


@pytest.mark.parametrize(("width", "warned"), [(0.1, True), (1.0, False)])
def test_noise_is_estimated_apart_from_form_and_warned_of(width, warned):
    random = np.random.default_rng(4)
    points = top(lambda x, y: random.normal(0, 0.01, len(x)) + 0.02 * np.sin(x / 3))
    result = judge(Block, "T", f"flatness | {width}", points, Settings(align=False, denoise=False))
    assert result.noise == pytest.approx(0.01, rel=0.15) and any("noise" in own for own in result.warnings) == warned


@pytest.mark.parametrize(
    ("height", "verdict"), [(0.039, "conform"), (0.041, "undecided"), (0.059, "undecided"), (0.061, "nonconform")]
)
def test_uncertainty_leaves_a_band_undecided(height, verdict):
    points = cloud(Plate, T=(0, 0, height))
    for settings, keys in ((Settings(align=False, uncertainty=0.01), {}), (IN_PLACE, {"uncertainty": 0.01})):
        result = judge(Plate, "T", "position | 0.1 | A", points, settings, **keys)
        assert (result.verdict, result.margin) == (verdict, pytest.approx(0.05 - height))


def test_a_floating_datum_near_its_own_limit_leaves_it_undecided():
    result = judge(Plate, "HA", "position | [Ø7](M) | A | D[Ø23.99](M)", uncertainty=0.01)
    assert result.verdict is Verdict.UNDECIDED and "floating datum" in result.reason


@pytest.mark.parametrize("keys", [{"outliers": 1}, {"cutoff": -1}, {"uncertainty": float("nan")}, {"pairs": [(1, 2)]}])
def test_senseless_settings_are_refused(keys):
    with pytest.raises(InputError):
        Settings(**keys)
