"""A mesh keeps its triangles: from files, from Mesh objects, and in a document."""

import hashlib
import struct

import FreeCAD
import Mesh
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_scan_files import info, lines, read

import gps_workbench as gps
from gps_workbench import InputError, Scan, read_scan
from gps_workbench.document import scan_points, scans
from gps_workbench.scan.formats import lines as line_blocks

# A square, and a roof on one of its sides.
VERTICES = np.array([[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [1, 3, 0.5]])
TRIANGLES = [[0, 1, 2], [0, 2, 3], [3, 2, 4]]
MIXED = [[0, 1, 2, 3], [3, 2, 4]]
LIST = "property list uchar int vertex_indices\n"
DECORATED = f"property uchar flag\nproperty list uchar float texcoord\n{LIST}property float quality\n"


def header(form, count, properties=LIST, name="face", after=""):
    axes = "".join(f"property float {axis}\n" for axis in "xyz")
    return f"ply\nformat {form} 1.0\nelement vertex 5\n{axes}element {name} {count}\n{properties}{after}end_header\n"


def text_ply(faces, properties=LIST, record="{}", name="face", vertices=VERTICES):
    records = "".join(record.format(" ".join(map(str, [len(face), *face]))) + "\n" for face in faces)
    return (header("ascii", len(faces), properties, name) + lines(points=vertices) + records).encode()


def binary_ply(faces, order="<", properties=LIST, before=b"", after=b"", name="face"):
    form = "binary_little_endian" if order == "<" else "binary_big_endian"
    records = b"".join(before + struct.pack(f"{order}B{len(face)}i", len(face), *face) + after for face in faces)
    return header(form, len(faces), properties, name).encode() + VERTICES.astype(f"{order}f4").tobytes() + records


def obj(*faces):
    return (lines(before="v ", points=VERTICES) + "".join(f"f {face}\n" for face in faces)).encode()


def binary_stl(corners):
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *triangle.ravel(), 0) for triangle in corners)
    return bytes(80) + struct.pack("<I", len(corners)) + facets


CORNERS = VERTICES[TRIANGLES]
EXTRAS = {"properties": DECORATED, "before": struct.pack("<2B2f", 7, 2, 0.5, 0.5), "after": struct.pack("<f", 1)}
FACETS = "".join(
    f"facet normal 0 0 0\nouter loop\n{lines(before='vertex ', points=t)}endloop\nendfacet\n" for t in CORNERS
)
MESHES = {
    "text.ply": text_ply(TRIANGLES),
    "text mixed.ply": text_ply(MIXED),
    "text decorated.ply": text_ply(MIXED, DECORATED, "7 2 0.5 0.5 {} 1.5"),
    "text coloured.ply": text_ply(TRIANGLES, LIST + "property float red\n", "{} 0.5"),
    "little.ply": binary_ply(TRIANGLES),
    "big.ply": binary_ply(TRIANGLES, ">"),
    "mixed.ply": binary_ply(MIXED, ">"),
    "decorated.ply": binary_ply(TRIANGLES, **EXTRAS),
    "decorated mixed.ply": binary_ply(MIXED, **EXTRAS),
    "strips.ply": binary_ply([[1, 2, 0, 3, -1, 3, 2, 4]], name="tristrips"),
    "text strips.ply": text_ply([[1, 2, 0, 3, -1], [3, 2, 4]], name="tristrips"),
    "plain.obj": obj("1 2 3", "1 3 4", "4 3 5"),
    "slashes.obj": obj("1/1/1 2/2/1 3/3/1 4/4/1", "4//2 3//2 \\\n5//2"),
    "backwards.obj": f"{lines(before='v ', points=VERTICES[:4])}f -4 -3 -2 -1\nv 1 3 0.5\n f -2 -3 -1 #roof\n".encode(),
    "binary.stl": binary_stl(CORNERS),
    "text.stl": f"solid\n{FACETS}endsolid\n".encode(),
}


def wound(corners):
    """Triangles in a form that ignores their order and which corner is first, but not their winding."""
    return sorted(min(np.roll(triangle, turn, axis=0).tolist() for turn in range(3)) for triangle in corners)


def triangles_of(scan):
    return wound(scan.points[scan.triangles])


@pytest.mark.parametrize("block", [7, 4_000_000])
@pytest.mark.parametrize("name", MESHES)
def test_triangles_are_read_as_they_are_wound(tmp_path, monkeypatch, name, block):
    monkeypatch.setattr(line_blocks, "_BLOCK", block)
    scan = read(tmp_path, name, MESHES[name])
    assert triangles_of(scan) == wound(CORNERS)
    assert len(scan.points) == 5 and not scan.triangles.flags.writeable
    assert info(tmp_path / name, tmp_path)["triangles"] == 3


