"""The settings for noise and fixtures, and the left-out points, through the command, the document and the reports."""

import csv
import json
from dataclasses import replace
from html import unescape
from pathlib import Path

import FreeCAD
import numpy as np
import pytest
from parts import Plate, cloud

import gps_workbench as gps
from gps_workbench import Cause, LeftOut
from gps_workbench.cli import main
from gps_workbench.document import scan_points, scans
from gps_workbench.reports.results_json import from_json, to_json

CLUSTER = np.array([[54.0, 15, 23], [56, 15, 23]])
GROUPS = (
    LeftOut(Cause.TABLE, 5200, np.array([[-9.0, -9, 0]])),
    LeftOut(Cause.DROPOUT, 7, np.empty((0, 3))),
    LeftOut(Cause.UNEXPLAINED, 40, CLUSTER, (54.0, 15.0, 23.0), (3,)),
    LeftOut(Cause.UNEXPLAINED, 2, CLUSTER + 9, (63.0, 24.0, 32.0)),
)


@pytest.fixture
def part(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    document = FreeCAD.newDocument("LeftOut")
    plate = document.addObject("Part::Feature", "Plate")
    plate.Shape = Plate.shape()
    gps.add_datum(plate, "T", Plate.NAMES["T"])
    gps.add_specification(plate, "top", "T", "flatness | 0.1")
    gps.export(plate, "part.FCStd")
    Path("lot").mkdir()
    np.savetxt("lot/scan.xyz", cloud(Plate) / 10)
    yield plate
    FreeCAD.closeDocument(document.Name)


def verified(part):
    """With groups that are made by hand, so that each figure is known."""
    verification = gps.verify(part, gps.Scan.from_points("scan", cloud(Plate)), settings=gps.Settings(align=False))
    top = next(surface.faces for surface in verification.surfaces if surface.name == "T")
    groups = tuple(replace(group, faces=top) if group.faces else group for group in GROUPS)
    return replace(verification, results=(replace(verification["top"], uncertainty=0.0123),), left_out=groups)


def run(command, *options):
    source = "lot/scan.xyz" if command == "verify" else "lot"
    return main([command, "part.FCStd", source, "--units", "cm", "--align", "none", "--json", "out.json", *options])


def written_settings():
    written = json.loads(Path("out.json").read_text("utf-8"))
    return written["settings"] if "settings" in written else written["results"][0]["settings"]


@pytest.mark.parametrize(
    "keys",
    [
        {"ball": -1},
        {"ball": float("nan")},
        {"ball": 1e9},
        {"denoise": "off"},
        {"fixtures": (1, 2, 3)},
        {"fixtures": [(1, 2)]},
        {"fixtures": [(1, 2, float("inf"))]},
        {"fixtures": None},
    ],
)
def test_bad_settings_are_refused(keys):
    with pytest.raises(gps.InputError):
        gps.Settings(**keys)


@pytest.mark.parametrize(
    ("options", "denoise"),
    [("", True), ("--uncertainty 0", True), ("--denoise off", False), ("--outliers 0", False), ("--ball 0.5", False)],
)
def test_a_stated_filter_turns_denoising_off(part, capsys, options, denoise):
    assert run("verify", *options.split()) == 0
    assert written_settings()["denoise"] is denoise
    assert ("Noise handling: automatic" in capsys.readouterr().out) is denoise


@pytest.mark.parametrize("command", ["verify", "lot"])
def test_fixtures_are_in_the_unit_of_the_scan(part, command):
    workers = ["--workers", "1"] if command == "lot" else []
    assert run(command, *workers, "--fixture", "1", "-2", "30", "--fixture", "0", "0", "-5") == 0
    assert written_settings()["fixtures"] == [[10, -20, 300], [0, 0, -50]]


@pytest.mark.parametrize("options", ["--ball -1", "--fixture 1 2 nan"])
def test_a_bad_option_is_one_line(part, capsys, options):
    assert run("verify", *options.split()) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_a_lot_is_done_again_when_a_setting_changes(part):
    plain = gps.Settings(align=False)
    changes = [{}, {}, {"denoise": False}, {"ball": 0.5}, {"fixtures": [(0, 0, 99)]}]
    lots = [gps.verify_lot(part, "lot", settings=replace(plain, **keys), units="cm", workers=1) for keys in changes]
    assert [lot.resumed for lot in lots] == [0, 1, 0, 0, 0]


def test_json_keeps_the_groups_and_earlier_json_was_not_denoised(part):
    verification = verified(part)
    data = json.loads(json.dumps(to_json(verification)))
    assert data["left_out"][0] == {"cause": "table", "count": 5200, "mark": None, "faces": []}
    read = from_json(data)
    assert read.settings == verification.settings and read.faces_in_doubt(read.unexplained[0]) == ["T"]
    del data["left_out"], data["settings"]["denoise"], data["settings"]["ball"], data["settings"]["fixtures"]
    assert from_json(data).left_out == () and not from_json(data).settings.denoise


def test_stored_results_keep_the_points_and_a_mark_makes_them_stale(part):
    scan = scans.add_scan(part, gps.Scan.from_points("scan", cloud(Plate)), align=False)
    assert scans.settings_of(scan).denoises
    scans.store_results(scan, scans.prepare(scan), verified(part))
    group = scans.load_results(scan).unexplained[0]
    assert np.array_equal(group.points, CLUSTER) and group.centre == (55, 15, 23)
    scans.mark_fixture(scan, group.mark)
    assert scans.is_stale(scan) and scans.settings_of(scan).fixtures == (group.mark,)
    scans.unmark_fixture(scan, group.mark)
    assert not scans.is_stale(scan)
    for name, value in (("Denoise", False), ("Ball", 0.5)):
        setattr(scan, name, value)
        assert scans.is_stale(scan)
        scans.store_results(scan, scans.prepare(scan), verified(part))


def test_marks_follow_a_change_of_unit(part):
    scan = scans.add_scan(part, gps.Scan.from_points("scan", cloud(Plate) / 10))
    scans.mark_fixture(scan, (1.0, 2.0, 3.0))
    scan_points.set_unit(scan, "cm")
    assert scans.settings_of(scan).fixtures == ((10, 20, 30),)


def test_the_reports_say_what_was_left_out_and_the_uncertainty(part):
    verification, counts = verified(part), "5200 table, 42 unexplained, 7 dropouts"
    for name in ("a.html", "a.csv", "a.pdf"):
        gps.write_report(part, [verification], name)
    html = unescape(Path("a.html").read_text("utf-8"))
    for text in (counts, "near (55, 15, 23) on the part; T cannot conform", "Noise handling: automatic", "0.0123"):
        assert text in html
    (row,) = csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines())
    assert (float(row["Uncertainty"]), row["Noise handling"], row["Left out"]) == (0.0123, "automatic", counts)
    sheet = gps.add_spreadsheet(part, [verification])
    assert (sheet.get("M2"), sheet.get("O2").removeprefix("'")) == (0.0123, counts)
