"""The manual is true: its commands and code run, its examples parse, and its links lead somewhere.

What the pages must keep to:

- Each `gps-workbench` line of an `sh` block is run. It ends with status 0, or has a comment "# exit status N".
- An `output` block shows lines that the commands before it print. A line "..." stands for others.
- A block of data that is introduced by a file name and a colon is saved under that name, for every page.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path

import FreeCAD
import numpy as np
import pytest
from assembly import Base, Pin
from pump import annotated

import gps_workbench as gps
from gps_workbench import cli, example
from gps_workbench.document.geometry import geometry_of
from gps_workbench.exchange.annotation_reader import read_annotation_file, read_annotation_text
from gps_workbench.exchange.annotation_writer import annotation_text
from gps_workbench.exchange.stack_file import read_stack_text
from gps_workbench.language.notation import parse_frame
from gps_workbench.scan.formats import ply
from gps_workbench.scan.simulation.simulate import Defect, simulate

pytestmark = pytest.mark.xdist_group("docs")

PROJECT = Path(__file__).parents[2]
DOCS = PROJECT / "docs"
PAGES = [PROJECT / "README.md", *sorted(DOCS.rglob("*.md"))]
FENCED = re.compile(r"(?:`([\w.-]+)`:\n\n)?```(\w*)\n(.*?)```", re.DOTALL)
SCAN_POINTS = 10_000  # a sixth of the example's, to save time. So the figures of its results are not compared
SIMULATED = ("scan.ply", "with-clamp.ply")


@dataclass(frozen=True)
class Block:
    file_name: str
    language: str
    text: str


def blocks_of(page, *languages):
    blocks = [Block(*found) for found in FENCED.findall(page.read_text("utf-8"))]
    return [block for block in blocks if not languages or block.language in languages]


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def commands_of(block):
    return [line for line in block.text.replace("\\\n", " ").splitlines() if line.startswith("gps-workbench ")]


def name_of(page):
    return page.relative_to(PROJECT).as_posix()


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=name_of)


def write_scans(folder):
    """A lot of one part, and the scans of a good bracket that the pages name."""
    (folder / "scans").mkdir()
    shutil.copy(folder / "scan.ply", folder / "scans")
    model = geometry_of(example.bracket(FreeCAD.newDocument())).model
    annotations = read_annotation_file(example.ANNOTATIONS).annotations
    wider_bore = Defect(("B",), offset=-0.008)  # the model is at the lower limit of its size
    points = simulate(model, annotations, [wider_bore], SCAN_POINTS, noise=0.003, seed=1).points
    clamp = [(88 + x, 35 + y, 18) for x in range(-6, 7) for y in range(-6, 7)]  # 6 mm over the base
    scans = {"free.ply": points, "clamped.ply": points, "with-clamp.ply": np.vstack([points, clamp])}
    for name, cloud in scans.items():
        (folder / name).write_bytes(ply.to_bytes(cloud))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A folder with every file that the examples read."""
    folder = tmp_path_factory.mktemp("manual")
    already_open = set(FreeCAD.listDocuments())
    example.write(folder, SCAN_POINTS)
    write_scans(folder)
    for name, part in (("base", Base), ("pin", Pin)):
        part.shape().exportStep(str(folder / f"{name}.step"))
        (folder / f"{name}.toml").write_text(annotation_text(annotated(part, *part.SPECIFICATIONS)), "utf-8")
    for page in PAGES:
        for block in blocks_of(page, "toml", "csv", "text"):
            if block.file_name:
                (folder / block.file_name).write_text(block.text, "utf-8")
    yield folder
    for name in set(FreeCAD.listDocuments()) - already_open:
        FreeCAD.closeDocument(name)


@pytest.fixture
def in_a_copy(files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "manual"))
    monkeypatch.setenv("GPS_DEBUG", "1")


