"""Writing the annotation file."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..language.annotations import FACE_NAME, Annotations, Lost, Reference
from ..language.regions import REGIONS
from .annotation_reader import FORMAT
from .toml_values import key_text, stated_fields, value_text


def annotation_text(annotations: Annotations, rename_face: Callable[[str], Reference] = str) -> str:
    """TOML for these annotations. `rename_face` may give a point on a face, which outlasts its number."""
    lost = [(place, reference) for place, reference, _ in annotations.references()]
    for place, item in [*lost, *((("zones", name), zone.region) for name, zone in annotations.zones.items())]:
        if isinstance(item, Lost):
            raise InputError(f"{annotations.describe(place)}: {item.reason}")
    for place, cause in annotations.faults():
        raise InputError(f"{annotations.describe(place)}: {cause}")
    return annotation_tables(annotations, rename_face)


def annotation_tables(annotations: Annotations, rename_face: Callable[[str], Reference] = str) -> str:
    """The same text, unchecked."""

    def faces(value: Any) -> Any:
        if isinstance(value, str):
            return rename_face(value) if FACE_NAME.fullmatch(value) else value
        return tuple(map(faces, value)) if isinstance(value, tuple) else value

    def keys(record: Any) -> dict[str, Any]:
        found = stated_fields(record)
        found |= {key: faces(found[key]) for key in ("on", "projected_from", "through") if key in found}
        for key in ("projected_from", "projected_offset"):
            if isinstance(stated := getattr(record, key, None), tuple) and len(stated) == 1:
                found[key] = found[key][0]
        found |= {key: " | ".join(map(str, found[key])) for key in ("located_by", "built_in") if key in found}
        if "straighten" in found:
            found["straighten"] = replace(record.straighten, on=faces(record.straighten.on))
        return found

    shapes = {kind: name for name, kind in REGIONS.items()}
    tables: list[tuple[str, dict[str, Any]]] = [
        (
            "",
            {"format": FORMAT, "convention": annotations.convention}
            | ({"notes": annotations.notes} if annotations.notes else {}),
        ),
        ("[surfaces]", {name: faces(on) for name, on in annotations.surfaces.items()}),
        ("[systems]", {name: " | ".join(map(str, datums)) for name, datums in annotations.systems.items()}),
    ]
    for name, zone in annotations.zones.items():
        tables.append((f"[zones.{name}]", {shapes.get(type(value), key): value for key, value in keys(zone).items()}))
    tables += [(f"[offsets.{key_text(name)}]", keys(offset)) for name, offset in annotations.offsets.items()]
    tables += [(f"[datums.{name}]", keys(options)) for name, options in annotations.datums.items()]
    tables += [(f"[features.{key_text(name)}]", keys(ideal)) for name, ideal in annotations.features.items()]
    for name, condition in annotations.conditions.items():
        tables.append((f"[conditions.{name}]", {"description": ""} | keys(condition)))
    tables += [("[[specifications]]", keys(item)) for item in annotations.specifications]
    tables += [("[[dimensions]]", keys(item)) for item in annotations.dimensions]
    blocks = [
        [title, *(f"{key} = {value_text(value)}" for key, value in table.items())] for title, table in tables if table
    ]
    return "\n\n".join("\n".join(block).strip() for block in blocks) + "\n"
