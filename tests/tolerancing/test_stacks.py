"""Stack-ups, against EASY GPS, closed forms, and assemblies of simulated parts that the evaluator has passed."""

import json
from itertools import product
from pathlib import Path

import FreeCAD
import numpy as np
import Part
import pytest
from assembly import HEIGHT, Base, Pin
from parts import HOLES, Plate, Z, cloud, model_of, radially, turned
from pump import annotated
from scipy.spatial.transform import Rotation
from scipy.stats import truncnorm

import gps_workbench as gps
from gps_workbench.cli import main
from gps_workbench.document import editing, objects, stacks
from gps_workbench.errors import NotEvaluated
from gps_workbench.exchange.annotation_writer import annotation_text
from gps_workbench.exchange.stack_file import read_stack, read_stack_text, stack_text
from gps_workbench.gauge.verifying.conditions import verify
from gps_workbench.tolerancing.bodies import Body
from gps_workbench.tolerancing.stacks import stack_up

PINNED = {
    "start": {"part": "base", "on": "A"},
    "end": {"part": "pin", "on": "D"},
    "point": [25, 0, 0],
    "direction": [0, 0, 1],
    "joints": [{"parts": ["base", "pin"], "datums": ["E | F", "A | B"]}],
}


def body(name, part, *specifications, at=(0, 0, 0), turn=(0, 0, 0), band=0.0):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_rotvec(turn).as_matrix(), at
    return Body(name, model_of(part), annotated(part, *specifications), pose, band)


def analysed(keys, *bodies, **more):
    return stack_up(read_stack({"samples": 0, **keys, **more}), {own.name: own for own in bodies})


def mechanism(band=0.0, base=Base.SPECIFICATIONS, pin=Pin.SPECIFICATIONS, at=(0, 0, HEIGHT)):
    return body("base", Base, *base, band=band), body("pin", Pin, *pin, at=at, band=band)


def test_the_example_of_annex_a():
    found = analysed(PINNED, *mechanism(), samples=2000)
    assert (found.nominal, found.low, found.high) == pytest.approx((69.95, 69.75, 70.25), abs=2e-4)
    expected = {
        "base: top:F": (-0.1, 0.1),
        "pin: hole:D": (-0.1, 0.1),
        "the clearance of base E / pin A": (0, 0.1 * 50 / 49.95),
    }
    for name, shares in expected.items():
        assert found.contributions[name] == pytest.approx(shares, abs=1e-4)
    assert found.nominal + np.sum(list(found.contributions.values()), axis=0) == pytest.approx(
        [found.low, found.high], abs=1e-5
    )
    assert found.low < found.estimate.values.min() and found.estimate.values.max() < found.high
    assert found.estimate.mean > found.nominal + 0.003  # a tilt can only lift it
    middle = analysed(PINNED, *mechanism(), point=[0, 0, 0])
    assert middle.high - 70.15 == pytest.approx(0.1 * 50 / 2 / 49.95, abs=1e-4)


