"""A folder of scans, from the files to the lot's verdict."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import PathLike, for_freecad, native
from ..gauge.results import Result, Verification
from ..gauge.verifying.evaluation import not_evaluated
from ..gauge.verifying.verification import Progress
from ..nominal.threads import AVAILABLE
from ..reports.results_json import from_json
from ..scan.readers import SUFFIXES
from .cluster import on_a_cluster
from .job import Job
from .journal import FOLDER, Journal, Record
from .pool import on_this_machine
from .results import Lot, MeanTorsor
from .statistics import FEW, Moments, Tally, lot_result


def scans_in(folder: PathLike) -> tuple[list[Path], list[str]]:
    """The scan files, with 9 before 10; and the names of all else that is not hidden."""
    try:
        entries = [own for own in native(folder).iterdir() if not own.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None

    def order(path: Path) -> tuple[list[Any], str]:
        pieces = re.split("([0-9]+)", path.name.casefold())
        return [int(own) if index % 2 else own for index, own in enumerate(pieces)], path.name

    entries.sort(key=order)
    is_scan = [own.suffix.lower() in SUFFIXES and (own.is_file() or not own.exists()) for own in entries]
    if not any(is_scan):
        raise InputError(f"{folder}: it holds no scan; scans end in {', '.join(SUFFIXES)}")
    pairs = list(zip(entries, is_scan, strict=True))
    return [own for own, scan in pairs if scan], [for_freecad(own.name) for own, scan in pairs if not scan]


def run_lot(
    job: Job,
    folder: PathLike,
    workers: int | None = None,
    scheduler: str | None = None,
    state: PathLike | None = None,
    progress: Progress | None = None,
) -> Lot:
    if workers is not None and workers < 1:
        raise InputError("a lot needs one worker or more")
    if job.settings.pairs:
        raise InputError("point pairs belong to one scan, and not to a lot")
    scans, others = scans_in(folder)
    warnings = [f"not taken as scans: {', '.join(others[:8] + ['...'] * (len(others) > 8))}"] * bool(others)
    report, finished, problems = progress or (lambda *_: None), 0, dict[str, str]()

    def tick() -> None:
        report(finished / len(scans), f"{finished} of {len(scans)} scans")

    with ExitStack() as stack:
        place = native(folder) / FOLDER if state is None else native(state)
        with suppress(OSError):
            place.mkdir(exist_ok=True)
        if not (place.is_dir() and os.access(place, os.W_OK)):
            if state is not None:
                raise InputError(f"{state}: this folder cannot be written")
            place = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            warnings.append("the folder cannot be written, so an interrupted run would not resume")
        journal, waiting = Journal(place, job.digest), []
        for scan in scans:
            tick()
            finished += (done := journal.holds(scan))
            waiting += [str(scan)] * (not done)
        resumed = finished
        if waiting:
            outcomes: Any = (
                on_a_cluster(job, waiting, scheduler, tick)
                if scheduler
                else on_this_machine(job, waiting, workers or AVAILABLE, tick)
            )
            for path, outcome in stack.enter_context(closing(outcomes)):
                if isinstance(outcome, str):
                    problems[path] = outcome
                else:
                    journal.keep(Path(path), outcome)
                finished += 1
                tick()

        def records() -> Iterator[tuple[str, Record | str]]:
            for scan in scans:
                tick()
                lost = f"{scan}: its record in {place} was changed meanwhile; verify the lot again"
                yield for_freecad(scan.name), problems.get(str(scan)) or journal.read(scan) or lost

        lot = _gathered(job, for_freecad(folder), records())
    return replace(lot, warnings=(*warnings, *lot.warnings), resumed=resumed)


def _gathered(job: Job, folder: str, records: Iterator[tuple[str, Record | str]]) -> Lot:
    """In the order of the files, so that no figure depends on which worker was first."""
    items = [job.annotations.written_out(item) for item in job.annotations.specifications]
    tallies = {name: Tally(own) for name, own in job.stations.items()}
    parts, spans, unread, symmetric = [], [], {}, 0
    torsors: dict[tuple[str, str], tuple[Any, Moments]] = {}
    for name, record in records:
        if isinstance(record, str):
            unread[name] = for_freecad(record)
            results = tuple(not_evaluated(item, unread[name]) for item in items)
            parts.append(Verification(name, results, job.annotations.convention, job.settings))
            spans.append([None] * len(items))
            continue
        facts, whole = record.facts, from_json(record.facts["verification"])
        parts.append(_brief(whole, job))
        spans.append([facts["spans"].get(item.name) for item in items])
        symmetric += bool(whole.poses)
        for index, item in enumerate(items):
            if item.name in facts.get("sampled", ()):
                tallies[item.name].add(record.arrays[f"values{index}"], *facts["sampled"][item.name])
        for own in facts.get("torsors", ()):
            moments = torsors.setdefault((own["feature"], own["datums"]), (own, Moments(7, 1)))[1]
            moments.add(np.array(own["values"])[:, None])
    found = [
        lot_result(
            item,
            [own.results[index] for own in parts],
            [own[index] for own in spans],
            tallies.get(item.name),
            bool(symmetric),
        )
        for index, item in enumerate(items)
    ]
    means = [
        MeanTorsor(
            *key,
            np.array(first["point"]),
            np.where(own.count > 0, own.mean[:, 0], np.nan),
            np.where(own.count > 1, np.sqrt(own.covariance[:, 0, 0]), np.nan),
            int(own.count.max()),
            np.array(first["aim"]),
        )
        for key, (first, own) in torsors.items()
        if own.count.any()
    ]
    digests = [own.sha256 for own in parts if own.sha256]
    copies = len(digests) - len(set(digests))
    warnings = [
        *[f"{copies} files are copies of others, which makes the scatter look smaller"] * bool(copies),
        *[f"{symmetric} scans fit the part in several poses, and are left out of maps and torsors"] * bool(symmetric),
        *[f"with fewer than {FEW} parts, Cp and Cpk are rough"] * (len(parts) - len(unread) < FEW),
        *job.annotations.notes,
    ]
    return Lot(folder, tuple(parts), tuple(found), tuple(means), unread, tuple(warnings))


def _brief(whole: Verification, job: Job) -> Verification:
    """A few hundred bytes for each specification."""
    results = tuple(
        Result(
            sys.intern(own.name),
            sys.intern(own.frame),
            sys.intern(own.tolerance),
            verdict=own.verdict,
            margin=own.margin,
            value=own.value,
            points=own.points,
            reason=own.reason,
            warnings=tuple(map(sys.intern, own.warnings)),
            criticality=own.criticality,
            uncertainty=own.uncertainty,
        )
        for own in whole.results
    )
    brief = Verification(whole.scan, results, whole.convention, job.settings, whole.counts, sha256=whole.sha256)
    return replace(brief, warnings=tuple(own for own in whole.warnings if own not in job.annotations.notes))
