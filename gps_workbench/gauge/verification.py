"""A whole verification: align, assign, evaluate."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import InputError, NotEvaluated
from ..language.annotations import Annotations
from ..nominal import mesh
from ..nominal.arrays import Floats
from ..nominal.model import Model
from ..nominal.motion import move
from ..scan.alignment import align
from ..scan.assignment import assign
from ..scan.cloud import Scan
from ..scan.settings import Settings
from .association import Bench
from .datums import DatumSystems
from .evaluation import evaluate, not_evaluated
from .features import Features, zone_footprint
from .results import PointCounts, Result, Verdict, Verification
from .rows import Freedoms

Progress = Callable[[float, str], None]  # the share done and the stage; it may raise Cancelled

_ALIGNING = 0.3  # of the progress


def verify(
    model: Model, annotations: Annotations, scan: Scan, settings: Settings, progress: Progress | None = None
) -> Verification:
    report = progress or (lambda share, stage: None)
    annotations = replace(annotations, specifications=tuple(map(annotations.written_out, annotations.specifications)))
    counts = PointCounts(len(scan.points) + scan.invalid, scan.invalid)
    empty = Verification(scan.name, (), annotations.convention, settings, counts)
    try:
        model = model.with_offsets(annotations)
        poses = [np.eye(4)]
        if settings.align:
            poses = align(model, scan.points, settings, _landmarks(model, annotations), lambda: report(0.0, "Aligning"))
    except NotEvaluated as error:
        return replace(empty, results=tuple(not_evaluated(item, str(error)) for item in annotations.specifications))

    def in_pose(number: int) -> Verification:
        def tick(share: float, stage: str) -> Callable[[], None]:
            return lambda: report(_ALIGNING + (1 - _ALIGNING) * (number + share) / len(poses), stage)

        pose = poses[number]
        assignment = assign(model, move(pose, scan.points), settings, tick(0.0, "Assigning points to faces"))
        features, results = Features(model, annotations, assignment, settings), []
        stage = [tick(0.0, "")]
        bench = Bench(features, Freedoms(model.twists, np.eye(6)), lambda: stage[0]())
        systems = DatumSystems(bench)
        for index, specification in enumerate(annotations.specifications):
            stage[0] = tick(0.1 + 0.9 * index / len(annotations.specifications), specification.name)
            bench.tick()
            result = evaluate(bench, systems, specification)
            results.append(result if result.pose is None else replace(result, pose=result.pose @ pose))
        tally = replace(counts, used=assignment.used, near_edges=assignment.near_edges, too_far=assignment.too_far)
        far = assignment.too_far / len(scan.points)
        warnings = (f"{far:.0%} of the points are beyond the capture distance",) if far > 0.02 else ()
        return replace(empty, results=tuple(results), counts=tally, alignment=pose, warnings=warnings)

    best, *rivals = map(in_pose, range(len(poses)))
    if not rivals:
        return best
    every = zip(best.results, *(rival.results for rival in rivals), strict=True)
    warning = f"the scan fits the part equally well in {len(poses)} poses; each margin is the worst of them"
    return replace(best, results=tuple(map(_over_poses, every)), warnings=(*best.warnings, warning))


def _over_poses(results: tuple[Result, ...]) -> Result:
    """On a symmetric part nothing tells which real face is which, so a verdict must hold whichever it is."""
    if len({result.verdict for result in results}) == 1:
        return min(results, key=lambda result: result.margin or 0.0)
    first = results[0]
    reason = (
        f"the scan fits the part in {len(results)} poses, which give different verdicts; "
        "bring it into the part's coordinates and turn alignment off"
    )
    return Result(
        first.name, first.frame, first.tolerance, Verdict.NOT_EVALUATED, reason=reason, criticality=first.criticality
    )


def _landmarks(model: Model, annotations: Annotations) -> Floats:
    """Points that a motion leaves in place only if it changes no result."""
    landmarks = [surface.centroid for surface in model.surfaces]
    for name in annotations.zones:
        try:
            indices, area = zone_footprint(model, annotations, name)
        except (NotEvaluated, InputError):
            continue  # the specifications that use it say so
        triangles = area.cut(np.concatenate([model.surfaces[index].triangles for index in indices]), detail=4)[0]
        if mesh.areas(triangles).sum() > 0:
            landmarks.append(np.average(triangles.mean(axis=1), axis=0, weights=mesh.areas(triangles)))
    for item in annotations.specifications:
        for direction in (item.section_normal, item.zone_normal):
            if direction is not None:
                landmarks.append(
                    model.twists.centre + model.twists.length * np.array(direction) / np.linalg.norm(direction)
                )
    return np.array(landmarks)