def test_no_assembly_of_conforming_parts_leaves_the_worst_case_and_some_come_close():
    bodies, random = mechanism(band=0.5), np.random.default_rng(3)
    found = analysed(PINNED, *bodies)
    assert (round(found.low, 2), round(found.high, 2)) == (69.75, 70.25)

    def passed(own, points):
        return verify(own.model, own.annotations, gps.Scan("s", points), gps.Settings(align=False)).verdict == "conform"

    bases, pins = [], []
    for level, slope, grown in product((-0.0995, 0.0, 0.0995, 0.11), (0, 0.0995 / 24.5), (0.0001, 0.0249)):
        wider = radially((0, 0), lambda *_, grown=grown: grown)
        faces = Base.faces()
        upper = turned(np.concatenate([faces["F"], wider(faces["E"])]), (0, -slope, 0), (0, 0, HEIGHT)) + level * Z
        if passed(bodies[0], np.concatenate([faces["A"], upper])):
            bases.append((level, slope, grown))
    for level, thinner in product((-0.11, -0.0995, 0.0995, 0.112, 0.13), (0.0001, 0.0249)):
        if passed(bodies[1], cloud(Pin, D=level * Z, A=radially((0, 0), lambda *_, own=thinner: -own))):
            pins.append((level, thinner))
    assert len(bases) == 8 and (0.112, 0.0001) in pins and (0.112, 0.0249) not in pins  # the extended zone
    rim, heights = np.array([[25 * np.cos(a), 25 * np.sin(a), 0] for a in np.linspace(0, 7, 500)]), []
    for (level, slope, grown), (hole, thinner) in product(bases, pins):
        for way, share in [(0, 1), (np.pi, 1), *random.uniform(0, (7, 1), (10, 2))]:
            tilt = share * 2 * (grown + thinner) / HEIGHT * np.array([np.sin(way), -np.cos(way), 0])
            axis = turned(np.array([[0.0, 0, 20 + hole], [25, 0, 20 + hole]]), tilt) - turned(rim, tilt)[:, 2].min() * Z
            first, second = turned(axis, (0, -slope, 0)) + (HEIGHT + level) * Z
            heights.append(first[2] + (25 - first[0]) * (second[2] - first[2]) / (second[0] - first[0]))
    assert found.low <= min(heights) < found.low + 0.006 and found.high - 0.006 < max(heights) <= found.high


PLATES = {"start": {"part": "a", "on": "A"}, "end": {"part": "c", "on": "T"}, "direction": [0, 0, 1]}
PILED = [{"parts": ["a", "b"], "datums": ["T", "A"]}, {"parts": ["c", "b"], "datums": ["A", "T"]}]


def plates(*more):
    widths = zip("abc", (0.1, 0.2, 0.4), strict=True)
    return [
        body(name, Plate, ("T", f"position | {t} | A"), *more, at=(0, 0, 20 * i)) for i, (name, t) in enumerate(widths)
    ]


def test_three_plates_add_up_and_an_overhang_has_its_lever():
    found = analysed(PLATES, *plates(), joints=PILED, point=[50, 20, 0], limits=[59.7, 60.4])
    assert (found.nominal, found.low, found.high, found.within) == (60, 59.65, 60.35, False)
    assert found.contributions == {"c: T": (-0.2, 0.2), "b: T": (-0.1, 0.1), "a: T": (-0.05, 0.05)}
    assert analysed(PLATES, *plates(), joints=PILED, point=[150, 30, 0]).high == pytest.approx(60 + 2 * 0.35)
    parallel = plates(("flat:T", "parallelism | 0.02 | A"))
    assert analysed(PLATES, *parallel, joints=PILED, point=[150, 30, 0]).high == pytest.approx(60.35 + 3 * 0.01)


def test_the_estimate_is_seeded_and_is_the_root_of_the_sum_of_squares():
    first, again, other = (
        analysed(PLATES, *plates(), joints=PILED, point=[0, 0, 0], samples=20_000, seed=seed).estimate
        for seed in (1, 1, 2)
    )
    assert np.array_equal(first.values, again.values) and not np.array_equal(first.values, other.values)
    sigma = np.linalg.norm([0.1, 0.2, 0.4]) / 6 * truncnorm(-3, 3).std()
    assert first.mean == pytest.approx(60, abs=0.002) and first.sigma == pytest.approx(sigma, rel=0.025)


def test_a_turned_assembly_gives_the_same():
    turn = np.array([0.3, -0.8, 0.5])
    up, out = Rotation.from_rotvec(turn).apply([[0, 0, 1], [25, 0, 0]])
    parts = (
        body("base", Base, *Base.SPECIFICATIONS, turn=turn),
        body("pin", Pin, *Pin.SPECIFICATIONS, turn=turn, at=HEIGHT * up),
    )
    found = analysed(PINNED, *parts, point=out.tolist(), direction=up.tolist())
    assert (found.low, found.high) == pytest.approx((69.75, 70.25), abs=3e-4)