def run(command):
    """Run one line of the manual, and hold it to its exit status."""
    stated = re.search(r"# exit status (\d)", command)
    try:
        status = cli.main(shlex.split(command, comments=True)[1:])
    except SystemExit as end:  # --help and --version
        status = end.code
    assert status == (int(stated[1]) if stated else 0), command


def comparable(text, with_figures):
    if not with_figures:
        text = re.sub(r"\d+(\.\d+)?", "0", text)
    return [" ".join(line.split()) for line in text.splitlines() if line != "..."]


@each_page([page for page in PAGES if any(map(commands_of, blocks_of(page, "sh")))])
def test_commands_run_and_print_what_is_shown(page, in_a_copy, capsys):
    printed, with_figures = "", True
    for block in blocks_of(page, "sh", "output"):
        if block.language == "sh":
            for command in commands_of(block):
                run(command)
            printed = capsys.readouterr().out
            with_figures = not any(name in block.text for name in SIMULATED)
        else:
            for line in comparable(block.text, with_figures):
                assert line in comparable(printed, with_figures), printed


@each_page([page for page in PAGES if blocks_of(page, "python")])
def test_python_examples_run(page, in_a_copy):
    """In a new interpreter, as a reader's script is: this one has FreeCAD on its path already."""
    script = "\n".join(block.text for block in blocks_of(page, "python"))
    Path("script.py").write_text(script, "utf-8")
    path = os.pathsep.join(filter(None, (str(PROJECT), os.environ.get("PYTHONPATH"))))
    environment = os.environ | {"PYTHONPATH": path}
    ended = subprocess.run([sys.executable, "script.py"], env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr


@each_page([page for page in PAGES if blocks_of(page, "toml")])
def test_toml_examples_are_read(page):
    for block in blocks_of(page, "toml"):
        if "joints" in tomllib.loads(block.text):
            assert read_stack_text(block.text, name_of(page))[0].joints
        else:
            assert read_annotation_text(block.text, name_of(page)).annotations.surfaces


def frames_of(page):
    spans = re.findall(r"`([^`]+)`", prose_of(page).replace("\\|", "|"))
    return [span for span in spans if re.match(r"[a-z-]+ \| ", span)]


@each_page([page for page in PAGES if frames_of(page)])
def test_frames_parse(page):
    for notation in frames_of(page):
        assert str(parse_frame(notation)).split()[0] == notation.split()[0]


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)$", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links_of(page):
    """The file and the anchor of each relative link and picture."""
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]+`", "", prose_of(page)))
    relative = [target.partition("#") for target in targets if not target.startswith(("http:", "https:"))]
    return [((page.parent / path).resolve() if path else page.resolve(), anchor) for path, _, anchor in relative]


@each_page(PAGES)
def test_links_and_pictures_exist(page):
    broken = []
    for target, anchor in links_of(page):
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(f"{target.name}#{anchor}")
    assert not broken, broken


@each_page(PAGES)
def test_scripts_and_tests_that_are_named_exist(page):
    for path in re.findall(r"(?<![\w/])(?:scripts|benchmarks|tests)/[\w./-]*\w", page.read_text("utf-8")):
        assert (PROJECT / path).exists()


def test_the_index_lists_every_page():
    listed = {target for target, _ in links_of(DOCS / "README.md")}
    assert [name_of(page) for page in PAGES if page.name != "README.md" and page.resolve() not in listed] == []


def test_the_reference_has_every_option():
    text = (DOCS / "reference/command-line.md").read_text("utf-8")
    commands = next(action for action in cli._parser()._actions if isinstance(action, argparse._SubParsersAction))
    offered = {option for parser in commands.choices.values() for option in parser._option_string_actions}
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text)) == offered - {"-h"}


def test_the_reference_has_every_public_name():
    text = (DOCS / "reference/python-api.md").read_text("utf-8")
    names = [*gps.__all__, *(field.name for field in fields(gps.Settings)), *(cause.name for cause in gps.Cause)]
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []
