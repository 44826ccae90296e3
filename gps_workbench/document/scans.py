"""Scans in the document, with their results."""

import hashlib
import json
import os
import uuid
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from ..errors import InputError
from ..exchange.annotation_writer import annotation_tables
from ..exchange.results_json import from_json, to_json
from ..files import native
from ..gauge.results import DeviationMap, Verification
from ..language.annotations import Annotations
from ..scan.cloud import Scan
from ..scan.settings import Settings
from . import objects
from .editing import annotation_set
from .geometry import geometry_of, require_recomputed
from .reading import read_set

_UNREADABLE = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)


@dataclass(frozen=True)
class Job:
    """A verification that is ready to run. It holds nothing of FreeCAD, so any thread may run it."""

    run: Callable[[Any], Verification]
    state: str


def add_scan(part: Any, scan: Scan, align: bool = True, probe_radius: float = 0.0) -> Any:
    Settings(align, probe_radius)
    group = annotation_set(part)
    obj = objects.Scan.create(part.Document)
    group.addObject(obj)
    obj.Label = obj.Source = scan.name
    obj.Count, obj.Invalid, obj.Align, obj.ProbeRadius = len(scan.points), scan.invalid, align, probe_radius
    obj.Digest = hashlib.sha256(np.ascontiguousarray(scan.points).data).hexdigest()
    _include(obj, "Points", ".npy", lambda stream: np.save(stream, scan.points, allow_pickle=False))
    return obj


def load_scan(obj: Any) -> Scan:
    try:
        return replace(
            Scan.from_points(obj.Source, np.load(native(obj.Points), "r", allow_pickle=False)), invalid=obj.Invalid
        )
    except _UNREADABLE:
        raise InputError(f"{obj.Label}: its stored points cannot be read; import the scan again") from None


def part_settings(part: Any) -> Settings:
    group = objects.find_set(part)
    return Settings() if group is None else Settings(edge_band=group.EdgeBand, capture=group.Capture)


def settings_of(obj: Any) -> Settings:
    group = objects.set_of(obj)
    if group is None:
        raise InputError(f"{obj.Label} is in no annotation set; drag it into one")
    return Settings(obj.Align, obj.ProbeRadius, group.EdgeBand, group.Capture)


def prepare(obj: Any) -> Job:
    settings, group = settings_of(obj), objects.set_of(obj)
    annotations = read_set(group).annotations
    if not annotations.specifications:
        raise InputError(f"{group.Label} has no tolerance frame to verify")
    model, scan = geometry_of(group.Part).model, load_scan(obj)
    require_recomputed(group.Part)
    from ..gauge.verification import verify  # needs scipy, which the model has just asked for

    return Job(lambda progress: verify(model, annotations, scan, settings, progress), _state(obj, annotations))


def store_results(obj: Any, job: Job, verification: Verification) -> None:
    arrays: dict[str, Any] = {"json": np.frombuffer(json.dumps(to_json(verification)).encode(), np.uint8)}
    for index, result in enumerate(verification.results):
        if (own := result.deviations) is not None:
            arrays |= {f"points{index}": own.points, f"values{index}": own.values}
            arrays |= {f"limits{index}": np.array([own.lower, own.upper]), f"quantity{index}": np.array(own.quantity)}
    _include(obj, "Results", ".npz", lambda stream: np.savez(stream, **arrays))
    obj.Verified = job.state


def load_results(obj: Any, maps: bool = True) -> Verification | None:
    if not obj.Verified:
        return None
    try:
        with np.load(native(obj.Results), allow_pickle=False) as arrays:
            verification = from_json(json.loads(arrays["json"].tobytes()))
            results = list(verification.results)
            for i, result in enumerate(results):
                if maps and f"points{i}" in arrays:
                    lower, upper = map(float, arrays[f"limits{i}"])
                    own = DeviationMap(
                        arrays[f"points{i}"], arrays[f"values{i}"], lower, upper, str(arrays[f"quantity{i}"])
                    )
                    results[i] = replace(result, deviations=own)
    except _UNREADABLE:
        raise InputError(f"{obj.Label}: its stored results cannot be read; verify it again") from None
    return replace(verification, results=tuple(results))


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
    settings = settings_of(obj)
    parts = [
        annotation_tables(replace(annotations, specifications=frames, dimensions=())),
        objects.set_of(obj).Numbering,
        obj.Digest,
        f"{settings.align} {settings.probe_radius:.9f} {settings.edge_band:.9f} {settings.capture:.9f}",
    ]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _include(obj: Any, name: str, suffix: str, write: Callable[[IO[bytes]], None]) -> None:
    """FreeCAD takes over a file that is in the document's own folder."""
    path = os.path.join(obj.Document.TransientDir, f"{name}-{uuid.uuid4().hex[:12]}{suffix}")
    try:
        with open(native(path), "wb") as stream:
            write(stream)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    setattr(obj, name, path)
