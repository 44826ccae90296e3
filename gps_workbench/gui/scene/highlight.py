"""Colouring the faces that selected annotations are on, and in another colour the datum features of their frames."""

import numpy as np

from ...labelling.anchors import lifted
from ...labelling.tags import Composer, Item
from ...language.annotations import ALL, Annotations, PartialZone, Reference, Specification
from ...language.ideals import Ideal
from ...nominal.arrays import Floats
from . import nodes
from .nodes import Colour, Node
from .painter import SELECTED

_DATUM_COLOUR: Colour = (0.95, 0.6, 0.05)  # orange

# A highlight is strong where its faces are seen, and faint through the part.
_TRANSPARENCY_WHERE_SEEN = 0.45
_TRANSPARENCY_THROUGH_PART = 0.82
# In layers of `lifted`: above the colours of the coverage view, and below the marks of partial zones.
_LIFT = 0.8


def highlight(
    composer: Composer, annotations: Annotations, items: list[Item], picked: tuple[Reference, ...]
) -> list[Node]:
    """Colour what some annotations are on, and what has been `picked` in a panel, and then the frames' datums."""
    selected_areas = [_area_of(composer, picked, follow_zones=True)]
    selected_areas += [_area_of_item(composer, item) for item in items]
    datum_area = _area_of(composer, _datum_names(annotations, items), follow_zones=True)

    where_seen = []
    through_part = []
    for triangles, colour in ((datum_area, _DATUM_COLOUR), (np.concatenate(selected_areas), SELECTED)):
        if len(triangles):
            shape = nodes.mesh(triangles)
            where_seen.append(nodes.coloured(shape, colour, _TRANSPARENCY_WHERE_SEEN))
            through_part.append(nodes.coloured(shape, colour, _TRANSPARENCY_THROUGH_PART))
    return [*where_seen, nodes.on_top(nodes.VEILS, *through_part)]


def _datum_names(annotations: Annotations, items: list[Item]) -> tuple[str, ...]:
    """Return the names of the datum features of the frames among some annotations, each once."""
    names = []
    for item in items:
        if isinstance(item.content, Specification):
            for datum in annotations.written_out(item.content).frame.datums:
                names += [feature.name for feature in datum.features]
    return tuple(dict.fromkeys(names))


def _area_of_item(composer: Composer, item: Item) -> Floats:
    """Return the triangles (t, 3, 3) of a partial zone itself, or else of what an annotation is on."""
    if isinstance(item.content, PartialZone):
        marks = composer.marks(item.content)
        if marks:
            return marks.area
    return _area_of(composer, item.on, follow_zones=isinstance(item.content, Specification | Ideal))


def _area_of(composer: Composer, on: tuple[Reference, ...], follow_zones: bool) -> Floats:
    """Return the triangles (t, 3, 3) of some references, lifted just off the part.

    With `follow_zones`, a name that stands for partial zones gives those, and not whole faces.
    """
    faces = composer.faces
    areas = [np.empty((0, 3, 3))]
    for reference in on:
        zone_names = composer.zones((reference,)) if follow_zones else []
        for name in zone_names:
            marks = composer.marks(composer.annotations.zones[name])
            if marks:
                areas.append(marks.area)
        if zone_names:
            continue

        surfaces = faces.fingerprints if reference == ALL else composer.surfaces((reference,), zones=False)
        for surface in surfaces:
            for number in surface.faces:
                areas.append(lifted(faces.triangles(number, as_shown=True), faces.size, _LIFT))
    return np.concatenate(areas)
