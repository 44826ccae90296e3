"""Frame notation and the annotation file."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gps_workbench import InputError
from gps_workbench.exchange.annotation_reader import read_annotation_file
from gps_workbench.exchange.annotation_writer import annotation_text
from gps_workbench.language.notation import parse_frame


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("⏥|0,05", "flatness | 0.05"),
        ("POSITION | dia 0.1 Ⓐ | a | b-c", "position | Ø0.1(A) | A | B-C"),
        ("⌖ | [⌀7,9]Ⓜ | A | D[Ø29.96](m)", "position | [Ø7.9](M) | A | D[Ø29.96](M)"),
        ("size | 12 +- 0.1", "size | 12 ±0.1"),
        ("size | Ø30 0/+0.06", "size | Ø30 +0.06/0"),
        ("size | Ø34.8 - 35.2", "size | Ø35 ±0.2"),
        ("size | Ø30 (M)", "size | Ø30(M)"),
        ("Surface profile | .1 uz -0.03 cz | A[g]", "surface-profile | 0.1 UZ-0.03 CZ | A[G]"),
        ("position | sø0.1(a) | (A-B)[DV] | C▷", "position | SØ0.1(A) | (A-B)[DV] | C>"),
        ("position | Ø0.2 Ⓟ 25 | A", "position | Ø0.2(P)25 | A"),
    ],
)
def test_spellings(typed, written):
    assert str(parse_frame(typed)) == written
    assert parse_frame(written) == parse_frame(typed)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("flatness", "write a symbol"),
        ("flatnes | 0.1", 'compartment 1: "flatnes" is not a symbol; did you mean "flatness"'),
        ("flatness | 0", "greater than zero"),
        ("flatness | -0.1", "compartment 2"),
        ("flatness | 0.1.2", "compartment 2"),
        ("flatness | 1e-2", "not understood"),
        ("flatness | 0.1 | A", "takes no datum"),
        ("parallelism | 0.1", "needs a datum"),
        ("position | 0.1 | A | | B", "compartment 4"),
        ("position | 0.1 | A | B | C | D", "at most three"),
        ("position | [Ø7.9] | A", "(M) or (L)"),
        ("size | 12", "limits"),
        ("size | 12 0.1/0.2", "sign"),
    ],
)
def test_malformed_frames(text, cause):
    with pytest.raises(InputError) as caught:
        parse_frame(text)
    assert cause in str(caught.value)


@settings(max_examples=500)
@given(
    st.lists(st.sampled_from([*"|||()[]{}<>-+/±.;& ØAMLPB019", "UZ", "CZ", "(M)", "0.1", "H7", "\n"]), max_size=14),
    st.sampled_from(["position|", "size|"]),
)
def test_any_text_is_refused_in_one_line_or_reads_back_the_same(pieces, start):
    try:
        frame = parse_frame(start + "".join(pieces))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert parse_frame(str(frame)) == frame


EVERYTHING = """
convention = "easy-gps"
[surfaces]
A = [[60, 10, 0.000001]]
S = ["Face9", "Face11"]
[systems]
DS1 = "A | S[11.9](M)"
[zones.G1]
on = "A"
disc = { centre = [28, 10, 0], diameter = 8 }
mobile = true
[zones.G2]
on = ["Face3"]
outline = { loops = [[[0, 0, 0], [1, 0, 0], [0, 1, 0]]], direction = [0, 0, 1] }
[offsets.A]
uz = 0.15
[offsets."coat of paint"]
on = ["S"]
displacement = { point = [0, 0, 0], rotation = [0, 1e-4, 0] }
[datums.A]
gauge_plane = [0, 0, 70]
[[specifications]]
name = "Côté \\"1\\" \\\\ 平面 \\U0001F529"
on = ["G"]
collection = "group"
frame = "position | Ø0.2(P)25 | DS1"
projected_from = "A"
criticality = 2
comment = "two\\nlines"
translate = { along = [[1, 0, 0]], onto = "S" }
[[dimensions]]
on = ["A", "Face2"]
"""


def read(tmp_path, content):
    path = tmp_path / "a.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_annotation_file(path).annotations


def test_what_is_written_reads_back_the_same(tmp_path):
    annotations = read(tmp_path, EVERYTHING)
    assert annotations.specifications[0].name == 'Côté "1" \\ 平面 🔩'
    assert read(tmp_path, annotation_text(annotations)) == annotations


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("utf-8", "\r")])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    assert read(tmp_path, EVERYTHING.replace("\n", end).encode(encoding)) == read(tmp_path, EVERYTHING)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("uz = 0.15", "uzz = 0.15", 'line 16: offset A: uzz: unknown key; did you mean "uz"?'),
        ("uz = 0.15", 'uz = "0.15"', "line 16: offset A: uz: expected a number"),
        ("uz = 0.15", "uz = nan", "line 16: offset A: uz: expected a number"),
        ("uz = 0.15", "tr = 0.15", "line 15: offset A: tr needs a direction"),
        ("uz = 0.15", "uz = 0,15", "not valid TOML"),
        ("diameter = 8", "diameter = 0", "line 10: partial zone G1: disc: the diameter must be greater than zero"),
        ('on = ["G"]', 'on = ["Q"]', 'no surface or partial zone is named "Q"'),
        ("| DS1", "| A | Z", 'is named "Z"'),
        ("Ø0.2(P)25", "Ø", "line 26: specification"),
        ('"group"', '"grop"', '"grop" is not one of composed, group, repeated'),
        ("S = [", "S2 = [", "line 5: surface S2: the name of a surface is capital letters only"),
        ('convention = "easy-gps"', "format = 2", "update GPS Workbench"),
        ("[[specifications]]", "[[specification]]", 'did you mean "specifications"'),
        ("criticality = 2", "criticality = 9", "1, 2, 3 or 4"),
    ],
)
def test_faults_name_the_file_the_place_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, EVERYTHING.replace(old, new, 1))
    assert str(caught.value).startswith(str(tmp_path / "a.toml")) and message in str(caught.value)
