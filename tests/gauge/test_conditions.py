"""Measuring conditions: a scan for each, offsets switched off, turning over and straightening."""

import numpy as np
import pytest
from parts import Plate, X, Z, annotations_of, cloud, has_margin, lifted, model_of, refused, spike, turned

from gps_workbench import InputError, Scan, Settings
from gps_workbench.gauge.verifying.conditions import Taken, verify_all


def results(conditions, scans, *items, offsets=None, settings=None):
    specifications = [{"on": on, "frame": frame, "conditions": names} for on, frame, names in items]
    annotations = annotations_of(Plate, *specifications, conditions=conditions, offsets=offsets)
    taken = [Taken(Scan(name, points), settings or Settings(align=False), name) for name, points in scans]
    return verify_all(model_of(Plate), annotations, taken).results


def sagging(depth):
    return lifted(lambda x, y, z: depth * ((x - 50) / 49) ** 2)


FRAMES = [("T", "position | 0.1 | A", names) for names in ([], ["C1"], ["C1", "F"])]


def test_each_specification_is_judged_on_the_scans_of_its_conditions():
    scans = [("F", cloud(Plate, T=0.08 * Z)), ("C1", cloud(Plate, T=0.03 * Z))]
    free, clamped, both, marked = results(
        {"C1": {"description": "on the jig"}}, scans, *FRAMES, ("T", "position | 0.1(F) | A", ["C1"])
    )
    for result, margin in ((free, -0.03), (clamped, 0.02), (both, -0.03), (marked, -0.03)):
        has_margin(result, margin)
    assert "on the jig" in clamped.method[0]
    assert {member.name: member.margin for member in both.members} == {"condition C1": 0.02, "the free state": -0.03}


def test_a_condition_without_its_scan_forbids_conform():
    free, clamped, both = results({"C1": {}}, [("F", cloud(Plate))], *FRAMES)
    has_margin(free, 0.05)
    for result in (clamped, both):
        refused(result, "no scan in condition C1")
    refused(results({"C1": {}}, [("C1", cloud(Plate))], *FRAMES)[0], "no scan in the free state")


@pytest.mark.parametrize(("scans", "cause"), [(["C2"], "no measuring condition"), (["C1", "C1"], "takes 1")])
def test_scans_that_suit_no_condition(scans, cause):
    with pytest.raises(InputError, match=cause):
        results({"C1": {}}, [(name, cloud(Plate)) for name in scans], *FRAMES)


def test_before_painting_neither_offsets_nor_uz_count():
    conditions = {"C1": {"offsets": False}, "C2": {"uz": False}, "C3": {"offsets": False, "uz": False}}
    items = [("T", "position | 0.1 UZ+0.1 | A", [name]) for name in ("F", *conditions)]
    found = results(
        conditions, [(name, cloud(Plate)) for name in ("F", *conditions)], *items, offsets={"T": {"uz": 0.2}}
    )
    assert [result.margin for result in found] == pytest.approx([-0.25, -0.05, -0.15, 0.05])
    assert {result.frame for result in found} == {"position | 0.1 UZ+0.1 | A"}


@pytest.mark.parametrize("own", [0.06, 0.14])
def test_turning_the_part_over_cancels_gravity(own):
    scans = [("C1", sagging(own + gravity)(cloud(Plate))) for gravity in (0.3, -0.3)]
    item, conditions = ("T", "flatness | 0.1", ["C1"]), {"C1": {"turned_over": True}}
    has_margin(results(conditions, scans, item)[0], (0.1 - own) / 2, 1e-4)
    refused(results(conditions, scans[:1], item)[0], "two scans")


@pytest.mark.parametrize("bump", [0.06, 0.14])
@pytest.mark.parametrize("align", [False, True])
def test_straightening_takes_out_twist_and_sag_and_leaves_a_bump(bump, align):
    points = cloud(Plate, T=spike((55, 15, 20), bump * Z))
    points = np.array([turned(own, 0.02 * (own[0] - 50) / 100 * X, (50, 30, 0)) for own in points])
    points = sagging(0.3)(points) - np.outer(0.6 * (points[:, 0] - 50) / 49**2 * points[:, 2], X)
    straighten = {"on": "A", "along": [1, 0, 0], "twist": True, "sag": True}
    items = [("T", "flatness | 0.1", names) for names in (["C1"], [])]
    points = turned(points, [0.3, 1, 2]) + 50 if align else points
    straight, free = results({"C1": {"straighten": straighten}}, [("F", points)], *items, settings=Settings(align))
    has_margin(straight, (0.1 - bump) / 2, 2e-3)
    assert free.margin < -0.2 and any("twist of 1.14" in line for line in straight.method)
