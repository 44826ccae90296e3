"""Scans in the document, with their results."""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import FreeCAD
import numpy as np

from ..errors import InputError
from ..exchange.annotation_writer import annotation_tables
from ..files import native
from ..gauge.results import DEVIATION, DeviationMap, Verification
from ..language.annotations import FREE, Annotations, Condition
from ..language.regions import Vector
from ..nominal.arrays import Floats
from ..nominal.motion import inverse, move
from ..reports.results_json import from_json, to_json
from ..scan.cloud import Scan
from ..scan.settings import Settings
from . import objects
from .editing import annotation_set
from .geometry import geometry_of, require_recomputed
from .reading import read_set
from .scan_points import UNREADABLE, include, load_scan, store_points

_SAME_MARK = 1e-4  # mm


@dataclass(frozen=True)
class Job:
    """Work that is ready to run. It holds nothing of FreeCAD, so any thread may run it."""

    run: Callable[[Any], Any]
    state: str


def add_scan(part: Any, scan: Scan, align: bool = True, probe_radius: float = 0.0) -> Any:
    Settings(align, probe_radius)
    group = annotation_set(part)
    obj = objects.Scan.create(part.Document)
    group.addObject(obj)
    obj.Label, obj.Align, obj.ProbeRadius = scan.name, align, probe_radius
    obj.Denoise = Settings.denoise
    store_points(obj, scan)
    return obj


def set_settings(obj: Any, settings: Settings) -> None:
    """The edge band and the capture distance are those of all the part's scans."""
    obj.Align, obj.ProbeRadius = settings.align, settings.probe_radius
    obj.Outliers, obj.Cutoff, obj.Uncertainty = settings.outliers, settings.cutoff, settings.uncertainty
    obj.Denoise, obj.Ball = settings.denoise, settings.ball
    obj.Fixtures = [FreeCAD.Vector(*point) for point in settings.fixtures]
    group = objects.set_of(obj)
    group.EdgeBand, group.Capture = settings.edge_band, settings.capture


def mark_fixture(obj: Any, mark: Vector) -> None:
    """Say that the cluster at this point of the scan is a fixture."""
    obj.Fixtures = [*obj.Fixtures, FreeCAD.Vector(*mark)]


def unmark_fixture(obj: Any, mark: Vector) -> None:
    """Take back what `mark_fixture` said."""
    obj.Fixtures = [point for point in obj.Fixtures if math.dist(tuple(point), mark) > _SAME_MARK]


def set_pairs(obj: Any, pairs: Floats) -> None:
    """(n, 2, 3): points of the scan, each with its place on the part. None brings back the automatic alignment."""
    obj.Align, obj.Pairs = True, [FreeCAD.Vector(*point) for point in pairs.reshape(-1, 3).tolist()]


def choose_pose(obj: Any, pose: Floats) -> None:
    """Kept as point pairs, since the number of a pose would change its meaning with the annotations."""
    geometry = geometry_of(objects.set_of(obj).Part)
    places = geometry.box[0] + geometry.size * np.eye(4, 3)
    set_pairs(obj, np.stack([move(inverse(pose), places), places], axis=1))


def part_settings(part: Any) -> Settings:
    group = objects.find_set(part)
    return Settings() if group is None else Settings(edge_band=group.EdgeBand, capture=group.Capture)


def settings_of(obj: Any, aligned: bool = False) -> Settings:
    """Its point pairs are idle while it is not `aligned`."""
    group = objects.set_of(obj)
    if group is None:
        raise InputError(f"{obj.Label} is in no annotation set; drag it into one")
    if obj.GpsFormat != objects.FORMAT:
        objects.require_readable(group)
    points: list[Any] = [tuple(point) for point in obj.Pairs] if obj.Align or aligned else []
    return Settings(
        align=obj.Align or aligned,
        probe_radius=obj.ProbeRadius,
        edge_band=group.EdgeBand,
        capture=group.Capture,
        outliers=obj.Outliers,
        cutoff=obj.Cutoff,
        uncertainty=obj.Uncertainty,
        pairs=tuple(zip(points[::2], points[1::2], strict=False)),
        denoise=obj.Denoise,
        ball=obj.Ball,
        fixtures=tuple((point.x, point.y, point.z) for point in obj.Fixtures),
    )


def scans_with(obj: Any) -> list[Any]:
    """A scan, and then the others of the same real part."""
    others = [own for own in objects.members(objects.set_of(obj), objects.Scan) if own != obj]
    return [obj, *(own for own in others if (own.Joins or own) == (obj.Joins or obj))]


def join(obj: Any, first: Any) -> None:
    """Say that a scan, with any that join it, is of the same real part as another. None parts it again."""
    if first is not None:
        for own in scans_with(obj)[1:] if obj.Joins is None else ():
            own.Joins = first
    obj.Joins = first


def prepare(obj: Any) -> Job:
    settings_of(obj)
    group = objects.set_of(obj)
    annotations = read_set(group).annotations
    if not annotations.specifications:
        raise InputError(f"{group.Label} has no tolerance frame to verify")
    model, together = geometry_of(group.Part).model, scans_with(obj)
    taken = [(load_scan(own), settings_of(own), own.Condition or FREE) for own in together]
    require_recomputed(group.Part)
    from ..gauge.verifying.conditions import Taken, verify_all  # needs scipy, which the model has just asked for

    scans = [Taken(*own) for own in taken]
    return Job(lambda progress: verify_all(model, annotations, scans, progress), _state(obj, annotations))


