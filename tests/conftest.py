"""Every test runs on real FreeCAD."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hypothesis import HealthCheck, Phase, settings

from gps_workbench.document.locate import import_freecad

import_freecad()
settings.register_profile(
    "quick",
    max_examples=6,
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

# What --quick leaves out, so that the rest takes under a minute.
SLOW = (
    "tests/docs/",
    "tests/gauge/test_floating_datums.py",
    "tests/gauge/test_partial_zones.py",
    "tests/gauge/test_properties.py",
    "tests/gui/test_gui.py",
    "tests/lots/",
    "tests/scan/test_alignment",
    "tests/scan/test_real_",
    "tests/tolerancing/",
)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow test files")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = [item for item in items if not item.nodeid.startswith(SLOW)]
