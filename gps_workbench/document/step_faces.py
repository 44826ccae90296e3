"""Which faces of a shape the faces of its STEP file became.

FreeCAD does not say. So those faces are read once more, each as a shell of its own, and are recognised by their area
and their centre.
"""

import re
import tempfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import FreeCAD
import numpy as np
import Part

from ..exchange.step.aspects import FACES, MALFORMED, Aspects, Solid
from ..exchange.step.part21 import Entity, StepFile
from ..language import regions
from ..language.annotations import PartialZone
from ..language.regions import Vector
from ..nominal.arrays import Floats, norm
from ..nominal.motion import move
from .faces import Faces
from .locate import quiet
from .meshes import pose_of, vector

_HEAD = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));
ENDSEC;
DATA;
#{0}=APPLICATION_CONTEXT('');
#{1}=PRODUCT_CONTEXT('',#{0},'mechanical');
#{2}=PRODUCT('','','',(#{1}));
#{3}=PRODUCT_DEFINITION_FORMATION('','',#{2});
#{4}=PRODUCT_DEFINITION_CONTEXT('part definition',#{0},'design');
#{5}=PRODUCT_DEFINITION('','',#{3},#{4});
#{6}=PRODUCT_DEFINITION_SHAPE('','',#{5});
#{7}=SHAPE_DEFINITION_REPRESENTATION(#{6},#{8});
#{8}=SHAPE_REPRESENTATION('',(#{9}),#{context});
#{9}={kind}('',({items}));"""
_ON_FACE = 0.05  # mm


def solid_of(aspects: Aspects, faces: Faces) -> Solid:
    contexts: dict[int, list[int]] = defaultdict(list)
    wanted = set(aspects.used_faces())
    for number, context in holders(aspects.file).items():
        contexts[context[1]] += [number] * (number in wanted)
    numbers, pose = matched(aspects.file, contexts, faces)

    def face_at(point: Vector) -> int | None:
        vertex = Part.Vertex(FreeCAD.Vector(*point))
        near = [own for own in faces.fingerprints if norm(np.clip(point, own.low, own.high) - point) < 2 * _ON_FACE]
        gaps = [(faces.outward[number].distToShape(vertex)[0], number) for own in near for number in own.faces]
        return min(gaps)[1] if gaps and min(gaps)[0] < _ON_FACE else None

    def marked(item: Entity) -> PartialZone | None:
        if not re.search("FACE|CURVE|POLYLINE|CIRCLE", " ".join(item.parts)) or item.is_a("EDGE_CURVE"):
            return None
        context = next(own for some in aspects.usages.values() for one, own in some if one is item)
        context, file = context.get("REPRESENTATION", 2).number, aspects.file
        if item.is_a(*FACES):
            shape = Part.makeCompound(_read(file, context, [item.number]).get(item.number, []))
        else:
            shape = _shape(file, context, [item.number], "GEOMETRIC_CURVE_SET")
        return None if shape.isNull() else _zone(shape, pose, faces, face_at)

    return Solid(numbers, faces.fingerprints, pose, face_at, marked)


