"""One scan on its model, for the questions that no frame asks: a fitted shape, a deviation torsor or a play."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Unpack, cast

import numpy as np

from ..errors import InputError, NotEvaluated
from ..gauge.datums.solving import DatumSystems
from ..gauge.engine import solver
from ..gauge.features import evidence
from ..gauge.features.named import Feature
from ..gauge.verifying.partial_zones import new_bench
from ..language.annotations import Annotations, Reference
from ..language.notation import parse_datums
from ..nominal.arrays import Floats, unit
from ..nominal.model import Model
from ..nominal.motion import move
from ..nominal.plugs import with_plugs
from ..scan.alignment.aligning import align
from ..scan.assignment import assign
from ..scan.cloud import Scan
from ..scan.preparing import prepared
from ..scan.settings import Settings
from .fits import Fit, FitShape
from .modelled import modelled_shape
from .play import Play, play_of
from .solving import FitKeys, fit
from .torsors import MOTIONS, Torsor, torsor_of

# A name such as "Face7", "A" or "G1", or a point on a face in mm.
Face = Reference | Sequence[float] | Floats


class Measurement:
    """A scan that is aligned with its part, and whose faces can be measured. `measure(part, scan)` returns one.

    Its methods give figures and no verdict: `fit` a shape, find a deviation `torsor`, or find a `play`. They share two
    arguments:

    on:     a face ("Face6", or a point on it in mm), a datum letter or a partial zone; or a list of those
    datums: a datum system such as "A | B", which places the scan. Without one, it lies where the alignment put it

    Answers are in millimetres, in the part's coordinates. The scan's filters and probe radius apply. Whatever cannot be
    measured raises InputError.
    """

    def __init__(
        self, model: Model, annotations: Annotations, scan: Scan, settings: Settings, tick: solver.Tick = lambda: None
    ) -> None:
        """Align the scan and sort its points by face. `tick` is called now and then, and may raise to cancel that."""
        with _refusals_as_input_errors():
            model = with_plugs(model.with_offsets(annotations), annotations)
            scan = prepared(scan)
            poses = align(model, scan, settings, np.empty((0, 3)), tick).poses
            if len(poses) > 1:
                raise InputError(f"the scan fits the part in {len(poses)} poses; choose one, or align it by points")
            assignment = assign(model, scan, poses[0], settings, tick)
        self._bench = new_bench(model, annotations.referred_to(), assignment, settings, lambda: None)
        self._systems = DatumSystems(self._bench)

    def fit(
        self,
        on: Face | Sequence[Face],
        criterion: str = "least-squares",
        *,
        datums: str = "",
        shape: str = "",
        **keys: Unpack[FitKeys],
    ) -> Fit:
        """Fit a perfect shape to the points of some faces, and return it as a `Fit`.

        The model gives the shape, the side of the material and the start. The faces must be a plane, a sphere, a
        cylinder, a cone, two opposed planes or coaxial cylinders.

        on:        a face, a datum letter or a partial zone; or a list of those
        criterion: "least-squares", "minimax", "outer-minimax", "inscribed" or "circumscribed"
        datums:    the datum system that places the scan, such as "A | B"
        shape:     "circle", to fit a cylinder as one
        keys:      the keyword arguments of the function `fit`, such as size=30 or parallel_to=another_fit
        """
        with _refusals_as_input_errors():
            feature = self._feature(on)
            pose = self._pose(datums)
            modelled = modelled_shape(feature)
        is_circle_of_cylinder = shape == FitShape.CIRCLE and modelled.shape is FitShape.CYLINDER
        if shape not in ("", modelled.shape) and not is_circle_of_cylinder:
            raise InputError(f"{feature.name} is fitted as {modelled.shape}")
        if len({patch.radius for patch in feature.patches}) > 1:
            raise InputError(f"{feature.name} was probed with several balls; export it compensated")

        point_sets = []
        for surface in modelled.surfaces:
            point_sets.append(move(pose, np.concatenate([patch.points for patch in surface.patches])))
        keys.setdefault("hole", modelled.is_hole)
        keys.setdefault("probe_radius", feature.patches[0].radius)
        keys.setdefault("start", modelled.nominal)
        keys.setdefault("outward", modelled.outward)
        return fit(point_sets if len(point_sets) > 1 else point_sets[0], shape or modelled.shape, criterion, **keys)

    def torsor(
        self, on: Face | Sequence[Face], *, datums: str = "", point: Sequence[float] | None = None, locked: str = ""
    ) -> Torsor:
        """Return the `Torsor` of some faces: the small motion and the change of size from nominal to real.

        It is fitted by least squares, with each point weighted by the area that it stands for (D §3.6).

        on:     a face, a datum letter or a partial zone; or a list of those
        datums: the datum system that places the scan, such as "A | B"
        point:  where the translation is wanted, in mm; by default the middle of the faces, on their axis if any
        locked: the motions that it may not use, as in "Rx Ry", since the machine cannot correct them
        """
        locked_motions = locked.replace(",", " ").title().split()
        if not set(locked_motions) <= set(MOTIONS):
            raise InputError(f"the motions that can be locked are {', '.join(MOTIONS)}")
        with _refusals_as_input_errors():
            return torsor_of(self._bench, self._feature(on), self._pose(datums), point, locked_motions)

    def play(
        self,
        on: Face | Sequence[Face],
        size: float,
        point: Sequence[float],
        direction: Sequence[float],
        *,
        datums: str = "",
    ) -> Play:
        """Return the `Play` of a perfect mating part, which moves in or on some measured faces.

        on:        the faces of a feature of size, as a face, a datum letter or a partial zone; or a list of those
        size:      the diameter or the width of the mating part, in mm
        point:     the point of the mating part whose travel is wanted, in mm
        direction: the direction in which that travel is taken
        datums:    the datum system that places the scan, such as "A | B"

        Raises InputError if the mating part does not go, or if the faces do not stop the point in that direction.
        """
        place = np.array(point, float)
        unit_direction = unit(direction)
        if place.shape != (3,) or unit_direction.shape != (3,) or not unit_direction.any():
            raise InputError("play is of a point, in a direction that is not zero")
        with _refusals_as_input_errors():
            return play_of(self._bench, self._feature(on), self._pose(datums), size, place, unit_direction)

    def _feature(self, on: Face | Sequence[Face]) -> Feature:
        """Return the faces as one feature, which has measured points."""
        named = []
        for reference in _references(on):
            named += self._bench.features.named(reference)
        feature = Feature.of(named)
        if not feature.patches:
            raise InputError("select at least one face")
        evidence.require_points(feature)
        return feature

    def _pose(self, datums: str) -> Floats:
        """Return the motion (4, 4) from where the alignment put the scan to where these datums put it."""
        if not datums.strip():
            return np.eye(4)
        return self._systems.firm(parse_datums(datums)).placement.pose


@contextmanager
def _refusals_as_input_errors() -> Iterator[None]:
    """Turn NotEvaluated into InputError: here there is no verdict that could carry the reason."""
    try:
        yield
    except NotEvaluated as error:
        raise InputError(str(error)) from None


def _references(on: Face | Sequence[Face]) -> list[Reference]:
    """Return one face or several as a list of names and points. Three numbers are one point."""
    if isinstance(on, str):
        return [on]
    entries = cast(Sequence[Face], on)
    is_one_point = len(entries) == 3 and all(np.isscalar(entry) and not isinstance(entry, str) for entry in entries)
    if is_one_point:
        return [_reference(cast(Face, on))]
    return [_reference(entry) for entry in entries]


def _reference(face: Face) -> Reference:
    if isinstance(face, str):
        return face
    coordinates = cast(Sequence[float], face)
    return float(coordinates[0]), float(coordinates[1]), float(coordinates[2])
