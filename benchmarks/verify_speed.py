"""`gps-workbench verify` beside CloudCompare and FreeCAD's Inspection, whole process against whole process.

    python benchmarks/verify_speed.py [PART ANNOTATIONS]... [--points N...] [--inspection]

Without a part it takes the example bracket. We get the noisy cloud in a random pose, and verify every specification.
The other two get it aligned, and only map its distances to a mesh.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

_NOISE = 0.01  # mm, as of an optical scanner
_SPIKES = 0.001  # of the points
_INSPECTION_LIMIT = 60  # seconds


def make(part_file: str, annotation_file: str, count: str, folder: str) -> None:
    """The cloud askew and aligned, and the part's mesh. Every surface is wavy, by 0.01 mm."""
    from gps_workbench.document.locate import import_freecad

    import_freecad()
    import MeshPart

    from gps_workbench.document.geometry import geometry_of
    from gps_workbench.document.part_files import opened
    from gps_workbench.exchange.annotation_reader import read_annotation_file
    from gps_workbench.scan.formats.ply import to_bytes
    from gps_workbench.scan.simulation.simulate import Defect, simulate

    with opened(part_file) as part:
        model, annotations = geometry_of(part).model, read_annotation_file(annotation_file).annotations
        waves = Defect(tuple(f"Face{surface.faces[0]}" for surface in model.surfaces), waviness=0.01, wavelength=17)
        for name, askew in (("askew", True), ("aligned", False)):
            scan = simulate(model, annotations, [waves], int(count), _NOISE, askew=askew, spikes=_SPIKES)
            Path(folder, f"{name}.ply").write_bytes(to_bytes(scan.points))
        shape = geometry_of(part).shape.copy()
        MeshPart.meshFromShape(Shape=shape, LinearDeflection=0.01, AngularDeflection=0.5).write(f"{folder}/mesh.stl")
        print(len(part.Shape.Faces), len(annotations.specifications))


def inspect(folder: str) -> None:
    from gps_workbench.document.locate import import_freecad

    import_freecad()
    import FreeCAD
    import Inspection  # noqa: F401 - registers its feature
    import Mesh
    import Points
    from PySide2.QtCore import QCoreApplication

    application = QCoreApplication([])  # noqa: F841 - without one, Inspection waits for ever
    document = FreeCAD.newDocument()
    Points.insert(f"{folder}/aligned.ply", document.Name)
    Mesh.insert(f"{folder}/mesh.stl", document.Name)
    cloud, mesh = document.Objects
    feature = document.addObject("Inspection::Feature")
    feature.Actual, feature.Nominals, feature.SearchRadius = cloud, [mesh], 2.0
    document.recompute()
    assert len(feature.Distances) == cloud.Points.CountPoints


def again(part_file: str, annotation_file: str, folder: str) -> None:
    """Print the seconds that the workbench takes to verify again after each frame in turn is given a new tolerance."""
    from gps_workbench.document.locate import import_freecad

    import_freecad()
    import re

    import gps_workbench as gps
    from gps_workbench.document import objects, scans
    from gps_workbench.document.part_files import opened

    def verify() -> float:
        start = time.perf_counter()
        job = scans.prepare(scan)
        scans.store_results(scan, job, job.run(None))
        return time.perf_counter() - start

    with opened(part_file) as part:
        group = gps.annotate(part, annotation_file)
        scan = scans.add_scan(part, gps.read_scan(f"{folder}/askew.ply"))
        verify()
        seconds = []
        for frame in objects.members(group, objects.Frame):
            frame.Notation = re.sub(r"\d*\.?\d+", lambda m: f"{float(m[0]) + 0.001:.3f}", frame.Notation, count=1)
            seconds.append(verify())
    print(json.dumps(seconds))


def _own(*arguments: object) -> list[str]:
    return [sys.executable, __file__, "--step", *map(str, arguments)]


def _timed(command: list[str], statuses: tuple[int, ...] = (0,), runs: int = 3) -> tuple[float, float]:
    """The median seconds, and the peak megabytes."""
    seconds, environment = [], os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    for _ in range(runs):
        with tempfile.TemporaryFile() as out:
            start = time.perf_counter()
            _, status, usage = os.wait4(subprocess.Popen(command, stdout=out, stderr=out, env=environment).pid, 0)
            seconds.append(time.perf_counter() - start)
            out.seek(0)
            if os.waitstatus_to_exitcode(status) not in statuses:
                raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command, out.read())
    return median(seconds), usage.ru_maxrss / 1024


def _row(part: str, annotations: str, count: int, folder: str, inspected: bool) -> list[str]:
    faces, frames = subprocess.check_output(_own("make", part, annotations, count, folder), text=True).split()[-2:]
    verify = ["verify", part, f"{folder}/askew.ply", "--annotations", annotations, "--json", f"{folder}/out.json"]
    ours, memory = _timed([sys.executable, "-m", "gps_workbench", *verify], (0, 1, 3))
    results = json.loads(Path(folder, "out.json").read_text())["results"][0]["specifications"]
    judged = sum(result["margin"] is not None for result in results)
    cells = [f"{faces} faces, {judged} of {frames} specifications", f"{count:,}", f"{ours:.1f}", f"{memory:.0f}"]
    if shutil.which("CloudCompare"):
        files = ["-O", f"{folder}/aligned.ply", "-O", f"{folder}/mesh.stl"]
        theirs = _timed(["CloudCompare", "-SILENT", "-AUTO_SAVE", "OFF", *files, "-C2M_DIST"])[0]
        cells += [f"{theirs:.1f}", f"{ours / theirs:.1f}"]
    else:
        cells += ["not installed", ""]
    try:
        command = ["timeout", str(_INSPECTION_LIMIT), *_own("inspect", folder)]
        cells.append(f"{_timed(command, runs=1)[0]:.1f}" if inspected else "not run")
    except subprocess.CalledProcessError as error:
        cells.append(f"over {_INSPECTION_LIMIT}" if error.returncode == 124 else "failed")
    repeats = json.loads(subprocess.check_output(_own("again", part, annotations, folder)).splitlines()[-1])
    return [*cells, f"{median(repeats):.2f}, {max(repeats):.2f}"]


def main() -> None:
    if sys.argv[1:2] == ["--step"]:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        {"make": make, "inspect": inspect, "again": again}[sys.argv[2]](*sys.argv[3:])
        return
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", metavar="PART ANNOTATIONS")
    parser.add_argument("--points", nargs="+", type=int, default=[1_000_000, 5_000_000])
    parser.add_argument("--inspection", action="store_true", help="time FreeCAD's Inspection too, which is slow")
    options = parser.parse_args()
    print("| Part | Points | Ours, s | MB | CloudCompare, s | Ratio | Inspection, s | Again, s: median, worst |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        if not options.files:
            subprocess.run([sys.executable, "-m", "gps_workbench.example", folder], check=True)
            options.files = [f"{folder}/bracket.FCStd", str(Path(__file__).parents[1] / "gps_workbench/example.toml")]
        for part, annotations in zip(options.files[::2], options.files[1::2], strict=True):
            inspected = options.inspection
            for count in sorted(options.points):
                cells = _row(part, annotations, count, folder, inspected)
                inspected = cells[-2][0].isdigit()  # it would only take longer with more points
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
