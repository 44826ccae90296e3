"""Seconds to open a part of 500 faces with 100 annotations, and its panels: the median and the worst of five.

`python benchmarks/large_document.py` starts FreeCAD under Xvfb, which then runs the other functions of this file.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

PANELS = ("Datum", "Zone", "Frame", "Size", "Offset", "Dimension", "ImportScan", "Simulate", "Table")
SPOTS = [(20 + 30 * i, 20 + 30 * j) for i in range(14) for j in range(10)]


def build() -> None:
    import FreeCAD
    import Part
    import user

    import gps_workbench as gps

    holes = [Part.makeCylinder(4, 30, FreeCAD.Vector(x, y, -5)) for x, y in SPOTS]
    pockets = [Part.makeBox(10, 10, 10, FreeCAD.Vector(x + 10, y + 10, 14)) for x, y in SPOTS[:71]]
    document = FreeCAD.newDocument("Large")
    part = document.addObject("Part::Feature", "Plate")
    part.Shape = Part.makeBox(450, 320, 20).cut(holes + pockets)
    assert len(part.Shape.Faces) == 501
    document.recompute()
    user.look_from(1, -1, 1, zoom=1)
    document.saveAs(str(user.FOLDER / "plain.FCStd"))
    for name, point in (("A", (5, 5, 0)), ("B", (5, 0, 10)), ("C", (0, 5, 10))):
        gps.add_datum(part, name, point)
    for index, (x, y) in enumerate(SPOTS[::2][:60]):
        gps.add_specification(part, f"Hole {index}", (x, y + 4, 10), "position | Ø0.2(A) | A | B | C")
    for index, (x, y) in enumerate(SPOTS[:60:2]):
        gps.add_specification(part, f"Floor {index}", (x + 15, y + 15, 14), "position | 0.2 | A")
    for index, (x, y) in enumerate(SPOTS[-7:], 1):
        gps.add_zone(part, f"G{index}", (5, 5, 20), disc={"centre": (x + 15, y - 15, 20), "diameter": 10})
    user.screenshot("large")
    document.saveAs(str(user.FOLDER / "annotated.FCStd"))


def _seconds(action: Callable[[], object], done: Callable[[], object] = lambda: True) -> float:
    """Until FreeCAD has nothing left to do, drawing included."""
    import user

    start = time.perf_counter()
    action()
    for _ in range(3):
        user.wait(0)
    user.until(done)
    return time.perf_counter() - start


def _open(name: str) -> dict[str, float]:
    import FreeCAD
    import user

    def drawn() -> object:
        return name == "plain" or user.labelled("Hole 59").ViewObject.Proxy.node.getNumChildren()

    return {f"open {name}": _seconds(lambda: FreeCAD.openDocument(str(user.FOLDER / f"{name}.FCStd")), drawn)}


def open_plain() -> None:
    import user

    (user.FOLDER / "times.json").write_text(json.dumps(_open("plain")))


def open_annotated() -> None:
    import FreeCADGui
    import user

    times = _open("annotated")
    user.workbench()
    user.settle()
    for name in PANELS:
        FreeCADGui.Selection.addSelection(user.labelled("Plate"), "Face20")
        user.wait(0.2)
        times[f"{name} panel"] = _seconds(lambda name=name: FreeCADGui.runCommand(f"GPS_{name}"))
        if name != "Table":
            user.settle()
            user.press("Cancel")
        user.select()
    times["editing a frame"] = _seconds(user.labelled("Hole 7").ViewObject.doubleClicked)
    (user.FOLDER / "times.json").write_text(json.dumps(times))


def main() -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "gui"))
    from harness import run_scenes

    times: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for scene in ("build", *("open_plain", "open_annotated") * 5):
            failure = run_scenes(Path(__file__).resolve(), [scene], folder)[scene]
            assert failure is None, failure
            for what, seconds in json.loads(Path(folder, "times.json").read_text()).items() if scene != "build" else ():
                times.setdefault(what, []).append(seconds)
    for what, seconds in times.items():
        print(f"| {what} | {median(seconds):.2f} | {max(seconds):.2f} |")


if __name__ == "__main__":
    main()
