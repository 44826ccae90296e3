"""Transfers, against Pino's thesis, closed forms, and the evaluator on simulated parts."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from FreeCAD import Placement, Vector
from parts import HOLES, Plate, Shaft, X, Y, cloud, lifted, radially
from pump import ALONG, D, E, G, Pump, annotated, pump, question

import gps_workbench as gps
from gps_workbench.cli import main
from gps_workbench.errors import NotEvaluated
from gps_workbench.exchange.annotation_writer import annotation_text
from gps_workbench.gauge.verifying.conditions import verify
from gps_workbench.language.notation import parse_frame
from gps_workbench.tolerancing.processes import allocate, check_process
from gps_workbench.tolerancing.transfer import transfer

ABC, GROUP = "A | B | C", {"collection": "group"}


def shift_of(point, first, second):
    """The first-order closed form, for a frame on two holes whose zones have these radii."""
    angles = np.linspace(0, 2 * np.pi, 200_000)
    along, across = (point - D) @ ALONG, (point - D) @ [-ALONG[1], ALONG[0]]
    lever = (along * np.sin(angles) - across * np.cos(angles)) / np.linalg.norm(E - D)
    return (first * np.hypot(np.cos(angles), np.sin(angles) - lever) + second * np.abs(lever)).max()


@pytest.mark.parametrize(
    ("radius", "neutral", "within", "discriminant", "digit"),
    [
        (0.0635, None, 0, -0.0207, 1e-4),
        (0.03175, None, 0, -0.00215, 1e-5),
        (0.0127, 0.032, 1e-3, 0.00305, 1e-5),
        (0.01905, 0.0164, 1e-4, 0.00180, 1e-5),
    ],
)
def test_the_four_pump_transfers_of_table_4(radius, neutral, within, discriminant, digit):
    found = transfer(question(Pump, ABC, *pump(2 * radius, 2 * radius), band=0.5))
    assert found.transferable == (neutral is not None)
    assert found.value == (neutral and pytest.approx(2 * neutral, abs=2 * within))
    assert 0.0635**2 - found.shift**2 == pytest.approx(discriminant, abs=digit)
    assert found.shift == pytest.approx(shift_of(G, radius, radius), abs=2e-7)
    assert found.union == pytest.approx(0.127 + 2 * found.shift, abs=1e-6)
    assert sum(found.contributions.values()) == pytest.approx(found.shift, abs=1e-6)
    assert set(found.contributions) == {"D", "E"}


@pytest.mark.parametrize(("radius", "consistent"), [(0.0635, False), (0.0127, True), (0.019, True)])
def test_the_consistency_of_figures_65_and_66(radius, consistent):
    assert (transfer(question(Pump, ABC, *pump(2 * radius, 2 * radius))).shift <= 0.0635) == consistent


def test_the_neutral_zone_is_a_spindle_of_which_the_disc_keeps_half():
    sections = transfer(question(Pump, ABC, *pump(0.0381, 0.0381))).sections
    areas = {
        role: abs(np.sum(own[:-1, 0] * own[1:, 1] - own[1:, 0] * own[:-1, 1])) / 2 for role, own in sections.items()
    }
    assert areas["standard"] / areas["neutral"] == pytest.approx(0.48, abs=0.02)
    assert areas["neutral"] < areas["original"] < areas["union"]


@pytest.mark.parametrize(
    ("scatters", "capable"), [((0.015, 0.012, 0.03), True), ((0.0365,) * 3, True), ((0.04, 0.04, 0.05), False)]
)
def test_the_three_processes_of_the_pump(scatters, capable):
    check = check_process(question(Pump, ABC, *pump(0.01, 0.01)), dict(zip("DEG", scatters, strict=True)))
    assert check.capable == capable
    assert check.envelope == pytest.approx(scatters[2] + 2 * shift_of(G, scatters[0] / 2, scatters[1] / 2), abs=1e-6)


def test_allocation():
    asked, gain = question(Pump, ABC, *pump(0.127, 0.0635)), shift_of(G, 1, 1)
    equal = allocate(asked)
    assert equal.tolerances == {"D": 0.0365, "E": 0.0365} and equal.value >= 0.0365
    assert equal.tolerances["D"] / 2 == pytest.approx(0.018, abs=5e-4)
    assert equal.tolerances["D"] == pytest.approx(0.127 / (1 + gain), abs=1e-4)
    scaled = allocate(asked, 0.05)
    first = (0.127 - 0.05) / shift_of(G, 1, 0.5)
    assert scaled.tolerances == pytest.approx({"D": first, "E": first / 2}, abs=1e-4) and scaled.value >= 0.05
    assert not allocate(question(Pump, "A | D | E", *pump(0.1, 0.1))).possible


def test_a_hole_from_a_hole_loses_its_zone():
    specifications = ("D", "position | Ø0.01(A) | A | B | C"), ("G", "position | Ø0.015(A) | A | D | B>")
    found = transfer(question(Pump, ABC, *specifications))
    assert found.value / 2 == pytest.approx(0.0025, abs=1e-9) and found.frame == "position | Ø0.005(A) | A | B | C"
    assert found.any_form == found.value and not found.warnings


def test_the_material_calculator():
    hole = gps.MaterialCondition(True, 6.5, 6.5, 0.1)
    assert (hole.virtual, hole.resultant) == (6.4, 6.6)
    datum, worn = (gps.MaterialCondition(True, 12.5, 12.55, 0.3, actual=size) for size in (12.5, 12.55))
    assert (datum.virtual, datum.datum_shift(0.3), datum.datum_shift(), worn.datum_shift()) == (12.2, 0, 0.3, 0.35)
    assert gps.MaterialCondition(True, 10, 10.05, 0).clearance(9.7, 9.75) == (0.25, 0.35)
    assert gps.MaterialCondition(False, 9.7, 9.75, 0).clearance(9.72, 10.05) == (-0.03, 0.35)
    for is_hole, modifier, figures in [
        (True, "M", (0.05, 9.9, 10.2, 10.5)),
        (False, "M", (0.15, 10.3, 9.8, 9.7)),
        (True, "L", (0.15, 10.3, 9.8, 9.7)),
        (False, "L", (0.05, 9.9, 10.2, 10.5)),
        (True, "", (0, 9.9, 10.15, 10.3)),
    ]:
        own = gps.MaterialCondition(is_hole, 10, 10.2, 0.1, modifier, 10.05)
        assert (own.bonus, own.virtual, own.resultant, own.worst_resultant) == figures
    with pytest.raises(gps.InputError, match="outside its limits"):
        gps.MaterialCondition(True, 10, 10.2, 0.1, actual=10.3)


SIZE = ("size:D", "size | Ø24 +0.05/0")
END = ("E", "position | 0.1 | A | B | C")


@pytest.mark.parametrize(
    ("part", "to", "specifications", "value"),
    [
        (Plate, "C", [("E", "position | 0.1 | C"), ("SA", "position | 0.3 | E")], 0.2),
        (Plate, "E", [("E", "position | 0.1 | C"), ("SA", "position | 0.3 | C")], 0.2),
        (Plate, "C", [("E", "position | 0.1 | C"), ("S", "position | 0.3(A) | E")], 0.2),
        (Plate, "C", [("E", "parallelism | 0.1 | C"), ("SA", "parallelism | 0.3 | E")], 0.2),
        # T tilts by 0.1 over its 60 mm, which a wall 20 mm high feels as a third.
        (Plate, "A", [("T", "parallelism | 0.1 | A"), ("B", "perpendicularity | 0.3 | T")], 0.3 - 0.1 / 3),
        (Plate, ABC, [END, ("D", "position | Ø0.3(A) | A | B | E")], 0.2),
        (Plate, "A | B | E", [END, ("H", "position | Ø0.3(A) | A | B | C", GROUP)], 0.2),
        (Plate, ABC, [END, ("D", "position | [Ø23.7](M) | A | B | E")], 23.8),
        (Plate, ABC, [END, ("D", "position | [Ø24.3](L) | A | B | E")], 24.2),
        (Plate, ABC, [("D", "position | Ø0.3(A) | A | B | C")], 0.3),
        # The pattern may turn about D, so only the shift of D is lost.
        (Plate, ABC, [("D", "position | Ø0.1(A) | A | B | C"), ("H", "position | Ø0.3(A) | A | D", GROUP)], 0.2),
        # The gauge of the new datums fits in D as it is, so nothing is lost.
        (
            Plate,
            ABC,
            [SIZE, ("D", "position | [Ø23.9](M) | A | B | C"), ("HB", "position | [Ø7.7](M) | A | D[Ø23.9](M) | B>")],
            7.7,
        ),
        # D is up to 0.05 out, and its gauge has 0.02 of play.
        (
            Plate,
            ABC,
            [
                SIZE,
                ("D", "position | Ø0.1(A) | A | B | C"),
                ("square:D", "perpendicularity | Ø0.00001(A) | A"),
                ("HB", "position | Ø0.3(A) | A | D[Ø23.96](M) | B>"),
            ],
            0.24,
        ),
        # The ends of B, at 80 and 100, may be 0.01 off each way; the far end of M is at 20.
        (Shaft, "A", [("B", "coaxiality | Ø0.02(A) | A"), ("M", "total-runout | 0.3 | B")], 0.3 - 2 * 0.07),
    ],
)
def test_closed_forms(part, to, specifications, value):
    found = transfer(question(part, to, *specifications))
    assert found.value == pytest.approx(value, abs=1.2e-4), found.reason
    assert found.sheets and all(np.isfinite(sheet.triangles(10)).all() for sheet in found.sheets)
    offered = found.new.frame.tolerance
    spare = found.value - (offered.width if hasattr(offered, "width") else offered.value)
    assert -1e-6 <= spare * (-1 if str(offered).endswith("](M)") else 1) <= 1e-3


def test_an_askew_part_gives_the_same():
    turn = Placement(Vector(300, -20, 7), Vector(2, 3, 1), 44)

    class Askew:
        NAMES = {name: tuple(turn.multVec(Vector(*at))) for name, at in Pump.NAMES.items()}

        @staticmethod
        def shape():
            return Pump.shape().transformed(turn.toMatrix(), True)

    found = transfer(question(Askew, ABC, *pump(0.0254, 0.0254), band=0.5))
    assert found.shift == pytest.approx(shift_of(G, 0.0127, 0.0127), abs=2e-6)


@pytest.mark.parametrize(
    ("to", "specifications", "reason"),
    [
        (ABC, [("D", "position | Ø0.3(A) | A | B | E")], "no specification limits"),
        ("A | B", [END, ("D", "position | Ø0.3(A) | A | B | E")], "leave a motion free"),
        (
            ABC,
            [
                ("E", "surface-profile | 0.1/Ø5 | A | B | C"),
                ("D", "position | Ø0.3(A) | A | B | E"),
            ],
            '"E" is not used',
        ),
        (ABC, [SIZE, END, ("D", "position | [Ø23.97](M) | A | B | E")], "which no size"),
        (
            ABC,
            [SIZE, ("D", "position | Ø0.1(A) | A | B | C"), ("HB", "position | Ø0.3(A) | A | D[Ø24](M) | B>")],
            "can break the boundary of D[Ø24](M), by 0.0500 mm",
        ),
    ],
)
def test_why_there_is_none(to, specifications, reason):
    found = transfer(question(Plate, to, *specifications))
    assert (found.transferable, found.value, found.new) == (False, None, None) and reason in found.reason


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        ("position | Ø0.3(A) | A | D[Ø24.1](L) | B>", "(L) datum"),
        ("position | Ø0.3(A) | A | B | C with perpendicularity | Ø0.1(A)", "several tolerances"),
        ("position | Ø0.3/5(A) | A | B | E", "local zones"),
    ],
)
def test_what_is_not_transferred_is_refused(frame, reason):
    with pytest.raises(NotEvaluated, match="not supported") as error:
        transfer(question(Plate, "A | B | E", SIZE, ("HB", frame)))
    assert reason in str(error.value)


def test_the_rule_near_edges_is_not_passed_over():
    with pytest.raises(NotEvaluated, match="rule near edges"):
        transfer(question(Plate, "C", END, ("SA", "surface-profile | 0.3 | E", {"edge_rule": True})))


def judged(asked, found, points):
    """The verdicts on the other specifications, on the old frame and on the new; and the new one's value."""
    items = (*asked.annotations.specifications, found.new)
    annotations, settings = replace(asked.annotations, specifications=items), gps.Settings(align=False)
    *others, old, new = verify(asked.model, annotations, gps.Scan("simulated", points), settings).results
    assert "not-evaluated" not in {own.verdict for own in (*others, old, new)}
    return all(own.verdict == "conform" for own in others), old, new


