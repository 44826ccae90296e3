"""What must hold for every real part.

Settings are the defaults. Only the scaled parts come in a random pose, since alignment takes most of a verification.
For a longer search, raise EXAMPLES.
"""

import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from real_parts import DESIGNS, FROM_ABOVE, Blemish, Block, FlangedShaft, Flaws, RealPart, Scanner, Sheet, Step, Tube

from gps_workbench import Settings, Verdict

EXAMPLES = 1  # for each design
IN_PLACE = Settings(align=False)
SPACING = {Block: 1.0, Sheet: 0.45, Tube: 0.7, FlangedShaft: 0.8, Step: 0.75}  # mm: 15,000 to 25,000 points on each
HOSTS = {Block: ("T", "E", "PF"), Sheet: ("T", "FO"), Tube: ("O",), FlangedShaft: ("F", "M"), Step: ("T", "L")}
LEAST_TOLERANCE = 0.1  # mm

each_design = pytest.mark.parametrize("design", DESIGNS)
seeds = st.integers(0, 2**16)


class Dice:
    """Hypothesis starts with its simplest example, so each design turns a seed into choices of its own."""

    def __init__(self, design, seed):
        self.random = np.random.default_rng([seed, zlib.crc32(design.__name__.encode())])

    def pick(self, choices):
        return choices[self.random.integers(len(choices))]


def scanner_for(design, seed, **choices):
    return Scanner(SPACING[design], seed=seed, **choices)


def movable_planes(design):
    faces = RealPart(design).faces
    return [name for name in design.MOVABLE if faces[name].axis is None]


def flaws_for(design, seed):
    """A face moved by more than the edge band, a lump or a dent, shrinkage, and on the sheet springback."""
    dice = Dice(design, seed)
    return Flaws(
        offsets={dice.pick(movable_planes(design)): dice.pick((-1.0, 0.7, -2.5, 2.2))},
        shrinkage=dice.pick((0.004, 0.0)),
        springback=dice.pick((2.4, -1.0, 0.0)),
        blemishes=(Blemish(dice.pick(HOSTS[design]), dice.pick((2.6, -0.5, 0.4))),),
    )


def clear_cases(part):
    """Pairs of a check and a tolerance that the part meets or misses by a wide margin, and the verdict on each."""
    cases, verdicts = [], []
    for name, check in part.checks.items():
        cases.append((name, 1.25 * check.needed + LEAST_TOLERANCE))
        verdicts.append(Verdict.CONFORM)
        if check.needed > 1.5 * LEAST_TOLERANCE:
            cases.append((name, check.needed / 1.5))
            verdicts.append(Verdict.NONCONFORM)
    return cases, verdicts


def assert_clear_verdicts(part, scanner, cloud):
    cases, verdicts = clear_cases(part)
    results = part.verify(cloud, cases, Settings() if scanner.askew else IN_PLACE).results
    wrong = [
        f"{result.name}, {result.frame}: {result.verdict} with {result.value} {result.reason}"
        for result, verdict in zip(results, verdicts, strict=True)
        if result.verdict is not verdict
    ]
    assert not wrong, f"{part.flaws} at scale {part.scale}, {replace(scanner, views=None)}"


@each_design
@settings(max_examples=2 * EXAMPLES)
@given(seed=seeds)
def test_moving_one_face_changes_no_result_that_does_not_involve_it(design, seed):
    dice = Dice(design, seed)
    moved, travel = dice.pick(movable_planes(design)), dice.pick((-1.0, 2.8, -2.8, 0.6, -0.6))
    part = RealPart(design, Flaws(offsets={moved: travel}))
    others = {name: LEAST_TOLERANCE for name, check in part.checks.items() if moved not in check.faces}
    results = part.verify(part.plain_scan(scanner_for(design, seed)), others, IN_PLACE).results
    found = {result.name: (result.verdict, result.margin) for result in results}
    expected = Verdict.CONFORM, pytest.approx(LEAST_TOLERANCE / 2, abs=1e-4)
    assert found == dict.fromkeys(others, expected), (moved, travel)


def growing_flaws(design, dice):
    """Three sizes of one defect: a face out of place, a lump or a dent."""
    perfect, kind = RealPart(design), dice.pick(("shift", "lump", "dent"))
    if kind == "shift":
        located = [check.on[0] for check in perfect.checks.values() if check.kind in ("height", "width", "diameter")]
        face, sign = dice.pick([name for name in located if name in design.MOVABLE]), dice.pick((-1, 1))
        sizes = (0.2, 1.3, 3.5) if perfect.faces[face].axis is None else (0.2, 0.6, 1.3)
        return [Flaws(offsets={face: sign * size}) for size in sizes]
    face, steep = dice.pick(HOSTS[design]), dice.pick((False, True))
    dents = (-0.3, -0.7, -1.0) if design in (Sheet, Tube) else (-0.3, -2.4, -5.0)
    sizes = (0.3, 2.4, 7.0) if kind == "lump" else dents
    return [Flaws(blemishes=(Blemish(face, size, steep=steep),)) for size in sizes]


@each_design
@settings(max_examples=EXAMPLES)
@given(seed=seeds)
def test_a_larger_defect_never_turns_a_failure_into_conform(design, seed):
    smallest, *larger = growing_flaws(design, Dice(design, seed))
    checks = RealPart(design, smallest).checks
    failing = {name: LEAST_TOLERANCE for name, check in checks.items() if check.margin(LEAST_TOLERANCE) < -0.05}

    def verdicts(flaws):
        part = RealPart(design, flaws)
        results = part.verify(part.plain_scan(scanner_for(design, seed)), failing, IN_PLACE).results
        return {result.verdict for result in results}

    assert verdicts(smallest) == {Verdict.NONCONFORM}, smallest
    for flaws in larger:
        assert Verdict.CONFORM not in verdicts(flaws), flaws


@each_design
@settings(max_examples=EXAMPLES)
@given(seed=seeds)
def test_scaling_the_part_the_scan_and_the_tolerances_keeps_each_verdict(design, seed):
    flaws, scanner = flaws_for(design, seed), scanner_for(design, seed, askew=True)
    cloud = RealPart(design, flaws).plain_scan(scanner)
    for scale in (0.05, 20):
        assert_clear_verdicts(RealPart(design, flaws, scale), scanner, cloud.scaled(scale))


@each_design
@pytest.mark.parametrize(
    "choices", [{"table": True, "normals": True}, {"noise": LEAST_TOLERANCE / 10}], ids=["table", "noise"]
)
@settings(max_examples=EXAMPLES)
@given(seed=seeds)
def test_a_table_or_noise_of_a_tenth_of_the_tolerance_keeps_each_clear_verdict(design, choices, seed):
    """Without normals, a flawless underside may not be told from the table. It then gets no verdict."""
    part, scanner = RealPart(design, flaws_for(design, seed)), scanner_for(design, seed, **choices)
    assert_clear_verdicts(part, scanner, part.plain_scan(scanner))


@each_design
def test_the_table_is_never_taken_for_the_underside(design):
    part = RealPart(design)
    cloud = part.plain_scan(scanner_for(design, 0, views=FROM_ABOVE, table=True))
    on_underside = {name: LEAST_TOLERANCE for name, check in part.checks.items() if "A" in check.faces}
    results = part.verify(cloud, on_underside, IN_PLACE).results
    assert {result.verdict for result in results} == {Verdict.NOT_EVALUATED}
