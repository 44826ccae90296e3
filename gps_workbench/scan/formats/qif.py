"""The measured point sets of a QIF results file, with their normals and probe radii."""

import base64
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from ...nominal.arrays import Floats
from ..cloud import UNITS
from .contents import Contents, require_within_limit

_NAMES = {"meter": "m", "metre": "m", "millimeter": "mm", "millimetre": "mm", "inch": "in"}
_TRUTH = {"true": "1", "false": "0"}


def read(data: bytes) -> Contents:
    root = _parse(data)
    sets = list(root.iter("MeasuredPointSet"))
    if not sets:
        raise InputError("it holds no measured points (MeasuredPointSet)")
    factor = _millimetres(root.find("FileUnits/PrimaryUnits/LinearUnit"), UNITS["m"])
    unit = next((name for name, own in UNITS.items() if abs(own / factor - 1) < 1e-9), "mm")
    systems = {_text(own, "CoordinateSystemId") for own in sets}
    if len(systems) > 1:
        raise InputError("its point sets are in different coordinate systems; export them in one")
    parts = []
    for own in sets:
        try:
            points, normals, radii = _point_set(own, root, _millimetres(own.find("Units/LinearUnit"), factor), factor)
        except InputError as error:
            raise error.at(f"point set {own.get('id', '')[:30]}") from None
        parts.append((points / UNITS[unit], normals, radii / UNITS[unit]))
    points, normals, radii = map(np.concatenate, zip(*parts, strict=True))
    return Contents(points, unit, normals if normals.any() else None, radii if radii.any() else None)


def _parse(data: bytes) -> Element:
    """Without namespaces. A document type could define entities that expand without end, and QIF needs none."""

    def refuse(*_: object) -> None:
        raise InputError(f"line {parser.CurrentLineNumber}: a QIF file has no DOCTYPE")

    parser, builder = expat.ParserCreate(namespace_separator=" "), TreeBuilder()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(" ")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(" ")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno}: the XML is damaged or cut short ({cause})") from None
    except InputError:
        raise
    except (ValueError, LookupError):
        raise InputError("line 1: its encoding is not known; save the file as UTF-8") from None
    return builder.close()


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _millimetres(unit: Element | None, default: float) -> float:
    if unit is None:
        return default
    factor, name = _values(unit, "UnitConversion/Factor", 1), _text(unit, "UnitName").lower()
    if factor is not None and 1e-12 < factor[0] < 1e6:
        return float(factor[0]) * UNITS["m"]
    if factor is None and _NAMES.get(name, name) in UNITS:
        return UNITS[_NAMES.get(name, name)]
    raise InputError(f'the unit "{name[:30]}" has no usable factor')


def _point_set(own: Element, root: Element, scale: float, file_scale: float) -> tuple[Floats, Floats, Floats]:
    """Points, normals and radii, in millimetres."""
    stated = own.get("count", "").strip()
    if not (stated.isascii() and stated.isdigit() and len(stated) < 19):
        raise InputError("its count is not a whole number")
    count = int(stated)
    require_within_limit(count)
    points = _values(own, "Points", 3 * count, "BinaryPoints")
    if points is None:
        raise InputError("it has no points")

    def each(shared: str, listed: str, binary: str, kind: str) -> Floats | None:
        one = _values(own, shared, 1)
        return _values(own, listed, count, binary, kind) if one is None else np.repeat(one, count)

    compensated = each("Compensated", "Compensations", "BinaryCompensated", "u")
    radii = each("ProbeRadius", "ProbeRadii", "BinaryProbeRadii", "f")
    if compensated is None:
        raise InputError("it does not say whether its points are compensated for the probe")
    if radii is None and not compensated.all():
        raise InputError("its points are not compensated, and it states no probe radius")
    radii = np.zeros(count) if radii is None else np.where(compensated, 0.0, radii)
    normals = _values(own, "Normals", 3 * count, "BinaryNormals")
    normals = np.zeros((count, 3)) if normals is None else normals.reshape(-1, 3)
    turn, origin = _transform(root, _text(own, "TranformId") or _text(own, "TransformId"))  # the schema's spelling
    with np.errstate(all="ignore"):
        return points.reshape(-1, 3) * scale @ turn + origin * file_scale, normals @ turn, radii * scale


def _transform(root: Element, name: str) -> tuple[Floats, Floats]:
    if not name:
        return np.eye(3), np.zeros(3)
    found = next((own for own in root.iter("Transform") if own.get("id") == name), None)
    if found is None:
        raise InputError(f"its transform {name[:30]} is not in the file")
    axes = [_values(found, f"Rotation/{axis}Direction", 3) for axis in "XYZ"]
    origin = _values(found, "Origin", 3)
    turn = np.array([default if axis is None else axis for axis, default in zip(axes, np.eye(3), strict=True)])
    return turn, np.zeros(3) if origin is None else origin


def _values(element: Element, path: str, count: int, binary: str = "", kind: str = "f") -> Floats | None:
    """`count` numbers, written out under `path` or as Base64 under `binary`; None if neither is there."""
    try:
        if element.find(path) is not None:
            values = np.array([_TRUTH.get(word, word) for word in _text(element, path).split()], float)
        elif binary and element.find(binary) is not None:
            path, raw = binary, base64.b64decode("".join(_text(element, binary).split()), validate=True)
            with np.errstate(invalid="ignore"):
                values = np.frombuffer(raw, f"<{kind}{_width(element, binary, len(raw), count)}").astype(float)
        else:
            return None
    except (ValueError, TypeError):
        raise InputError(f"{path} holds something other than {count} numbers") from None
    if len(values) != count:
        raise InputError(f"{path} holds {len(values)} numbers where {count} are expected")
    return values


def _width(element: Element, path: str, size: int, count: int) -> int:
    """The bytes of one number. An element of the array is one number, or the three of a point."""
    stated = int(element.findall(path)[0].get("sizeElement", size // max(count, 1)))
    return stated // 3 if stated in (12, 24) else stated
