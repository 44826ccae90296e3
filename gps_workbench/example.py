"""The example: a bearing bracket, its annotations, and a simulated scan with known defects.

`python -m gps_workbench.example FOLDER` writes them as files.
"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .api import inspection
from .document.locate import import_freecad, quiet
from .files import replacing
from .scan.formats import ply

if TYPE_CHECKING:
    from .scan.cloud import Scan

ANNOTATIONS = Path(__file__).with_name("example.toml")
HOLES = [(x, y) for x in (12, 98) for y in (12, 58)]


def bracket(document: Any) -> Any:
    """A PartDesign body: a base of 110 x 70 x 12 with a boss, a bore and four bolt holes."""
    import FreeCAD

    body = document.addObject("PartDesign::Body", "Bracket")

    def add(kind: str, name: str, at: tuple[float, float, float], **sizes: float) -> None:
        feature = body.newObject(f"PartDesign::{kind}", name)
        feature.Placement.Base = FreeCAD.Vector(*at)
        for key, size in sizes.items():
            setattr(feature, key, size)

    add("AdditiveBox", "Base", (0, 0, 0), Length=110, Width=70, Height=12)
    add("AdditiveCylinder", "Boss", (48, 35, 12), Radius=24, Height=20)
    add("SubtractiveCylinder", "Bore", (48, 35, -20), Radius=15, Height=80)
    for x, y in HOLES:
        add("SubtractiveCylinder", "Hole", (x, y, -20), Radius=4.5, Height=80)
    document.recompute()
    if FreeCAD.GuiUp:
        for feature in body.Group:
            feature.Visibility = feature == body.Tip
        body.ViewObject.ShapeColor = (0.86, 0.9, 0.96)
    return body


def scan_of(body: Any, count: int = 60_000) -> "Scan":
    """A wavy base, a tilted boss top, and one bolt hole that is 0.3 mm out of place.

    An optical scanner takes it on a table, with noise and spikes, and again turned over, so that datum A is seen.
    """
    from .document.geometry import geometry_of
    from .document.reading import read_part

    model = geometry_of(body).model
    from .scan.simulation.simulate import Defect, simulate
    from .scan.simulation.viewpoints import Setup

    defects = [
        Defect(("A",), waviness=0.024, wavelength=50),
        Defect(("B",), shift=(0.01, 0, 0), offset=-0.008, waviness=0.004, wavelength=16),
        Defect(((48, 15, 32),), shift=(0, 0, 0.02), tilt=(0.07, 0.08, 0)),
        Defect(((98, 62.5, 6),), shift=(0.28, 0.11, 0)),
        Defect(((48, 11, 22),), shift=(0.02, 0.015, 0), waviness=0.01),
    ]
    annotations, setup = read_part(body).annotations, Setup(turned_over=True)
    return simulate(model, annotations, defects, count, noise=0.003, seed=1, askew=True, setup=setup, spikes=0.001)


def write(folder: Path, count: int = 60_000) -> None:
    import_freecad()
    import FreeCAD

    folder.mkdir(parents=True, exist_ok=True)
    with quiet():
        body = bracket(FreeCAD.newDocument("Bracket"))
    inspection.annotate(body, ANNOTATIONS)
    inspection.export(body, folder / "bracket.FCStd")
    with replacing(folder / "scan.ply") as scratch:
        scratch.write_bytes(ply.to_bytes(scan_of(body, count).points))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
