"""The GUI with ten million points of the example bracket: importing, verifying, drawing, saving and opening.

python benchmarks/large_scan.py
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

POINTS = 10_000_000


def measure() -> None:
    """Runs inside FreeCAD."""
    import FreeCAD
    import user

    import gps_workbench as gps
    from gps_workbench import example
    from gps_workbench.scan.formats.ply import to_bytes

    seconds = {}

    def timed(name: str, work: Callable[[], object]) -> None:
        start = time.perf_counter()
        work()
        user.wait(0)
        seconds[name] = time.perf_counter() - start

    def verify() -> None:
        user.command("GPS_Verify")
        user.until(lambda: not user.dock("Results").work.busy)

    def turn() -> None:
        for step in range(30):
            user.view().getCameraNode().orientation.setValue(*FreeCAD.Rotation(FreeCAD.Vector(1, 1, 1), 3 * step).Q)
            user.view().redraw()
            user.wait(0)
            user.viewport().grab()

    user.workbench()
    document, path = FreeCAD.newDocument(), str(user.FOLDER / "large.FCStd")
    body = example.bracket(document)
    gps.annotate(body, example.ANNOTATIONS)
    (user.FOLDER / "large.ply").write_bytes(to_bytes(example.scan_of(body, POINTS).points))
    user.look_from(1, -1, 1)
    user.command("GPS_ImportScan")
    user.panel().path.setText(str(user.FOLDER / "large.ply"))
    timed("Import a binary PLY", user.ok)
    timed("Verify", verify)
    timed("Show a colour map", lambda: user.dock("Results").table.choose(1))
    timed("Draw 30 frames with it", turn)
    timed("Save", lambda: document.saveAs(path))
    FreeCAD.closeDocument(document.Name)
    timed("Open", lambda: FreeCAD.openDocument(path))
    (user.FOLDER / "seconds.json").write_text(json.dumps(seconds))


def main() -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "gui"))
    from harness import run_scenes

    with tempfile.TemporaryDirectory() as folder:
        if failure := run_scenes(Path(__file__).resolve(), ["measure"], folder)["measure"]:
            sys.exit(failure)
        print("| Step | Seconds |\n|---|---|")
        for name, seconds in json.loads(Path(folder, "seconds.json").read_text()).items():
            print(f"| {name} | {seconds:.1f} |")


if __name__ == "__main__":
    main()
