"""The steps of docs/tutorial.md, with its pictures, and the README's."""

import FreeCAD
import user
from user import cells, choose, click, command, labelled, ok, panel, pick, screenshot, type_in


def _open_example():
    view = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/View")
    view.SetBool("Gradient", False)
    view.SetUnsigned("BackgroundColor", 0xF3F5F8FF)
    if user.PICTURES:
        view.SetInt("AntiAliasing", 3)
    user.workbench()
    command("GPS_OpenExample")
    user.settle()
    return labelled("Bracket")


def _verify():
    command("GPS_Verify")
    results = user.dock("Results")
    user.until(lambda: results.table.rowCount() and not results.work.busy)
    command("GPS_Arrange")
    return results


def tutorial():
    body = _open_example()
    user.select(labelled("GPS of Bracket"))
    with user.answering("Yes"):
        command("Std_Delete")
    user.dock("Results").close()
    user.look_from(1, -1, 1, zoom=1.1)

    for point in ((20, 35, 0), (48, 20, 16)):
        pick(body, point)
        command("GPS_Datum")
        ok()
    command("GPS_Frame")
    click((48, 54.5, 32))
    panel().fields.buttons["parallelism"].click()
    type_in(panel().fields.value, "0.06")
    ok()

    pick(body, (98, 16.5, 6))
    command("GPS_Frame")
    panel().picker.alike.click()
    type_in(panel().fields.value, "0.4")
    choose(panel().fields.datums[1], "B")
    assert panel().notation.text() == "position | Ø0.4(A) | A | B"
    user.until(lambda: "leave Rz" in panel().reading.text())
    screenshot("frame")
    ok()

    user.select(labelled("Position 1"))
    command("GPS_Gauge")
    screenshot("gauge")
    ok()

    command("GPS_Coverage")
    user.until(user.dock("Checker").table.rowCount)
    command("GPS_Arrange")
    screenshot("checker")
    user.dock("Checker").close()

    command("GPS_Simulate")
    choose(panel().settings, "The part, then turned over")
    type_in(panel().spikes, "0.1")
    pick(body, (98, 16.5, 6))
    user.type_vector(panel().shift, 0.3, 0, 0)
    ok()
    results = _verify()
    assert [row[1] for row in cells(results.table)] == ["conform", "nonconform"]
    results.table.selectRow(1)
    screenshot("results")


def example():
    _open_example()
    _verify().table.selectRow(3)
    screenshot("workbench")
