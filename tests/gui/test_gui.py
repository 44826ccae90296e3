"""Each scene is one test. The scenes of a file share a FreeCAD process, unless a new one is the point."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from harness import PROJECT, run_scenes

SCENES = Path(__file__).with_name("scenes")
SHARED = [
    (module, name)
    for module in (
        "drawing",
        "guidance",
        "documents",
        "real_scans",
        "left_out",
        "more_frames",
        "zones_and_lengths",
        "ideals_and_fits",
        "exchange",
        "production",
        "tutorial",
    )
    for name in re.findall(r"^def ([a-z]\w*)\(\)", (SCENES / f"{module}.py").read_text("utf-8"), re.MULTILINE)
]


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    @cache
    def of(module):
        return run_scenes(
            SCENES / f"{module}.py", [name for own, name in SHARED if own == module], tmp_path_factory.mktemp(module)
        )

    return of


def play(module, folder, *names, add_on=True):
    for failure in run_scenes(SCENES / f"{module}.py", names, folder, add_on).values():
        assert failure is None, failure


@pytest.mark.parametrize(
    ("module", "name"), [pytest.param(*scene, marks=pytest.mark.xdist_group(scene[0])) for scene in SHARED]
)
def test_scene(outcomes, module, name):
    assert outcomes(module)[name] is None, outcomes(module)[name]


def test_the_whole_job_gives_the_same_results_in_a_new_process(tmp_path):
    play("whole_job", tmp_path, "annotate_verify_save")
    play("whole_job", tmp_path, "reopen")


def test_a_file_outlives_the_gui_the_add_on_and_scipy(tmp_path):
    subprocess.run([sys.executable, "-m", "gps_workbench.example", tmp_path], cwd=PROJECT, check=True)
    play("lifetime", tmp_path, "open_what_was_saved_without_a_gui")
    play("lifetime", tmp_path, "save_without_the_add_on", add_on=False)
    play("lifetime", tmp_path, "everything_returns_with_the_add_on", "edits_made_without_the_add_on_are_followed")
    play("lifetime", tmp_path, "without_scipy_annotating_works_and_verify_says_what_to_install")