def store_results(obj: Any, job: Job, verification: Verification) -> None:
    arrays: dict[str, Any] = {"json": np.frombuffer(json.dumps(to_json(verification)).encode(), np.uint8)}
    for index, result in enumerate(verification.results):
        if (own := result.deviations) is not None:
            arrays |= {f"points{index}": own.points, f"values{index}": own.values}
            arrays |= {f"limits{index}": np.array([own.lower, own.upper]), f"quantity{index}": np.array(own.quantity)}
            arrays[f"signed{index}"] = np.array(own.signed)
    for index, group in enumerate(verification.left_out):
        arrays[f"left_out{index}"] = group.points.astype(np.float32)
    include(obj, "Results", lambda stream: np.savez(stream, **arrays))
    obj.Verified = job.state


def load_results(obj: Any, maps: bool = True) -> Verification | None:
    """The stored verification, if any. Without `maps` it has no deviation maps and no left-out points, and is quick."""
    if not obj.Verified:
        return None
    try:
        with np.load(native(obj.Results), allow_pickle=False) as arrays:
            verification = from_json(json.loads(arrays["json"].tobytes()))
            results = list(verification.results)
            for i, result in enumerate(results):
                if maps and f"points{i}" in arrays:
                    lower, upper = map(float, arrays[f"limits{i}"])
                    quantity = str(arrays[f"quantity{i}"])
                    # Release 0.1.0 does not store it, and signs its deviations alone.
                    signed = bool(arrays[f"signed{i}"]) if f"signed{i}" in arrays else quantity == DEVIATION
                    own = DeviationMap(arrays[f"points{i}"], arrays[f"values{i}"], lower, upper, quantity, signed)
                    results[i] = replace(result, deviations=own)
            left_out = verification.left_out
            if maps:
                left_out = tuple(replace(group, points=arrays[f"left_out{i}"]) for i, group in enumerate(left_out))
    except UNREADABLE:
        raise InputError(f"{obj.Label}: its stored results cannot be read; verify it again") from None
    return replace(verification, results=tuple(results), fits=kept_fits(obj), left_out=left_out)


def prepare_fits(obj: Any) -> Job:
    """Its outcome is a `Measurement` of the scan as it was taken, whatever its condition does to it."""
    settings, group = settings_of(obj), objects.set_of(obj)
    model, annotations, scan = geometry_of(group.Part).model, read_set(group).annotations, load_scan(obj)
    require_recomputed(group.Part)
    from ..fitting.measurement import Measurement  # needs scipy, which the model has just asked for

    judged = annotations
    if not annotations.conditions.get(obj.Condition or FREE, Condition()).offsets:
        judged = replace(annotations, offsets={})
    return Job(
        lambda progress: Measurement(model, judged, scan, settings, lambda: progress(0.5, "Aligning")), _fit_state(obj)
    )


def keep_fits(obj: Any, job: Job, lines: list[str]) -> None:
    obj.Fits, obj.Fitted = lines, job.state


def kept_fits(obj: Any) -> tuple[str, ...]:
    """None once what they are of has changed."""
    try:
        return tuple(obj.Fits) if obj.Fits and obj.Fitted == _fit_state(obj) else ()
    except InputError:
        return ()


def _fit_state(obj: Any) -> str:
    settings_of(obj)
    return _state(obj, replace(read_set(objects.set_of(obj)).annotations, specifications=()))


def is_stale(obj: Any) -> bool:
    """Whether the model, an annotation, a setting or the scan has changed since the stored verification."""
    try:
        settings_of(obj)
        geometry_of(objects.set_of(obj).Part)
        return bool(obj.Verified != _state(obj, read_set(objects.set_of(obj)).annotations))
    except InputError:
        return True


def _state(obj: Any, annotations: Annotations) -> str:
    """Made from the text of the annotations, so that a later release with more fields computes the same."""
    frames = tuple(replace(item, comment="") for item in annotations.specifications)
    parts = [
        annotation_tables(replace(annotations, specifications=frames, dimensions=())),
        objects.set_of(obj).Numbering,
    ]
    return hashlib.sha256(
        "\n".join([*parts, *(line for own in scans_with(obj) for line in _scan_state(own))]).encode()
    ).hexdigest()


def _scan_state(obj: Any) -> list[str]:
    settings = settings_of(obj)
    lines = [
        obj.Digest + obj.Condition,
        f"{settings.align} {settings.probe_radius:.9f} {settings.edge_band:.9f} {settings.capture:.9f}",
        " ".join(
            f"{own:.6f}"
            for own in (settings.outliers, settings.cutoff, settings.uncertainty, *np.ravel(settings.pairs))
        ),
    ]
    # A setting that format 3 added is left out while it is idle, so that earlier results do not turn stale.
    if settings.denoises:
        lines.append("denoise")
    if settings.ball:
        lines.append(f"ball:{settings.ball:.6f}")
    return lines + [f"fixture:{x:.6f},{y:.6f},{z:.6f}" for x, y, z in settings.fixtures]
