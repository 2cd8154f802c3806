"""Meshes from files."""

from mpi4py import MPI

import basix.ufl
import dolfinx
import meshio
import numpy as np
import pytest
import ufl

import dofem
from cases import (
    DEFAULT_LENGTH_SCALE,
    DEMO,
    LOAD,
    MODULUS,
    ROOT,
    UNIFORM,
    assert_equals_plain_dolfinx,
    may_warn,
    relaxed,
    solve,
)
from commands import settings, summary_of
from mesh_files import X, Y, write_mesh

MESHES = ROOT / "meshes"
GENERATED = {"nx": 12, "ny": 4, "grading": 1}


def assert_same(found, expected, y=(-0.04, 0.01, 0.03), shift=0.0):
    x = np.linspace(0.01, 0.99, 11)
    for name in ("u_x", "u_y", "sigma_xx", "sigma_xy"):
        values = expected.sample(name, x, y)
        np.testing.assert_allclose(
            found.sample(name, x, np.add(y, shift)), values, rtol=0, atol=1e-9 * np.abs(values).max()
        )


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize(("name", "file_format"), [("a.msh", "gmsh22"), ("a.xdmf", "xdmf")])
@may_warn("shear locking")
@DEFAULT_LENGTH_SCALE
def test_a_file_of_the_rectangle_equals_the_generated_mesh(degree, name, file_format, tmp_path):
    mesh = {"file": write_mesh(tmp_path / name, file_format=file_format), "degree": degree}
    assert_same(solve(mesh=mesh, geometry=None), solve(mesh=GENERATED | {"degree": degree}))


@pytest.mark.slow
def test_groups_on_two_ranks(tmp_path):
    changes = [f"mesh.file={write_mesh(tmp_path / 'a.msh')}", "supports={groups={left='clamped',RIGHT='pinned'}}"]
    changes.append(f"loads=[{{type='traction',group='top',value=[0,{LOAD}]}}]")
    expected = relaxed(ends=("clamped", "pinned"), mesh=GENERATED)
    for ranks in (1, 2):
        summary = summary_of("solve", DEMO, *settings(*changes), ranks=ranks)
        assert summary["max_deflection"] == pytest.approx(expected.max_deflection, rel=1e-9)
        assert summary["reactions"]["left"]["moment"] == pytest.approx(expected.reactions["left"]["moment"], rel=1e-9)


@DEFAULT_LENGTH_SCALE
def test_dolfinx_xdmf_with_tags(tmp_path):
    domain = dolfinx.mesh.create_rectangle(
        MPI.COMM_SELF, [[0, 0], [1, 0.1]], [12, 4], dolfinx.mesh.CellType.quadrilateral
    )
    ends = dolfinx.mesh.locate_entities_boundary(domain, 1, lambda x: np.isclose(x[0], 0) | np.isclose(x[0], 1))
    with dolfinx.io.XDMFFile(MPI.COMM_SELF, tmp_path / "a.xdmf", "w") as file:
        file.write_mesh(domain)
        file.write_meshtags(dolfinx.mesh.meshtags(domain, 1, ends, 7), domain.geometry)
    assert_same(solve(mesh={"file": tmp_path / "a.xdmf"}, supports={"groups": {"7": "clamped"}}), solve(mesh=GENERATED))


@may_warn("shear locking")
@DEFAULT_LENGTH_SCALE
def test_refining_a_file_equals_a_finer_mesh(tmp_path):
    shared = {"ends": "cantilever", "loads": [{"type": "traction", "face": "right", "value": [1e6, 1e7]}]}
    by_group = {
        "supports": {"groups": {"left": "clamped"}},
        "loads": [{"type": "traction", "group": "right", "value": [1e6, 1e7]}],
    }
    found = solve(mesh={"file": write_mesh(tmp_path / "a.msh"), "refine": 1, "degree": 1}, **by_group)
    assert_same(found, solve(mesh={"nx": 24, "ny": 8, **UNIFORM}, **shared))


