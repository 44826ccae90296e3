"""How a 3D view looks at a part: its directions, its scale, and the line under a pixel.

Lengths are in mm. A `placement` takes the part's coordinates to the document's.
"""

from dataclasses import dataclass
from typing import Protocol

import FreeCAD
import FreeCADGui
import numpy as np
from pivy import coin  # FreeCAD hands out Coin nodes only once this is loaded

from ...document.protocols import Document, FreeCadObject, Placement, Rotation
from ...nominal.arrays import Floats, across, norm, unit

# The direction towards the viewer in FreeCAD's isometric view.
ISOMETRIC = unit([1.0, -1.0, 1.0])

# In mm: a view is taken to show at least this much, so that its scale is finite.
_LEAST_VIEW_HEIGHT = 1e-9
# The sine of about 6°. A view that is nearer than this to the z axis cannot take z as up, and takes y.
_ALONG_Z = 0.1
# A fitted view is this much larger than what it shows, which leaves a border.
_FIT_MARGIN = 1.08


class View(FreeCadObject, Protocol):
    """One of FreeCAD's 3D views."""

    def getCameraNode(self) -> coin.SoCamera:
        """Return the camera, which FreeCAD replaces when the type of projection changes."""

    def getCameraOrientation(self) -> Rotation:
        """Return the rotation that takes x, y and z to right, up and towards the viewer."""

    def getCameraType(self) -> str:
        """Return "Orthographic" or "Perspective"."""

    def getSize(self) -> tuple[int, int]:
        """Return the width and the height, in pixels."""


def views_of(document: Document) -> list[View]:
    """Return the 3D views of a document, the active one first."""
    gui_document = FreeCADGui.getDocument(document.Name)
    views = gui_document.mdiViewsOfType("Gui::View3DInventor")
    return sorted(views, key=lambda view: view is not gui_document.ActiveView)


def main_view(document: Document) -> View | None:
    """Return the active 3D view of a document, or else its first; None if it has none."""
    views = views_of(document)
    return views[0] if views else None


def rotation_in_part(view: View, placement: Placement) -> Rotation:
    """Return the orientation of the camera in the part's coordinates."""
    return placement.Rotation.inverted().multiply(view.getCameraOrientation())


def axes_of(view: View, placement: Placement) -> Floats:
    """Return the directions right, up and towards the viewer, as rows (3, 3) in the part's coordinates."""
    rotation = rotation_in_part(view, placement)
    return np.array([tuple(rotation.multVec(FreeCAD.Vector(*axis))) for axis in np.eye(3)])


def pixels_per_millimetre(view: View) -> float:
    """Return the scale of a view. In perspective, it is the scale at the point that the camera looks at."""
    camera = view.getCameraNode()
    if view.getCameraType() == "Orthographic":
        height = camera.height.getValue()
    else:
        height = 2 * camera.focalDistance.getValue() * np.tan(camera.heightAngle.getValue() / 2)
    # Coin lays the camera's height across the shorter side of the view.
    return float(min(view.getSize()) / max(height, _LEAST_VIEW_HEIGHT))


def look_from(view: View, placement: Placement, towards: Floats) -> None:
    """Turn a view so that a unit direction (3,) of the part points towards the viewer, with the document's z up."""
    towards_viewer = np.array(tuple(placement.Rotation.multVec(FreeCAD.Vector(*towards))))
    up = across(np.array([0.0, 0.0, 1.0]), towards_viewer)
    if norm(up) <= _ALONG_Z:
        up = across(np.array([0.0, 1.0, 0.0]), towards_viewer)
    up = unit(up)
    right = np.cross(up, towards_viewer)
    axes = [FreeCAD.Vector(*axis) for axis in (right, up, towards_viewer)]
    turn_to(view, FreeCAD.Rotation(*axes, "ZYX"))  # the order in which FreeCAD is to trust those axes


def turn_to(view: View, rotation: Rotation) -> None:
    """Give the camera an orientation, without animation, by turning it about the point that it looks at."""
    camera = view.getCameraNode()
    focus_to_camera = FreeCAD.Vector(0, 0, camera.focalDistance.getValue())  # in the camera's coordinates
    focus = FreeCAD.Vector(*_position_of(camera)) - view.getCameraOrientation().multVec(focus_to_camera)
    camera.orientation.setValue(coin.SbRotation(*rotation.Q))
    camera.position.setValue(*(focus + rotation.multVec(focus_to_camera)))


def fit(view: View, clouds: list[Floats]) -> None:
    """Fill a view with sets of points, each (n, 3) in the document's coordinates.

    FreeCAD's own fit goes by a sphere, and leaves labels small. A view in perspective gets only that.
    """
    view.fitAll()
    points = np.concatenate([np.empty((0, 3)), *clouds])
    if not len(points) or view.getCameraType() != "Orthographic":
        return
    camera = view.getCameraNode()
    screen_axes = axes_of(view, FreeCAD.Placement())[:2]
    on_screen = points @ screen_axes.T

    middle = (on_screen.min(axis=0) + on_screen.max(axis=0)) / 2
    position = np.array(_position_of(camera))
    pan = (middle - screen_axes @ position) @ screen_axes
    camera.position.setValue(*(position + pan))

    width, height = view.getSize()
    millimetres_per_pixel = float((np.ptp(on_screen, axis=0) / [width, height]).max())
    camera.height.setValue(_FIT_MARGIN * millimetres_per_pixel * min(width, height))


@dataclass(frozen=True, eq=False)
class Ray:
    """The line under a pixel, in the part's coordinates."""

    origin: Floats  # (3,), on the camera's near plane
    direction: Floats  # (3,), of unit length, away from the viewer

    @classmethod
    def through(cls, view: View, placement: Placement, pixel: tuple[float, float], size: tuple[int, int]) -> "Ray":
        """Return the ray under a pixel, which is counted from the top left of a widget of this width and height."""
        width, height = size
        aspect = width / height
        volume = view.getCameraNode().getViewVolume(aspect)
        if aspect < 1:
            volume.scale(1 / aspect)  # as Coin does to draw a view that is higher than it is wide
        on_screen = coin.SbVec2f(pixel[0] / width, 1 - pixel[1] / height)  # from 0 to 1, from the bottom left

        def point_at(depth: float) -> Floats:
            in_document = volume.getPlanePoint(volume.getNearDist() + depth, on_screen).getValue()
            return np.array(tuple(placement.inverse().multVec(FreeCAD.Vector(*in_document))))

        near = point_at(0)
        far = point_at(max(volume.getDepth(), 1))
        return cls(near, unit(far - near))

    def meets(self, point: Floats, normal: Floats) -> Floats:
        """Return where the ray meets the plane through a point (3,) that has this normal (3,)."""
        return self.origin + self.direction * ((point - self.origin) @ normal) / (self.direction @ normal)


def _position_of(camera: coin.SoCamera) -> tuple[float, float, float]:
    return camera.position.getValue().getValue()
