"""The plane through each site and its neighbours, which gives the site's normal and the noise of the scan.

A *neighbourhood* is a site with its nearest sites. Its *thickness*, *width* and *length* are its standard deviations
along its three principal directions, from the smallest to the largest.
"""

from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats, Indices, cross, dot, norm, stride, unit
from ...nominal.model import Model

# Thickness over width. A flatter neighbourhood is clear of edges.
_FLAT = 0.12
# The same, where noise explains the thickness.
_FLAT_IF_NOISY = 0.4
# Standard deviations of the noise: up to this, noise explains a thickness.
_THICKNESS_OF_NOISE = 1.5
# On sheet metal or a narrow face, only this many of the nearest neighbours may be in one plane.
_FEW_NEIGHBOURS = 5
# Thickness over width, for so few. They are more often flat by chance, so they must agree better.
_FLAT_IF_FEW = _FLAT / 4
# Width over length. Below this the neighbours lie along one scan line, and fix no plane.
_IN_LINE = 0.25
# Edges and curvature only add thickness, so the noise is read from the lower quartile of the thicknesses.
_THICKNESS_QUANTILE = 0.25
# Standard deviations of the noise: that quartile, where there is only noise.
_THICKNESS_AT_QUANTILE = 0.68

# Sites that are enough to bound the noise.
_MOST_TRIED = 1000
# On sheet metal half of the steps to a neighbour cross the wall, so only the smallest fifth are trusted.
_STEP_QUANTILE = 0.2
# Standard deviations of the noise: a fifth of the steps between noisy points are below this.
_STEP_AT_QUANTILE = 0.36
# The bound is this much above its estimate, so that it seldom overrules a sound estimate from the planes.
_BOUND_MARGIN = 1.2
# Keeps a divisor above zero, and is still above zero when cubed.
_LEAST_SCALE = 1e-100


class _Planes(NamedTuple):
    """The least-squares plane of each of n neighbourhoods."""

    normals: Floats  # (n, 3), to either side
    thickness: Floats  # (n,) in mm
    width: Floats  # (n,) in mm; zero where the sites lie along a line


def normals_and_noise(points: Floats, neighbourhoods: Indices, most_noise: float) -> tuple[Floats, float]:
    """Return the normals (n, 3) at the points (n, 3), and the standard deviation of their noise in mm.

    `neighbourhoods` (n, k) lists each point and then its neighbours, the nearest first. A normal is zero where its
    neighbourhood is not flat, as across an edge.
    """
    normals, thickness, width = _fit_planes(points, neighbourhoods)
    usable_thickness = thickness[width > 0]
    noise = 0.0
    if len(usable_thickness):
        noise = min(float(np.quantile(usable_thickness, _THICKNESS_QUANTILE)) / _THICKNESS_AT_QUANTILE, most_noise)
    is_flat = thickness < _FLAT * width
    is_flat |= (thickness <= _THICKNESS_OF_NOISE * noise) & (thickness < _FLAT_IF_NOISY * width)

    retried = np.flatnonzero(~is_flat)
    smaller = _fit_planes(points, neighbourhoods[retried, : _FEW_NEIGHBOURS + 1])
    normals[retried] = smaller.normals
    normals[retried[smaller.thickness >= _FLAT_IF_FEW * smaller.width]] = 0
    return normals, noise


def noise_bound(model: Model, points: Floats, neighbourhoods: Indices, reach: float) -> float:
    """Return a bound on the noise in mm, from the steps in height between neighbours within `reach` mm of a face.

    It holds on sheet metal too, where half of a neighbourhood is on the other side and its thickness is the wall's.
    It is infinite if no point is near a face.
    """
    tried = stride(len(points), _MOST_TRIED)
    nearest_face = model.locate(points[tried], reach).surface
    steps_by_face = [np.empty(0)]
    for face in np.unique(nearest_face[nearest_face >= 0]):
        on_face = neighbourhoods[tried[nearest_face == face]]
        heights, _ = model.surfaces[face].geometry.project(points[on_face.ravel()])
        heights = heights.reshape(on_face.shape)
        steps_by_face.append(np.abs(heights[:, 1:] - heights[:, :1]).ravel())
    steps = np.concatenate(steps_by_face)
    steps = steps[np.isfinite(steps)]
    if not len(steps):
        return np.inf
    return _BOUND_MARGIN * float(np.quantile(steps, _STEP_QUANTILE)) / _STEP_AT_QUANTILE


def _fit_planes(points: Floats, neighbourhoods: Indices) -> _Planes:
    """Fit a plane to each neighbourhood, from the covariance of its points."""
    coordinates = [column[neighbourhoods] for column in points.T]
    offsets = [along_axis - along_axis.mean(axis=1, keepdims=True) for along_axis in coordinates]
    moments = np.empty((len(neighbourhoods), 3, 3))
    for row in range(3):
        for column in range(row, 3):
            moments[:, row, column] = dot(offsets[row], offsets[column])
            moments[:, column, row] = moments[:, row, column]
    variances, normals = _principal_axes(moments / neighbourhoods.shape[1])
    thickness, width, length = np.sqrt(np.maximum(variances, 0))
    return _Planes(normals, thickness, np.where(width > _IN_LINE * length, width, 0.0))


def _principal_axes(matrices: Floats) -> tuple[Floats, Floats]:
    """Return the rising eigenvalues (3, n) of symmetric matrices (n, 3, 3), and the direction (n, 3) of the smallest.

    The characteristic cubic is solved by its trigonometric formula, several times faster than by `np.linalg.eigh`.
    """
    mean = np.trace(matrices, axis1=1, axis2=2) / 3
    traceless = matrices - mean[:, None, None] * np.eye(3)
    scale = np.sqrt((traceless**2).sum(axis=(1, 2)) / 6) + _LEAST_SCALE
    determinant = dot(traceless[:, 0], cross(traceless[:, 1], traceless[:, 2]))
    angle = np.arccos(np.clip(determinant / (2 * scale**3), -1, 1)) / 3
    eigenvalues = mean + 2 * scale * np.cos(angle + 2 * np.pi / 3 * np.array([[1], [2], [0]]))

    # The eigenvector is normal to every row of (matrix - eigenvalue). The longest product of two rows gives it best.
    rows = matrices - eigenvalues[0][:, None, None] * np.eye(3)
    products = np.stack([cross(rows[:, first], rows[:, second]) for first, second in ((0, 1), (1, 2), (2, 0))])
    longest = norm(products).argmax(axis=0)
    return eigenvalues, unit(products[longest, np.arange(len(matrices))])
