"""How often a bad part is accepted, a good one rejected, or no verdict given, at default settings.

    python benchmarks/verdict_rates.py [FOLDER] [--part NAME] [--seed N] [--points N] [--list]

FOLDER holds STEP files, such as NIST's PMI test models, which join the parts that are built here. Each design is made
twice, as a second solid: once with small flaws, once spoiled. Each is scanned in a random pose, and judged on clearly
good and clearly bad specifications whose truth follows from its flaws. The method is in
docs/explanation/accuracy.md.
"""

import argparse
import os
import sys
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path[:0] = [str(Path(__file__).resolve().parents[1] / folder) for folder in ("", "tests/kit")]

from gps_workbench.document.locate import import_freecad, quiet  # noqa: E402

import_freecad()

import numpy as np  # noqa: E402
import Part  # noqa: E402
from real_parts import DESIGNS, FROM_ABOVE, Blemish, Flaws, RealPart, Scanner, Sheet  # noqa: E402
from real_parts_any import AnyDesign, is_clear_of, is_within  # noqa: E402
from real_parts_scanner import scan_solid  # noqa: E402
from real_parts_shapes import blemish_tool  # noqa: E402
from verdict_parts import SOLIDS  # noqa: E402

from gps_workbench import Result, Verdict  # noqa: E402

NOISE = 1e-4  # of the part's diagonal: 0.01 mm on a part of 100 mm
CLEAR = 10  # times the noise: the least tolerance, and the least room that a good specification leaves
GOOD_FACTOR, BAD_FACTOR = 1.25, 1.5  # a good tolerance is this much over what the part needs, a bad one so much under
WELL_SEEN = 0.9  # the share of each of its faces that the scanner must see, for a specification to count
NARROWEST = 6  # point spacings: narrower faces of a model get no specification
THINNEST_MESHED = 2.5  # point spacings: the scanner would mesh both sides of a thinner wall as one
SCALES = {"block": (1, 20), "sheet": (1, 1), "tube": (0.1, 1), "flangedshaft": (1, 0.07), "step": (10, 1)}
SCANNERS = {
    "on a table, turned over": Scanner(table=True),
    "mesh": Scanner(mesh=True),
    "in a vice, with normals": Scanner(views=FROM_ABOVE, jaws=(0, 1, 0), table=True, normals=True),
    "all round, with dropouts": Scanner(dropouts=200),
    "on a table": Scanner(views=FROM_ABOVE, table=True),
}
OUTCOMES = {  # of each kind of specification, by verdict
    "good": {Verdict.CONFORM: "right", Verdict.NONCONFORM: "falsely rejected"},
    "bad": {Verdict.NONCONFORM: "right", Verdict.CONFORM: "falsely accepted"},
    "unseen": {Verdict.CONFORM: "falsely accepted", Verdict.NONCONFORM: "falsely rejected"},
}


@dataclass(frozen=True)
class Trial:
    """One real part, and how it is scanned."""

    name: str
    part: RealPart
    scanner: Scanner


def designs(folder: Path | None, points: int) -> dict[str, Callable[[], Any]]:
    def from_solid(name: str, make: Callable[[], Any]) -> AnyDesign:
        with quiet():
            solid = max(make().Solids, key=lambda solid: solid.Volume)
        return AnyDesign(name, solid, NARROWEST * np.sqrt(solid.Area / points))

    solids = dict(SOLIDS)
    for path in sorted(folder.glob("*.st*p")) if folder else ():
        model = path.stem.split("_asme")[0]  # NIST has several editions of some, and one that is only triangles
        if not path.stem.endswith("-tg"):
            solids.setdefault(model, partial(Part.read, str(path)))
    found: dict[str, Callable[[], Any]] = {
        design.__name__.lower(): partial(lambda same: same, design) for design in DESIGNS
    }
    return found | {name: partial(from_solid, name, make) for name, make in solids.items()}


def flaws_of(design: Any, spoiled: bool, random: np.random.Generator) -> Flaws:
    """Small flaws are 15 to 40 times the noise. Those of a spoiled part are 1% to 3% of its diagonal."""
    nominal = RealPart(design)
    diagonal, faces = nominal.solid.BoundBox.DiagonalLength, nominal.faces
    is_model = isinstance(design, AnyDesign)

    def amount() -> float:
        return float(diagonal * (random.uniform(0.01, 0.03) if spoiled else NOISE * random.uniform(15, 40)))

    planes = [str(name) for name in random.permutation(list(faces)) if faces[name].axis is None]
    holes = [str(name) for name in random.permutation(design.MOVABLE) if name not in planes and faces[name].side < 0]
    offsets = {}
    for names, share in (([name for name in planes if name in design.MOVABLE], 1.0), (holes, 1 / 3)):
        depth = share * amount()
        for name in names:
            if not is_model or design.can_lose(name, depth):
                offsets[name] = -depth if is_model or name in holes else float(random.choice([-depth, depth]))
                break
    flaws = Flaws(offsets, shrinkage=0.008 if spoiled else 0.001)
    if design is Sheet:
        flaws = replace(flaws, springback=3.0 if spoiled else 0.5)
    if not is_model and "HA" in faces and "HA" not in offsets:
        flaws = replace(flaws, moves={"HA": (amount() / 2, -amount() / 3, 0)})

    plain = RealPart(design, flaws)
    datums = {name for check in nominal.checks.values() for name in check.datums}
    hosts = [name for name in planes if name not in datums and ("flatness", name) in design.CHECKS]
    blemishes = []
    for sign in (+1, -1):
        height = sign * amount()
        for name in hosts:
            blemish = Blemish(name, height, radius=min(0.05 * diagonal, 0.7 * design.room[name]) if is_model else 4)
            wide = replace(blemish, radius=1.2 * blemish.radius, steep=True)
            lump, dent = (
                blemish_tool(replace(wide, height=way * 1.5 * abs(height)), plain.faces[name]) for way in (1, -1)
            )
            skin = blemish_tool(replace(wide, height=-diagonal * 1e-3), plain.faces[name])
            fits = is_clear_of(lump, plain.solid) and is_within(skin if sign > 0 else dent, plain.solid)
            if fits and blemish.radius > 0.025 * diagonal:
                blemishes.append(blemish)
                hosts.remove(name)
                break
    return replace(flaws, blemishes=tuple(blemishes))


