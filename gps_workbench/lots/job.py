"""What is done to each scan of a lot. It needs no FreeCAD, so any process on any machine may do it."""

import gc
import hashlib
import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.perfect import PerfectPart
from ..errors import InputError, NotEvaluated
from ..exchange.annotation_writer import annotation_tables
from ..exchange.results_json import to_json
from ..fitting.torsors import torsor_of
from ..gauge.association import Bench, least_squares, motions_of
from ..gauge.conditions import Taken, verify_all
from ..gauge.features import Feature
from ..gauge.findings import Finding
from ..gauge.material import specifications_on
from ..gauge.rows import Placement
from ..gauge.sizes import sizes_in
from ..gauge.systems import DatumSystem
from ..language.annotations import Annotations, Specification
from ..language.fits import limits
from ..language.frame import Size, Symbol
from ..nominal.model import Model
from ..nominal.situation import Kind
from ..scan.cloud import Scan
from ..scan.settings import Settings
from .stations import Stations, sample, stations_of

Reader = Callable[[Any, str | None], Scan]
Outcome = bytes | str  # a record, as the content of an .npz file; or why there is none


@cache
def release() -> str:
    """Identifies the code that judges, which a version number does too seldom."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        if path.relative_to(package).parts[0] != "gui":
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@dataclass(frozen=True, eq=False)
class Job:
    model: Model
    annotations: Annotations
    settings: Settings
    units: str | None
    read: Reader
    stations: dict[str, Stations]
    digest: str  # of all that a record depends on, but its scan
    release: str

    @classmethod
    def of(cls, model: Model, annotations: Annotations, settings: Settings, units: str | None, read: Reader) -> "Job":
        stations = {}
        with suppress(NotEvaluated, InputError):  # each verification says why, as it does for one specification
            part = PerfectPart(model, annotations)
            for item in annotations.specifications:
                with suppress(NotEvaluated, InputError):
                    stations[item.name] = stations_of(part, annotations.written_out(item))
        digest = hashlib.sha256(f"{release()} {settings} {units} {annotation_tables(annotations)}".encode())
        for surface in model.surfaces:
            digest.update(f"{surface.faces} {surface.fault}".encode() + surface.triangles.tobytes())
        return cls(model, annotations, settings, units, read, stations, digest.hexdigest(), release())

    def run(self, path: str, content: bytes | None = None) -> Outcome:
        """`content` is that of the file, for a machine that cannot open it."""
        if content is not None:
            with tempfile.TemporaryDirectory() as folder:
                copy = Path(folder, Path(path).name)
                copy.write_bytes(content)
                outcome = self.run(str(copy))
            return outcome.replace(str(copy), path) if isinstance(outcome, str) else outcome
        try:
            return self._record(self.read(path, self.units))
        except InputError as error:
            return str(error)
        except MemoryError:
            return f"{path}: there is not enough memory"
        except Exception as error:  # it must not stop the other scans
            return f"{path}: internal error ({type(error).__name__}: {error}); please report it"
        finally:
            gc.collect()  # a verification leaves cycles that hold its whole cloud

    def _record(self, scan: Scan) -> bytes:
        notes = _Notes(self.annotations, self.stations)
        verification = verify_all(self.model, self.annotations, [Taken(scan, self.settings)], None, notes.take)
        facts: dict[str, Any] = {"job": self.digest, "verification": to_json(verification), "spans": notes.spans}
        arrays: dict[str, Any] = {}
        if not verification.poses:  # or nothing tells which real place is which
            facts |= {"torsors": list(notes.torsors.values()), "sampled": {}}
            for index, result in enumerate(verification.results):
                own = notes.samples.get(result.name, [])
                whole = all(member.margin is not None for member in result.members)
                if len(own) == 1 and result.margin is not None and whole:
                    arrays[f"values{index}"] = own[0].values
                    facts["sampled"][result.name] = own[0].furthest, own[0].quantity
        stream = BytesIO()
        np.savez(stream, facts=np.frombuffer(json.dumps(facts).encode(), np.uint8), **arrays)
        return stream.getvalue()


@dataclass
class _Notes:
    """What a lot needs of one part, beyond its verdicts."""

    annotations: Annotations
    stations: dict[str, Stations]
    samples: dict[str, list[Any]] = field(default_factory=dict)
    spans: dict[str, tuple[float, float]] = field(default_factory=dict)
    torsors: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)

    def take(self, bench: Bench, item: Specification, system: DatumSystem, found: list[Finding]) -> None:
        if item.name in self.stations:
            self.samples.setdefault(item.name, []).append(sample(self.stations[item.name], found))
        if all(own.span for own in found):
            ends = [*self.spans.get(item.name, ()), *(end for own in found for end in own.span or ())]
            self.spans[item.name] = min(ends), max(ends)
        datums = " | ".join(step.written for step in system.steps)
        groups: dict[int, list[Feature]] = {}  # the members that share a placement
        for own in found if datums else ():
            if not own.feature.ideals and (own.feature.name, datums) not in self.torsors:
                groups.setdefault(id(own.placement or own), []).append(own.feature)
        for members in groups.values():
            with suppress(NotEvaluated):  # their points may suit the frame, and yet not fix a torsor
                for feature, torsor in zip(members, _torsors(bench, members, system), strict=True):
                    self.torsors[feature.name, datums] = torsor | {
                        "datums": datums,
                        "aim": self._aim(bench, item, feature),
                    }

    def _aim(self, bench: Bench, item: Specification, feature: Feature) -> list[float]:
        """The torsor of a feature that is in the middle of its zone, and of its limits of size."""
        aim, uz, where = np.zeros(7), getattr(item.frame.tolerance, "uz", None) or 0.0, feature.situation
        for size in (sizes := sizes_in(feature))[:1]:
            aim[6] = 2 * size.side * uz
            for other in specifications_on(bench.features.with_names({}, self.annotations), size.feature):
                if other.frame.symbol is Symbol.SIZE and isinstance(stated := other.frame.tolerance, Size):
                    aim[6] = aim[6] if stated.angular else np.mean(limits(stated)) - size.size
        if where.kind is Kind.PLANE and not sizes:
            aim[3:6] = uz * where.direction
        return list(aim.tolist())


def _torsors(bench: Bench, members: list[Feature], system: DatumSystem) -> Iterator[dict[str, Any]]:
    """The motions that the datums leave are first fitted to all the members. What they take up whole is no figure."""
    whole, pose = Feature.of(members), system.placement.pose
    loose = motions_of(whole, system.loose)[0]
    if len(loose.motions):
        pose = least_squares(bench, whole, loose, Placement(pose)).pose
    for feature in members:
        torsor = torsor_of(bench, feature, pose)
        own, left = replace(loose.twists, centre=torsor.point).rows(*feature.samples), np.ones(6)
        if len(loose.motions) and len(members) == 1:
            theirs = loose.twists.rows(*feature.samples) @ loose.motions.T
            left = np.abs(own - theirs @ np.linalg.lstsq(theirs, own, rcond=None)[0]).max(axis=0)
        known = (left > 1e-4) & (np.abs(own).max(axis=0) > 1e-4)
        motion = np.where(known, [*torsor.rotation, *torsor.translation], np.nan).tolist()
        size = np.nan if torsor.size is None else float(torsor.size)
        yield {"feature": feature.name, "point": torsor.point.tolist(), "values": [*motion, size]}
