"""A part's shape as a STEP file in millimetres, with the instance of each face."""

import tempfile
from collections import defaultdict
from pathlib import Path

import FreeCAD
import Part

from ..errors import InputError
from ..exchange.step.part21 import Ref, StepFile
from ..exchange.step.pmi_writer import Product
from .faces import Faces
from .locate import quiet
from .step_faces import holders, matched


def step_geometry(faces: Faces) -> tuple[StepFile, Product]:
    pieces = faces.shape.Solids or [faces.shape]
    pieces = [own.transformed(FreeCAD.Matrix(), True) for own in pieces]
    preferred = "MM"
    with tempfile.TemporaryDirectory() as folder, quiet():
        path = Path(folder, "part.step")
        try:
            Part.makeBox(1, 1, 1).exportStep(
                str(path)
            )  # the first export of a process sets the options to their defaults
            preferred = Part.exportUnits()["write.step.unit"]
            Part.setStaticValue("write.step.unit", "MM")
            Part.setStaticValue("write.step.assembly", 0)
            (pieces[0] if len(pieces) == 1 else Part.makeCompound(pieces)).exportStep(str(path))
        except (OSError, RuntimeError, Part.OCCError):
            raise InputError("FreeCAD cannot write the part as STEP") from None
        finally:
            Part.setStaticValue("write.step.unit", preferred)
            Part.setStaticValue("write.step.assembly", 2)
        file = StepFile(path.read_bytes())
    held, contexts = holders(file), defaultdict[int, list[int]](list)
    for number, (_, context) in held.items():
        contexts[context].append(number)
    found = {
        face: (Ref(own), Ref(held[own][0]))
        for own, some in matched(file, contexts, faces, placed=False)[0].items()
        for face in some
    }
    if missing := sorted(faces.outward.keys() - found.keys()):
        raise InputError(f"FreeCAD's STEP exporter changes Face{missing[0]} of the part; check its geometry")
    link = file.every("SHAPE_DEFINITION_REPRESENTATION")[0]
    entities = link[0][2], link[0], link[1], link[1][2]
    definition, shape, representation, context_ref = (Ref(own.number) for own in entities)
    return file, Product(definition, shape, representation, context_ref, found)
