"""The plane model on triangles, skewed quadrilaterals and curved cells."""

import pickle

from mpi4py import MPI

import basix.ufl
import dolfinx
import meshio
import numpy as np
import pytest
import pyvista
import ufl

import dofem
import standard_fem
from cases import DEFAULT_LENGTH_SCALE, LAME, LOAD, MU, REFERENCE, ROOT, may_warn, relaxed, solve
from mesh_files import shaken, write_cells

MESHES = ROOT / "meshes"
EXACT = REFERENCE["plane"]["relaxed"]


@pytest.fixture
def mesh(tmp_path):
    def written(nx=40, ny=6, quads=False, **options):
        path = tmp_path / f"{nx}_{ny}_{quads}.msh"
        return {"file": write_cells(path, *shaken(nx, ny, quads=quads, **options), "quad" if quads else "triangle")}

    return written


@pytest.mark.parametrize("profile", ["local", "uniform-0.5", "linear", "sine"])
@DEFAULT_LENGTH_SCALE
def test_shaken_triangles_reach_the_reference(profile, mesh):
    results = [relaxed(order=1 if profile == "local" else profile, mesh=mesh(10 * ny, ny)) for ny in (3, 6, 12)]
    errors = [abs(result.max_deflection / EXACT[profile]["clamped"] - 1) for result in results]
    assert results[-1].summary["dofs"] == 12050
    assert errors[-1] < 1e-3
    assert results[-1].summary["iterations"] <= 60
    assert -np.polyfit(range(3), np.log2(errors), 1)[0] > 1


@pytest.mark.parametrize("quads", [False, True])
def test_order_one_equals_plain_dolfinx(quads, mesh):
    points, cells = shaken(20, 4, quads=quads)
    element = ufl.Mesh(basix.ufl.element("Lagrange", "quadrilateral" if quads else "triangle", 1, shape=(2,)))
    ordered = np.ascontiguousarray(cells[:, [0, 1, 3, 2]] if quads else cells)
    domain = dolfinx.mesh.create_mesh(MPI.COMM_SELF, ordered, element, points)
    result, expected = solve(order=1, mesh=mesh(20, 4, quads)), standard_fem.solve_clamped(domain, 2, MU, LAME, LOAD)[0]
    found, expected = standard_fem.nodal(result.fields["displacement"]), standard_fem.nodal(expected)
    # A skewed quadrilateral's stiffness is not a polynomial, and the two use different rules.
    np.testing.assert_allclose(found, expected, rtol=0, atol=(1e-4 if quads else 1e-9) * np.abs(expected).max())


