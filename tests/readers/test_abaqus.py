"""What an Abaqus file may say about its mesh is read, or refused by its name and line."""

import re
from contextlib import nullcontext

import numpy as np
import pytest

import dofem
from dofem.readers.meshes import read_mesh
from mesh_files import group_sizes

NODES = "*NODE\n1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 0, 1\n5, 1, 1\n6, 2, 1\n"
CELLS = "*ELEMENT, TYPE=CPS4, ELSET=ALL\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n"
FLAT = NODES + CELLS  # of ten lines
PART = f"*PART, NAME=P\n{FLAT}*NSET, NSET=End\n1, 4\n*END PART\n"
TWICE = f"""{PART}*ASSEMBLY, NAME=A
*INSTANCE, NAME=One, PART=P
*END INSTANCE
*INSTANCE, NAME=Two, PART=P
5, 0, 0
5, 0, 0, 5, 0, 1, 89.9999990194245
*NSET, NSET=Own
3
*END INSTANCE
*NSET, NSET=Both
One.End, A.Two.End
*END ASSEMBLY
"""


@pytest.fixture
def read(tmp_path):
    def mesh(text, dimension=2):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.inp"
        path.write_text(text)
        return read_mesh(path, False, dimension)

    return mesh


def points_of(mesh, name):
    return sorted((mesh.places_of(mesh.groups.entities(name, 0))[:, 0] + mesh.offset[:2]).tolist())


def test_instances_are_moved_and_then_turned(read):
    mesh = read(TWICE)
    assert points_of(mesh, "both") == [[0, 0], [0, 1], [4, 0], [5, 0]]
    assert points_of(mesh, "Two.End") == [[4, 0], [5, 0]]
    assert points_of(mesh, "Own") == [[5, 2]]
    with pytest.raises(dofem.InputError, match="is in 2 instances; name one, as 'One.End' or 'Two.End'"):
        mesh.groups.held("End")


def test_a_case_names_the_set_of_an_instance(tmp_path):
    (tmp_path / "a.inp").write_text(TWICE)
    (tmp_path / "a.toml").write_text(
        'model = "plane"\n'
        'mesh = { file = "a.inp", origin = "file" }\nmaterial = { young_modulus = 1e6, poisson_ratio = 0 }\n'
        'loads = [{ type = "body", value = [0, -1], group = "two.all" }]\n'
        '[supports.groups]\n"One.End" = "clamped"\n"Two.End" = "clamped"\n'
    )
    result = dofem.load_result(dofem.solve(dofem.load_case(tmp_path / "a.toml")).save(tmp_path / "out"))
    forces = {name: parts["force"] for name, parts in result.reactions.items()}
    assert forces == pytest.approx({"One.End": 0, "Two.End": 2}, abs=1e-9)


@pytest.mark.parametrize("keyword", ["*NGEN", "*Nfill", "*NCOPY", "*nmap", "*ELCOPY", "*Imperfection", "*IMPORT NSET"])
def test_a_keyword_that_makes_mesh_is_refused(keyword, read):
    with pytest.raises(dofem.InputError, match=rf"line 11: \{keyword} makes or moves"):
        read(f"{FLAT}{keyword}\n1, 2\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLAT + "*ELEMNT, TYPE=CPS4\n", r"line 11: \*ELEMNT is a keyword that dofem does not know"),
        (FLAT + "*ELEMENT, TYPE=CPS4, OFFSET=100\n", "line 11: .* the parameter OFFSET"),
        (FLAT + "*NODE, SYSTEM=S\n7, 1, 2, 3\n", "line 11: .*SYSTEM=S"),
        (FLAT + "** a comment\n3, 2, 3, 7, 5\n", "line 12: the element names the node 7"),
        (FLAT + "3, 2, 3\n4, 2, 3, 6, 5\n", "line 11: a CPS4 element has 4 nodes"),
        (FLAT.replace("3, 2, 0", "3, 2.0.0, 0"), "line 4: '2.0.0' is not a number"),
        ("*PARAMETER\nb = 1\na = 2*b\n" + FLAT.replace("3, 2, 0", "3, <a>, 0"), r"line 7: <a> is no \*PARAMETER"),
        (PART + "*INSTANCE, NAME=I, PART=Q\n*END INSTANCE\n", "line 15: .*the part 'Q'"),
        (NODES + "*ELEMENT, TYPE=U1\n1, 1, 2, 5, 4\n", "does not solve its elements of type U1"),
        (FLAT + "*SURFACES, NAME=s\n1, S1\n", r"line 11: \*SURFACES is a keyword that dofem does not know"),
        (FLAT + "*ELASTIC\n1, 0*ELEMENT, TYPE=CPS4\n", "line 12: the keyword ELEMENT does not start a line"),
        (FLAT + "*END STEP*Node\n7, 0, 0\n", "line 11: the keyword Node does not start a line"),
        (FLAT + "*ELASTIC\n1, 0\nNSET, NSET=a\n1\n", "line 13: the keyword NSET does not start a line"),
        (FLAT + "*NSET, NSET=a\n1*NSET, NSET=b\n2\n", "line 12: the keyword NSET does not start a line"),
        ("*HEADING\na title*NODE\n7, 0, 0\n" + FLAT, "line 2: the keyword NODE does not start a line"),
    ],
)
def test_what_is_not_read_is_refused_by_its_line(text, message, read):
    with pytest.raises(dofem.InputError, match=message):
        read(text)


