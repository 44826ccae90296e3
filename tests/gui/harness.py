"""Runs scenes in a real FreeCAD with its GUI, under Xvfb, with the add-on in a fresh Mod folder."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
_SETTINGS = """<?xml version="1.0" encoding="UTF-8"?>
<FCParameters><FCParamGroup Name="Root"><FCParamGroup Name="BaseApp"><FCParamGroup Name="Preferences">
<FCParamGroup Name="General"><FCText Name="AutoloadModule">PartWorkbench</FCText>
<FCBool Name="ShowSplasher" Value="0"/></FCParamGroup>
<FCParamGroup Name="View"><FCBool Name="UseAutoRotation" Value="0"/>
<FCBool Name="UseNavigationAnimations" Value="0"/></FCParamGroup>
<FCParamGroup Name="Document"><FCBool Name="RecoveryEnabled" Value="0"/>
<FCBool Name="AutoSaveEnabled" Value="0"/></FCParamGroup>
</FCParamGroup></FCParamGroup></FCParamGroup></FCParameters>
"""


def run_scenes(module, names, folder, add_on=True, timeout=900):
    """Call these functions of a module, in order, in one new process. Returns each one's failure, or None."""
    home = Path(folder, "home")
    shutil.rmtree(home, ignore_errors=True)
    (home / "Mod").mkdir(parents=True)
    if add_on:
        (home / "Mod" / "GPSWorkbench").symlink_to(PROJECT)
    (home / "user.cfg").write_text(_SETTINGS)
    outcome = home / "outcome.json"
    plan = {"module": str(module), "names": list(names), "folder": str(folder), "outcome": str(outcome)}
    environment = {
        key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "VIRTUAL_ENV", "XDG_"))
    }
    environment |= {
        "HOME": str(home),
        "FREECAD_USER_HOME": str(home),
        "FREECAD_USER_DATA": str(home),
        "GPS_SCENES": json.dumps(plan),
    }
    environment |= {
        "PATH": "/usr/bin:/bin",
        "QT_QPA_PLATFORM": "xcb",
        "LANG": "C.UTF-8",
    }
    command = [
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 1600x1000x24 -dpi 96",
        os.environ.get("GPS_FREECAD_GUI", "freecad"),  # the program of another version of FreeCAD
        "-u",
        home / "user.cfg",
        Path(__file__).with_name("scenes") / "runner.py",
    ]
    with open(home / "log.txt", "w") as log:
        process = subprocess.Popen(command, env=environment, cwd=home, stdout=log, stderr=log, start_new_session=True)
        try:
            process.wait(timeout)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGTERM)
            process.wait()
    done = json.loads(outcome.read_text()) if outcome.exists() else {}
    died = f"FreeCAD ended before this scene did; see {home / 'log.txt'}"
    return {name: done.get(name, died) for name in names}
