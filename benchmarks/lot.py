"""A lot of 200 scans of the example bracket, on one core and on two; and the memory of lots of several sizes.

python benchmarks/lot.py    (Linux only)
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SCANS, POINTS = 200, 100_000


def write(folder: Path) -> None:
    from gps_workbench import example

    example.write(folder, 1000)  # which finds FreeCAD
    from gps_workbench.document.geometry import geometry_of
    from gps_workbench.document.part_files import opened
    from gps_workbench.document.reading import read_part
    from gps_workbench.scan.formats.ply import to_bytes
    from gps_workbench.scan.simulation.simulate import Defect, simulate

    with opened(folder / "bracket.FCStd") as part:
        model, annotations, random = geometry_of(part).model, read_part(part).annotations, np.random.default_rng(0)
    (folder / "all").mkdir()
    for index in range(SCANS):
        defects = [
            Defect(("B",), offset=random.normal(-0.008, 0.001)),
            Defect(((48, 15, 32),), tilt=(0, random.normal(0.02, 0.01), 0)),
            Defect(((98, 62.5, 6),), shift=(random.normal(0.1, 0.04), 0, 0)),
        ]
        scan = simulate(model, annotations, defects, POINTS, 0.001, index, askew=True)
        (folder / "all" / f"{index}.ply").write_bytes(to_bytes(scan.points))


def resident(pid: int) -> float:
    """In MiB, with its children."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = [
            own for task in Path(f"/proc/{pid}/task").iterdir() for own in (task / "children").read_text().split()
        ]
    except OSError:
        return 0.0
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + sum(resident(int(own)) for own in children)


def run(folder: Path, count: int, cores: int) -> tuple[float, float]:
    """Seconds, and the peak memory of all its processes."""
    scans = folder / "lot"
    shutil.rmtree(scans, ignore_errors=True)
    scans.mkdir()
    for index in range(count):
        os.link(folder / "all" / f"{index}.ply", scans / f"{index}.ply")
    command = [
        sys.executable,
        "-m",
        "gps_workbench",
        "lot",
        str(folder / "bracket.FCStd"),
        str(scans),
        "--json",
        str(folder / "lot.json"),
    ]
    allowed, start, peak = sorted(os.sched_getaffinity(0))[:cores], time.perf_counter(), 0.0
    with open(folder / "log.txt", "w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, preexec_fn=lambda: os.sched_setaffinity(0, allowed))
        while process.poll() is None:
            peak = max(peak, resident(process.pid))
            time.sleep(0.1)
    assert process.returncode in (0, 1), (folder / "log.txt").read_text()
    return time.perf_counter() - start, peak


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        write(folder := Path(name))
        print("| Scans | Cores | Seconds | Peak memory (MiB) |\n|---|---|---|---|")
        seconds = {}
        for count, cores in ((20, 2), (SCANS, 2), (SCANS, 1)):
            seconds[count, cores], peak = run(folder, count, cores)
            print(f"| {count} | {cores} | {seconds[count, cores]:.0f} | {peak:.0f} |", flush=True)
        print(f"\nTwo cores are {seconds[SCANS, 1] / seconds[SCANS, 2]:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