def towards(angle, length):
    return length * np.array([np.cos(angle), np.sin(angle), 0.0])


def test_the_evaluator_agrees_on_simulated_pumps():
    """Datum holes at the rims of their zones, some tilted and all lobed; G at the rim of a zone."""
    asked = question(Pump, ABC, *pump(0.0254, 0.0254), band=0.5)
    found, random = transfer(asked), np.random.default_rng(1)
    radii = {role: np.hypot(*own.T) for role, own in found.sections.items()}
    inside, outside = [], []
    for angle in np.arange(0, 96, 4):
        # Half of the parts have their datums where they push the zone furthest from G, or after it.
        way, turn = towards(angle * np.pi / 48, 1.0)[:2], np.array([-ALONG[1], ALONG[0]])
        lever = way @ [-(G - D)[1], (G - D)[0]] / np.linalg.norm(E - D)
        worst = [np.arctan2(*own[::-1]) for own in (way - lever * turn, lever * turn)]
        for margins, radius, side in (
            (inside, radii["neutral"][angle] - 1e-4, -1),
            (outside, radii["union"][angle] + 1e-4, 1),
        ):
            changes = {"G": towards(angle * np.pi / 48, radius)}
            for name, best in zip("DE", worst, strict=True):
                ends = [towards(best if angle % 8 else random.uniform(0, 7), side * 0.01265) for _ in range(2)]
                lobes = radially(Pump.HOLES[name][0], lambda a, z: 0.004 * np.cos(3 * a + z))
                changes[name] = lambda p, ends=ends, lobes=lobes: (
                    lobes(p) + ends[0] + np.outer(p[:, 2] / 15, ends[1] - ends[0])
                )
            others, old, new = judged(asked, found, cloud(Pump, **changes))
            assert others and (new.verdict != "conform" or old.verdict == "conform")
            margins.append(old.margin)
    assert 0 <= min(inside) < 5e-4 and -5e-4 < max(outside) < 0