def _zone(shape: Any, pose: Floats, faces: Faces, face_at: Callable[[Vector], int | None]) -> PartialZone | None:
    """The partial zone that one flat face or one curve marks on the part."""

    def placed(points: Any) -> tuple[Vector, ...]:
        return tuple(
            (x, y, z) for x, y, z in np.round(move(pose, np.array([vector(own) for own in points])), 9).tolist()
        )

    region: regions.Region
    if len(shape.Faces) == 1 and isinstance(shape.Faces[0].Surface, Part.Plane):
        corners, triangles = shape.tessellate(0.1)
        inner = placed(
            [sum((corners[i] for i in own), FreeCAD.Vector()) / 3 for own in triangles[:: len(triangles) // 12 + 1]]
        )
        loops = tuple(placed(wire.discretize(Deflection=0.005)) for wire in shape.Wires)
    elif not shape.Faces and len(chains := Part.sortEdges(shape.Edges)) == 1:
        wire = Part.Wire(chains[0])
        inner, loops = placed(wire.discretize(12)[1:-1]), (placed(wire.discretize(Deflection=0.005)),)
    else:
        return None
    hosts = [own for own in map(face_at, inner) if own]
    if not hosts or len(hosts) < len(inner):
        return None
    if shape.Faces:
        region = regions.Outline(loops, next(own.direction for own in faces.fingerprints if hosts[0] in own.faces))
    else:
        region = regions.Line(loops[0])
    return PartialZone(
        tuple(f"Face{own.faces[0]}" for own in faces.fingerprints if set(own.faces) & set(hosts)), region
    )


def holders(file: StepFile) -> dict[int, tuple[int, int]]:
    """For each face, the shape representation that holds it, and that one's context."""
    found: dict[int, tuple[int, int]] = {}
    kinds = [own for own in file.kinds if own.endswith("SHAPE_REPRESENTATION")]
    for representation in file.every(*kinds):
        for number in file.reached([representation.number], "ADVANCED_FACE", "FACE_SURFACE"):
            with suppress(*MALFORMED):  # what is on that face says that it was not read
                found.setdefault(number, (representation.number, representation.get("REPRESENTATION", 2).number))
    return found


def matched(
    file: StepFile, contexts: dict[int, list[int]], faces: Faces, placed: bool = True
) -> tuple[dict[int, tuple[int, ...]], Floats]:
    """The numbers that each face has, and the placement of its solid. One that occurs twice has none."""
    alone = {key: own for context, numbers in contexts.items() for key, own in _read(file, context, numbers).items()}
    numbers = np.array(list(faces.outward))
    areas = np.array([abs(own.Area) for own in faces.outward.values()])
    centres = np.array([vector(own.CenterOfMass) for own in faces.outward.values()])
    placements = [FreeCAD.Placement(), *(own.Placement for own in faces.shape.Solids or faces.shape.Shells if placed)]
    poses = np.unique(np.round([pose_of(own) for own in placements], 12), axis=0)
    found, used = {}, np.zeros(len(poses))
    for number, pieces in alone.items():
        hits = []
        for piece in pieces:
            area, places = (
                abs(piece.Area),
                np.array([move(pose, vector(piece.CenterOfMass)[None])[0] for pose in poses]),
            )
            errors = np.abs(areas / max(area, 1e-12) - 1) + norm(centres - places[:, None]) / max(area, 1e-12) ** 0.5
            close = np.argwhere(errors <= min(10 * errors.min() + 1e-6, 0.02))
            hits.append(int(numbers[close[0, 1]]) if len(set(close[:, 1])) == 1 else 0)
            used[close[:, 0]] += 1
        if hits and all(hits):
            found[number] = tuple(hits)
    return found, poses[used.argmax()] if used.any() or len(poses) != 2 else pose_of(placements[-1])


def _read(file: StepFile, context: int, numbers: list[int]) -> dict[int, list[Any]]:
    """A face that cannot be read leaves a gap, so then each half is read by itself."""
    if not numbers:
        return {}
    shape = _shape(file, context, numbers, "SHELL_BASED_SURFACE_MODEL")
    if not shape.isNull() and len(shape.Shells) == len(numbers):
        return dict(zip(numbers, (own.Faces for own in shape.Shells), strict=True))
    half = len(numbers) // 2
    return _read(file, context, numbers[:half]) | _read(file, context, numbers[half:]) if half else {}


def _shape(file: StepFile, context: int, numbers: list[int], kind: str) -> Any:
    """Of a file that holds only these curves, or a shell for each of these faces."""
    first, items, shells = file.last + 1, [f"#{own}" for own in numbers], []
    if kind != "GEOMETRIC_CURVE_SET":
        shells = [f"#{first + 10 + index}=OPEN_SHELL('',({own}));" for index, own in enumerate(items)]
        items = [own.partition("=")[0] for own in shells]
    head = _HEAD.format(*range(first, first + 10), context=context, kind=kind, items=",".join(items))
    shape = Part.Shape()
    with tempfile.TemporaryDirectory() as folder, quiet(), suppress(OSError, RuntimeError, Part.OCCError):
        path = Path(folder, "items.step")
        path.write_text(
            "\n".join([head, *shells, *file.lines([context, *numbers]), "ENDSEC;\nEND-ISO-10303-21;\n"]), "utf-8"
        )
        shape.read(str(path))
    return shape
