"""A label that is typed in the tree renames the annotation."""

import FreeCAD
import pytest

import gps_workbench as gps
from gps_workbench.document import objects
from gps_workbench.document.reading import read_part


@pytest.fixture
def block():
    document = FreeCAD.newDocument()
    part = document.addObject("Part::Box", "Block")
    document.recompute()
    gps.add_datum(part, "A", (5, 5, 0))
    yield part
    FreeCAD.closeDocument(document.Name)


def test_a_frame_takes_its_new_label_as_its_name(block):
    frame = gps.add_specification(block, "top", (5, 5, 10), "position | 0.1 | A")
    frame.Label = "lid"
    assert [specification.name for specification in read_part(block).annotations.specifications] == ["lid"]


def test_a_frame_keeps_its_name_when_its_label_is_emptied(block):
    frame = gps.add_specification(block, "top", (5, 5, 10), "position | 0.1 | A")
    frame.Label = ""
    assert (frame.Identifier, frame.Label) == ("top", "top")


def test_renaming_a_copy_leaves_frames_with_the_original(block):
    condition = gps.add_condition(block, "C1", description="clamped")
    frame = gps.add_specification(block, "top", (5, 5, 10), "position | 0.1 | A", conditions=["C1"])
    copy = block.Document.copyObject(condition)
    objects.find_set(block).addObject(copy)
    copy.Description = "painted"
    assert read_part(block).remarks

    copy.Label = "Condition C2"
    reading = read_part(block)
    assert not reading.remarks
    assert reading.annotations.conditions["C2"].description == "painted"
    assert frame.Conditions == ["C1"]
