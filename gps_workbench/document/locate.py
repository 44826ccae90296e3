"""Using FreeCAD from an ordinary Python: finding its modules, keeping it quiet, and ending well if it crashes."""

import importlib
import importlib.util
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from glob import glob

from ..errors import InputError

# The environment variable in which the user may state the folder of FreeCAD's library.
VARIABLE = "FREECAD_LIB"
_ADVICE = f"set {VARIABLE} to the folder that holds FreeCAD.so or FreeCAD.pyd"

# Where that library usually is, as patterns, in the order in which they are tried.
_USUAL_FOLDERS = (
    "/usr/lib/freecad-python3/lib",
    "/usr/lib/freecad/lib",
    "/usr/lib64/freecad/lib64",
    "/usr/local/lib",
    os.path.join(sys.prefix, "lib"),
    os.path.join(sys.prefix, "Library", "bin"),
    "/Applications/FreeCAD.app/Contents/Resources/lib",
    "C:/Program Files/FreeCAD*/bin",
)

_STANDARD_OUTPUT = 1  # its file descriptor
_STANDARD_ERROR = 2  # likewise


def import_freecad() -> None:
    """Make `import FreeCAD` work, or raise an `InputError` that says how to."""
    if "FreeCAD" in sys.modules:
        return
    stated_folder = os.environ.get(VARIABLE)
    if stated_folder or importlib.util.find_spec("FreeCAD") is None:
        sys.path.append(_library_folder(stated_folder))
    try:
        with quiet():
            resources = importlib.import_module("FreeCAD").getResourceDir()
    except ImportError as error:
        raise InputError(
            f"FreeCAD cannot be loaded ({error}); use the Python that it was built for, or {_ADVICE}"
        ) from None
    _add_workbenches_to_path(resources)


def _library_folder(stated_folder: str | None) -> str:
    """Return the folder that holds FreeCAD's library. If the user stated one, no other is tried."""
    if stated_folder:
        if _holds_library(stated_folder):
            return stated_folder
        raise InputError(f"FreeCAD was not found in {stated_folder}; install it, or {_ADVICE}")
    for pattern in _USUAL_FOLDERS:
        for folder in sorted(glob(pattern), reverse=True):  # the highest version first
            if _holds_library(folder):
                return folder
    raise InputError(f"FreeCAD was not found; install it, or {_ADVICE}")


def _holds_library(folder: str) -> bool:
    return any(os.path.exists(os.path.join(folder, name)) for name in ("FreeCAD.so", "FreeCAD.pyd"))


def _add_workbenches_to_path(resources: str) -> None:
    """Do what Debian's library does not: find FreeCAD's own workbenches. Without PartDesign, a Body opens empty."""
    workbenches = os.path.join(resources, "Mod")
    for folder in (workbenches, os.path.join(resources, "Ext"), *glob(os.path.join(workbenches, "*"))):
        if os.path.isdir(folder) and folder not in sys.path:
            sys.path.append(folder)


@contextmanager
def quiet() -> Iterator[None]:
    """Silence FreeCAD and OpenCASCADE, which write progress bars and notes straight to the terminal.

    They do not go through `sys.stdout`, so the file descriptors themselves are redirected. Inside FreeCAD's GUI,
    nothing is changed.
    """
    if getattr(sys.modules.get("FreeCAD"), "GuiUp", False):
        yield
        return
    sys.stdout.flush()
    sys.stderr.flush()
    originals = {descriptor: os.dup(descriptor) for descriptor in (_STANDARD_OUTPUT, _STANDARD_ERROR)}
    try:
        with open(os.devnull, "wb") as nowhere:
            for descriptor in originals:
                os.dup2(nowhere.fileno(), descriptor)
        yield
    finally:
        # What is still in a buffer, Python's or the C library's, would reach the terminal later.
        sys.stdout.flush()
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        for descriptor, original in originals.items():
            os.dup2(original, descriptor)
            os.close(original)


@contextmanager
def ending_on_crash(message: str, status: int) -> Iterator[None]:
    """If the block has a segmentation fault, print `message` and exit with `status`. This works on POSIX only.

    FreeCAD's own handler exits with 1, which the command line keeps for a verdict. Ours is installed through the C
    library, since Python runs its own handlers only once the C code has returned, and crashed code never does.
    """
    if os.name != "posix":
        yield
        return
    import ctypes

    error_stream = os.dup(_STANDARD_ERROR)  # a copy, which `quiet` does not redirect
    install_handler = ctypes.CDLL(None).signal
    install_handler.restype = ctypes.c_void_p
    install_handler.argtypes = [ctypes.c_int, ctypes.c_void_p]

    def report_and_exit(signal_number: int) -> None:
        os.write(error_stream, f"{message}\n".encode(errors="replace"))
        os._exit(status)

    handler = ctypes.CFUNCTYPE(None, ctypes.c_int)(report_and_exit)
    previous_handler = install_handler(signal.SIGSEGV, ctypes.cast(handler, ctypes.c_void_p))
    try:
        yield
    finally:
        install_handler(signal.SIGSEGV, previous_handler)
        os.close(error_stream)