def trials(name: str, design: Any, number: int, seed: int, points: int) -> Iterator[Trial]:
    for spoiled in (False, True):
        random = np.random.default_rng([seed, zlib.crc32(name.encode()), spoiled])
        part = RealPart(design, flaws_of(design, spoiled, random), SCALES.get(name, (1, 1))[spoiled])
        kind = list(SCANNERS)[(2 * number + spoiled + seed) % len(SCANNERS)]
        diagonal, spacing = part.solid.BoundBox.DiagonalLength, np.sqrt(part.solid.Area / points)
        if SCANNERS[kind].mesh and 2 * part.solid.Volume / part.solid.Area < THINNEST_MESHED * spacing:
            kind = "all round, with dropouts"
        scanner = replace(
            SCANNERS[kind],
            spacing=spacing,
            noise=NOISE * diagonal,
            spikes=0.001,
            spike_height=0.01 * diagonal,
            rounding=1.5 * spacing,
            askew=True,
            seed=int(random.integers(2**31)),
        )
        yield Trial(f"{name}, {'spoiled' if spoiled else 'small flaws'}, {kind}", part, scanner)


def shares_seen(design: Any, scanner: Scanner) -> dict[str, float]:
    """How much of each face of the nominal part the scanner sees."""
    nominal = RealPart(design)
    names = design.name_faces() if isinstance(design, AnyDesign) else nominal.face_names
    plain = Scanner(2 * scanner.spacing, scanner.views, jaws=scanner.jaws)
    seen, whole = (Counter(scan_solid(nominal.solid, names, way).faces) for way in (plain, replace(plain, views=None)))
    return {name: seen[name] / whole[name] for name in whole}


def judged(trial: Trial) -> Iterator[tuple[str, str, float, Result]]:
    """Each specification's kind, its outcome, the tolerance that the part needs, and the result."""
    part, scanner = trial.part, trial.scanner
    seen, least = shares_seen(part.design, scanner), CLEAR * scanner.noise
    tolerances: dict[str, dict[str, float]] = {kind: {} for kind in OUTCOMES}
    for name, check in part.checks.items():
        shares = [seen.get(face, 0.0) for face in check.faces]
        if min(shares) == 0:
            tolerances["unseen"][name] = GOOD_FACTOR * check.needed + least
        elif min(shares) >= WELL_SEEN:
            tolerances["good"][name] = GOOD_FACTOR * check.needed + least
            if check.needed / BAD_FACTOR >= least:
                tolerances["bad"][name] = check.needed / BAD_FACTOR
    cloud = part.plain_scan(scanner)
    asked = [(kind, name, tolerance) for kind in tolerances for name, tolerance in tolerances[kind].items()]
    verification = part.verify(cloud, [(name, tolerance) for _, name, tolerance in asked])
    for (kind, name, _), result in zip(asked, verification.results, strict=True):
        yield kind, OUTCOMES[kind].get(result.verdict, "no verdict"), part.checks[name].needed * part.scale, result


def print_rates(title: str, counts: Counter[tuple[str, str]]) -> None:
    print(f"\n{title}")
    for kind in OUTCOMES:
        found = {outcome: count for (of, outcome), count in sorted(counts.items()) if of == kind}
        total = sum(found.values())
        print(
            f"  {total} {kind}: "
            + ", ".join(f"{count} {outcome} ({count / total:.1%})" for outcome, count in found.items())
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--part", action="append", help="only this design; may be given again")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--points", type=int, default=120_000, help="on the whole of each part")
    parser.add_argument("--list", action="store_true", help="print each specification that lacks its right verdict")
    options = parser.parse_args()
    makers = designs(options.folder, options.points)
    if unknown := set(options.part or ()) - set(makers):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(makers)}")
    totals: dict[str, Counter[tuple[str, str]]] = {"Small flaws": Counter(), "Spoiled": Counter()}
    started = time.monotonic()
    for number, (name, make) in enumerate(makers.items()):
        if options.part and name not in options.part:
            continue
        for trial, total in zip(
            trials(name, make(), number, options.seed, options.points), totals.values(), strict=True
        ):
            rows = list(judged(trial))
            total.update((kind, outcome) for kind, outcome, _, _ in rows)
            amiss = [row for row in rows if row[1] != ("no verdict" if row[0] == "unseen" else "right")]
            tally = Counter(f"{kind} {outcome}" for kind, outcome, _, _ in amiss)
            print(
                f"{trial.name}: {len(rows)} specifications",
                *(f"{n} {what}" for what, n in tally.items()),
                sep="; ",
                flush=True,
            )
            if options.list and amiss:
                print(f"    {trial.part.flaws}")
                for kind, outcome, needed, result in amiss:
                    print(f"    {kind} {outcome}: {result.name}, {result.frame}; needs {needed:.4f},", end=" ")
                    print(f"got {result.value} {result.reason}")
    for title, total in totals.items():
        print_rates(title, total)
    print_rates(f"All, in {time.monotonic() - started:.0f} s", sum(totals.values(), Counter()))


if __name__ == "__main__":
    main()