@pytest.mark.parametrize("blank", ["\xa0", "\u3000 ", "\t"])
def test_any_blank_may_stand_before_a_keyword(blank, read):
    assert len(read(f"{NODES}*ELASTIC\n1, 0\n{blank}{CELLS}").cells) == 2


def test_titles_comments_and_names_may_mention_a_keyword(read):
    title = "*HEADING\nA test of *EQUATION, and of *NODE\n2 elements\n"
    step = "*STEP\nSurface, pressure=5 MPa\n*STATIC\n*END STEP\n"
    mesh = read(title + FLAT + '*MATERIAL, NAME="a*tie, b"\n*ELASTIC\n1, 0 ** see *NODE\n' + step)
    assert (len(mesh.cells), mesh.notes) == (2, ())


def test_steps_and_materials_are_skipped(read):
    rest = "*Material, name=a\n*Elastic\n1, 0.3\n*Step\n*Static\n*Bound\n1, 1\n*Node Print, nset=x\nU\n*End Step\n"
    mesh = read("*PARAMETER\nb = 3.  # wide\na = b\n" + FLAT.replace(", 2, 0", ", <a>, 0") + rest)
    assert (mesh.size.tolist(), mesh.notes, group_sizes(mesh)) == ([3, 1], (), {("ALL", 2): 2})


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (FLAT + "*CYCLIC SYMMETRY MODEL, N=6\n0, 0, 0, 0, 0, 1\n", r"\*CYCLIC SYMMETRY MODEL at line 11"),
        (FLAT + "*NODE\n7, 3, 0\n*ELEMENT, TYPE=R3D3\n3, 3, 7, 6\n", "R3D3 elements are rigid or have no stiffness"),
        (FLAT + "*ELEMENT, TYPE=T2D2\n3, 1, 2\n", "1 of the type T2D2$"),
        (FLAT + "*ELEMENT, TYPE=T2D2, ELSET=rim\n3, 1, 6\n", "would bound cells that the file lacks"),
        (FLAT.replace("6, 2, 1", "6, 2, 0"), "edges of no length"),
        (FLAT + "*TIE, NAME=t\na, b\n", r"\*TIE at line 11"),
        (FLAT + "*NODE\n3, 3, 0\n", "gives node 3 twice"),
        (FLAT.replace("CPS4", "CAX4R"), "CAX4R elements are axisymmetric"),
        (FLAT + "*ELEMENT, TYPE=B21\n3, 1, 2\n4, 2, 3\n*ELEMENT, TYPE=SPRING1\n5, 1,\n", "2 .* B21, 1 .* SPRING1"),
        (FLAT + "*ELEMENT, TYPE=T2D2, ELSET=bar\n3, 1, 2\n*SOLID SECTION, ELSET=bar\n", "1 of the type T2D2"),
        (FLAT + "*ELEMENT, TYPE=T2D2, ELSET=bar\n3, 1, 2\n*Solid Sect, ELS=bar\n", "1 of the type T2D2"),
        (TWICE.replace("5, 0, 0\n5, 0, 0, 5, 0, 1, 89.9999990194245", "0.3, 1, 0"), "touch or overlap near"),
    ],
)
def test_a_doubt_is_a_warning(text, note, read):
    (found,) = read(text).notes
    assert re.search(note, found)