def plane_part(random, _):
    end = random.choice([-1, 1], 3) * random.dirichlet([0.5] * 3) * 0.0499
    return {
        "E": lifted(lambda x, y, z: end[0] + end[1] * (y - 30) / 29.5 + end[2] * (z - 10) / 9.5, X),
        "SA": random.choice([-0.0999, 0.0999, -0.22, 0.22], p=[0.4, 0.4, 0.1, 0.1]) * X,
    }


def swapped_part(random, value):
    """B and C lean, so it matters whether A or B comes first."""
    first, second = random.choice([-0.0199, 0.0199], 2) / 19
    leaning, way = random.choice([0, first]), random.choice([np.pi / 2, -np.pi / 2, random.uniform(0, 7)])
    return {
        "B": lifted(lambda x, y, z: first * (z - 10), Y),
        "C": lifted(lambda x, y, z: second * (z - 10), X),
        "D": lambda p: p + towards(way, value / 2 - 0.012) + np.outer(leaning * (p[:, 2] - 10), Y),
    }


def floating_part(random, value):
    way = random.uniform(0, 7)
    grown = radially((35, 30), lambda *_: random.choice([0.0001, 0.0001, 0.0249]))
    holes = {name: towards(way + np.pi * (name == "HA" or random.random() < 0.7), value / 2 - 1e-4) for name in HOLES}
    return {"D": lambda p: grown(p) + towards(way, 0.0499), **holes}