class Dowel:
    """A disc on B whose shaft A, of Ø9.75, goes into the hole of a `Ring`."""

    NAMES = {"A": (4.875, 0, -5), "B": (10, 0, 0)}

    @staticmethod
    def shape():
        return Part.makeCylinder(15, 5).fuse(Part.makeCylinder(4.875, 10, FreeCAD.Vector(0, 0, -10)))


class Ring:
    NAMES = {"A": (5, 0, -5), "B": (10, 0, 0)}

    @staticmethod
    def shape():
        return Part.makeCylinder(15, 10, FreeCAD.Vector(0, 0, -10)).cut(
            Part.makeCylinder(5, 10, FreeCAD.Vector(0, 0, -10))
        )


@pytest.mark.parametrize(
    ("shaft", "clearance", "sigma"),
    [("Ø9.75 0/-0.05", 0.35, 0.3 / 4), ("Ø10.02 ±0.02", 0.05, None), ("Ø10.1 ±0.02", 0, 0)],
    ids=["clearance", "transition", "press"],
)
def test_the_largest_clearance_of_a_hole_and_a_shaft(shaft, clearance, sigma):
    square = ("square:A", "perpendicularity | Ø0.000001(A) | B")
    parts = (
        body("ring", Ring, ("A", "size | Ø10 +0.05/0"), square),
        body("dowel", Dowel, ("A", f"size | {shaft}"), square),
    )
    keys = {"start": {"part": "ring", "on": "A"}, "end": {"part": "dowel", "on": "A"}, "point": [0, 0, -5]}
    joints = [{"parts": ["ring", "dowel"], "datums": ["B | A", "B | A"]}]
    found = analysed(keys, *parts, joints=joints, direction=[1, 0, 0], samples=4000)
    assert (found.low, found.high) == pytest.approx((-clearance / 2, clearance / 2), abs=1e-5)
    assert np.abs(found.estimate.values).max() <= clearance / 2 + 1e-5
    assert sigma is None or found.estimate.sigma == pytest.approx(sigma, rel=0.05, abs=1e-5)  # even over a disc


def test_plates_on_four_bolts_and_the_bonus_of_their_holes():
    specifications = [
        ("size:H", "size | Ø8 +0.1/0"),
        ("H", "position | [Ø7.9](M) | A | B | C", {"collection": "group"}),
        ("T", "parallelism | 0.000001 | A"),
        ("C", "position | 0.000001 | A | B | C"),
    ]
    parts = [body(name, Plate, *specifications, at=(0, 0, 20 * index)) for index, name in enumerate("ab")]
    keys = {"start": {"part": "a", "on": "C"}, "end": {"part": "b", "on": "C"}, "direction": [1, 0, 0]}
    joints = [{"parts": ["a", "b"], "datums": ["T | H", "A | H"], "fastener": 7.8}]
    found = analysed(keys, *parts, joints=joints, point=[0, np.mean([y for _, y in HOLES.values()]), 20], samples=1000)
    # In each plate the largest holes are 0.1 out of place, and a bolt is 0.15 out in them.
    assert (found.low, found.high) == pytest.approx((-0.5, 0.5), abs=1e-4)
    assert found.contributions["the clearance of a H / b H"] == pytest.approx((-0.3, 0.3), abs=1e-4)
    assert found.estimate.sigma > 0.02 and np.abs(found.estimate.values).max() < 0.5


