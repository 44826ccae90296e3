"""The linear model of a datum system puts the gauge where the evaluator does, on parts whose faces are displaced."""

from dataclasses import replace

import numpy as np
import pytest
from parts import Plate, annotations_of, model_of

import gps_workbench as gps
from gps_workbench.analysis.perfect import PerfectPart
from gps_workbench.gauge.verifying.conditions import verify
from gps_workbench.language.annotations import Convention
from gps_workbench.nominal.geometry import feet
from gps_workbench.nominal.motion import inverse, move
from gps_workbench.tolerancing.conditions import Conditions
from gps_workbench.tolerancing.linear import Role, Unknowns
from gps_workbench.tolerancing.outlines import outline
from gps_workbench.tolerancing.variation import Variation

TARGETS = {
    f"G{number}": {"on": "A", "disc": {"centre": [*at, 0], "diameter": 6}}
    for number, at in enumerate([(25, 8), (80, 20), (25, 52)], 1)
}


@pytest.mark.parametrize(
    ("datums", "convention"),
    [
        ("A | B | C", "easy-gps"),
        ("C | A | B", "easy-gps"),
        ("B | C | T", "iso"),
        ("A | D | B>", "easy-gps"),
        ("A | D | B", "iso"),
        ("A | B | D", "easy-gps"),
        ("D | A | HB", "easy-gps"),
        ("A | HA | HD", "asme"),
        ("A | H", "easy-gps"),
        ("A | S | B", "easy-gps"),
        ("A | KA-KB | E", "easy-gps"),
        ("KA-KB | A | C", "easy-gps"),
        ("G | B[G] | C UZ+0.02", "easy-gps"),
        ("A | (HA-HB)[DV]", "easy-gps"),
    ],
)
def test_the_frame_is_the_evaluators(datums, convention):
    item = {"on": "SF", "frame": f"surface-profile | 5 | {datums}"}
    annotations = replace(annotations_of(Plate, item, zones=TARGETS), convention=Convention(convention))
    model, random = model_of(Plate), np.random.default_rng(len(datums))
    part, conditions = PerfectPart(model, annotations), Conditions(Unknowns())
    variation = Variation(part, (), conditions, 0.5)
    frame = variation.placed(part.systems.of(annotations.specifications[0]), conditions, "").frame
    patches = [part.bench.features.measured(index) for index in range(len(model.surfaces))]
    places = [
        feet(own.surface.geometry, np.concatenate([own.surface.samples[0], outline(own, 0.505)[0]])) for own in patches
    ]
    heights = [variation.moved((own,), *pair, True) for own, pair in zip(patches, places, strict=True)]
    assert not any("not modelled" in own for own in conditions.unknowns.owners)
    corners = np.array([(0.0, 0, 0), (100, 0, 20), (0, 60, 20), (100, 60, 0)])
    for _ in range(2):
        values = np.eye(len(conditions.unknowns))[0]
        displaced = conditions.unknowns.of(Role.SHAPE, Role.SIZE)
        values[displaced] = random.normal(0, 0.02, len(displaced))
        for rest in conditions.rests:
            values[rest.unknowns] = rest.lifts(rest.heights.at(values)[:, None])[:, 0]
        points = np.concatenate(
            [at + own.at(values)[:, None] * ways for (at, ways), own in zip(places, heights, strict=True)]
        )
        (result,) = verify(model, annotations, gps.Scan("displaced", points), gps.Settings(align=False)).results
        assert result.pose is not None, result.reason
        expected = move(inverse(result.pose), corners) - corners
        assert np.abs(expected).max() > 0.01
        # A tertiary inscribed cylinder that leans, and is off its distance, is not quite at its middle.
        within = 1e-3 if convention == "asme" else 4e-4
        assert variation.twists.velocities(frame.at(values), corners) == pytest.approx(expected, abs=within)
