"""Colouring the faces of annotations, and in another colour their datums."""

from typing import Any

import numpy as np

from ...labelling.anchors import lifted
from ...labelling.tags import Composer, Item
from ...language.annotations import ALL, Annotations, PartialZone, Reference, Specification
from ...language.ideals import Ideal
from ...nominal.arrays import Floats
from . import nodes
from .painter import SELECTED

DATUM_COLOUR = (0.95, 0.6, 0.05)
_NOTHING = np.empty((0, 3, 3))


def highlight(
    composer: Composer, annotations: Annotations, items: list[Item], picked: tuple[Reference, ...]
) -> list[Any]:
    """Strong where the faces are seen, and faint through the part."""
    own, names = [_covered(composer, picked, zones=True)], []
    for item in items:
        content = item.content
        marks = composer.marks(content) if isinstance(content, PartialZone) else None
        own.append(
            marks.area if marks else _covered(composer, item.on, zones=isinstance(content, Specification | Ideal))
        )
        if isinstance(content, Specification):
            datums = annotations.written_out(content).frame.datums
            names += [feature.name for datum in datums for feature in datum.features]
    sheets = [
        (_covered(composer, tuple(dict.fromkeys(names)), zones=True), DATUM_COLOUR),
        (np.concatenate(own), SELECTED),
    ]
    shapes = [(nodes.mesh(triangles), colour) for triangles, colour in sheets if len(triangles)]
    through = nodes.on_top(nodes.VEILS, *(nodes.coloured(shape, colour, 0.82) for shape, colour in shapes))
    return [*(nodes.coloured(shape, colour, 0.45) for shape, colour in shapes), through]


def _covered(composer: Composer, on: tuple[Reference, ...], zones: bool) -> Floats:
    """Triangles, lifted off the part."""
    faces, found = composer.faces, [_NOTHING]
    for reference in on:
        if zones and (names := composer.zones((reference,))):
            found += [marks.area for name in names if (marks := composer.marks(composer.annotations.zones[name]))]
        else:
            surfaces = faces.fingerprints if reference == ALL else composer.surfaces((reference,), zones=False)
            found += [lifted(faces.triangles(n, as_shown=True), faces.size, 0.8) for own in surfaces for n in own.faces]
    return np.concatenate(found)
