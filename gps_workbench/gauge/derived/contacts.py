"""Where an ideal plane, cylinder or ball touches the part (P3 §4).

No measured point lies just where it does. So the nominal surface is fitted to the points, the contact is found on that,
and the points around it say how far the real surface stands from it there.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, across, basis, cross, dot, norm, stride
from ...nominal.geometry import Geometry, feet
from ...nominal.ideals import Element
from ...nominal.motion import inverse, move, rigid, screw, split, turn
from ...nominal.runs import thinned
from ...nominal.sampled import Tangents
from ...nominal.trees import nearest
from ..engine import solver
from ..engine.rows import Freedoms, Placement, Rows
from ..features import association
from ..features.association import Bench
from ..features.heights import local_planes
from ..features.named import Feature
from ..points.patch import Patch

_TOUCHING = 0.005  # mm, on the nominal part
_STEP = 1e-3  # mm over which a curvature is taken
_MOST = 40  # places of a line or an area of contact
ANY_WAY = np.array([(own, np.zeros(3)) for own in np.eye(3)] + [(np.zeros(3), own) for own in np.eye(3)])


@dataclass(frozen=True, eq=False)
class Contact:
    """An element where it rests on the nominal part, and the places (with normals) that it touches on each patch."""

    name: str
    element: Element
    touches: tuple[tuple[Patch, Floats, Floats], ...]

    @property
    def rests(self) -> tuple[Floats, Floats]:
        return np.concatenate([own[1] for own in self.touches]), np.concatenate([own[2] for own in self.touches])


def velocities(element: Element, places: Floats) -> Floats:
    """(m, n, 3): of some places, for each motion of an element. A turn is by the arc that it gives at 10 mm."""
    return (
        cross(element.motions[:, :1] / 10, places - element.point)
        + element.motions[:, 1:] / _scales(element)[:, None, None]
    )


def _scales(element: Element) -> Floats:
    return np.where(element.motions[:, 0].any(axis=1), 10.0, 1.0)


def seated(name: str, feature: Feature, element: Element) -> Contact:
    """It need only be near its place: the shortest translation brings it onto the faces that it nearly touches."""
    if (
        not element.radius
        and (feature.whole[1] @ element.direction)[np.abs(element.geometry.project(feature.whole[0])[0]).argmin()] > 0
    ):
        element = replace(element, direction=-element.direction)
    reach = max(0.5, element.radius / 2)
    for _ in range(30):
        found = [(patch, *_lowest(patch, element.geometry, reach)) for patch in feature.patches]
        found = [own for own in found if len(own[1])]
        if not found:
            raise NotEvaluated(f"{name} is over {reach:g} mm from resting on {feature.name}")
        normals, gaps = (np.concatenate([own[index] for own in found]) for index in (2, 3))
        step = -np.linalg.lstsq(normals, gaps, rcond=1e-4)[0]
        if norm(step) < 1e-7:
            break
        element = element.moved(rigid(np.eye(3), np.zeros(3), step))
    if np.abs(gaps).max() > _TOUCHING:
        raise NotEvaluated(f"as it is turned, {name} cannot touch all the faces of {feature.name} that it is near")
    if element.radius and element.geometry.project(feature.whole[0])[0].min() < -_TOUCHING:
        raise NotEvaluated(f"{name} would be in the material of {feature.name}")
    return Contact(name, element, tuple((patch, places, own) for patch, places, own, _ in found))


def _lowest(patch: Patch, element: Geometry, reach: float) -> tuple[Floats, Floats, Floats]:
    """The places where a patch comes nearest to an element, if within reach; their normals and their gaps."""
    seeds = patch.samples[0]
    gaps = element.project(seeds)[0]
    seeds = seeds[gaps <= np.quantile(gaps, 0.06) + 1e-6] if np.abs(gaps).min() < 4 * reach else seeds[:0]
    if not len(seeds):
        return seeds, seeds, gaps[:0]
    places, normals = _touch(patch.surface.geometry, element, seeds[stride(len(seeds), 200)])
    gaps, towards = element.project(places)
    pitch = 3 * (patch.area / len(patch.whole[0])) ** 0.5
    on = (nearest(places, patch.whole[0])[0] <= pitch) & (patch.surface.clearance(places, 0.0) >= 0)
    kept = np.flatnonzero(on & (np.abs(gaps) <= reach) & (dot(normals, towards) < -1 + 1e-4))
    if len(kept):
        size = max(0.3, float(np.ptp(places[kept], axis=0).max()) / _MOST)
        kept = kept[thinned(places[kept], size)]
        kept = kept[stride(len(kept), 4 * _MOST)]
    return places[kept], normals[kept], gaps[kept]


def _touch(surface: Geometry, element: Geometry, places: Floats, rising: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """Newton's method for where the two normals are opposed. Along a line of contact, a place stays put.

    `rising` is the slope of the real surface over this one.
    """

    def leaning(points: Floats) -> tuple[Floats, Floats, Floats]:
        own, normals = feet(surface, points)
        return own, normals, across(element.project(own)[1] - rising, normals)

    for _ in range(25):
        places, normals, slopes = leaning(places)
        sides = np.stack(basis(normals), axis=1)
        turned = np.stack([leaning(places + _STEP * sides[:, own])[2] - slopes for own in (0, 1)], axis=1)
        bends = turned @ sides.swapaxes(1, 2) / _STEP
        values, ways = np.linalg.eigh((bends + bends.swapaxes(1, 2)) / 2)
        ways = ways.swapaxes(1, 2) @ sides
        firm = values > np.maximum(1e-5, 0.02 * values[:, 1:])
        steps = np.clip(np.where(firm, -dot(ways, slopes[:, None]) / np.maximum(values, 1e-5), 0.0), -2, 2)
        if np.abs(steps).max() < 1e-7:
            break
        places = places + (steps[..., None] * ways).sum(axis=1)
    return places, normals


def settle(
    bench: Bench, contacts: list[Contact], freedoms: Freedoms, start: Placement
) -> tuple[Placement, list[Element]]:
    """The part's placement and the elements' own places, outside the material and as near to it as can be."""
    placement, elements = Placement(start.pose), [contact.element for contact in contacts]
    for _ in range(20):
        gauge = [
            rows
            for index, (contact, element) in enumerate(zip(contacts, elements, strict=True))
            for rows in _rows(bench, contact, element, placement, index)
        ]
        limited = [own for rows in gauge for own in (replace(rows, lower=0.0), replace(rows, upper=0.0, hard=True))]
        found = solver.largest_margin(
            limited, freedoms, solver.least_squares(gauge, freedoms, placement, bench.tick, 1e-7), bench.tick
        )
        if found is None:
            raise NotEvaluated(f"{contacts[0].name} cannot stay outside the material with the motions left to it")
        change = max(float(np.abs(rows.deviations(found) - rows.deviations(placement)).max()) for rows in gauge)
        for index, element in enumerate(elements):
            amounts = np.array([found.scalars.get(name, 0.0) for name in scalar_names(element, index)]) / _scales(
                element
            )
            rotation, velocity = (amounts[:, None, None] * element.motions).sum(axis=0)
            elements[index] = element.moved(screw(rotation, velocity, element.point))
        placement = Placement(found.pose)
        if change < 2e-6:
            return placement, elements
    raise NotEvaluated("the optimisation did not converge")


def scalar_names(element: Element, index: int) -> list[str]:
    return [f"joint-{'all' if element.together else index}-{number}" for number in range(len(element.motions))]


def _rows(bench: Bench, contact: Contact, element: Element, placement: Placement, index: int) -> list[Rows]:
    """The real points of contact, each against the plane in which the element touches it."""
    found = []
    for patch, places, _ in contact.touches:
        fit = Placement(association.own_fit(bench, Feature(patch.name, (patch,)))[0].pose)
        reach = 2 * patch.spacing + patch.edge_band
        geometry, near = patch.surface.geometry, element.moved(fit.pose @ inverse(placement.pose)).geometry
        first = _touch(geometry, near, move(fit.pose, places))[0]
        levels, rising, seen = local_planes(patch, fit, first, min(reach, 0.3 * patch.area**0.5 + 1))
        if seen.mean() < 0.5:
            raise NotEvaluated(f"{patch.name} has no points where {contact.name} touches it")
        places, normals = _touch(geometry, near, first, rising)
        levels = levels + dot(rising, places - first)
        points = move(inverse(fit.pose), (places + levels[:, None] * normals)[seen])
        there, towards = feet(element.geometry, move(placement.pose, points))
        warps = zip(
            scalar_names(element, index), turn(inverse(placement.pose), -velocities(element, there)), strict=True
        )
        found.append(Rows(points, Tangents(there, -towards), warps=tuple(warps)))
    return found


def independent(contact: Contact, freedoms: Freedoms) -> int:
    """How many conditions it sets: one for each point, two for each line and three for each area."""
    count = 0
    for _, places, normals in contact.touches:
        count += len(split(freedoms.twists.rows(places, normals) * 1e-2)[0])
    return count