@pytest.mark.parametrize(
    ("to", "specifications", "make", "close"),
    [
        ("C", [("E", "position | 0.1 | C"), ("SA", "position | 0.3 | E")], plane_part, 0.01),
        (
            "B | A | C",
            [
                ("B", "perpendicularity | 0.02 | A"),
                ("C", "perpendicularity | 0.02 | A | B"),
                ("D", "position | Ø0.3(A) | A | B | C"),
            ],
            swapped_part,
            0.03,
        ),
        (
            ABC,
            [
                SIZE,
                ("D", "position | Ø0.1(A) | A | B | C"),
                ("square:D", "perpendicularity | Ø0.002(A) | A"),
                ("H", "position | Ø0.3(A) | A | D[Ø23.96](M) | B>", GROUP),
            ],
            floating_part,
            0.003,
        ),
    ],
    ids=["plane", "swapped datums", "pattern with a floating datum"],
)
def test_the_evaluator_agrees_on_simulated_plates(to, specifications, make, close):
    asked = question(Plate, to, *specifications, band=0.5)
    found, random, margins = transfer(asked), np.random.default_rng(2), []
    for _ in range(14):
        others, old, new = judged(asked, found, cloud(Plate, **make(random, found.new.frame.tolerance.width)))
        if others and new.verdict == "conform":
            margins.append(old.margin)
        assert not (others and new.value > found.union and old.verdict == "conform")
    assert len(margins) > 5 and 0 <= min(margins) < close