@pytest.mark.parametrize(("name", "content"), [("a.ply", text_ply([])), ("b.ply", binary_ply([])), ("a.obj", obj())])
def test_a_file_without_faces_is_a_cloud(tmp_path, name, content):
    assert read(tmp_path, name, content).triangles is None
    assert info(tmp_path / name, tmp_path)["triangles"] == 0


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ply", text_ply([[0, 1, 2], [0, 2, 5]]), "face 2: it names vertex 5, and the file has 5 vertices"),
        ("a.ply", binary_ply([[0, 1, 2, 3], [0, -1, 2]]), "face 2: it names vertex -1"),
        ("a.ply", binary_ply([[0, 1, 2, -1, 1, 2, 9]], name="tristrips"), "strip 2: it names vertex 9"),
        ("a.ply", MESHES["little.ply"][:-3], "cut short at face 3 of 3"),
        ("a.ply", MESHES["little.ply"][:-39], "cut short at face 1 of 3"),
        ("a.ply", MESHES["little.ply"].replace(b"face 3", b"face 99999999999999"), "cut short at face 4"),
        ("a.ply", MESHES["little.ply"].replace(b"face 3", b"face 2"), "more than the 2 faces declared"),
        ("a.ply", MESHES["text.ply"][:-8], "cut short at face 3 of 3"),
        ("a.ply", MESHES["text.ply"][:-3], "line 17: 3 values where 4 are expected"),
        ("a.ply", MESHES["text.ply"].replace(b"3 0 2 3", b"3 0 2.5 3"), 'line 16: "2.5" is not a whole number'),
        ("a.ply", text_ply(TRIANGLES, "property int a\n"), "no list of whole numbers"),
        ("a.obj", obj("1 2 3", "1 2 6"), "line 7: it names vertex 6, and the file has 5 vertices, numbered from 1"),
        ("a.obj", obj("0 1 2"), "line 6: it names vertex 0"),
        ("a.obj", obj("-1 -2 -6"), "line 6: it names vertex -6, and only 5 come before"),
        ("a.obj", obj("1 2 3", "1 2"), "line 7: a face needs three vertices"),
        ("a.obj", obj("1 2 x/1"), 'line 6: "x/1" is not the number of a vertex'),
        ("a.obj", obj("1 2 /1"), 'line 6: "/1" is not the number of a vertex'),
    ],
)
def test_faults_name_the_file_the_place_and_the_cause(tmp_path, name, content, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, name, content)
    assert str(caught.value).startswith(str(tmp_path / name)) and message in str(caught.value)


@settings(max_examples=1500)
@given(
    name=st.sampled_from(list(MESHES)),
    at=st.floats(0, 1),
    cut=st.integers(0, 12),
    junk=st.binary(max_size=4) | st.sampled_from([b"-1", b"9" * 9, b"9" * 30, b"nan", b"/", b" 0 "]),
)
def test_a_damaged_mesh_is_refused_or_has_triangles_on_its_points(tmp_path, name, at, cut, junk):
    place = int(at * len(MESHES[name]))
    try:
        scan = read(tmp_path, name, MESHES[name][:place] + junk + MESHES[name][place + cut :])
    except InputError as error:
        assert len(str(error)) < 400
    else:
        assert scan.triangles is None or 0 <= scan.triangles.min() <= scan.triangles.max() < len(scan.points)


@pytest.mark.parametrize("name", ["a.ply", "a.stl"])
def test_a_vertex_that_was_not_measured_takes_its_triangles_with_it(tmp_path, name):
    vertices = VERTICES.copy()
    vertices[1, 0] = np.nan
    content = text_ply(TRIANGLES, vertices=vertices) if name == "a.ply" else binary_stl(vertices[TRIANGLES])
    assert triangles_of(read(tmp_path, name, content)) == wound(CORNERS[1:])
    assert info(tmp_path / name, tmp_path)["triangles"] == 2


@pytest.mark.parametrize(
    ("triangles", "message"),
    [([[0, 1, 5]], "triangle 1 names point 5"), ([[0, 1]], "rows of three"), ([[0, 1, 2.5]], "whole numbers")],
)
def test_triangles_from_an_array_are_checked(triangles, message):
    with pytest.raises(InputError, match=message):
        Scan.from_points("mesh", VERTICES, triangles=triangles)


def test_meshes_merge_with_each_other_and_with_a_cloud():
    meshes = [Scan.from_points("mesh", VERTICES + shift, triangles=TRIANGLES) for shift in (0, 10)]
    cloud = Scan.from_points("cloud", VERTICES[:2] - 7)
    merged = Scan.merged([cloud, meshes[0], cloud, meshes[1]])
    assert triangles_of(merged) == wound([*CORNERS, *(CORNERS + 10)]) and len(merged.points) == 14
    assert Scan.merged([cloud, cloud]).triangles is None


@pytest.fixture
def document():
    document = FreeCAD.newDocument("Meshes")
    document.addObject("Part::Box", "Box")
    document.recompute()
    yield document
    FreeCAD.closeDocument(document.Name)


def test_a_mesh_object_gives_its_triangles_where_it_is_placed(document):
    mesh = document.addObject("Mesh::Feature", "Mesh")
    mesh.Mesh = Mesh.Mesh(CORNERS.reshape(-1, 3).tolist())
    mesh.Placement.Base = FreeCAD.Vector(5, 0, 0)
    assert triangles_of(read_scan(mesh)) == wound(CORNERS + (5, 0, 0))


def test_a_document_keeps_the_triangles_through_a_change_of_unit(document, tmp_path):
    stored = scans.add_scan(document.Box, Scan.from_points("mesh", VERTICES, triangles=TRIANGLES))
    scan_points.set_unit(stored, "cm")
    document.saveAs(str(tmp_path / "first.FCStd"))
    (tmp_path / "copy.FCStd").write_bytes((tmp_path / "first.FCStd").read_bytes())
    copy = FreeCAD.openDocument(str(tmp_path / "copy.FCStd"))
    try:
        assert triangles_of(scan_points.load_scan(copy.getObject(stored.Name))) == wound(10 * CORNERS)
    finally:
        FreeCAD.closeDocument(copy.Name)


def test_only_triangles_change_the_digest_of_a_stored_scan(document):
    cloud, mesh = (
        scans.add_scan(document.Box, gps.Scan.from_points("scan", VERTICES, triangles=triangles))
        for triangles in (None, TRIANGLES)
    )
    assert cloud.Digest == hashlib.sha256(VERTICES.T.astype(np.float32).tobytes()).hexdigest() != mesh.Digest
    assert scan_points.load_scan(cloud).triangles is None
