"""What may fail but never conform: members in doubt, faces seen in part, and "all" with faces unseen."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import (
    HOLES,
    Plate,
    X,
    Y,
    Z,
    cloud,
    grid,
    has_margin,
    judge,
    judge_all,
    lifted,
    radially,
    refused,
    rings,
)

from gps_workbench import Settings

BORE = "position | Ø0.2(A) | A | B | C"


def rows(result):
    return {member.name: member.verdict for member in result.members}


def mouth(depth, change=lambda points: points):
    """The bore D as a scanner above the plate sees it, to a share of its depth."""
    return lambda _: change(rings((35, 30), 12, np.arange(19.25, 20 * (1 - depth), -0.5), 96))


def leaning(slope):
    """In place at the mouth."""
    return lifted(lambda x, y, z: slope * (20 - z), X)


def noisy(sigma, seed):
    random = np.random.default_rng(seed)
    return radially((35, 30), lambda angle, _: random.normal(0, sigma, len(angle)))


def test_a_member_under_a_lump_does_not_conform_when_another_fails():
    lump = lifted(lambda x, y, z: 3.0 * (np.hypot(x - 55, y - 15) < 6))
    result = judge(Plate, "T E C", "flatness | 0.1", cloud(Plate, T=lump, E=lifted(lambda x, y, z: 0.3 * (z == 9), X)))
    assert result.verdict == "nonconform"
    assert rows(result)["T"] != "conform" and (rows(result)["E"], rows(result)["C"]) == ("nonconform", "conform")


def test_a_doubt_about_a_datum_is_a_doubt_about_every_member():
    points = cloud(Plate, A=lambda points: points[(points[:, 0] < 50) & (points[:, 1] < 24)], HA=0.3 * X)
    result = judge(Plate, "H", BORE, points)
    assert result.verdict == "nonconform"
    assert rows(result) == {"HA": "nonconform"} | dict.fromkeys(["HB", "HC", "HD"], "not-evaluated")
    assert all("of A" in member.reason and member.margin is None for member in result.members[1:])


def test_a_member_conforms_only_if_it_does_in_every_pose():
    class Bar:
        NAMES = {"C": (0, 10, 5), "E": (60, 10, 5), "B": (30, 0, 5)}

        @staticmethod
        def shape():
            return Part.makeBox(60, 20, 10, Vector())

    x, y, z = np.arange(1.0, 60), np.arange(1.0, 20), np.arange(1.0, 10)
    dented = lifted(lambda x, y, z: -0.2 * (np.hypot(y - 10, z - 5) < 2), X)(grid([60.0], y, z))
    points = np.concatenate([grid(x, y, [0, 10]), grid(x, [0, 20], z), grid([0], y, z), dented])
    result = judge(Bar, "C E B", "flatness | 0.1", points, Settings())
    assert result.verdict == "nonconform" and rows(result)["B"] == "conform"
    assert sorted([rows(result)["C"], rows(result)["E"]]) == ["nonconform", "not-evaluated"]


@pytest.mark.parametrize("depth", [0.4, 0.55, 0.75])
def test_a_leaning_bore_that_is_seen_near_its_mouth_does_not_conform(depth):
    # 0.09 off at 75% of the depth, and 0.117 at the last place that counts.
    result = judge(Plate, "D", BORE, cloud(Plate, D=mouth(depth, leaning(0.006))))
    refused(result, "prolonged over the rest, it would be out of tolerance by 0.01")


def test_a_bore_that_would_stay_in_its_zone_conforms_with_the_measured_margin():
    has_margin(judge(Plate, "D", BORE, cloud(Plate, D=mouth(0.45, leaning(0.004)))), 0.1 - 0.004 * 8.75, 2e-3)


def test_a_bore_that_fails_where_it_is_seen_is_nonconform():
    has_margin(judge(Plate, "D", BORE, cloud(Plate, D=mouth(0.45, leaning(0.02)))), 0.1 - 0.02 * 8.75, 0.01)


@pytest.mark.parametrize("seed", range(5))
def test_noise_neither_rejects_a_good_half_seen_bore_nor_hides_a_leaning_one(seed):
    def verdict(change):
        points = cloud(Plate, D=mouth(0.45, lambda points: noisy(0.02, seed)(change(points))))
        return judge(Plate, "D", BORE, points).verdict

    assert verdict(lambda points: points + 0.04 * Y) == "conform"
    assert verdict(leaning(0.1 / 19.4)) == "not-evaluated"  # just out at the bottom


@pytest.mark.parametrize("frame", ["size | Ø24 ±0.1", "size | Ø23.9(M)", "cylindricity | 0.05"])
def test_a_taper_is_prolonged(frame):
    def narrowing(slope):
        return cloud(Plate, D=mouth(0.45, radially((35, 30), lambda _, z: -slope * (20 - z))))

    refused(judge(Plate, "D", frame, narrowing(0.004)), "prolonged")
    assert judge(Plate, "D", frame, narrowing(0.002)).verdict == "conform"


@pytest.mark.parametrize(("slope", "verdict"), [(0.0008, "conform"), (0.0015, "not-evaluated")])
def test_a_tilted_plane_that_is_half_seen(slope, verdict):
    points = cloud(Plate, T=lambda points: lifted(lambda x, y, z: slope * x)(points[points[:, 0] < 50]))
    parallel, flat = judge_all(Plate, points, ("T", "parallelism | 0.1 | A"), ("T", "flatness | 0.01"))
    assert (parallel.verdict, flat.verdict) == (verdict, "conform")


@pytest.mark.parametrize("collection", ["group", "repeated"])
def test_only_the_half_seen_member_that_leans_is_in_doubt(collection):
    def seen(name, slope):
        return lambda _: leaning(slope)(rings(HOLES[name], 4, np.arange(11.0, 19.5, 0.5), 24))

    points = cloud(Plate, HA=0.3 * X, HB=seen("HB", 0.008), HC=seen("HC", 0.001))
    result = judge(Plate, "H", BORE, points, collection=collection)
    assert rows(result) == {"HA": "nonconform", "HB": "not-evaluated", "HC": "conform", "HD": "conform"}


@pytest.mark.parametrize("flag", ["", "UF", "SZ"])
def test_all_lists_its_unseen_faces_and_can_still_fail(flag):
    frame = f"surface-profile | 0.2 {flag} | A | B | C"
    unseen = {"SF": None, "HA": None, "KA": lambda points: points[points[:, 2] == 5]}
    failed = judge(Plate, "all", frame, cloud(Plate, E=0.15 * X, **unseen))
    has_margin(failed, -0.05)
    assert {name for name, verdict in rows(failed).items() if verdict == "not-evaluated"} == set(unseen)
    passed = judge(Plate, "all", frame, cloud(Plate, T=0.03 * Z, **unseen))
    assert (passed.verdict, passed.margin) == ("not-evaluated", None)
    assert "the faces that could be judged have a margin of +0.0700 mm" in passed.warnings
    assert all(name in "".join((passed.reason, *passed.warnings)) for name in unseen)
