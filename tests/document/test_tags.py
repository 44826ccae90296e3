"""The tags that are kept between edits are those that would be made anew."""

from dataclasses import replace

import FreeCAD
import Part

from gps_workbench.document.geometry import geometry_of
from gps_workbench.labelling.headings import heading
from gps_workbench.labelling.tags import Composer
from gps_workbench.language.annotations import Annotations, Convention, Specification
from gps_workbench.language.notation import parse_frame


def test_tags_are_not_kept_when_the_convention_changes():
    """Under a position, the two sides of a block are two features in EASY GPS, and one width in ASME."""
    document = FreeCAD.newDocument()
    try:
        block = document.addObject("Part::Feature", "Block")
        block.Shape = Part.makeBox(40, 30, 10)
        faces = geometry_of(block)
        sides = Specification("sides", ("Face1", "Face2"), parse_frame("position | 0.1"))
        easy = Annotations(specifications=(sides,))
        asme = replace(easy, convention=Convention.ASME)
        composer = Composer(faces, easy, show_names=False)

        assert heading(sides, composer) == "2r"
        assert heading(sides, Composer(faces, asme, show_names=False)) == ""
        assert composer.suits(faces, easy, show_names=False)
        assert not composer.suits(faces, asme, show_names=False)
    finally:
        FreeCAD.closeDocument(document.Name)