@pytest.mark.parametrize(
    ("kind", "side", "expected"),
    [
        ("CPS4", "", {("s", 1): 3}),
        ("CPS4", ", S2", {("s", 1): 1}),
        ("S4R", "", {("s", 2): 1}),
        ("S4R", ", SNEG", {("s", 2): 1}),
        ("S4R", ", S1", {("s", 2): 1}),
        ("S4R", ", S4", {("s", 1): 1}),
        ("S4R", ", E2", {("s", 1): 1}),
    ],
)
def test_the_sides_of_a_surface(kind, side, expected, read):
    mesh = read(FLAT.replace("CPS4", kind) + f"*SURFACE, NAME=s\n2{side}\n")
    assert group_sizes(mesh) == expected | {("ALL", 2): 2}
    if expected == {("s", 1): 1}:
        np.testing.assert_allclose(mesh.places_of(mesh.groups.entities("s", 1))[..., 0], 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*SURFACE, NAME=s, TYPE=SEGMENTS\nSTART, 0, 0\n", "TYPE=SEGMENTS, at line 11"),
        ("*SURFACE, NAME=s, COMBINE=UNION\na, b\n", "COMBINE, at line 11"),
        ("*SURFACE, NAME=s\n1, S5\n", "the side 'S5' of CPS4 elements, at line 11"),
        ("*NSET, NSET=s\n1, other\n", "takes in 'other'.* at line 11"),
        ("*NSET, NSET=s\n0 2\n", "lists '0 2', at line 11; put commas"),
        ("*NODE, NSET=s\n7, 5, 5\n", "as a reference point does"),
    ],
)
def test_a_set_that_cannot_be_read_is_refused_when_it_is_used(text, message, read):
    mesh = read(FLAT + text)
    with pytest.raises(dofem.InputError, match=message):
        mesh.groups.held("s")


def test_an_edge_of_no_length_takes_no_load(read):
    mesh = read(FLAT.replace("6, 2, 1", "6, 2, 0") + "*SURFACE, NAME=tip\n2, S2\n*NSET, NSET=ends\n3, 6\n")
    assert (len(mesh.points), points_of(mesh, "ends")) == (5, [[2, 0]])
    with pytest.raises(dofem.InputError, match="has nothing that is part of the body"):
        mesh.groups.entities("tip", 1)


def test_a_long_chain_of_sets_is_within_the_budget(read):
    chain = "".join(f"*NSET,NSET=T{index + 1}\nT{index}\n" for index in range(20_000))
    assert points_of(read(FLAT + "*NSET,NSET=T0\n3\n" + chain), "T20000") == [[2, 0]]


def test_sets_from_ranges_elements_and_surfaces(read):
    sets = '*NSET, NSET="a b", GENERATE\n2, 999999999, 2\n*ELSET, ELSET=e\n2\n*NSET, NSET=n, ELSET=E\n'
    mesh = read(FLAT + sets + '*SURFACE, NAME=s, TYPE=NODE\n"A B", 1.\n')
    assert points_of(mesh, "a b") == points_of(mesh, "s") == [[0, 1], [1, 0], [2, 1]]
    assert points_of(mesh, "n") == [[1, 0], [1, 1], [2, 0], [2, 1]]


def test_includes_stay_in_the_folder_and_end(tmp_path):
    (folder := tmp_path / "mesh" / "parts").mkdir(parents=True)
    (tmp_path / "outside.inp").write_text(FLAT)
    (folder / "link.inp").symlink_to(tmp_path / "outside.inp")
    (folder / "nodes.inp").write_text(NODES)
    (folder / "self.inp").write_text("*INCLUDE, INPUT=self.inp\n")
    path = folder.parent / "a.inp"
    for name in ("../outside.inp", tmp_path / "outside.inp", "parts/link.inp", "/dev/zero", "parts/self.inp"):
        path.write_text(f"*INCLUDE, INPUT={name}\n")
        with pytest.raises(dofem.InputError, match="include each other" if "self" in str(name) else "same folder"):
            read_mesh(path)
    path.write_text(f"*INCLUDE, INPUT=parts\\nodes.inp\n{CELLS}")
    assert read_mesh(path).size[0] == 2
    (folder / "nodes.inp").write_text(NODES.replace(", 2, ", ", 2.5, "))
    assert read_mesh(path).size[0] == 2.5


