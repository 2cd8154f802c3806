"""VTK joins the pieces of a file on trust, so dofem checks them first."""

import pytest
from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

import dofem
from dofem.readers.meshes import read_mesh
from mesh_files import group_sizes


def array(name, values, kind="Int32", components=1):
    attributes = f'type="{kind}" Name="{name}" NumberOfComponents="{components}" format="ascii"'
    return f"<DataArray {attributes}>{values}</DataArray>"


def square(left, on_cells="", on_points="", cell_type=9):
    points = array("places", f"{left} 0 0 {left + 1} 0 0 {left + 1} 1 0 {left} 1 0", "Float64", 3)
    cells = array("connectivity", "0 1 2 3") + array("offsets", 4) + array("types", cell_type, "UInt8")
    data = f"<PointData>{on_points}</PointData><CellData>{on_cells}</CellData>"
    return f'<Piece NumberOfPoints="4" NumberOfCells="1">{data}<Points>{points}</Points><Cells>{cells}</Cells></Piece>'


def vtk_file(path, kind, contents, attributes=""):
    path.write_text(f'<VTKFile type="{kind}"><{kind} {attributes}>{contents}</{kind}></VTKFile>')
    return path


@pytest.mark.parametrize(
    "second", [array("bc", 1) + array("mat", 2), array("mat", 257, "Int64") + array("bc", 1), array("mat", 2)]
)
def test_pieces_whose_arrays_differ_are_refused(second, tmp_path):
    pieces = square(0, array("mat", 1) + array("bc", 2)) + square(1, second)
    with pytest.raises(dofem.InputError, match="arrays of its piece 2 differ"):
        read_mesh(vtk_file(tmp_path / "a.vtu", "UnstructuredGrid", pieces))


def test_files_of_pieces_may_order_their_arrays_freely_but_not_give_one_as_reals(tmp_path):
    vtk_file(tmp_path / "0.vtu", "UnstructuredGrid", square(0, array("mat", 1) + array("bc", 1)))
    vtk_file(tmp_path / "1.vtu", "UnstructuredGrid", square(1, array("bc", 1, "Float64") + array("mat", 1, "UInt8")))
    listed = '<Piece Source="0.vtu"/><Piece Source="1.vtu"/>'
    groups = read_mesh(vtk_file(tmp_path / "a.pvtu", "PUnstructuredGrid", listed)).groups
    assert len(groups.entities("mat:1", 2).cells) == 2
    with pytest.raises(dofem.InputError, match="some pieces do not give as whole numbers"):
        groups.entities("bc:1", 2)


def test_a_structured_grid_needs_all_its_pieces(tmp_path):
    whole = 'WholeExtent="0 4 0 1 0 0" Origin="0 0 0" Spacing="1 1 1"'
    left = '<Piece Extent="0 2 0 1 0 0"/>'
    right = '<Piece Extent="2 4 0 1 0 0"/>'
    assert len(read_mesh(vtk_file(tmp_path / "a.vti", "ImageData", left + right, whole)).cells) == 4
    with pytest.raises(dofem.InputError, match="do not fill its WholeExtent"):
        read_mesh(vtk_file(tmp_path / "b.vti", "ImageData", left + left, whole))


@pytest.mark.parametrize(("second", "points"), [("1 4 5 2", 6), ("4 5 6 7", 8)])
def test_global_numbers_keep_a_crack_between_pieces_open(second, points, tmp_path):
    pieces = square(0, on_points=array("GlobalNodeId", "0 1 2 3")) + square(1, on_points=array("GlobalNodeId", second))
    path = vtk_file(tmp_path / "a.vtu", "UnstructuredGrid", pieces)
    assert len(read_mesh(path, in_rows=False).points) == points


def test_a_cell_that_is_marked_empty_is_left_out_with_a_warning(tmp_path):
    pieces = square(0, array("mat", 1)) + square(1, array("mat", 1), cell_type=0)
    mesh = read_mesh(vtk_file(tmp_path / "a.vtu", "UnstructuredGrid", pieces))
    assert group_sizes(mesh) == {("1", 2): 1}
    assert mesh.notes == ("the mesh file marks 1 cell(s) as empty, so they are left out",)


@pytest.mark.parametrize("pieces", [2, 4])
def test_the_ghost_cells_of_a_structured_grid_are_its_own(pieces, tmp_path):
    source = vtkRTAnalyticSource()
    source.SetWholeExtent(0, 6, 0, 4, 0, 4)
    writer = vtkXMLImageDataWriter()
    writer.SetInputConnection(source.GetOutputPort())
    writer.SetFileName(str(tmp_path / "a.vti"))
    writer.SetNumberOfPieces(pieces)
    writer.SetGhostLevel(1)
    writer.Write()
    assert len(read_mesh(tmp_path / "a.vti", dimension=3).cells) == 96


@pytest.mark.parametrize("values", [">0 1 2 3<", ">1 0 0 1<", ">7<", ">0 0 0 1 0 0 "])
def test_an_array_with_values_to_spare_is_refused(values, tmp_path):
    piece = square(0, array("mat", 7), array("bc", "1 0 0 1"))
    assert piece.count(values) == 1
    with pytest.raises(dofem.InputError, match="values, and should have"):
        read_mesh(vtk_file(tmp_path / "a.vtu", "UnstructuredGrid", piece.replace(values, ">0 " + values[1:])))


def test_a_structured_grid_counts_its_values_by_its_extent(tmp_path):
    whole = 'WholeExtent="0 2 0 1 0 0" Origin="0 0 0" Spacing="1 1 1"'
    piece = '<Piece Extent="0 2 0 1 0 0"><PointData>{}</PointData></Piece>'
    assert (
        len(read_mesh(vtk_file(tmp_path / "a.vti", "ImageData", piece.format(array("bc", "1 " * 6)), whole)).cells) == 2
    )
    with pytest.raises(dofem.InputError, match="has 7 values, and should have 6"):
        read_mesh(vtk_file(tmp_path / "b.vti", "ImageData", piece.format(array("bc", "1 " * 7)), whole))
