"""A block in a vice on a table, with something over its top: what is left out, and marking it as a fixture."""

import FreeCAD
import numpy as np
import Part
import user
from user import cells, choose, command, labelled, ok, panel, type_in

import gps_workbench as gps

_STEP, _NOISE = 0.5, 0.01
_PAD = (42.0, 20.0)  # the middle of a clamp's pad, which hovers over the top. The scanner sees under it from the side


def _grid(*axes):
    """Each axis is one value, or a range to sample."""
    values = [np.arange(axis[0] + _STEP / 2, axis[1], _STEP) if np.ndim(axis) else [axis] for axis in axes]
    return np.stack(np.meshgrid(*values), axis=-1).reshape(-1, 3)


def _points():
    """What a scanner above sees of a block of 60 x 40 x 20. Jaws 8 high hold its two long sides."""
    top, table = _grid((0, 60), (0, 40), 20), _grid((-25, 85), (-30, 70), 0)
    under_pad = np.hypot(*(top[:, :2] - _PAD).T) < 5
    open_table = (np.abs(table[:, 0] - 30) > 40) | (np.abs(table[:, 1] - 20) > 35)
    open_table |= (np.abs(table[:, 0] - 30) > 30) & (np.abs(table[:, 1] - 20) < 20)
    block = [
        top,
        *(_grid(x, (0, 40), (0, 20)) for x in (0, 60)),
        *(_grid((0, 60), y, (8, 20)) for y in (0, 40)),
    ]
    jaws = [_grid((-10, 70), y, 8) for y in ((-15, 0), (40, 55))] + [_grid((-10, 70), y, (0, 8)) for y in (-15, 55)]
    points = np.concatenate([*block, *jaws, table[open_table], top[under_pad] + (0, 0, 9)])
    points += np.random.default_rng(1).normal(0, _NOISE, points.shape)
    return np.concatenate([points, np.zeros((30, 3))])


def _import():
    user.workbench()
    document = FreeCAD.newDocument("Vice")
    part = document.addObject("Part::Feature", "Block")
    part.Shape = Part.makeBox(60, 40, 20)
    document.recompute()
    gps.add_datum(part, "T", (20, 20, 20))
    gps.add_specification(part, "Top", "T", "flatness | 0.1")
    gps.add_specification(part, "End", [[60, 20, 10]], "flatness | 0.1")
    user.look_from(1, -1.5, 1, zoom=1.9)
    np.savetxt(user.FOLDER / "vice.xyz", _points(), "%.4f")
    command("GPS_ImportScan")
    type_in(panel().path, str(user.FOLDER / "vice.xyz"))
    panel().settings.align.setChecked(False)


def _verdicts(action=lambda: command("GPS_Verify")):
    action()
    dock = user.dock("Results")
    user.until(lambda: not dock.work.busy)
    user.wait(0.2)
    return [row[1] for row in cells(dock.table)]


def _pick(tab, cause):
    tab.table.selectRow([row[0] for row in cells(tab.table)].index(cause))
    user.wait()


def _red_pixels():
    """How many of every fourth pixel of the 3D view have the colour of an unexplained cluster."""
    image = user.view_image()
    places = ((x, y) for x in range(0, image.width(), 2) for y in range(0, image.height(), 2))
    return sum(image.pixel(x, y) & 0xFFFFFF == 0xE5132B for x, y in places)


def a_cluster_is_shown_marked_as_a_fixture_and_saved():
    _import()
    ok()
    assert _verdicts() == ["not evaluated", "conform"], cells(user.dock("Results").table)
    dock = user.dock("Results")
    tab = dock.left_out
    assert "unexplained" in dock.status.text() and not _red_pixels()
    dock.tabs.setCurrentWidget(tab)
    assert cells(tab.table)[0][::2] == ["Unexplained", "T"] and not tab.mark_button.isEnabled()
    assert {"Table", "Fixture", "Dropouts"} <= {row[0] for row in cells(tab.table)}
    user.screenshot("left-out")
    _pick(tab, "Dropouts")
    assert not tab.mark_button.isEnabled()
    _pick(tab, "Unexplained")
    user.screenshot("left-out-chosen")
    assert _red_pixels() > 100

    assert _verdicts(tab.mark_button.click) == ["conform", "conform"]
    assert FreeCAD.ActiveDocument.UndoNames[:2] == ["Verify", "Mark as fixture"] and not _red_pixels()
    FreeCAD.ActiveDocument.saveAs(str(user.FOLDER / "vice.FCStd"))
    FreeCAD.closeDocument(FreeCAD.ActiveDocument.Name)
    FreeCAD.openDocument(str(user.FOLDER / "vice.FCStd"))
    user.look_from(1, -1.5, 1, zoom=1.9)
    user.select(labelled("vice.xyz"))
    command("GPS_Results")
    dock.tabs.setCurrentWidget(tab)
    _pick(tab, "Marked as a fixture")
    assert not dock.stale and len(tab.chosen().points) and tab.mark_button.text().startswith("Unmark")
    user.screenshot("left-out-marked")
    assert _verdicts(tab.mark_button.click) == ["not evaluated", "conform"] and not labelled("vice.xyz").Fixtures


def noise_is_automatic_off_or_filtered_as_stated():
    _import()
    fields = panel().settings
    assert [key for key, field in fields.numbers.items() if field.isVisible()] == ["probe_radius"]
    user.screenshot("scan-panel")
    choose(fields.noise, "Stated filters")
    type_in(fields.numbers["ball"], "-1")
    user.press("Ok")
    assert "radius of the ball" in panel().problem.text()
    type_in(fields.numbers["ball"], "0,5")
    ok()
    scan = labelled("vice.xyz")
    assert (scan.Denoise, scan.Ball) == (False, 0.5)
    scan.Fixtures = [FreeCAD.Vector(*_PAD, 29)]
    for choice, denoise in (("Automatic", True), ("Off", False)):
        scan.ViewObject.Proxy.doubleClicked(scan.ViewObject)
        if denoise:
            assert panel().settings.noise.currentText() == "Stated filters"
            panel().settings.more.click()
            user.screenshot("scan-panel-unfolded")
        choose(panel().settings.noise, choice)
        ok()
        assert (scan.Denoise, scan.Ball, len(scan.Fixtures)) == (denoise, 0, 1)
    scan.ViewObject.Proxy.doubleClicked(scan.ViewObject)
    panel().settings.keep_fixtures.click()
    ok()
    assert not scan.Fixtures
