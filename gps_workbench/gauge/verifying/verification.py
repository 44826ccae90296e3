"""A whole verification: align, assign, evaluate. What an edit has not changed is remembered from the last one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...errors import InputError, NotEvaluated, WrongUnit
from ...language.annotations import Annotations, Lost, Specification
from ...nominal import mesh
from ...nominal.arrays import Floats, unit
from ...nominal.footprint import middle_of, slid
from ...nominal.ideals import elements
from ...nominal.model import Model
from ...nominal.motion import move
from ...nominal.plugs import with_plugs
from ...scan.alignment.aligning import align
from ...scan.assignment import Assignment, assign, probe_radii
from ...scan.cloud import Scan
from ...scan.preparing import prepared
from ...scan.settings import Settings
from ..datums.solving import DatumSystems
from ..features.association import Bench
from ..points import noise
from ..points.denoising import AVERAGES
from ..points.noise_effects import average_needed
from ..results import PointCounts, Pose, Result, SurfaceCoverage, Verdict, Verification
from .cases import worst_pose
from .cautions import covered
from .evaluation import Watch, evaluate, not_evaluated
from .partial_zones import new_bench, zone_footprints
from .treatments import Treatment

Progress = Callable[[float, str], None]  # the share done and the stage; it may raise Cancelled

_ALIGNING = 0.3  # of the progress
_MOST_REMEMBERED = 30_000_000  # points, over all poses


@dataclass
class _Memory:
    """The last outcome of each stage, with what it was made from."""

    stages: dict[Any, tuple[Any, Any]] = field(default_factory=dict)
    tick: Callable[[], None] = lambda: None
    lock: Lock = field(default_factory=Lock)

    def get(self, stage: Any, inputs: Any, work: Callable[[], Any]) -> Any:
        if stage not in self.stages or self.stages[stage][0] != inputs:
            self.stages.pop(stage, None)
            self.stages[stage] = inputs, work()
        return self.stages[stage][1]


_memories: WeakKeyDictionary[Scan, _Memory] = WeakKeyDictionary()


def verify_scan(
    model: Model,
    annotations: Annotations,
    judged: tuple[Specification, ...],
    scan: Scan,
    settings: Settings,
    treatment: Treatment | None,
    progress: Progress,
    watch: Watch | None = None,
) -> Verification:
    """Some of the specifications, with their datums written out, whatever conditions they name."""
    unchanging = not any(own is not None and own.flags.writeable for own in (scan.points, scan.normals, scan.radii))
    memory = (watch is None and _memories.get(scan)) or _Memory()
    _memories.clear()
    if unchanging and watch is None:
        _memories[scan] = memory
    with memory.lock:
        try:
            return _verify(memory, model, annotations, judged, scan, settings, treatment, progress, watch)
        finally:
            memory.tick = lambda: None


def _verify(
    memory: _Memory,
    drawn: Model,
    annotations: Annotations,
    specifications: tuple[Specification, ...],
    scan: Scan,
    settings: Settings,
    treatment: Treatment | None,
    report: Progress,
    watch: Watch | None,
) -> Verification:
    names = annotations.referred_to()
    counts = PointCounts(len(scan.points) + scan.invalid, scan.invalid)
    empty = Verification(scan.name, (), annotations.convention, settings, counts, warnings=scan.notes)
    scan = memory.get("prepared", (), partial(prepared, scan))
    placing = replace(settings, outliers=0.0, cutoff=0.0, uncertainty=0.0)

    def stage(share: float, name: str) -> None:
        memory.tick = lambda: report(share, name)
        memory.tick()

    def tick() -> None:
        memory.tick()

    try:
        stage(0.0, "Aligning")
        moved = (names.offsets, names.surfaces, names.datums) if names.offsets or names.datums else None
        model = memory.get("model", (drawn, moved), lambda: with_plugs(drawn.with_offsets(annotations), annotations))
        marks = memory.get("landmarks", (model, names), lambda: _landmarks(model, names))
        marks = np.array([*marks, *_stated(model, specifications)]).reshape(-1, 3)
        found = memory.get(
            "poses", (model, placing, marks.tobytes()), lambda: align(model, scan, settings, marks, tick)
        )
        radii = probe_radii(scan, settings)
    except NotEvaluated as error:
        refused = tuple(not_evaluated(item, str(error)) for item in specifications)
        return replace(empty, results=refused, proposed_unit=error.proposed if isinstance(error, WrongUnit) else None)
    probing = f"Points are centres of a probing ball of radius {' or '.join(f'{radius:g}' for radius in radii)} mm."
    empty = replace(
        empty, warnings=scan.notes + found.warnings, method=(*scan.method, *found.method, *[probing] * any(radii))
    )

    def in_pose(number: int) -> Verification:
        def at(share: float, name: str) -> None:
            stage(_ALIGNING + (1 - _ALIGNING) * (number + share) / len(found.poses), name)

        pose = found.poses[number]
        own = memory if (number + 1) * len(scan.points) <= _MOST_REMEMBERED else _Memory()
        at(0.0, "Assigning points to faces")
        inputs = model, placing, pose.tobytes(), treatment and (treatment, names)
        treat = partial(treatment, model, names) if treatment else partial(assign, model)
        try:
            assignment = own.get(("points", number), inputs, lambda: treat(scan, pose, settings, tick))
        except (NotEvaluated, InputError) as error:
            return replace(empty, results=tuple(not_evaluated(item, str(error)) for item in specifications))
        judge = own.get(
            ("judge", number),
            (assignment, names, settings),
            lambda: _Judge(model, names, assignment, settings, tick, watch),
        )
        results = []
        for index, specification in enumerate(specifications):
            at(0.2 + 0.7 * index / len(specifications), specification.name)
            result = judge.result(specification)
            results.append(result if result.pose is None else replace(result, pose=result.pose @ pose))
        judge.keep_only(specifications)
        at(0.9, "Coverage")
        whole = replace(empty, results=tuple(results), alignment=pose, method=empty.method + assignment.method)
        return whole if number else judge.with_surfaces(whole)

    best, *rivals = map(in_pose, range(len(found.poses)))
    if not rivals:
        return best
    every = zip(best.results, *(rival.results for rival in rivals), strict=True)
    poses = tuple(Pose(pose, own.summary) for pose, own in zip(found.poses, (best, *rivals), strict=True))
    warning = f"the scan fits the part equally well in {len(poses)} poses; each margin is the worst of them"
    return replace(best, results=tuple(map(_over_poses, every)), warnings=(*best.warnings, warning), poses=poses)


class _Judge:
    """Judges specifications on one scan in one pose, each once."""

    def __init__(
        self,
        model: Model,
        names: Annotations,
        assignment: Assignment,
        settings: Settings,
        tick: Callable[[], None],
        watch: Watch | None,
    ) -> None:
        self.assignment = assignment
        self.bench = new_bench(model, names, assignment, settings, tick)
        self._watch = watch
        self._averaging = {1: (self.bench, DatumSystems(self.bench))}
        self._results: dict[Specification, Result] = {}

    def result(self, specification: Specification) -> Result:
        if specification not in self._results:
            self._results[specification] = self._evaluated(specification)
        return self._results[specification]

    def _evaluated(self, specification: Specification) -> Result:
        """With noise averaged as far as the tolerance needs; and in full, if what is left keeps it undecided."""
        if self._noise is None:
            return evaluate(*self._bench_for(1), specification, self._watch)
        count = AVERAGES[-1]
        with suppress(NotEvaluated, InputError):  # evaluating it says why
            count = average_needed(specification, self._noise, self.assignment.used)
        result = evaluate(*self._bench_for(count), specification, self._watch)
        by_noise = result.verdict is Verdict.UNDECIDED and result.uncertainty > self.bench.uncertainty(specification)
        if by_noise and count < AVERAGES[-1]:
            return evaluate(*self._bench_for(AVERAGES[-1]), specification, self._watch)
        return result

    def _bench_for(self, count: int) -> tuple[Bench, DatumSystems]:
        """With the noise averaged over so many points, on the datums too."""
        if count not in self._averaging:
            bench = replace(self.bench, features=self.bench.features.averaging(count))
            self._averaging[count] = bench, DatumSystems(bench)
        return self._averaging[count]

    @cached_property
    def _noise(self) -> float | None:
        """That of the surfaces on which it is dealt with by default, if there are any."""
        features = self.bench.features
        return noise.typical(
            [features.measured(i) for i in range(len(self.assignment.counted)) if features.denoiser(i)]
        )

    def keep_only(self, specifications: tuple[Specification, ...]) -> None:
        self._results = {item: self._results[item] for item in specifications}

    def with_surfaces(self, verification: Verification) -> Verification:
        """With the coverage and the noise of every surface, and the counts of points."""
        assignment, features, surfaces = self.assignment, self.bench.features, []
        patches = [features.measured(index) for index in range(len(assignment.counted))]
        for index, patch in enumerate(patches):
            self.bench.tick()
            count = patch.count
            try:
                if denoiser := features.denoiser(index):
                    count, patch = count - denoiser.spike_count, denoiser.averaged(max(self._averaging))
                share, level = covered(self.bench, patch), noise.noise_of(patch)
            except NotEvaluated:  # what is judged on it says why
                share, level = 0.0, None
            surfaces.append(SurfaceCoverage(patch.name, patch.surface.faces, count, share, level))
        used, aside = sum(own.points for own in surfaces), sum(patch.set_aside for patch in patches)
        counts = replace(
            verification.counts,
            used=used,
            near_edges=assignment.near_edges + aside,
            too_far=assignment.too_far,
            outliers=assignment.used - used - aside,
        )
        method = verification.method
        if self._noise is not None:
            method += (
                f"Noise of {self._noise:.4f} mm: {counts.outliers} spikes are removed, "
                "and the rest is averaged as far as each tolerance needs.",
            )
        return replace(
            verification,
            counts=counts,
            surfaces=tuple(surfaces),
            noise=noise.typical(patches),
            method=method,
            warnings=(*verification.warnings, *assignment.warnings),
            left_out=assignment.left_out,
        )


def _over_poses(results: tuple[Result, ...]) -> Result:
    """On a symmetric part nothing tells which real face is which, so a verdict must hold whichever it is."""
    if len({result.verdict for result in results}) == 1:
        return worst_pose(results)
    first = results[0]
    reason = f"the scan fits the part in {len(results)} poses, which give different verdicts; choose the pose"
    return Result(
        first.name, first.frame, first.tolerance, Verdict.NOT_EVALUATED, reason=reason, criticality=first.criticality
    )


def _landmarks(model: Model, annotations: Annotations) -> list[Floats]:
    """Where the partial zones and the ideal features are."""
    landmarks = [element.point for ideal in annotations.features.values() for element in elements(ideal)]
    for name in annotations.zones:
        try:
            found = zone_footprints(model, annotations, name)
        except (NotEvaluated, InputError):
            continue  # the specifications that use it say so
        triangles = np.concatenate([area.cut(model.surfaces[index].triangles, detail=4)[0] for index, area in found])
        if mesh.areas(triangles).sum() > 0:
            landmarks.append(np.average(triangles.mean(axis=1), axis=0, weights=mesh.areas(triangles)))
            zone = annotations.zones[name]
            if zone.both_sides and not isinstance(zone.region, Lost):
                landmarks.append(middle_of(zone.region))
            if zone.slide:
                landmarks.append(move(slid(zone.slide, 0.6), landmarks[-1][None])[0])
    return landmarks


def _stated(model: Model, specifications: tuple[Specification, ...]) -> list[Floats]:
    """Stations and stated directions tell poses apart too."""
    stations = {own for item in specifications for own in (*item.stations, *item.axis, *item.projected_range)}
    directions = {
        own
        for item in specifications
        for own in (
            item.section_normal,
            item.zone_normal,
            item.around,
            *item.zone_slides,
            *(item.translate.along if item.translate else ()),
        )
        if own is not None and any(own)
    }
    ends = [model.twists.centre + model.twists.length * unit(own) for own in sorted(directions)]
    return [*map(np.array, sorted(stations)), *ends]
