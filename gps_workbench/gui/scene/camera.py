"""A 3D view, as the part sees it."""

from dataclasses import dataclass
from typing import Any

import FreeCAD
import FreeCADGui
import numpy as np
from pivy import coin  # FreeCAD hands out Coin nodes only once this is loaded

from ...nominal.arrays import Floats, across, norm, unit

ISOMETRIC = unit([1.0, -1.0, 1.0])


def views_of(document: Any) -> list[Any]:
    """Its 3D views, the active one first."""
    own = FreeCADGui.getDocument(document.Name)
    return sorted(own.mdiViewsOfType("Gui::View3DInventor"), key=lambda view: view is not own.ActiveView)


def axes_of(view: Any, placement: Any) -> Floats:
    """Rows: right, up and towards the viewer, in the part's coordinates."""
    rotation = placement.Rotation.inverted().multiply(view.getCameraOrientation())
    return np.array([tuple(rotation.multVec(FreeCAD.Vector(*axis))) for axis in np.eye(3)])


def pixels_a_millimetre(view: Any) -> float:
    camera = view.getCameraNode()
    if view.getCameraType() == "Orthographic":
        height = camera.height.getValue()
    else:
        height = 2 * camera.focalDistance.getValue() * np.tan(camera.heightAngle.getValue() / 2)
    return float(min(view.getSize()) / max(height, 1e-9))


def look_from(view: Any, placement: Any, towards: Floats) -> None:
    z = np.array(tuple(placement.Rotation.multVec(FreeCAD.Vector(*towards))))
    up = across(np.array([0.0, 0.0, 1.0]), z)
    up = unit(up if norm(up) > 0.1 else across(np.array([0.0, 1.0, 0.0]), z))
    turn_to(view, FreeCAD.Rotation(*(FreeCAD.Vector(*axis) for axis in (np.cross(up, z), up, z)), "ZYX"))


def turn_to(view: Any, rotation: Any) -> None:
    """At once, about the point that the view is centred on."""
    camera = view.getCameraNode()
    reach = FreeCAD.Vector(0, 0, camera.focalDistance.getValue())
    centre = FreeCAD.Vector(*camera.position.getValue().getValue()) - view.getCameraOrientation().multVec(reach)
    camera.orientation.setValue(coin.SbRotation(*rotation.Q))
    camera.position.setValue(*(centre + rotation.multVec(reach)))


def fit(view: Any, clouds: list[Floats]) -> None:
    """Fill the view with these points of the document. FreeCAD's own fit goes by a sphere, and leaves labels small."""
    view.fitAll()
    points = np.concatenate([np.empty((0, 3)), *clouds])
    if len(points) and view.getCameraType() == "Orthographic":
        axes, camera = axes_of(view, FreeCAD.Placement()), view.getCameraNode()
        flat, (width, height) = points @ axes[:2].T, view.getSize()
        position = np.array(camera.position.getValue().getValue())
        camera.position.setValue(
            *(position + ((flat.min(axis=0) + flat.max(axis=0)) / 2 - axes[:2] @ position) @ axes[:2])
        )
        camera.height.setValue(1.08 * float((np.ptp(flat, axis=0) / [width, height]).max()) * min(width, height))


@dataclass(frozen=True, eq=False)
class Ray:
    """The line under a pixel, in the part's coordinates."""

    origin: Floats
    direction: Floats

    @classmethod
    def through(cls, view: Any, placement: Any, pixel: tuple[float, float], size: tuple[int, int]) -> "Ray":
        aspect = size[0] / size[1]
        volume = view.getCameraNode().getViewVolume(aspect)
        if aspect < 1:
            volume.scale(1 / aspect)
        at = coin.SbVec2f(pixel[0] / size[0], 1 - pixel[1] / size[1])
        near, far = (
            FreeCAD.Vector(*volume.getPlanePoint(volume.getNearDist() + depth, at).getValue())
            for depth in (0, max(volume.getDepth(), 1))
        )
        start, end = (np.array(tuple(placement.inverse().multVec(point))) for point in (near, far))
        return cls(start, unit(end - start))

    def meets(self, point: Floats, normal: Floats) -> Floats:
        return self.origin + self.direction * ((point - self.origin) @ normal) / (self.direction @ normal)
