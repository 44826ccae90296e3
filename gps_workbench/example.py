"""The example: a bearing bracket, its annotations, and a simulated scan with known defects.

`python -m gps_workbench.example FOLDER` writes them as files. Lengths are in mm.
"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from .api import inspection
from .document.locate import import_freecad, quiet
from .document.protocols import Document, DocumentObject
from .files import write_bytes
from .language.regions import Vector
from .scan.formats import ply

if TYPE_CHECKING:
    from .scan.cloud import Scan

ANNOTATIONS = Path(__file__).with_name("example.toml")

# The x and y of the four bolt holes.
HOLES = [(12, 12), (12, 58), (98, 12), (98, 58)]

# How many points the scanner takes, unless another count is asked for.
_POINT_COUNT = 60_000

# Points that name the faces with defects that have no datum letter.
_ON_BOSS_TOP = (48, 15, 32)  # the seat
_ON_BOSS_SIDE = (48, 11, 22)  # the outer cylinder
_IN_BOLT_HOLE = (98, 62.5, 6)  # the last of HOLES


def bracket(document: Document) -> DocumentObject:
    """Add the bracket to a document, and return its PartDesign body.

    It has a base of 110 x 70 x 12, a boss, a bore through both, and four bolt holes.
    """
    import FreeCAD

    body = document.addObject("PartDesign::Body", "Bracket")

    def add_primitive(kind: str, name: str, origin: Vector, **sizes: float) -> None:
        primitive = body.newObject(f"PartDesign::{kind}", name)
        primitive.Placement.Base = FreeCAD.Vector(*origin)
        for property_name, size in sizes.items():
            setattr(primitive, property_name, size)

    add_primitive("AdditiveBox", "Base", (0, 0, 0), Length=110, Width=70, Height=12)
    add_primitive("AdditiveCylinder", "Boss", (48, 35, 12), Radius=24, Height=20)
    add_primitive("SubtractiveCylinder", "Bore", (48, 35, -20), Radius=15, Height=80)
    for x, y in HOLES:
        add_primitive("SubtractiveCylinder", "Hole", (x, y, -20), Radius=4.5, Height=80)
    document.recompute()

    if FreeCAD.GuiUp:
        # Each feature of a body holds the shape so far, so only the last is shown.
        for feature in body.Group:
            feature.Visibility = feature == body.Tip
        body.ViewObject.ShapeColor = (0.86, 0.9, 0.96)  # pale blue
    return body


def scan_of(body: DocumentObject, count: int = _POINT_COUNT) -> "Scan":
    """Simulate a scan of the annotated bracket, with `count` points.

    The real part has a wavy base, a tilted boss top, and one bolt hole that is 0.3 mm out of place. An optical scanner
    takes it on a table, with noise and spikes, and again turned over, so that datum A is seen.
    """
    from .document.geometry import geometry_of
    from .document.reading import read_part

    # The model says what to install if scipy is missing, so it comes before the imports that need scipy.
    model = geometry_of(body).model
    from .scan.simulation.simulate import Defect, simulate
    from .scan.simulation.viewpoints import Setup

    defects = [
        Defect(("A",), waviness=0.024, wavelength=50),
        Defect(("B",), shift=(0.01, 0, 0), offset=-0.008, waviness=0.004, wavelength=16),
        Defect((_ON_BOSS_TOP,), shift=(0, 0, 0.02), tilt=(0.07, 0.08, 0)),
        Defect((_IN_BOLT_HOLE,), shift=(0.28, 0.11, 0)),
        Defect((_ON_BOSS_SIDE,), shift=(0.02, 0.015, 0), waviness=0.01),
    ]
    annotations = read_part(body).annotations
    setup = Setup(turned_over=True)
    return simulate(model, annotations, defects, count, noise=0.003, seed=1, askew=True, setup=setup, spikes=0.001)


def write(folder: Path, count: int = _POINT_COUNT) -> None:
    """Write bracket.FCStd and scan.ply in a folder, which is made if it is missing."""
    import_freecad()
    import FreeCAD

    folder.mkdir(parents=True, exist_ok=True)
    with quiet():
        body = bracket(FreeCAD.newDocument("Bracket"))
    inspection.annotate(body, ANNOTATIONS)
    inspection.export(body, folder / "bracket.FCStd")
    write_bytes(folder / "scan.ply", ply.to_bytes(scan_of(body, count).points))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