class Lid:
    """On the plate, with a pin P in its bore, a pin Q and a rib R in its slot, and lips around its sides B and C."""

    NAMES = {
        "A": (50, 5, 20),
        "P": (35, 41.95, 15),
        "Q": (68, 39.05, 15),
        "R": [(62.1, 55, 15), (73.9, 55, 15)],
        "B": (50, 0, 15),
        "C": (0, 30, 15),
        "E": (100, 30, 22),
    }

    @staticmethod
    def shape():
        at = FreeCAD.Vector
        pins = [Part.makeCylinder(11.95, 10, at(35, 30, 10)), Part.makeCylinder(5.95, 10, at(68, 45, 10))]
        shell = Part.makeBox(105, 65, 15, at(-5, -5, 10)).cut(Part.makeBox(100, 60, 10, at(0, 0, 10)))
        return shell.fuse([*pins, Part.makeBox(11.8, 6, 10, at(62.1, 52, 10))]).removeSplitter()


@pytest.mark.parametrize(
    ("datums", "y", "reach"),
    [
        (["T | D | S", "A | P | Q"], 30, 0.06),
        (["T | D | S", "A | P | Q"], 45, 0.06),
        (["T | D | S", "A | P | Q"], 60, 3 * 0.06),  # the pins are 15 apart, and push opposite ways
        (["T | B | S", "A | B | R"], 55, 0.11),
        (["T | B | C", "A | B | C"], 20, 0),
    ],
)
def test_pins_a_rib_and_three_planes(datums, y, reach):
    def exact(plane, *names):
        return [(f"place:{name}", f"position | {zone} | {plane} | B | C") for name, zone in names]

    tiny, axis = "0.000001", "Ø0.000001(A)"
    plate = [
        ("D", "size | Ø24 ±0.01"),
        ("S", "size | 12 ±0.01"),
        *exact("T", ("D", axis), ("E", tiny), ("S", f"{tiny}(A)")),
    ]
    lid = [("P", "size | Ø23.9 ±0.01"), ("Q", "size | Ø11.9 ±0.01"), ("R", "size | 11.8 ±0.01")]
    lid += exact("A", ("P Q", axis), ("R", f"{tiny}(A)"), ("E", tiny))
    parts = body("plate", Plate, *plate), body("lid", Lid, *lid)
    keys = {"start": {"part": "plate", "on": "E"}, "end": {"part": "lid", "on": "E"}, "direction": [1, 0, 0]}
    found = analysed(
        keys, *parts, joints=[{"parts": ["plate", "lid"], "datums": datums}], point=[0, y, 18], samples=300
    )
    assert (found.low, found.high) == pytest.approx((-reach, reach), abs=2e-4)
    assert reach / 3 <= np.abs(found.estimate.values).max() <= found.high


def test_a_gap_between_surfaces_of_one_part():
    specifications = ("size:D", "size | Ø24 ±0.05"), ("D", "position | Ø0.2(A) | C")
    keys = {"start": {"part": "a", "on": "C"}, "end": {"part": "a", "on": "D", "surface": True}}
    found = analysed(keys, body("a", Plate, *specifications), point=[20, 30, 10], direction=[1, 0, 0])
    assert (found.nominal, found.low, found.high) == pytest.approx((23, 22.875, 23.125))


@pytest.mark.parametrize(
    ("changes", "parts", "message"),
    [
        ({}, {"base": Base.SPECIFICATIONS[1:]}, "nothing limits"),
        ({}, {"base": Base.SPECIFICATIONS[::2]}, "the size of base: E"),
        ({}, {"at": (0, 0, 50)}, "do not touch"),
        ({}, {"at": (1, 0, HEIGHT)}, "not in line"),
        ({"direction": [1, 0, 0]}, {}, "does not cross"),
        ({"joints": PINNED["joints"] * 2}, {}, "loop"),
        ({"joints": []}, {}, "no chain"),
        ({"joints": [{"parts": ["base", "pin"], "datums": ["F | E", "A | B"]}]}, {}, "same motions"),
        ({"joints": [{"parts": ["base", "pin"], "datums": ["E | K", "A | B"]}]}, {}, 'no datum "K"'),
        ({"joints": [{"parts": ["base", "pin"], "datums": ["E", "A"]}]}, {}, "the motions that the joint"),
        ({"joints": [{"parts": ["base", "pin"], "datums": ["F", "B"]}]}, {}, '"pin: hole:D" is not used'),
        ({"end": {"part": "lid", "on": "D"}}, {}, 'no part named "lid"'),
    ],
)
def test_what_has_no_answer_says_why(changes, parts, message):
    with pytest.raises((gps.InputError, NotEvaluated)) as error:
        analysed(PINNED | changes, *mechanism(**parts))
    assert message in str(error.value)


