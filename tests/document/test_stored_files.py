"""What users stored with a release keeps working. The files here never change."""

from pathlib import Path

import pytest

import gps_workbench as gps
from gps_workbench.document import objects, scans
from gps_workbench.document.part_files import opened, opened_document
from gps_workbench.document.reading import read_part
from gps_workbench.document.stacks import stacks_in
from gps_workbench.exchange.annotation_reader import read_annotation_file

FILES = Path(__file__).parents[1] / "files"


def test_a_document_of_format_1_opens_whole():
    """A 40 x 30 x 10 block with a hole. In its scan the top is 0.03 high and the painted end 0.22 long."""
    with opened(FILES / "format-1.FCStd") as part:
        assert read_part(part).annotations == read_annotation_file(FILES / "format-1.toml").annotations
        group = objects.find_set(part)
        (scan,), (view,) = objects.members(group, objects.Scan), objects.members(group, objects.SavedView)
        assert not scans.is_stale(scan) and len(view.Members) == 2
        for verification in (scans.load_results(scan), scans.prepare(scan).run(None)):
            assert [result.margin for result in verification.results] == pytest.approx([0.02, 0.03])


def test_a_document_of_format_2_opens_whole_and_exports_whole(tmp_path):
    """The same block, with every key that this format adds."""
    stated = read_annotation_file(FILES / "format-2.toml").annotations
    with opened(FILES / "format-2.FCStd") as part:
        assert read_part(part).annotations == stated
        assert [remark for remark in gps.check(part) if remark.rule not in ("not-iso", "coverage")] == []
        gps.export(part, tmp_path / "out.toml")
        gps.annotate(part, tmp_path / "out.toml")
        assert read_part(part).annotations == stated


def test_a_scan_of_an_earlier_format_keeps_its_settings():
    with opened(FILES / "format-1.FCStd") as part:
        (scan,) = objects.members(objects.find_set(part), objects.Scan)
        for settings in (scans.settings_of(scan), scans.load_results(scan).settings):
            assert (settings.denoise, settings.ball, settings.fixtures) == (False, 0, ())
        assert scan.GpsFormat == objects.FORMAT


def test_a_document_of_format_3_opens_whole():
    """A block whose top is 0.03 high. One scan has a marked cluster of 16 points, and the other a ball filter."""
    with opened(FILES / "format-3.FCStd") as part:
        marked, rolled = objects.members(objects.find_set(part), objects.Scan)
        assert scans.settings_of(marked) == gps.Settings(align=False, fixtures=((60, 10, 20),))
        assert scans.settings_of(rolled) == gps.Settings(align=False, denoise=False, ball=0.5)
        (group,) = scans.load_results(marked).left_out
        assert (group.cause, group.mark, group.centre) == (gps.Cause.MARKED, (60, 10, 20), (61.5, 11.5, 20))
        assert not scans.is_stale(marked)
        for scan in (marked, rolled):
            assert scans.prepare(scan).run(None)["top"].margin == pytest.approx(0.02)


def test_a_stored_stack_up_opens_whole():
    """Two such blocks, one on the other, whose tops are within 0.1 and 0.2."""
    with opened_document(FILES / "stack-up-1.FCStd") as document:
        found = gps.stack_up(*stacks_in(document))
    assert (found.name, found.low, found.high, found.within) == ("Height", 19.85, 20.15, True)
    assert (len(found.estimate.values), found.estimate.seed) == (200, 7)