@DEFAULT_LENGTH_SCALE
def test_windows_cut_into_triangles(tmp_path):
    raw = meshio.read(MESHES / "windows.msh")
    triangles = raw.cells_dict["quad"][:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
    ends = {name: raw.cells_dict["line"][raw.cell_sets_dict[name]["line"]] for name in ("left", "right")}
    case = dofem.example("windows").updated({"mesh.refine": 1})
    path = write_cells(tmp_path / "a.msh", raw.points[:, :2], triangles, groups=ends)
    found, expected = dofem.solve(case.updated({"mesh.file": path})), dofem.solve(case)
    assert (found.summary["operator"], expected.summary["operator"]) == ("transport", "assembled")
    assert found.strain_energy == pytest.approx(expected.strain_energy, rel=5e-3)
    assert found.reactions["left"]["moment"] == pytest.approx(expected.reactions["left"]["moment"], rel=5e-3)


def test_kirsch():
    result = dofem.solve(dofem.example("hole").updated({"nonlocality.order": 1}))
    assert result.sample("sigma_xx", 0.5, [-0.025, 0.025]).ravel() == pytest.approx([3e6, 3e6], rel=0.01)
    assert np.isnan(result.sample("u_x", 0.5, 0.0)).all()
    assert result.reactions["left"]["axial_force"] == pytest.approx(-1e6, rel=1e-9)


@pytest.mark.parametrize("law", ["relaxed", "stable"])
def test_a_body_turned_with_its_direction_keeps_its_energy(law, tmp_path):
    def energy(degrees):
        cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        (points, cells), turn = shaken(20, 4), np.array([[cosine, sine], [-sine, cosine]])
        groups = {"wall": 21 * (np.arange(4)[:, None] + [0, 1]), "tip": np.array([[104]])}
        return solve(
            nonlocality={"order": 0.7, "law": law, "length_scale": 0.5, "direction": 10 + degrees},
            mesh={"file": write_cells(tmp_path / f"{degrees}.msh", points @ turn, cells, groups=groups)},
            geometry=None,
            supports={"groups": {"wall": "clamped"}},
            loads=[
                {"type": "body", "value": list([1e6, -3e6] @ turn)},
                {"type": "force", "group": "tip", "value": list([1e5, 1e4] @ turn)},
            ],
        ).strain_energy

    assert [energy(37), energy(90), energy(-125)] == pytest.approx([energy(0)] * 3, rel=1e-5)


@DEFAULT_LENGTH_SCALE
def test_fibres_across_a_bar_leave_its_stretch_local(tmp_path):
    """Two halves in series, without Poisson's effect: only the half with fibres along it gives more."""
    points, cells = shaken(40, 2, grading=1, shake=0)
    groups = {"east": cells[points[cells, 0].mean(axis=1) > 0.5]}
    shared = {"material": {"young_modulus": 1e9, "poisson_ratio": 0}, "ends": "cantilever", "order": 0.8}
    shared["loads"] = [{"type": "traction", "face": "right", "value": [1e6, 0]}]
    mesh = {"file": write_cells(tmp_path / "a.msh", points, cells, groups=groups)}
    result = relaxed(mesh=mesh, groups={"east": {"direction": 90}}, **shared)
    half = relaxed(geometry__length=0.5, nonlocality__length_scale=1.0, mesh={"nx": 24, "ny": 1}, **shared)
    assert np.diff(result.sample("u_x", [0.5, 1], 0)).item() == pytest.approx(0.5e-3, rel=2e-3)
    assert result.sample("u_x", 0.5, 0).item() == pytest.approx(half.sample("u_x", 0.5, 0).item(), rel=5e-3)


LOADS = [
    {"type": "force", "at": 0.37, "value": 1e6},
    {"type": "moment", "at": 0.76, "value": 1e5},
    {"type": "body", "value": [1e6, "1e7*(1 + eta)*step(x - 0.3)"]},
    {"type": "traction", "face": "bottom", "value": ["1e6*x", "1e6*step(0.61 - x)"]},
]
VARIANTS = {
    "stable": {"nonlocality__law": "stable"},
    "classical": {"nonlocality__kernel": "riesz-potential"},
    "eringen": {"nonlocality": {"kernel": "eringen", "local_fraction": "0.5 + eta/2", "length_scale": 0.1}},
    "strength": {"nonlocality": {"strength": "0.5*(alpha + 1)", "law": "relaxed"}},
    "graded": {"material": {"young_modulus": "7e10*(1 + eta)", "poisson_ratio": 0.3, "state": "plane-strain"}},
    "loads": {"loads": LOADS, "ends": "cantilever"},
    "attached": {
        "attachments": [{"type": "spring", "at": 0.4, "stiffness": 1e9}, {"type": "foundation", "stiffness": 1e9}]
    },
    "pinned and compressed": {"ends": "pinned", "analysis__axial_force": -1e7},
    "transient": {"analysis": {"type": "transient", "time_step": 2e-4, "end_time": 1e-3}},
}


@pytest.mark.parametrize("name", VARIANTS)
@may_warn("leave out the even stress")
@DEFAULT_LENGTH_SCALE
def test_it_agrees_with_rows(name, mesh):
    changes = {"order": "0.8 + 0.2*eta", "nonlocality__law": "relaxed"} | VARIANTS[name]
    quads = len(name) % 2 == 1
    found, expected = solve(mesh=mesh(60, 6, quads), **changes), solve(mesh={"nx": 40, "ny": 6}, **changes)
    x = np.linspace(0.05, 0.95, 8)
    values = expected.deflection(x)
    np.testing.assert_allclose(found.deflection(x), values, rtol=0, atol=3e-3 * np.abs(values).max())
    for side, reaction in expected.summary.get("reactions", {}).items():
        assert found.reactions[side] == pytest.approx(reaction, abs=3e-3 * LOAD)
    for field in ("sigma_xx", "eps_xx"):
        values = expected.sample(field, x, [-0.03, 0.04])
        np.testing.assert_allclose(found.sample(field, x, [-0.03, 0.04]), values, atol=0.03 * np.abs(values).max())


@DEFAULT_LENGTH_SCALE
def test_frequencies_and_buckling(mesh):
    modal = relaxed(mesh=mesh(60, 6), analysis={"type": "modal", "modes": 2})
    assert modal.frequencies == pytest.approx(EXACT["frequencies_clamped_linear"][:2], rel=1e-3)
    buckling = {"analysis": {"type": "buckling", "modes": 1}}
    found, expected = relaxed(mesh=mesh(60, 6), **buckling), relaxed(mesh={"nx": 40, "ny": 6}, **buckling)
    assert found.buckling_loads == pytest.approx(expected.buckling_loads, rel=2e-3)


@DEFAULT_LENGTH_SCALE
def test_the_error_estimate(mesh):
    result = relaxed(mesh=mesh(20, 3) | {"refine": 1, "estimate_error": True})
    error = abs(result.max_deflection / EXACT["linear"]["clamped"] - 1)
    assert error / 3 < result.summary["error_estimate"] < 5 * error


@pytest.mark.parametrize("name", ["default", "curved_triangles", "quadrilaterals", "eight_nodes", "mixed"])
@DEFAULT_LENGTH_SCALE
def test_gmsh_meshes_of_a_plate_at_nanometre_size(name):
    """40 by 20 nm, with a hole 10 nm across, and no physical groups. Straight sides make the hole 7% too small."""
    path = ROOT / "tests" / "inputs" / f"plate_{name}.msh"
    weight = {"ends": "cantilever", "loads": [{"type": "body", "value": [0, 1e15]}], "geometry": None}
    result = relaxed(order=0.8, mesh={"file": path, "refine": 1}, **weight)
    area = (8 - np.pi / 4) * 1e-16
    assert result.reactions["left"]["force"] == pytest.approx(-1e15 * area, rel=1e-2 if name == "default" else 1e-4)
    other = relaxed(order=0.8, mesh={"file": path.with_name("plate_curved_triangles.msh"), "refine": 1}, **weight)
    assert result.max_deflection == pytest.approx(other.max_deflection, rel=0.03 if name == "default" else 0.01)


@pytest.mark.parametrize("name", ["tapered", "bracket"])
@DEFAULT_LENGTH_SCALE
def test_results_are_saved_and_opened(name, tmp_path):
    result = dofem.solve(dofem.example(name))
    result.save(tmp_path)
    x, y = np.linspace(0, result.case.geometry.length, 9), [-0.03, 0.0]
    for copy in (dofem.load_result(tmp_path), pickle.loads(pickle.dumps(result))):
        np.testing.assert_array_equal(copy.sample("von_mises", x, y), result.sample("von_mises", x, y))
        assert np.ptp(copy.fields["displacement"].x.array) == np.ptp(result.solution.x.array)
    grid = pyvista.read(tmp_path / "fields.pvd")[0]
    assert np.abs(grid["displacement"]).max() == pytest.approx(np.abs(result.solution.x.array).max(), rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nonlocality": {"tensor": {"xx": 0.5}}}, "nonlocality.tensor: this needs a mesh of rectangles"),
        ({"nonlocality__law": "as-published"}, "nonlocality.law: this needs"),
        ({"nonlocality": {"kernel": "horizon", "order": 0.7, "length_scale": 0.1}}, "nonlocality.kernel: this needs"),
        ({"solver__operator": "matrix-free"}, "solver.operator: this needs"),
        ({"mesh__refine": 8}, "needs about"),
        ({"model": "timoshenko", "mesh": {}, "nonlocality__direction": 30}, "nonlocality.direction"),
    ],
)
def test_what_is_left_is_refused(changes, message, mesh):
    with pytest.raises(dofem.InputError, match=message):
        solve(**{"mesh": mesh(200, 20)} | changes)


