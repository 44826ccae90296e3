"""PLY, STL and text points."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gps_workbench import InputError, read_scan

POINTS = np.array([[1000000.0001, -2.5, 3.0], [4.25, 5.0, -6.0], [7.0, 8.5, 9.75]])
SMALL = np.array([[0.5, 0, 0], [0, 1.5, 0], [0, 0, 2.5]])


def lines(separator=" ", before="", after="", points=POINTS):
    return "".join(
        before.format(i + 1) + separator.join(map(str, point)) + after + "\n" for i, point in enumerate(points.tolist())
    )


def ply(form, before=""):
    head = f"ply\nformat {form} 1.0\ncomment é\n{before}element vertex 3\nproperty uchar red\n"
    return (head + "".join(f"property double {axis}\n" for axis in "xyz") + "end_header\n").encode()


def binary(order):
    return b"".join(struct.pack(f"{order}B3d", 10, *point) for point in POINTS)


FACET = "facet normal 0 0 1\nouter loop\n" + lines(before="vertex ", points=SMALL) + "endloop\nendfacet\n"
GOOD = {
    "plain.xyz": lines(),
    "tabs.txt": lines("\t").replace("\n", "\r\n"),
    "normals.asc": "# a comment\n\n" + lines(after=" 0 0 1"),
    "titled.csv": "Report 12, line 3\nX,Y,Z\n" + lines(","),
    "german.csv": "x;y;z\n" + lines(";").replace(".", ","),
    "spaces and commas.txt": lines(" ").replace(".", ","),
    "quoted.csv": "".join(
        ",".join(f'"{value}"'.replace(".", ",") for value in point) + "\n" for point in POINTS.tolist()
    ),
    "numbered.txt": lines(before="{} "),
    "labelled.csv": lines(",", before="P{},"),
    "reordered.csv": "Z,Y,X\n" + lines(",", points=POINTS[:, ::-1]),
    "counted.xyz": "3\n" + lines(),
    "excel.txt": lines("\t").encode("utf-16"),
    "text.ply": ply("ascii") + lines(before="10 ").encode(),
    "little.PLY": ply("binary_little_endian") + binary("<"),
    "big.ply": ply("binary_big_endian", "element face 1\nproperty list uchar int v\n")
    + struct.pack(">B2i", 2, 0, 1)
    + binary(">"),
}
STL = {
    "text.stl": f"solid a\n{FACET * 2}endsolid a\n",
    "binary.stl": b"solid".ljust(80) + struct.pack("<I", 2) + struct.pack("<12fH", 0, 0, 1, *SMALL.ravel(), 0) * 2,
}


def read(folder, name, content, units=None):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_scan(folder / name, units)


@pytest.mark.parametrize("name", GOOD)
def test_every_digit_is_read(tmp_path, name):
    assert read(tmp_path, name, GOOD[name]).points.tolist() == POINTS.tolist()


@pytest.mark.parametrize("name", STL)
def test_stl_gives_each_vertex_once(tmp_path, name):
    assert sorted(read(tmp_path, name, STL[name]).points.tolist()) == sorted(SMALL.tolist())


def test_units_come_from_the_user_then_from_the_titles(tmp_path):
    text = "x (in),y (in),z (in)\n" + lines(",", points=SMALL)
    assert read(tmp_path, "a.csv", text).points == pytest.approx(SMALL * 25.4)
    assert read(tmp_path, "a.csv", text, "m").points == pytest.approx(SMALL * 1000)


def test_points_marked_as_not_measured_are_counted(tmp_path):
    scan = read(tmp_path, "a.xyz", lines() + "nan nan nan\n")
    assert (len(scan.points), scan.invalid) == (3, 1)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xyz", "", "the file is empty"),
        ("a.xyz", "# nothing\n", "no points"),
        ("a.xyz", "hello\nworld\n", "line 1"),
        ("a.xyz", lines() + "1.0 2.", "line 4: 2 values where 3 are expected"),
        ("a.xyz", lines() + "1 two 3\n", 'line 4: "two" is not a number'),
        ("a.xyz", "1 two 3\n" + lines(), 'line 1: "two" is not a number'),
        ("a.xyz", "5\n" + lines(), "announces 5 points"),
        ("a.xyz", "1,234 2.5 3\n", "both with points and with commas"),
        ("a.csv", "1,5,2,5,3,5\n", "separators or decimal marks"),
        ("a.xyz", "1e300 0 0\n", "point 1"),
        ("a.ply", GOOD["little.PLY"][:-9], "cut short at vertex 3 of 3"),
        ("a.ply", GOOD["little.PLY"].replace(b"vertex 3", b"vertex 99999999999999"), "cut short"),
        ("a.ply", GOOD["little.PLY"][:40], "end_header"),
        ("a.ply", GOOD["text.ply"].replace(b"4.25", b"x"), 'line 11: "x" is not a number'),
        ("a.stl", STL["binary.stl"][:-20], "cut short at triangle 2 of 2"),
        ("a.stl", STL["text.stl"][:-40], "cut short"),
        ("a.e57", "x", "not read"),
    ],
)
def test_faults_name_the_file_the_place_and_the_cause(tmp_path, name, content, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, name, content)
    assert str(caught.value).startswith(str(tmp_path / name)) and message in str(caught.value)


@settings(max_examples=400)
@given(name=st.sampled_from([*GOOD, *STL]), at=st.floats(0, 1), cut=st.integers(0, 30), junk=st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path, name, at, cut, junk):
    content = (GOOD | STL)[name]
    content = content if isinstance(content, bytes) else content.encode()
    place = int(at * len(content))
    try:
        assert np.isfinite(read(tmp_path, name, content[:place] + junk + content[place + cut :]).points).all()
    except InputError as error:
        assert "\n" not in str(error)
