"""Simulated scans, against the shadows and edges that the test plate has by construction."""

import numpy as np
import pytest
from parts import Plate, annotations_of, model_of

from gps_workbench import InputError
from gps_workbench.scan.simulation.shadows import hidden
from gps_workbench.scan.simulation.simulate import Defect, simulate
from gps_workbench.scan.simulation.viewpoints import Setup


def scanned(*defects, **choices):
    return simulate(model_of(Plate), annotations_of(Plate), defects, **choices).points.T


def test_a_wall_of_the_slot_shades_the_other():
    triangles = np.concatenate([surface.triangles for surface in model_of(Plate).surfaces])
    heights = np.arange(0.25, 20, 0.5)
    wall = np.array([(62, 45, z) for z in heights])
    # The slot is 12 wide, so a view from 45° reaches 12 down it.
    assert hidden(wall, triangles, np.array([1, 0, 1]) / 2**0.5).tolist() == (heights < 8).tolist()


def test_the_underside_is_seen_only_once_the_part_is_turned_over():
    assert scanned(setup=Setup(table=False))[2].min() > 0
    z = scanned(setup=Setup(table=False, turned_over=True))[2]
    assert np.isclose(z, 0).sum() == pytest.approx(np.isclose(z, 20).sum(), rel=0.01)


def test_the_roof_of_a_level_hole_is_not_seen():
    x, y, z = scanned(setup=Setup(down=(0, -1, 0), table=False, views=60))
    in_hole = np.isclose(np.hypot(x - 12, y - 12), 4)
    # Views are 20° or more above the table, so the roof of the hole, at y = 16, is turned away from them all.
    assert y[in_hole].max() < 15.9 and y[in_hole].min() == pytest.approx(8, abs=0.01)
    assert not ((y < 1e-9) & (z > 1) & (z < 19) & (x > 1) & (x < 99)).any() and np.isclose(z, 0).any()


def test_the_table_touches_the_real_part_and_is_hidden_under_it():
    x, y, z = scanned(Defect(("A",), offset=0.3), setup=Setup())
    table = z < 0
    assert z[table] == pytest.approx(-0.3)
    assert x[table].min() < -10 and (np.hypot(x - 35, y - 30)[table] < 12).any()
    assert not (table & (x > 0) & (x < 100) & (y > 0) & (y < 7)).any()


def test_a_moved_face_cuts_back_its_neighbours():
    x, y, z = scanned(Defect(("E",), offset=-3), Defect(("D",), shift=(1.5, 0, 0)), setup=Setup(table=False))
    assert x.max() == pytest.approx(97)
    assert np.hypot(x - 36.5, y - 30).min() == pytest.approx(12)


def test_spikes_have_their_share_and_height():
    x, y, z = scanned(spikes=0.05, spike_height=0.6, count=200_000)
    heights = z[(x > 20) & (x < 80) & (y > 2) & (y < 15) & (z > 10)] - 20
    thrown = np.abs(heights[np.abs(heights) > 1e-9])
    assert len(thrown) / len(heights) == pytest.approx(0.05, rel=0.15)
    assert (thrown.min(), thrown.max()) == pytest.approx((0.2, 0.6), abs=0.01)


@pytest.mark.parametrize(
    ("setup", "choices", "message"),
    [
        ({"down": (0, 0, 0)}, {}, "direction of the table"),
        ({"views": 0}, {}, "from 1 to 200 viewpoints"),
        ({"views": 2.5}, {}, "from 1 to 200 viewpoints"),
        ({"grazing": 91}, {}, "grazing limit must"),
        ({"grazing": 15}, {}, "sees nothing"),  # every view is 20° or more from level and from upright
        ({}, {"spikes": 1.1}, "spikes are from"),
        ({}, {"spike_height": 0}, "height of spikes"),
    ],
)
def test_what_cannot_be_scanned_is_refused(setup, choices, message):
    with pytest.raises(InputError, match=message):
        scanned(setup=Setup(**setup), count=2000, **choices)