@pytest.mark.parametrize("ends", ["clamped", "pinned"])
@may_warn("the mesh was moved")
@DEFAULT_LENGTH_SCALE
def test_two_strips_equal_two_solves(ends, tmp_path):
    path = write_mesh(tmp_path / "a.msh", [(X, Y - 0.1), (np.linspace(0, 1, 8), Y + 0.1)])
    weight = {"ends": ends, "loads": [{"type": "body", "value": [0, "1e9*x"]}]}
    both = solve(order={"layers": [[1, 0.4], [1, 0.8]]}, mesh={"file": path}, geometry=None, **weight)
    assert_same(both, solve(order=0.4, mesh=GENERATED, **weight), shift=-0.1)
    assert_same(both, solve(order=0.8, mesh=GENERATED | {"nx": 7}, **weight), shift=0.1)
    assert np.isnan(both.sample("u_y", 0.5, 0.0)).all()


@DEFAULT_LENGTH_SCALE
def test_equal_strips_have_double_frequencies(tmp_path):
    modal = {"order": 0.6, "analysis": {"type": "modal", "modes": 4}}
    both = solve(mesh={"file": write_mesh(tmp_path / "a.msh", [(X, Y - 0.1), (X, Y + 0.1)])}, geometry=None, **modal)
    assert both.frequencies == pytest.approx(np.repeat(solve(mesh=GENERATED, **modal).frequencies[:2], 2), rel=1e-8)


@DEFAULT_LENGTH_SCALE
def test_the_coupling_never_crosses_a_gap(tmp_path):
    path = write_mesh(tmp_path / "a.msh", keep=lambda x, y: y > 0 or abs(x - 0.5) > 0.1)
    result = solve(mesh={"file": path})
    x, y = np.repeat(result.solution.function_space.tabulate_dof_coordinates()[:, :2], 2, axis=0).T
    dense, left, right = result.stiffness[:, :], x < 0.45, x > 0.55
    assert not dense[np.ix_(left & (y < -0.001), right)].any()
    assert dense[np.ix_(left & (y > 0.001), right)].any()


@pytest.mark.slow
@pytest.mark.parametrize("degree", [1, 2])
def test_the_local_notched_beam_equals_plain_dolfinx(degree):
    raw = meshio.read(MESHES / "notched.msh")
    element = ufl.Mesh(basix.ufl.element("Lagrange", "quadrilateral", 1, shape=(2,)))
    domain = dolfinx.mesh.create_mesh(
        MPI.COMM_SELF, raw.cells_dict["quad"][:, [0, 1, 3, 2]].astype(int), element, raw.points[:, :2]
    )
    assert_equals_plain_dolfinx(solve(order=1, mesh={"file": MESHES / "notched.msh", "degree": degree}), domain)


@DEFAULT_LENGTH_SCALE
def test_cell_groups_equal_layers(tmp_path):
    upper = {"order": 0.9, "material": {"young_modulus": 2e10}}
    base = {"young_modulus": 7e10, "poisson_ratio": 0.3}
    groups = solve(
        order=0.5, mesh={"file": write_mesh(tmp_path / "a.msh")}, material=base, groups={"nw": upper, "ne": upper}
    )
    layered = base | {"young_modulus": {"layers": [[1, 7e10], [1, 2e10]]}}
    assert_same(groups, solve(order={"layers": [[1, 0.5], [1, 0.9]]}, mesh=GENERATED, material=layered))


def test_prescribed_displacement_of_two_bars_in_series(tmp_path):
    soft = {"material": {"young_modulus": MODULUS / 3}}
    result = solve(
        order=1,
        mesh={"file": write_mesh(tmp_path / "a.msh")},
        material={"young_modulus": MODULUS, "poisson_ratio": 0},
        groups={"se": soft, "ne": soft},
        supports={"groups": {"left": "clamped", "right": {"u_x": 1e-3}}},
        loads=[],
    )
    force = 1e-3 * 0.1 * MODULUS / 2
    assert result.reactions["right"]["axial_force"] == pytest.approx(force, rel=1e-9)
    assert result.strain_energy == pytest.approx(force * 1e-3 / 2, rel=1e-9)
    assert result.sample("u_x", 0.5, 0) == pytest.approx(0.25e-3, rel=1e-9)


