"""The statistics of a lot, gathered one part at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..gauge.results import DECIMALS, DEVIATION, WELL_COVERED, DeviationMap, Result, Verdict
from ..language.annotations import Specification
from ..language.frame import Size, Statistic, Symbol, Zone, material_of
from ..language.iso286 import limits
from ..language.regions import Vector
from ..nominal.arrays import Floats, norm
from .results import Chart, LotResult, PointStatistics
from .stations import Stations

FEW = 30  # parts, under which capability figures are rough
_NO_SCATTER = 1e-7  # mm


class Moments:
    """The count, mean and covariance of each row of some (n, k) arrays, by Welford's method. NaN is left out."""

    def __init__(self, rows: int, width: int) -> None:
        self.count, self.mean, self._squares = np.zeros(rows), np.zeros((rows, width)), np.zeros((rows, width, width))

    def add(self, values: Floats) -> None:
        seen = ~np.isnan(values).any(axis=1)
        self.count[seen] += 1
        step = values[seen] - self.mean[seen]
        self.mean[seen] += step / self.count[seen, None]
        self._squares[seen] += step[:, :, None] * (values[seen] - self.mean[seen])[:, None]

    @property
    def covariance(self) -> Floats:
        """With n - 1."""
        return self._squares / np.maximum(self.count - 1, 1)[:, None, None]


class Tally:
    """What the parts so far measure at the stations of one specification."""

    def __init__(self, stations: Stations) -> None:
        self.stations, self.moments = stations, Moments(len(stations.places), 3 if stations.round else 1)
        self.parts, self.furthest, self.quantities = 0, 0.0, set[str]()

    def add(self, values: Floats, furthest: float, quantity: str) -> None:
        self.moments.add(values)
        self.parts, self.furthest = self.parts + 1, max(self.furthest, furthest)
        self.quantities.add(quantity)

    @property
    def kept(self) -> Floats:
        return self.moments.count >= max(2, self.parts / 2)

    def statistics(self) -> PointStatistics | None:
        kept = self.kept
        if len(self.quantities) != 1 or not kept.any():
            return None
        (quantity,), mean, covariance = self.quantities, self.moments.mean[kept], self.moments.covariance[kept]

        def largest(matrices: Floats) -> Floats:
            return np.sqrt(np.maximum(np.linalg.eigvalsh(matrices)[:, -1], 0.0))

        inertia = largest(covariance + mean[:, :, None] * mean[:, None] / 3) if quantity == DEVIATION else None
        method = (
            f"{kept.sum()} places on {self.parts} parts; "
            f"each takes the nearest measured point, which is at most {self.furthest:.2f} mm away."
        )
        signed = norm(mean) if self.stations.round else mean[:, 0]
        quantity = "distance from nominal" if self.stations.round else quantity
        return PointStatistics(self.stations.places[kept], signed, largest(covariance), inertia, quantity, method)


def lot_result(
    item: Specification,
    results: Sequence[Result],
    spans: Sequence[Sequence[float] | None],
    tally: Tally | None,
    symmetric: bool,
) -> LotResult:
    counts = {verdict: sum(own.verdict is verdict for own in results) for verdict in Verdict}
    verdict = Verdict.of_all(own.verdict for own in results)
    reason = "" if verdict is Verdict.CONFORM else f"{counts[verdict]} of {len(results)} parts: {verdict.label}"
    if verdict is not Verdict.CONFORM and (why := next(own for own in results if own.verdict is verdict).reason):
        reason += f"; {why}"
    margins = [own.margin for own in results if own.margin is not None]
    found = tally.statistics() if tally else None
    result = LotResult(item.name, results[0].frame, verdict, reason, counts, margin=min(margins, default=None))
    result = _capability(replace(result, statistics=found), item, results, spans)
    if found and tally:
        share = float(tally.kept.mean())
        thin = [f"the statistics cover only {share:.0%} of the feature"] * (share < WELL_COVERED)
        result = replace(result, maps=_maps(found, item.frame.statistic, tally.stations.round), warnings=tuple(thin))
    if (stated := item.frame.statistic) is None:
        return result
    if found is None or tally is None or tally.parts < len(results):
        own, margin = Verdict.NOT_EVALUATED, None
        why = f"the statistical limit needs every part, and two or more; it has {tally.parts if tally else 0}"
        if symmetric:
            why = "the scans fit the part in several poses, so nothing tells which point is which; choose the pose"
    else:
        margin, why = _statistical_margin(found, stated)
        own = Verdict.of(margin, max(result.uncertainty for result in results))
    verdict = Verdict.of_all([verdict, own])
    reasons = [result.reason] * (result.verdict is verdict) + [why] * (own is verdict is not Verdict.CONFORM)
    return replace(result, verdict=verdict, reason="; ".join(filter(None, reasons)), statistical_margin=margin)


