"""What is done to each scan of a lot. It needs no FreeCAD, so any process on any machine may do it."""

import gc
import hashlib
import json
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.perfect import PerfectPart
from ..errors import InputError, NotEvaluated
from ..exchange.annotation_writer import annotation_tables
from ..gauge.verifying.conditions import Taken, verify_all
from ..language.annotations import Annotations
from ..nominal.model import Model
from ..reports.results_json import to_json
from ..scan.cloud import Scan
from ..scan.settings import Settings
from .notes import Notes
from .stations import Stations, stations_of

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
        notes = Notes(self.annotations, self.stations)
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
