"""Means and standard deviations over the parts of a lot, added up one part at a time."""

import numpy as np

from ..nominal.arrays import Floats, Mask, norm
from .notes import MeasuredTorsor
from .results import TORSOR_LENGTH, MeanTorsor, PointStatistics
from .stations import Sample, Stations


class Moments:
    """The count, the mean and the covariance of each row of some arrays (rows, width), by Welford's method.

    >>> moments = Moments(rows=1, width=1)
    >>> for value in (1.0, np.nan, 3.0):
    ...     moments.add(np.array([[value]]))
    >>> moments.count.item(), moments.mean.item(), moments.covariance.item()
    (2.0, 2.0, 2.0)
    """

    def __init__(self, rows: int, width: int) -> None:
        self.count = np.zeros(rows)
        self.mean = np.zeros((rows, width))
        self._squares = np.zeros((rows, width, width))  # the sums of the products of the departures from the mean

    def add(self, values: Floats) -> None:
        """Add one array (rows, width). A row that has a NaN is left out."""
        is_known = ~np.isnan(values).any(axis=1)
        self.count[is_known] += 1
        from_old_mean = values[is_known] - self.mean[is_known]
        self.mean[is_known] += from_old_mean / self.count[is_known, None]
        from_new_mean = values[is_known] - self.mean[is_known]
        self._squares[is_known] += from_old_mean[:, :, None] * from_new_mean[:, None]

    @property
    def covariance(self) -> Floats:
        """The covariance of each row, (rows, width, width), with n - 1."""
        return self._squares / np.maximum(self.count - 1, 1)[:, None, None]


class StationTally:
    """What the parts so far measure at the stations of one specification."""

    def __init__(self, stations: Stations) -> None:
        self.stations = stations
        self.part_count = 0
        self._moments = Moments(len(stations.places), 3 if stations.is_round else 1)
        self._furthest = 0.0
        self._quantities: set[str] = set()
        self._are_deviations = True

    def add(self, sample: Sample) -> None:
        """Add the sample of one part."""
        self.part_count += 1
        self._moments.add(sample.values)
        self._furthest = max(self._furthest, sample.furthest)
        self._quantities.add(sample.quantity)
        self._are_deviations &= sample.is_deviation

    @property
    def is_counted(self) -> Mask:
        """For each station, whether it counts: at least half of the parts, and at least two, were measured near it."""
        return self._moments.count >= max(2, self.part_count / 2)

    @property
    def is_signed(self) -> bool:
        """Whether the means lie to either side of the middle of a zone. Sizes and lengths of vectors do not."""
        return self._are_deviations and not self.stations.is_round

    def statistics(self) -> PointStatistics | None:
        """Return the statistics of the stations that count. None if none does, or if parts measured unlike things."""
        is_counted = self.is_counted
        if len(self._quantities) != 1 or not is_counted.any():
            return None
        mean = self._moments.mean[is_counted]
        covariance = self._moments.covariance[is_counted]

        inertia = None
        if self._are_deviations:  # the root of σ² + δ²/3 (P2 §3.10), where δ is the mean
            inertia = _root_in_worst_direction(covariance + mean[:, :, None] * mean[:, None] / 3)
        if self.stations.is_round:
            quantity = "distance from nominal"
            scalar_mean = norm(mean)
        else:
            (quantity,) = self._quantities
            scalar_mean = mean[:, 0]
        method = (
            f"{is_counted.sum()} places on {self.part_count} parts; "
            f"each takes the nearest measured point, which is at most {self._furthest:.2f} mm away."
        )
        sigma = _root_in_worst_direction(covariance)
        return PointStatistics(self.stations.places[is_counted], scalar_mean, sigma, inertia, quantity, method)


class TorsorTally:
    """The torsors so far of one feature in one datum system. The `first` gives the names, the point and the aim."""

    def __init__(self, first: MeasuredTorsor) -> None:
        self._first = first
        self._moments = Moments(TORSOR_LENGTH, 1)

    def add(self, torsor: MeasuredTorsor) -> None:
        """Add the torsor of one part."""
        self._moments.add(np.array(torsor.values)[:, None])

    @property
    def has_figures(self) -> bool:
        """Whether any of the seven values was measured on any part."""
        return bool(self._moments.count.any())

    def mean_torsor(self) -> MeanTorsor:
        """Return the mean and the standard deviation of each value, with NaN where too few parts have it."""
        counts = self._moments.count
        return MeanTorsor(
            feature=self._first.feature,
            datums=self._first.datums,
            point=np.array(self._first.point),
            mean=np.where(counts > 0, self._moments.mean[:, 0], np.nan),
            sigma=np.where(counts > 1, np.sqrt(self._moments.covariance[:, 0, 0]), np.nan),
            parts=int(counts.max()),
            aim=np.array(self._first.aim),
        )


def _root_in_worst_direction(squares: Floats) -> Floats:
    """Return the root of the largest eigenvalue of each matrix (n, k, k): of a covariance, the largest σ."""
    return np.sqrt(np.maximum(np.linalg.eigvalsh(squares)[:, -1], 0.0))