def _statistical_margin(found: PointStatistics, stated: Statistic) -> tuple[float, str]:
    assert found.inertia is not None
    figures = [("inertia", float(found.inertia.max()), stated.limit)]
    if stated.sigma is not None:
        figures = [
            ("mean", float(np.abs(found.mean).max()), stated.limit),
            ("standard deviation", float(found.sigma.max()), stated.sigma),
        ]
    name, value, limit = min(figures, key=lambda own: own[2] - own[1])
    return round(limit - value, DECIMALS) + 0.0, f"its {name} reaches {value:.4f} mm, for a limit of {limit:g} mm"


def _maps(found: PointStatistics, stated: Statistic | None, unsigned: bool) -> dict[str, tuple[DeviationMap, Vector]]:
    mean, sigma = (stated.limit, stated.sigma) if stated and stated.sigma else (np.inf, np.inf)
    maps = {
        "mean": DeviationMap(
            found.points,
            found.mean,
            -np.inf if unsigned else -mean,
            mean,
            f"mean {found.quantity}",
            signed=found.quantity == DEVIATION,
        ),
        "scatter": DeviationMap(found.points, found.sigma, -np.inf, sigma, "standard deviation"),
    }
    if stated and stated.sigma is None and found.inertia is not None:
        maps["inertia"] = DeviationMap(found.points, found.inertia, -np.inf, stated.limit, "inertia")

    def worst(own: DeviationMap) -> Vector:
        x, y, z = map(float, own.points[np.abs(own.values).argmax()])
        return x, y, z

    return {name: (own, worst(own)) for name, own in maps.items()}


def _capability(
    result: LotResult, item: Specification, results: Sequence[Result], spans: Sequence[Sequence[float] | None]
) -> LotResult:
    """Each side is as many standard deviations from its limit, over three; Cpk is the worse."""
    stated = item.frame.tolerance if len(item.frame.tolerances) == 1 and not item.frame.lower else None
    margins = np.array([own.margin for own in results], float)
    judged = np.isfinite(margins)
    if isinstance(stated, Size) and item.frame.symbol is not Symbol.EDGE and all(spans[i] for i in judged.nonzero()[0]):
        series = np.array([own if own and seen else (np.nan, np.nan) for own, seen in zip(spans, judged, strict=True)])
        chart = Chart(series, *limits(stated), "angle (°)" if stated.angular else "size (mm)")
        sides, width = [series[:, 0] - chart.lower, chart.upper - series[:, 1]], chart.upper - chart.lower
    elif isinstance(stated, Zone) and not material_of(stated):
        values = np.array([own.value for own in results], float)
        chart, sides, width = Chart(values[:, None], -np.inf, stated.width, "value (mm)"), [margins], stated.width
    else:
        chart, sides, width = Chart(margins[:, None], 0.0, np.inf, "margin (mm)"), [margins], np.nan
    middles = chart.series.mean(axis=1)
    middles = middles[np.isfinite(middles)]
    if not len(middles):
        return result
    result = replace(result, chart=chart, mean=float(middles.mean()))
    if len(middles) < 2:
        return result
    sigma = float(middles.std(ddof=1))
    spreads = [(float(own[judged].mean()), float(own[judged].std(ddof=1))) for own in sides]
    cpk = min((mean / (3 * spread) for mean, spread in spreads if spread > _NO_SCATTER), default=None)
    cp = width / (6 * sigma) if sigma > _NO_SCATTER and np.isfinite(width) else None
    return replace(result, sigma=sigma, cp=cp, cpk=cpk)
