"""The pump body of Pino's thesis (table 3), and parts like it whose holes are out of place."""

from dataclasses import replace

import numpy as np
import Part
from FreeCAD import Vector
from parts import annotations_of, grid, model_of, rings

from gps_workbench.language.annotations import Convention
from gps_workbench.tolerancing.transfer import Question

D, E = np.array([29.84, 41.783]), np.array([33.627, 71.183])
ALONG = (E - D) / np.linalg.norm(E - D)
G = D - 21.412 * np.array([ALONG[1], -ALONG[0]]) - 12.344 * ALONG


class Pump:
    """60 x 90 x 15 on A, against B (y = 0) and C (x = 0), with the holes D (Ø12), E (Ø12) and G (Ø6)."""

    HOLES = {"D": (D, 6), "E": (E, 6), "G": (G, 3)}
    NAMES = {"A": (50, 10, 0), "B": (30, 0, 7), "C": (0, 60, 7)} | {
        name: (float(x + radius), float(y), 7) for name, ((x, y), radius) in HOLES.items()
    }

    @classmethod
    def shape(cls):
        return Part.makeBox(60, 90, 15).cut([Part.makeCylinder(r, 15, Vector(*at, 0)) for at, r in cls.HOLES.values()])

    @classmethod
    def faces(cls):
        x, y, z = np.linspace(0.51, 59.49, 12), np.linspace(0.51, 89.49, 16), np.linspace(0.51, 14.49, 8)
        flat = grid(x, y)
        clear = np.all([np.hypot(*(flat - at).T) > radius + 1 for at, radius in cls.HOLES.values()], axis=0)
        return {"A": np.insert(flat[clear], 2, 0, axis=1), "B": grid(x, [0], z), "C": grid([0], y, z)} | {
            name: rings(at, radius, z, 24) for name, (at, radius) in cls.HOLES.items()
        }


def annotated(part, *specifications, convention="easy-gps"):
    """Each is its name, which is also its faces unless they follow a colon; its frame; and perhaps more keys."""
    items = [
        {"name": name, "on": name.split(":")[-1].split(), "frame": frame, **dict(*keys)}
        for name, frame, *keys in specifications
    ]
    return replace(annotations_of(part, *items), convention=Convention(convention))


def question(part, to, *specifications, band=0.0, any_form=False, convention="easy-gps"):
    """About the last of them."""
    annotations = annotated(part, *specifications, convention=convention)
    return Question(model_of(part), annotations, specifications[-1][0], to, band, any_form)


def pump(first, second, third=0.127):
    """By the diameters of the zones of D, E and G."""
    return (
        ("D", f"position | Ø{first}(A) | A | B | C"),
        ("E", f"position | Ø{second}(A) | A | B | C"),
        ("G", f"position | Ø{third}(A) | A | D | E"),
    )
