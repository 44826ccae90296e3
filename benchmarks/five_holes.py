"""A pattern of five holes, measured feature by feature and by the gauge of each frame, after Ballu.

python benchmarks/five_holes.py
"""

import numpy as np

import gps_workbench as gps
from gps_workbench.document.locate import import_freecad

FRAMES = ("position | Ø0.15(A)", "position | Ø0.15(A) | A", "position | Ø0.2(A) | A | B")
TURNS = 2 * np.pi * np.arange(5) / 5
SPOKES = np.column_stack([np.cos(TURNS), np.sin(TURNS)])
CENTRES = 19 * SPOKES


def rings(centre: np.ndarray, radius: float, heights: list[float]) -> np.ndarray:
    turns = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    ring = centre + radius * np.column_stack([np.cos(turns), np.sin(turns)])
    return np.concatenate([np.column_stack([ring, np.full(len(ring), z)]) for z in heights])


def compare(first: float, others: float, off_centre: float) -> tuple[float, gps.Verification]:
    """The value that is found feature by feature, and the verification. The errors are in mm, along the circle."""
    import_freecad()
    import FreeCAD
    import Part

    part = FreeCAD.newDocument("Flange").addObject("Part::Feature", "Flange")
    flange = Part.makeCylinder(30, 8).fuse(Part.makeCylinder(10, 6, FreeCAD.Vector(0, 0, -6)))
    part.Shape = flange.cut([Part.makeCylinder(3, 8, FreeCAD.Vector(x, y, 0)) for x, y in CENTRES])
    part.Document.recompute()
    gps.add_datum(part, "A", (27, 0, 0))
    gps.add_datum(part, "B", (10, 0, -3))
    for frame in FRAMES:
        gps.add_specification(part, frame, [(x + 3, y, 4) for x, y in CENTRES], frame, collection="group")

    along = np.array([first, *[others] * 4])[:, None] * SPOKES[:, ::-1] * [-1, 1]
    holes = [rings(own, 3, [1, 4, 7]) for own in CENTRES + along + [off_centre, 0]]
    face, spigot = np.concatenate([rings(np.zeros(2), r, [0]) for r in (12, 28)]), rings(np.zeros(2), 10, [-5, -3, -1])
    scan = gps.Scan.from_points("flange", np.concatenate([face, spigot, *holes]))
    verification = gps.verify(part, scan, settings=gps.Settings(align=False))
    FreeCAD.closeDocument(part.Document.Name)

    plane = gps.fit(face, "plane")
    origin, *centres = (
        complex(*gps.fit(own, "cylinder", perpendicular_to=plane).point[:2]) for own in (spigot, *holes)
    )
    found = np.array(centres) - origin
    return float(2 * np.abs(found * abs(found[0]) / found[0] - CENTRES @ [1, 1j]).max()), verification


if __name__ == "__main__":
    value, verification = compare(0.1, -0.04, 0.03)
    print("| Frame | Feature by feature (mm) | Gauge (mm) |\n|---|---|---|")
    for result in verification.results:
        frame = result.frame.replace("|", "\\|")
        print(f"| `{frame}` | {value:.3f} | {result.value:.3f} |")