def test_the_text_of_a_stack_up_reads_back():
    stack = read_stack(PINNED | {"name": 'a "b"\n', "limits": [1, 2], "samples": 500, "any_form": True})
    assert read_stack_text(stack_text(stack), "text") == (stack, {})


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GPS_DEBUG", "1")
    for name, part in (("base", Base), ("pin", Pin)):
        part.shape().exportStep(f"{name}.step")
        Path(f"{name}.toml").write_text(annotation_text(annotated(part, *part.SPECIFICATIONS)), "utf-8")
    manual = (Path(__file__).parents[2] / "docs/how-to/analyse-a-stack-up.md").read_text("utf-8")
    Path("stack.toml").write_text(manual.split("```toml\n")[1].split("```")[0], "utf-8")


def test_the_command_on_the_example_of_the_manual(files, capsys):
    assert main(["stack", "stack.toml", "--json", "out.json", "--report", "out.html"]) == 0
    (found,) = json.loads(Path("out.json").read_text("utf-8"))["stacks"]
    assert (round(found["low"], 2), round(found["high"], 2), found["within"]) == (69.75, 70.25, True)
    assert found["estimate"]["outside"] == 0 and "worst case" in capsys.readouterr().out
    assert "the clearance of base E / pin A" in Path("out.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("direction =", "directon =", 'line 5: directon: unknown key; did you mean "direction"?'),
        ('file = "pin.step"', 'file = "none.step"', "none.step: cannot be read"),
        ('file = "pin.step"', "file = 3", "parts: pin: file: expected text"),
        ('"A | B"', '"A | | B"', "compartment 2"),
        ("[[joints]]", "[[joints]", "not valid TOML"),
        ('on = "D"', 'on = "K"', 'nothing is named "K"'),
    ],
)
def test_a_bad_file(files, capsys, old, new, message):
    Path("stack.toml").write_text(Path("stack.toml").read_text("utf-8").replace(old, new), "utf-8")
    assert main(["stack", "stack.toml"]) == 2
    error = capsys.readouterr().err
    assert "stack.toml" in error and message in error


def test_a_document_keeps_it_and_carries_a_new_letter_into_it(files):
    document = FreeCAD.newDocument()
    try:
        for name, part in (("base", Base), ("pin", Pin)):
            obj = document.addObject("Part::Feature", name)
            obj.Shape = Part.makeCompound([part.shape()])
            gps.annotate(obj, f"{name}.toml")
        document.pin.Placement.Base.z = HEIGHT
        document.recompute()
        obj = gps.add_stack(document, "Height", **PINNED, limits=[69.8, 70.3], samples=0)
        for datum in objects.members(objects.find_set(document.base), objects.Datum):
            editing.rename(datum, {"A": "K", "E": "A", "F": "M"}[datum.Identifier])
        stack = stacks.stack_of(obj)
        assert (stack.start.on, [str(own) for pair in stack.joints[0].datums for own in pair]) == ("K", list("AMAB"))
        assert round(gps.stack_up(obj).high, 2) == 70.25
        document.saveAs(str(Path("all.FCStd").absolute()))
    finally:
        FreeCAD.closeDocument(document.Name)
    assert main(["stack", "all.FCStd", "--json", "out.json"]) == 1
    assert round(json.loads(Path("out.json").read_text("utf-8"))["stacks"][0]["low"], 2) == 69.75