@DEFAULT_LENGTH_SCALE
def test_groups_along_a_layer_equal_an_order_that_steps(tmp_path):
    shared = {"material": {"young_modulus": 7e10, "poisson_ratio": 0}}
    east = dict.fromkeys(("se", "ne"), {"order": 0.9})  # noqa: RUF024
    groups = solve(order=0.7, mesh={"file": write_mesh(tmp_path / "a.msh")}, groups=east, **shared)
    assert_same(groups, solve(nonlocality={"tensor": {"xx": "0.7 + 0.2*step(xi - 0.5)"}}, mesh=GENERATED, **shared))


@DEFAULT_LENGTH_SCALE
def test_swapping_x_and_y_swaps_the_answer(tmp_path):
    path = write_mesh(tmp_path / "a.msh", [(np.linspace(0, 1, 7), np.linspace(-0.5, 0.5, 7))])

    def square(direction, entry, held, load):
        tensor = {entry: [[0.5, 1], [1, 1]], "shear": 0.8, "directions": [direction]}
        loads, supports = [{"type": "body", "value": load}], {"groups": {held: "clamped"}}
        return solve(mesh={"file": path}, geometry=None, nonlocality={"tensor": tensor}, supports=supports, loads=loads)

    one, other, t = (
        square("x", "xx", "left", [1e6, 3e6]),
        square("y", "yy", "bottom", [3e6, 1e6]),
        np.linspace(0.1, 0.9, 4),
    )
    for name, swapped in (("u_x", "u_y"), ("sigma_xx", "sigma_yy"), ("sigma_xy", "sigma_xy")):
        np.testing.assert_allclose(one.sample(name, t, t - 0.5), other.sample(swapped, t, t - 0.5).T, rtol=1e-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"supports": {"groups": {"wall": "clamped"}}},
            "no group named 'wall'; its groups are 'core' .cells., 'left' .lines.",
        ),
        ({"groups": {"top": {"order": 0.5}}}, "groups.top: .* no group of cells named 'top'"),
        (
            {"groups": {"core": {"material": {"youngs_modulus": 1}}}},
            "groups.core.material: .*did you mean 'young_modulus'",
        ),
        ({"geometry__length": 1000}, "the mesh's is 1;"),
        ({"supports": {"groups": {"left": "pinned"}}}, "mechanism"),
        ({"supports": {"groups": {"left": "clamped", "top": {"u_y": 1}}}}, "shares nodes"),
        ({"supports": {"groups": {"left": "clamp"}}}, "supports.groups.left: .*did you mean 'clamped'"),
        ({"supports": {"groups": {"left": "clamped"}}, "model": "timoshenko"}, "a beam model has no groups"),
        ({"mesh__refine": 8}, "needs about"),
        ({"mesh__file": "absent.msh"}, "No such file"),
    ],
)
def test_bad_use_of_a_mesh(changes, message):
    with pytest.raises(dofem.InputError, match=message):
        solve(**{"mesh": {"file": MESHES / "laminate.msh"}} | changes)


def test_meshes_that_are_not_joined_or_whole(tmp_path):
    def refused(message):
        with pytest.raises(dofem.InputError, match=message):
            solve(mesh={"file": path})

    path = write_mesh(tmp_path / "hanging.msh", [(X, Y[:3]), (X[::2], Y[2:])])
    refused("it has a hanging node")
    path = write_mesh(tmp_path / "hinge.msh", keep=lambda x, y: (x > 0.5) == (y > 0))
    refused("touch at a corner only")
    (path := tmp_path / "cut.msh").write_bytes((MESHES / "laminate.msh").read_bytes()[:3000])
    refused("cut short")
