"""Finding FreeCAD's Python modules from an ordinary interpreter."""

import importlib
import importlib.util
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from glob import glob

from ..errors import InputError

VARIABLE = "FREECAD_LIB"
_PLACES = (
    "/usr/lib/freecad-python3/lib",
    "/usr/lib/freecad/lib",
    "/usr/lib64/freecad/lib64",
    "/usr/local/lib",
    os.path.join(sys.prefix, "lib"),
    os.path.join(sys.prefix, "Library", "bin"),
    "/Applications/FreeCAD.app/Contents/Resources/lib",
    "C:/Program Files/FreeCAD*/bin",
)


def import_freecad() -> None:
    """Make `import FreeCAD` work, or say how to."""
    if "FreeCAD" in sys.modules:
        return
    advice = f"set {VARIABLE} to the folder that holds FreeCAD.so or FreeCAD.pyd"
    stated = os.environ.get(VARIABLE)
    if stated or importlib.util.find_spec("FreeCAD") is None:
        places = (
            [stated] if stated else [folder for pattern in _PLACES for folder in sorted(glob(pattern), reverse=True)]
        )
        found = [p for p in places if any(os.path.exists(os.path.join(p, f"FreeCAD.{end}")) for end in ("so", "pyd"))]
        if not found:
            raise InputError(f"FreeCAD was not found{f' in {stated}' if stated else ''}; install it, or {advice}")
        sys.path.append(found[0])
    try:
        with quiet():
            resources = importlib.import_module("FreeCAD").getResourceDir()
    except ImportError as error:
        raise InputError(
            f"FreeCAD cannot be loaded ({error}); use the Python that it was built for, or {advice}"
        ) from None
    # Debian's library does not find its own workbenches, and without PartDesign a Body would open empty.
    for folder in (
        os.path.join(resources, "Mod"),
        os.path.join(resources, "Ext"),
        *glob(os.path.join(resources, "Mod", "*")),
    ):
        if os.path.isdir(folder) and folder not in sys.path:
            sys.path.append(folder)


@contextmanager
def quiet() -> Iterator[None]:
    """Silence FreeCAD and OpenCASCADE, which write progress bars and notes straight to the terminal."""
    if getattr(sys.modules.get("FreeCAD"), "GuiUp", False):
        yield
        return
    sys.stdout.flush()
    sys.stderr.flush()
    saved = [os.dup(1), os.dup(2)]
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        sys.stdout.flush()
        if os.name == "posix":
            importlib.import_module("ctypes").CDLL(None).fflush(None)
        for number, original in enumerate(saved, 1):
            os.dup2(original, number)
            os.close(original)


@contextmanager
def ending_on_crash(message: str, status: int) -> Iterator[None]:
    """FreeCAD's own handler of a segmentation fault exits with 1, which the command line keeps for a verdict."""
    if os.name != "posix":
        yield
        return
    ctypes, stream = importlib.import_module("ctypes"), os.dup(2)
    install = ctypes.CDLL(None).signal
    install.restype, install.argtypes = ctypes.c_void_p, [ctypes.c_int, ctypes.c_void_p]

    def end(_: int) -> None:
        os.write(stream, f"{message}\n".encode(errors="replace"))
        os._exit(status)

    handler = ctypes.CFUNCTYPE(None, ctypes.c_int)(end)
    before = install(signal.SIGSEGV, ctypes.cast(handler, ctypes.c_void_p))
    try:
        yield
    finally:
        install(signal.SIGSEGV, before)
        os.close(stream)
