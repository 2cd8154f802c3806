"""The habits of common programs that write meshes."""

from mpi4py import MPI

import dolfinx
import meshio
import numpy as np
import pytest
import pyvista

import dofem
from dofem.readers.meshes import read_mesh
from mesh_files import group_sizes

POINTS = np.array([(0.0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
CELLS = [("triangle", np.array([(0, 1, 2), (0, 2, 3)]))]


def tags_at_the_left(mesh, dimension):
    mesh.topology.create_connectivity(dimension, mesh.topology.dim)
    found = dolfinx.mesh.locate_entities(mesh, dimension, lambda x: np.isclose(x[0], 0))
    return dolfinx.mesh.meshtags(mesh, dimension, found, np.full(len(found), 7, dtype=np.int32))


def test_a_support_on_marked_vertices_says_that_it_holds_those_alone(tmp_path):
    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 2, 2)
    with dolfinx.io.XDMFFile(mesh.comm, tmp_path / "a.xdmf", "w") as file:
        file.write_mesh(mesh)
        file.write_meshtags(tags_at_the_left(mesh, 0), mesh.geometry)
    with pytest.warns(dofem.ModelWarning, match="marks points, so a support holds those alone"):
        (held,) = read_mesh(tmp_path / "a.xdmf").groups.held("7")
    assert (held.dimension, len(held.cells)) == (0, 3)


def test_tags_that_name_no_mesh_go_to_the_one_that_they_lie_on(tmp_path):
    with dolfinx.io.XDMFFile(MPI.COMM_SELF, tmp_path / "a.xdmf", "w") as file:
        for name, rows in (("coarse", 3), ("fine", 7)):
            mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 3, rows)
            tags = tags_at_the_left(mesh, 1)
            mesh.name = name
            tags.name = f"{name} edges"
            file.write_mesh(mesh)
            file.write_meshtags(tags, mesh.geometry)
    sizes = [group_sizes(read_mesh(tmp_path / "a.xdmf", name=name)) for name in ("coarse", "fine")]
    assert sizes == [{("7", 1): 3}, {("7", 1): 7}]


@pytest.mark.parametrize("names", [["fix", "load"], ["fix", "b", "load"]])
def test_meshios_sets_of_points_keep_their_names(names, tmp_path):
    sets = {name: np.array([index]) for index, name in enumerate(names)}
    meshio.Mesh(POINTS, CELLS, point_sets=sets).write(tmp_path / "a.vtu")
    mesh = read_mesh(tmp_path / "a.vtu")
    with pytest.warns(dofem.ModelWarning, match="how meshio writes sets"):
        places = [mesh.places_of(mesh.groups.entities(name, 0))[0, 0] + mesh.offset[:2] for name in names]
    np.testing.assert_allclose(places, POINTS[: len(names), :2])


def test_an_array_that_marks_no_groups_is_named_with_the_remedy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid = pyvista.from_meshio(meshio.Mesh(POINTS, CELLS, cell_data={"mat": [np.array([0.0, 1.0])]}))
    grid.save("reals.vtu")
    with meshio.xdmf.TimeSeriesWriter("steps.xdmf") as writer:
        writer.write_points_cells(POINTS, CELLS)
        writer.write_data(0, cell_data={"mat": [np.array([0, 1])]})
    for file in ("reals.vtu", "steps.xdmf"):
        for name in ("mat:1", "1"):
            with pytest.raises(dofem.InputError, match="array .*'mat'.* store it as integers"):
                read_mesh(tmp_path / file).groups.entities(name, 2)


def test_data_that_are_named_from_another_folder_are_found_beside_the_mesh(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sub").mkdir()
    meshio.Mesh(POINTS, CELLS).write("sub/a.xdmf", data_format="Binary")
    mesh = read_mesh(tmp_path / "sub" / "a.xdmf")
    assert (len(mesh.cells), ["took the files beside it" in note for note in mesh.notes]) == (2, [True])


def test_meshios_default_for_msh_is_named(tmp_path):
    meshio.Mesh(POINTS, CELLS).write(tmp_path / "a.msh", file_format="ansys")
    with pytest.raises(dofem.InputError, match="is ANSYS Fluent's .msh"):
        read_mesh(tmp_path / "a.msh")


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["i1", "u1", "i2", "u2", "i4", "u4", "i8"])
def test_meshios_legacy_vtk_may_have_any_integers(kind, binary, tmp_path):
    largest = min(np.iinfo(kind).max, 2**32 - 1)
    values = np.array([3, largest], dtype=kind)
    meshio.Mesh(POINTS, CELLS, cell_data={"mat": [values]}).write(tmp_path / "a.vtk", binary=binary)
    assert group_sizes(read_mesh(tmp_path / "a.vtk")) == {("3", 2): 1, (str(largest), 2): 1}


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_vtks_notes_on_an_array_do_not_stop_the_reading(name, tmp_path):
    grid = pyvista.from_meshio(meshio.Mesh(POINTS, CELLS, cell_data={"mat": [np.array([1, 2])]}))
    grid["unknown"] = np.full((4, 3), np.nan) if name == "a.vtu" else POINTS
    for array in (grid.GetPoints().GetData(), grid.GetPointData().GetArray("unknown")):
        array.GetRange(-1)
    grid.save(tmp_path / name, binary=False)
    text = (tmp_path / name).read_text()
    assert "L2_NORM_RANGE" in text
    (tmp_path / name).write_text(text.replace("\n", "  \n"))
    assert group_sizes(read_mesh(tmp_path / name)) == {("1", 2): 1, ("2", 2): 1}


def test_a_copy_of_gmshs_tags_warns_of_reversed_members(tmp_path):
    for name, values in (("unmarked", [1, -1]), ("reversed", [2, -2])):
        meshio.Mesh(POINTS, CELLS, cell_data={"mat": [np.array(values)]}).write(tmp_path / f"{name}.xdmf")
    assert len(read_mesh(tmp_path / "unmarked.xdmf").groups.entities("1", 2).cells) == 1
    with pytest.warns(dofem.ModelWarning, match="leaves out the elements that have the value -2"):
        read_mesh(tmp_path / "reversed.xdmf").groups.entities("2", 2)


def test_the_negative_families_of_a_converted_med_file_are_groups(tmp_path):
    meshio.Mesh(POINTS, CELLS, cell_data={"cell_tags": [np.array([-6, -7])]}).write(tmp_path / "a.xdmf")
    assert group_sizes(read_mesh(tmp_path / "a.xdmf")) == {("-6", 2): 1, ("-7", 2): 1}


def test_xdmf_may_count_nodes_from_one_but_not_store_them_by_columns(tmp_path):
    text = """<Xdmf><Domain><Grid>
    <Topology Type="Triangle" Offset="1"><DataItem Dimensions="1 3">1 2 3</DataItem></Topology>
    <Geometry Type="XY"><DataItem Dimensions="3 2" Major="{}">0 0 2 0 0 1</DataItem></Geometry>
    </Grid></Domain></Xdmf>"""
    for major in ("Row", "Column"):
        (tmp_path / f"{major}.xdmf").write_text(text.format(major))
    assert read_mesh(tmp_path / "Row.xdmf").size.tolist() == [2, 1]
    with pytest.raises(dofem.InputError, match="column by column"):
        read_mesh(tmp_path / "Column.xdmf")
