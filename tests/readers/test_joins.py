"""Where cells meet without being joined, the user is told. Where they only seem to, the mesh is read."""

import numpy as np
import pytest
import pyvista

import dofem
from dofem.readers.meshes import read_mesh


def block(*lines):
    return pyvista.RectilinearGrid(*(np.array(line, dtype=float) for line in lines)).cast_to_unstructured_grid()


def test_voids_may_touch_along_an_edge(tmp_path):
    solid = np.ones((4, 4, 3), dtype=bool)
    solid[1, 1, 1] = solid[2, 2, 1] = False
    pyvista.ImageData(dimensions=(5, 5, 4)).extract_cells(np.flatnonzero(solid.ravel("F"))).save(tmp_path / "a.vtu")
    case = dofem.Case(
        model="solid",
        mesh={"file": tmp_path / "a.vtu", "select": {"wall": {"x": 0}}},
        material={"young_modulus": 1e6, "poisson_ratio": 0},
        supports={"groups": {"wall": "clamped"}},
        loads=[{"type": "body", "value": [1, 0, 0]}],
    )
    assert dofem.solve(case).reactions["wall"]["axial_force"] == pytest.approx(-46)


@pytest.mark.parametrize("precision", ["f4", "f8"])
def test_a_seam_that_is_not_merged_is_a_slit_in_either_precision(precision, tmp_path):
    radius, angle = np.meshgrid(np.linspace(1, 1.2, 3, dtype=precision), np.linspace(0, 2 * np.pi, 49, dtype=precision))
    pyvista.StructuredGrid(radius * np.cos(angle), radius * np.sin(angle), 0 * angle).save(tmp_path / "a.vts")
    (note,) = read_mesh(tmp_path / "a.vts").notes
    assert "act as a slit" in note


@pytest.mark.parametrize("across", [[0], [0, 1]], ids=["plane", "solid"])
@pytest.mark.parametrize(("top", "warnings"), [(3.9, 0), (3.99999, 1), (4.3, 1)])
def test_a_post_that_meets_an_arm_of_its_own_frame_must_be_joined_to_it(top, warnings, across, tmp_path):
    frame = [([0, 1, 4.3, 5.2, 6], [0, 1]), ([0, 1], [1, 4]), ([0, 1, 4, 6], [4, 5]), ([4.3, 5.2], [1, top])]
    pyvista.merge([block(*lines, across) for lines in frame]).save(tmp_path / "a.vtu")
    notes = read_mesh(tmp_path / "a.vtu", False, 1 + len(across)).notes
    assert ["touch or overlap near" in note for note in notes] == [True] * warnings