def test_a_common_circumscribed_datum_is_bounded():
    journals = [(name, "coaxiality | Ø0.01(A) | M") for name in "AB"] + [
        (f"size:{own}", "size | Ø20 ±0.002") for own in "AB"
    ]
    asked = question(Shaft, "M", *journals, ("N", "total-runout | 0.3 | A-B"), band=0.5, convention="iso")
    found, random = transfer(asked), np.random.default_rng(4)
    assert 0.2 < found.value < 0.29 and "(an upper bound)" in "".join(found.contributions)
    for _ in range(6):
        way = random.uniform(0, 7)
        moved = {name: towards(way + random.choice([0, 0, np.pi]), -0.0049) for name in "AB"}
        others, old, new = judged(asked, found, cloud(Shaft, N=towards(way, found.value / 2 - 0.001), **moved))
        assert others and new.verdict == old.verdict == "conform"


def test_simultaneous_frames_may_use_up_the_float_and_the_new_frame_stays_apart():
    specifications = [
        SIZE,
        ("D", "position | Ø0.02(A) | A | B | C"),
        ("HA", "position | Ø0.3(A) | A | D[Ø23.96](M) | B"),
        ("HB", "position | Ø0.3(A) | A | D[Ø23.96](M) | B"),
    ]
    # D is 0.01 out, and at its largest it has 0.045 of play.
    found = transfer(question(Plate, ABC, *specifications, convention="asme"))
    assert found.value == pytest.approx(0.3 - 2 * 0.055, abs=2e-4) and "simultaneous" in found.method[1]
    floating = "A | D[Ø23.96](M) | B"
    found = transfer(
        question(Plate, floating, *specifications, ("HC", f"position | Ø0.3(A) | {ABC}"), convention="asme")
    )
    assert found.value == pytest.approx(0.3 - 2 * 0.055, abs=2e-4) and "SEP" in found.frame


