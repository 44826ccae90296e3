"""What must hold for every real part, at default settings."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from real_parts import DESIGNS, FROM_ABOVE, Blemish, Block, FlangedShaft, Flaws, RealPart, Scanner, Sheet, Step, Tube

from gps_workbench import Verdict

QUICK = settings(max_examples=3)  # for each design
SPACING = {Block: 0.8, Sheet: 0.45, Tube: 0.55, FlangedShaft: 0.65, Step: 0.6}  # mm: about 25,000 points on each
HOSTS = {Block: ("T", "E", "PF"), Sheet: ("T", "FO"), Tube: ("O",), FlangedShaft: ("F", "M"), Step: ("T", "L")}
LEAST_TOLERANCE = 0.1  # mm

each_design = pytest.mark.parametrize("design", DESIGNS)
seeds = st.integers(0, 2**16)


def scanner_for(design, seed, **choices):
    return Scanner(SPACING[design], askew=True, seed=seed, **choices)


def drawn_from(choices, seed):
    """Hypothesis starts with its simplest example, and a few examples would then be much alike."""
    return choices[seed % len(choices)]


def flaws_for(design, seed):
    """A face moved by more than the edge band, a lump or a dent, shrinkage, and on the sheet springback."""
    planes = [name for name in design.MOVABLE if RealPart(design).faces[name].axis is None]
    return Flaws(
        offsets={drawn_from(planes, seed): drawn_from((-1.0, 0.7, -2.5, 2.2), seed // 7)},
        shrinkage=drawn_from((0.004, 0.0), seed // 3),
        springback=drawn_from((2.4, -1.0, 0.0), seed // 5),
        blemishes=(Blemish(drawn_from(HOSTS[design], seed), drawn_from((2.6, -0.5, 0.4), seed // 11)),),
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


def assert_verdicts(part, scanner, cases, verdicts):
    results = part.verify(part.scan(scanner), cases).results
    wrong = [
        f"{result.name}, {result.frame}: {result.verdict} with {result.value} {result.reason}"
        for result, verdict in zip(results, verdicts, strict=True)
        if result.verdict is not verdict
    ]
    assert not wrong, f"{part.flaws} at scale {part.scale}, {replace(scanner, views=None)}"


@each_design
@QUICK
@given(seed=seeds, travel=st.sampled_from((-1.0, 2.8, -2.8, 0.6, -0.6)))
def test_moving_one_face_changes_no_result_that_does_not_involve_it(design, seed, travel):
    perfect = RealPart(design)
    moved = drawn_from([name for name in design.MOVABLE if perfect.faces[name].axis is None], seed)
    part = RealPart(design, Flaws(offsets={moved: travel}))
    others = {name: LEAST_TOLERANCE for name, check in part.checks.items() if moved not in check.faces}
    results = part.verify(part.scan(scanner_for(design, seed)), others).results
    found = {result.name: (result.verdict, result.margin) for result in results}
    assert found == dict.fromkeys(others, (Verdict.CONFORM, pytest.approx(LEAST_TOLERANCE / 2, abs=1e-4))), moved


@each_design
@QUICK
@given(seed=seeds, kind=st.sampled_from(("lump", "dent", "shift")))
def test_a_larger_defect_never_turns_a_failure_into_conform(design, seed, kind):
    perfect = RealPart(design)
    if kind == "shift":
        located = [check.on[0] for check in perfect.checks.values() if check.kind in ("height", "width", "diameter")]
        face = drawn_from([name for name in located if name in design.MOVABLE], seed)
        sign = drawn_from((-1, 1), seed // 2)
        sizes = (0.2, 1.3, 3.5) if perfect.faces[face].axis is None else (0.2, 0.6, 1.3)
        series = [Flaws(offsets={face: sign * size}) for size in sizes]
    else:
        face = drawn_from(HOSTS[design], seed)
        dents = (-0.3, -0.7, -1.0) if design in (Sheet, Tube) else (-0.3, -2.4, -5.0)
        sizes = (0.3, 2.4, 7.0) if kind == "lump" else dents
        series = [Flaws(blemishes=(Blemish(face, size, steep=seed % 2 == 1),)) for size in sizes]
    failing = [
        name for name, check in RealPart(design, series[0]).checks.items() if check.margin(LEAST_TOLERANCE) < -0.05
    ]
    assert failing
    for flaws in series:
        part = RealPart(design, flaws)
        results = part.verify(part.scan(scanner_for(design, seed)), dict.fromkeys(failing, LEAST_TOLERANCE)).results
        verdicts = {result.verdict for result in results}
        assert verdicts == {Verdict.NONCONFORM} if flaws is series[0] else Verdict.CONFORM not in verdicts, flaws


@each_design
@settings(max_examples=2)
@given(seed=seeds)
def test_scaling_the_part_the_scan_and_the_tolerances_keeps_each_verdict(design, seed):
    for scale in (1, 0.05, 20):
        part = RealPart(design, flaws_for(design, seed), scale)
        assert_verdicts(part, scanner_for(design, seed), *clear_cases(part))


@each_design
@settings(max_examples=2)
@given(seed=seeds)
def test_a_table_or_noise_of_a_tenth_of_the_tolerance_keeps_each_clear_verdict(design, seed):
    part = RealPart(design, flaws_for(design, seed))
    for choices in ({}, {"table": True}, {"noise": LEAST_TOLERANCE / 10}):
        assert_verdicts(part, scanner_for(design, seed, **choices), *clear_cases(part))


@each_design
def test_the_table_is_never_taken_for_the_underside(design):
    part = RealPart(design)
    cloud = part.scan(scanner_for(design, 0, views=FROM_ABOVE, table=True))
    on_underside = {name: LEAST_TOLERANCE for name, check in part.checks.items() if "A" in check.faces}
    assert {result.verdict for result in part.verify(cloud, on_underside).results} == {Verdict.NOT_EVALUATED}
