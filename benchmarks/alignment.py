"""How often a partial scan in a random pose is aligned rightly.

    python benchmarks/alignment.py [--trials N] [--seed N] PART...

Each part gets N scans of each kind: what one direction sees; the same on a table, with two clamps; and the third of
the part that lies furthest in some direction. All have noise, and faces that are a little out of place.

A pose is right if 99% of the points that count are on the surface that they were made on. Where several poses are
reported, the right one must be among them.
"""

import argparse
import os
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.spatial.transform import Rotation

from gps_workbench.document.locate import import_freecad
from gps_workbench.errors import NotEvaluated
from gps_workbench.nominal import mesh
from gps_workbench.nominal.arrays import basis, unit
from gps_workbench.nominal.geometry import feet
from gps_workbench.nominal.motion import move
from gps_workbench.scan.alignment.aligning import align
from gps_workbench.scan.cloud import Scan
from gps_workbench.scan.settings import Settings

KINDS = ("one side", "table and clamps", "a third")
OUTCOMES = ("right", "right among several", "refused", "wrong, warned", "wrong, no warning")
_POINTS = 400_000  # on the whole part
_NOISE, _OUT_OF_PLACE = 0.02, 0.05  # mm


def whole(model: Any) -> tuple[Any, Any, Any]:
    """Points, their normals and their surfaces."""
    area = sum(surface.area for surface in model.surfaces)
    parts = [feet(s.geometry, mesh.scatter(s.triangles, round(_POINTS * s.area / area) + 1)) for s in model.surfaces]
    owners = np.repeat(np.arange(len(parts)), [len(points) for points, _ in parts])
    return *map(np.concatenate, zip(*parts, strict=True)), owners


def seen(points: Any, normals: Any, eye: Any, pixel: float) -> Any:
    """Facing the eye within 75°, and not behind anything."""
    cells = ((points - points.mean(axis=0)) @ np.stack(basis(eye), axis=1) // pixel).astype(np.int64)
    cell = np.unique(cells[:, 0] * 2**20 + cells[:, 1], return_inverse=True)[1]
    front, facing = np.full(cell.max() + 1, -np.inf), normals @ eye
    np.maximum.at(front, cell, points @ eye)
    return (facing > 0.26) & (points @ eye > front[cell] - 1.5 * pixel / np.maximum(facing, 0.26))


def surroundings(model: Any, up: Any, spacing: float, random: Any) -> tuple[Any, Any]:
    """A table of twice the part's length under it, and two blocks that stand on the table against it."""
    low, high = model.box
    x, y = np.eye(3)[up == 0]
    middle = (low + high) / 2 - up * (abs((high - low) @ up) / 2)
    side = 2 * max((high - low) @ x, (high - low) @ y)
    count = int(min(side**2 / spacing**2, 1.5 * _POINTS))
    points, normals = [middle + (random.random((count, 2)) - 0.5) * side @ [x, y]], [np.tile(up, (count, 1))]
    for way in (x, -x):
        edge = 0.1 * model.size
        centre = middle + way * (abs((high - low) @ way) + edge) / 2 + up * edge / 2 + y * random.normal() * edge / 2
        for normal in (x, -x, y, -y, up):
            spots = (random.random((int(edge**2 / spacing**2), 2)) - 0.5) * edge
            points.append(centre + normal * edge / 2 + spots @ basis(normal))
            normals.append(np.tile(normal, (len(spots), 1)))
    return np.concatenate(points), np.concatenate(normals)


def partial_scan(model: Any, cloud: tuple[Any, Any, Any], kind: str, random: Any) -> tuple[Any, Any]:
    """Points in the part's coordinates, and their surfaces; -1 is not the part."""
    points, normals, owners = cloud
    spacing = (sum(surface.area for surface in model.surfaces) / _POINTS) ** 0.5
    eye, shifts = unit(random.normal(size=3)), random.uniform(-_OUT_OF_PLACE, _OUT_OF_PLACE, len(model.surfaces))
    if kind == "table and clamps":
        up = np.eye(3)[np.ptp(model.box, axis=0).argmin()] * random.choice([-1, 1])
        eye = unit(eye - (eye @ up) * up + up * random.uniform(0.6, 1.5))
        more, theirs = surroundings(model, up, spacing, random)
        points, normals = np.concatenate([points, more]), np.concatenate([normals, theirs])
        owners = np.concatenate([owners, np.full(len(more), -1)])
    kept = (
        points @ eye > np.quantile(points @ eye, 2 / 3)
        if kind == "a third"
        else seen(points, normals, eye, 2 * spacing)
    )
    heights = shifts[owners[kept]] + random.normal(0, _NOISE, kept.sum())
    return points[kept] + heights[:, None] * normals[kept], owners[kept]


def outcome(model: Any, points: Any, owners: Any, random: Any) -> tuple[str, float]:
    points = Rotation.from_quat(random.normal(size=4)).apply(points) + random.normal(size=3) * 1000
    landmarks, start = np.empty((0, 3)), time.perf_counter()
    try:
        found = align(model, Scan.from_points("trial", points), Settings(), landmarks, lambda: None)
    except NotEvaluated:
        return "refused", time.perf_counter() - start
    seconds, some = time.perf_counter() - start, random.permutation(np.flatnonzero(owners >= 0))[:3000]
    for pose in found.poses:
        located = model.locate(move(pose, points[some]), 2.0, band=0.5)
        counted = (located.surface < 0) | (located.clearance >= 0.5)
        if np.mean((located.surface == owners[some])[counted]) >= 0.99:
            return OUTCOMES[len(found.poses) > 1], seconds
    return OUTCOMES[3 if found.warnings or len(found.poses) > 1 else 4], seconds


def model_of(path: str) -> Any:
    import_freecad()
    from gps_workbench.document.geometry import geometry_of
    from gps_workbench.document.part_files import opened

    with opened(path) as part:
        return geometry_of(part).model


def trials(path: str, count: int, seed: int) -> list[tuple[str, float]]:
    model = model_of(path)
    cloud, found = whole(model), []
    for number in range(count * len(KINDS)):
        random = np.random.default_rng([seed, number])
        found.append(outcome(model, *partial_scan(model, cloud, KINDS[number % len(KINDS)], random), random))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", metavar="PART")
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    options, total = parser.parse_args(), Counter[str]()
    print(f"| Part | {' | '.join(OUTCOMES)} | Median, s | Trials not right |\n{'|---' * 8}|")
    with ProcessPoolExecutor(2) as pool:
        jobs = [pool.submit(trials, path, options.trials, options.seed) for path in options.parts]
        for path, job in zip(options.parts, jobs, strict=True):
            words, seconds = zip(*job.result(), strict=True)
            total.update(words)
            missed = " ".join(str(number) for number, word in enumerate(words) if not word.startswith("right"))
            counts = " | ".join(str(words.count(word)) for word in OUTCOMES)
            print(f"| {Path(path).stem} | {counts} | {np.median(seconds):.1f} | {missed} |", flush=True)
    right = (total[OUTCOMES[0]] + total[OUTCOMES[1]]) / total.total()
    print(f"| all: {right:.1%} right | {' | '.join(str(total[word]) for word in OUTCOMES)} | | |")


if __name__ == "__main__":
    main()