def test_the_form_of_a_datum_is_warned_of_and_can_be_allowed_for():
    """E has a step along its height, so its outer plane leaves the zone that E is in."""
    specifications = ("E", "position | 0.04 | C"), ("SA", "position | 0.3 | E")
    asked = question(Plate, "C", *specifications, band=0.5)
    plain, safe = transfer(asked), transfer(replace(asked, any_form=True))
    assert plain.value == pytest.approx(0.26) and plain.any_form == safe.value == pytest.approx(0.18)
    assert "could leave only 0.1800" in plain.warnings[0] and not safe.warnings
    step = lifted(lambda x, y, z: np.where(z > 10, 0.0199, -0.0199), X)
    for found, verdict in ((plain, "nonconform"), (safe, "conform")):
        points = cloud(Plate, E=step, SA=-(found.value / 2 - 1e-4) * X)
        others, old, new = judged(asked, found, points)
        assert others and new.verdict == "conform" and old.verdict == verdict


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GPS_DEBUG", "1")
    Pump.shape().exportStep("pump.step")
    for name, size in (("tight", 0.0254), ("wide", 0.127)):
        Path(f"{name}.toml").write_text(annotation_text(annotated(Pump, *pump(size, size))), "utf-8")


def run(*more, name="tight", specification="G", to=ABC):
    arguments = ["--specification", specification, "--to", to, "--annotations", f"{name}.toml", "--json", "out.json"]
    status = main(["transfer", "pump.step", *arguments, *more])
    return status, status != 2 and json.loads(Path("out.json").read_text("utf-8"))


def test_the_command(files, capsys):
    status, found = run("--report", "out.html")
    assert (status, found["transferable"], round(found["value"], 3)) == (0, True, 0.064)
    assert parse_frame(found["frame"]) == parse_frame("position | Ø0.064(A) | A | B | C")
    assert found["frame"] in capsys.readouterr().out and "image/png" in Path("out.html").read_text("utf-8")
    status, found = run("--allocate", name="wide")
    assert (status, found["transferable"], found["value"]) == (1, False, None)
    assert found["allocation"]["tolerances"] == {"D": 0.0365, "E": 0.0365}
    status, found = run("--scatter", "D=0.015", "--scatter", "E=0.012", "--scatter", "G=0.03", name="wide")
    assert status == 0 and found["process"]["capable"]
    assert (
        main(["material", "hole", "12.5", "12.55", "--tolerance", "0.3", "--mate", "12", "12.1", "--json", "m.json"])
        == 0
    )
    assert json.loads(Path("m.json").read_text()) == {
        **{"bonus": 0, "zone": 0.3, "virtual": 12.2, "resultant": 12.8, "worst_resultant": 12.9, "datum_shift": 0.3},
        **{"least_clearance": 0.4, "greatest_clearance": 0.55},
    }


@pytest.mark.parametrize(
    ("keys", "more", "message"),
    [
        ({"specification": "K"}, (), 'no specification is named "K"'),
        ({"to": "A | K"}, (), 'no surface or partial zone is named "K"'),
        ({"to": "A | | C"}, (), "compartment 2"),
        ({"to": "A | A"}, (), "takes no motion"),
        ({}, ("--scatter", "D=0.01"), 'give the scatter of "G" too'),
        ({}, ("--scatter", "D=nan"), "zero or more"),
        ({}, ("--scatter", "0.01"), "NAME=MM"),
        ({}, ("--allocate", "1"), "at most the present"),
        ({}, ("--report", "out.pdf"), "ends in .html"),
    ],
)
def test_bad_arguments(files, capsys, keys, more, message):
    assert run(*more, **keys)[0] == 2 and not Path("out.json").exists()
    assert message in capsys.readouterr().err