def test_a_bad_cell_is_named(tmp_path):
    def refused(message, points, cells, kind="triangle"):
        path = tmp_path / f"{len(message)}.xdmf"
        meshio.write_points_cells(
            path, np.pad(np.array(points, dtype=float), ((0, 0), (0, 3 - len(points[0])))), [(kind, cells)]
        )
        with pytest.raises(dofem.InputError, match=message):
            solve(mesh={"file": path}, geometry=None)

    square, fan = [[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]
    refused("cell 2, at .* has no area", [*square, [1, 0.5]], fan)
    refused("cell 2, at .* is inverted, and overlaps", [*square, [1.2, 0.5]], fan)
    refused("cell 1, at .* leaves the x-y plane", [[*point, 0] for point in square] + [[0.5, 0.5, 1]], fan)
    refused("cell 1, at .* is a tetrahedron, in three dimensions", np.eye(4, 3), [[0, 1, 2, 3]], "tetra")
    refused("cell 1, at .* is twisted", [[0, 0], [2, 0], [0, 1], [1, 1]], [[0, 1, 2, 3]], "quad")
    bulging = [[0, 0], [1, 0], [0, 1], [0.5, 0.6], [0.5, 0.5], [0, 0.5]]
    refused(r"cell at \(0.3333, 0.4333\) is inverted by its curved side", bulging, [range(6)], "triangle6")