def test_what_a_step_removes_and_the_side_of_a_shell_are_named(read):
    mesh = read(FLAT.replace("CPS4", "S4R") + "*SURFACE, NAME=S\nALL, SNEG\n*STEP\n*MODEL CHANGE, REMOVE\n2\n")
    assert mesh.notes == ("the mesh file has *MODEL CHANGE at line 14, but dofem keeps every element",)
    with pytest.warns(dofem.ModelWarning, match="side SNEG of some shells"):
        assert len(mesh.groups.entities("S", 2).cells) == 2


def test_a_set_after_a_comma_is_no_parameter(read):
    sets = "*ELSET, ELSET=INT\n1\n*ELSET, ELSET=EXT\n2\n"
    mesh = read(FLAT + sets + "*ELSET, ELSET=BOTH,\nINT\nEXT\n*ELSET, ELSET=RANGE,\nGEN\n1, 2, 1\n")
    assert [group_sizes(mesh)[name, 2] for name in ("BOTH", "RANGE")] == [2, 2]
    (note,) = mesh.notes
    assert re.search("line 15 ends in a comma.* 'INT' after it for a set", note)


def test_a_parameter_that_needs_a_value_is_not_mistaken_for_a_set(read):
    mesh = read(FLAT + "*ELSET, ELSET=REGION\n2\n*SURFACE, NAME=s,\nREGION, S2\n")
    assert (group_sizes(mesh)["s", 1], mesh.notes) == (1, ())


@pytest.mark.parametrize(
    "statement", ["w,h=2,3", "h = w = 2", "w **= 2", "if 0:\n  w = 3", "if 1: w = 3", "for w in (2, 3): pass"]
)
def test_a_parameter_that_another_statement_may_change_is_refused(statement, read):
    parameters = f"*PARAMETER\nw=1\nb = 2; note = 'b = 5'  # b = 7\n{statement}\n"
    assert read(parameters + FLAT.replace("3, 2, 0", "3, <b>, 0")).size[0] == 2
    with pytest.raises(dofem.InputError, match=r"line \d+: <w> is no \*PARAMETER"):
        read(parameters + FLAT.replace("3, 2, 0", "3, <w>, 0"))


def test_a_file_that_may_be_cut_short_says_so(tmp_path):
    part = "*Part, name=P\n*Node\n1,0,0\n2,1,0\n3,0,1\n*Element, type=CPS3\n1,1,2,3\n"
    (tmp_path / "part.inp").write_text(part)
    assert "may be cut short" in read_mesh(tmp_path / "part.inp").notes[0]
    for name, rest in (("empty", ""), ("placed", "*Instance, name=I, part=P\n*End Instance\n")):
        (tmp_path / f"{name}.inp").write_text(f"{part}*End Part\n*Assembly, name=A\n{rest}")
        with pytest.raises(dofem.InputError, match=r"line 9: \*Assembly does not end"):
            read_mesh(tmp_path / f"{name}.inp")


THREE_SQUARES = """*NODE
1,0,0\n2,1,0\n3,2,0\n4,3,0\n5,0,1\n6,1,1\n7,2,1\n8,3,1
*ELEMENT, TYPE=CPS4, ELSET=Surface1
1,1,2,6,5
*ELEMENT, TYPE=CPS4, ELSET=Surface2
2,2,3,7,6\n3,3,4,8,7
*ELEMENT, TYPE=T3D2
4,1,5
"""


@pytest.mark.parametrize(
    ("name", "sets", "warning"),
    [
        ("A", "*ELSET, ELSET=A\n1\n*ELSET, ELSET=a\n2\n", "has the members of both 'A' and 'a'"),
        ("Surface1", "*ELSET, ELSET=Surface1\n2\n", "the first may be Gmsh's own"),
        ("A", "*ELSET, ELSET=A\n3, 4\n", "also has cells, which the support does not hold"),
        ("A", "*ELSET, ELSET=A\n1, 4\n", None),
        ("Surface1", "*ELSET, ELSET=Surface1\n1\n", None),
    ],
)
def test_a_name_that_may_stand_for_two_things_says_what_it_took(name, sets, warning, tmp_path):
    (tmp_path / "a.inp").write_text(THREE_SQUARES + sets)
    groups = read_mesh(tmp_path / "a.inp").groups
    with pytest.warns(dofem.ModelWarning, match=warning) if warning else nullcontext():
        assert groups.held(name)
