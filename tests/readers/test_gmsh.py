"""One geometry, exported by Gmsh in every way, gives the same groups."""

from itertools import product

import meshio
import numpy as np
import pytest

import dofem
from cases import INPUTS, solve_input
from dofem.readers.meshes import read_mesh
from mesh_files import group_sizes

GROUPS = """
Physical Curve("top") = {-4, 5}; Physical Curve(7) = {4}; Physical Curve(8) = {4, 1};
Physical Point("tip") = {3};
Physical Surface("top") = {2}; Physical Surface("Träger", 7) = {1, -2};
"""
EXPECTED = {("top", 1): 10, ("7", 1): 5, ("8", 1): 10, ("tip", 0): 1, ("top", 2): 5, ("Träger", 2): 10}
STYLES = {"plain": {}, "all": {"SaveAll": 1}, "parametric": {"SaveParametric": 1}, "partitioned": {}, "ghosts": {}}
WAYS = [way for way in product((2.2, 4.0, 4.1), (0, 1), STYLES, (1, 2)) if way[:2] != (4.0, 1)]


@pytest.fixture(scope="module")
def gmsh():
    try:
        import gmsh
    except OSError:
        pytest.skip("gmsh needs libglu1-mesa and the X libraries")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    yield gmsh
    gmsh.finalize()


@pytest.mark.parametrize(("version", "binary", "style", "order"), WAYS)
def test_every_export_has_the_same_groups(gmsh, version, binary, style, order, tmp_path):
    (tmp_path / "a.geo").write_text((INPUTS / "two_blocks.inc.geo").read_text() + GROUPS, encoding="utf-8")
    gmsh.clear()
    gmsh.option.restoreDefaults()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open(str(tmp_path / "a.geo"))
    options = {"MshFileVersion": version, "Binary": binary, "ElementOrder": order, **STYLES[style]}
    for name, value in (options | {"PartitionCreateGhostCells": style == "ghosts"}).items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(2)
    if style in ("partitioned", "ghosts"):
        gmsh.model.mesh.partition(3)
    gmsh.write(str(tmp_path / "a.msh"))
    if (version, style) == (2.2, "all"):  # Gmsh itself leaves the groups out
        with pytest.raises(ValueError, match="SaveAll"):
            read_mesh(tmp_path / "a.msh")
        return
    mesh = read_mesh(tmp_path / "a.msh")
    assert group_sizes(mesh) == EXPECTED
    starts = mesh.places_of(mesh.groups.entities("7", 1))[:, 0, 0]
    assert np.sort(starts) == pytest.approx(0.5 + np.arange(5) / 10)


@pytest.mark.parametrize("name", ["reversed_curve", "second_tag", "save_all", "parametric"])
def test_the_whole_load_arrives(name):
    result = solve_input(name)
    assert result.reactions["left"]["force"] == pytest.approx(1, rel=1e-9)
    assert result.max_deflection == pytest.approx(-1.5065e-6, rel=1e-4 if name != "parametric" else 5e-3)


def exported(gmsh, groups, path):
    """Written by Gmsh, or converted by meshio from Gmsh's own format."""
    path.with_suffix(".geo").write_text((INPUTS / "two_blocks.inc.geo").read_text() + groups)
    gmsh.clear()
    gmsh.option.restoreDefaults()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open(str(path.with_suffix(".geo")))
    gmsh.model.mesh.generate(2)
    if path.suffix in (".xdmf", ".vtu"):
        gmsh.write(str(path.with_suffix(".msh")))
        converted = meshio.read(path.with_suffix(".msh"))
        converted.cell_sets = {}
        converted.write(path)
    else:
        gmsh.write(str(path))
    return read_mesh(path).groups


@pytest.mark.parametrize("suffix", ["med", "vtk", "mesh", "xdmf", "vtu"])
def test_a_group_keeps_its_reversed_members_in_other_formats(gmsh, suffix, tmp_path):
    text = "Physical Curve(2) = {-4, 5}; Physical Surface(3) = {1, -2}; Mesh.SaveElementTagType = 2;\n"
    groups = exported(gmsh, text, tmp_path / f"a.{suffix}")
    top, body = ("G_1D_2", "G_2D_3") if suffix == "med" else ("2", "3")
    assert len(groups.entities(top, 1).cells) == 10
    assert len(groups.entities(body, 2).cells) == 10


@pytest.mark.parametrize(("suffix", "name"), [("med", "top"), ("vtk", "1")])
def test_a_group_warns_if_the_file_does_not_say_whose_the_reversed_members_are(gmsh, suffix, name, tmp_path):
    text = 'Physical Curve("top", 1) = {-4, 5}; Physical Surface(3) = {1, 2};\n'
    groups = exported(gmsh, text, tmp_path / f"a.{suffix}")
    with pytest.warns(dofem.ModelWarning, match="reversed"):
        groups.entities(name, 1)
