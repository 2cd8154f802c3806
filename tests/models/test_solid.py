"""The solid, against reference values, plain DOLFINx, and the models of fewer dimensions."""

import pickle

import meshio
import numpy as np
import pytest
import pyvista

import dofem
import standard_fem
from cases import DEFAULT_LENGTH_SCALE, REFERENCE, problem, solve
from dofem.studies.compare import compare
from gmsh_files import meshed

ERINGEN = {"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.02, "direction": "all"}
KERNELS = {
    "local": {},
    "fibres, 0.5": {"order": 0.5},
    "fibres, linear": {"order": "linear"},
    "fibres, 0.5 + 0.8*(eta^2 + zeta^2)": {"order": "0.5 + 0.8*(eta^2 + zeta^2)"},
    "all, eringen 0.5 0.02": ERINGEN,
    "all, 0.8": {"order": 0.8, "direction": "all"},
}
BAR = 'SetFactory("OpenCASCADE"); Box(1) = {0, -0.05, -0.05, 1, 0.1, 0.1}; Mesh.MeshSizeMax = %g;'
LOAD = [{"type": "distributed", "value": 1e7}]
COARSE = {"nx": 6, "ny": 2, "nz": 1}
LE10 = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 3250, 2750}; Disk(2) = {0, 0, 0, 2000, 1000};
Rectangle(3) = {0, 0, 0, 4000, 4000}; BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
BooleanIntersection(5) = { Surface{4}; Delete; }{ Surface{3}; Delete; };
rim() = Curve In BoundingBox{-1, -1, -1, 3251, 2751, 1};
rim() -= {Curve In BoundingBox{-1, -1, -1, 2001, 2751, 1}, Curve In BoundingBox{-1, -1, -1, 3251, 1, 1}};
Extrude {0, 0, 300} { Surface{5}; } Extrude {0, 0, -300} { Surface{5}; }
outer() = Abs(CombinedBoundary{ Volume{:}; });
outer() -= {Surface In BoundingBox{-1, -1, -301, 2001, 2751, 301}, Surface In BoundingBox{-1, -1, -301, 3251, 1, 301}};
outer() -= {Surface In BoundingBox{-1, -1, 299, 3251, 2751, 301}, Surface In BoundingBox{-1, -1, -301, 3251, 2751,
-299}}; Physical Surface("outer") = outer(); Physical Curve("rim") = rim(); Physical Volume("plate") = Volume{:};
MeshSize{ Point In BoundingBox{1999, -1, -301, 2001, 1, 301} } = 50; Mesh.MeshSizeMax = 300;
Mesh.HighOrderOptimize = 1; Mesh.ElementOrder = 2;"""


def solid(nonlocality, mesh, **changes):
    geometry = None if "file" in mesh else {"length": 1, "height": 0.1, "width": 0.1}
    return solve(
        **{"model": "solid", "nonlocality": nonlocality, "mesh": mesh, "geometry": geometry, "loads": LOAD} | changes
    )


@pytest.fixture(scope="module")
def bars(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bars")
    return {size: {"file": meshed(BAR % size, folder / f"bar{size}.msh", 3)} for size in (0.02, 0.07)}


@pytest.mark.slow
@pytest.mark.parametrize("name", KERNELS)
@DEFAULT_LENGTH_SCALE
def test_reference_values(name, bars):
    result, expected = solid(KERNELS[name], {}), REFERENCE["solid"][name]
    assert abs(result.max_deflection / expected - 1) < min(2e-3, 3 * result.summary["error_estimate"] + 5e-4)
    assert solid(KERNELS[name], bars[0.02]).max_displacement == pytest.approx(expected, rel=1e-2)


@pytest.mark.slow
def test_nafems_le10(tmp_path):
    select = {"top": {"z": 300}, "a": {"x": 0}, "b": {"y": 0}}
    case = dofem.Case(
        model="solid",
        mesh={"file": meshed(LE10, tmp_path / "le10.msh", 3), "select": select},
        material={"young_modulus": 210e3, "poisson_ratio": 0.3},
        supports={"groups": {"a": "mirror", "b": "mirror", "outer": {"u_x": 0, "u_y": 0}, "rim": {"u_z": 0}}},
        loads=[{"type": "pressure", "group": "top", "value": 1}],
    )
    assert dofem.solve(case).sample("sigma_yy", 2000, 0, 300).item() == pytest.approx(
        REFERENCE["nafems"]["LE10"], rel=0.02
    )


def test_order_one_is_plain_dolfinx(bars):
    grid = meshio.read(bars[0.07]["file"])
    mesh = standard_fem.simplices(grid.points, grid.cells_dict["tetra"])
    expected = standard_fem.solve_clamped(mesh, 2, 2.5967e10, 5.0973e10, 1e8)[0].x.array
    found = solid({"order": 1}, bars[0.07]).solution.x.array
    np.testing.assert_allclose(np.sort(found), np.sort(expected), atol=1e-9 * expected.max())


@pytest.mark.slow
def test_a_thin_slab_is_in_plane_stress():
    slab = solid({"order": "linear"}, {}, geometry={"length": 1, "height": 0.1, "width": 0.005})
    relaxed = {"order": "linear", "law": "relaxed"}
    plane = solve(nonlocality=relaxed, mesh={}, material__state="plane-stress", geometry__width=0.005, loads=LOAD)
    assert slab.max_deflection == pytest.approx(plane.max_deflection, rel=5e-3)


def test_a_slab_between_mirrors_is_in_plane_strain():
    supports = {"left": "clamped", "right": "clamped", "front": "mirror", "back": "mirror"}
    slab = solid(ERINGEN, {"nx": 12, "ny": 4, "nz": 1}, supports=supports)
    plane = solve(nonlocality=ERINGEN, mesh={"nx": 12, "ny": 4}, geometry__width=0.1, loads=LOAD)
    assert slab.max_deflection == pytest.approx(plane.max_deflection, rel=1e-5)


@pytest.mark.parametrize("ends", ["clamped", ("free", "free")])
def test_a_heated_slab_between_mirrors_has_the_stresses_of_plane_strain(ends):
    heated = {"ends": ends, "material__thermal_expansion": 1e-5, "loads": [{"type": "thermal", "value": "90 + 50*eta"}]}
    nonlocality = ERINGEN | {"local_fraction": "0.4 + 0.4*eta", "length_scale": 0.1}
    slab = solid(nonlocality, {"nx": 8, "ny": 4, "nz": 1}, **heated, supports__front="mirror", supports__back="mirror")
    plane = solve(nonlocality=nonlocality, mesh={"nx": 8, "ny": 4}, geometry__width=0.1, **heated)
    for name in ("sigma_zz", "von_mises"):
        assert plane.sample(name, 0.45, 0.013).item() == pytest.approx(
            slab.sample(name, 0.45, 0.013, 0).item(), rel=1e-5
        )


@pytest.mark.slow
@DEFAULT_LENGTH_SCALE
def test_a_slender_round_bar_is_the_beam(tmp_path):
    script = 'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 1, 0, 0, 0.02}; Mesh.MeshSizeMax = 0.013;'
    weight = {"ends": "pinned", "loads": [{"type": "body", "value": [0, 1e4, 0]}]}
    bar = solid({"order": 0.8}, {"file": meshed(script, tmp_path / "a.msh", 3, ElementOrder=2)}, **weight)
    weight["loads"][0]["value"].pop()
    geometry = {"length": 1, "height": 0.04, "section": "circle"}
    beam = solve(model="timoshenko", order=0.8, mesh={}, geometry=geometry, material__state="plane-stress", **weight)
    assert bar.max_displacement == pytest.approx(beam.max_deflection, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("direction", [[1, 0, 0], "all"])
def test_a_turned_body_keeps_its_energy(direction, tmp_path):
    script = BAR % 0.07 + 'Physical Surface("end") = {1}; Physical Volume("bar") = {1};'
    grid, energies = meshio.read(meshed(script, tmp_path / "a.msh", 3)), []
    for turn in (np.eye(3), np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]):
        turned = meshio.Mesh(grid.points @ turn, grid.cells, cell_data=grid.cell_data, field_data=grid.field_data)
        meshio.write(file := tmp_path / f"{len(energies)}.msh", turned, file_format="gmsh22")
        along = direction if direction == "all" else list(direction @ turn)
        loads = [{"type": "body", "value": list([1e6, 2e5, 1e5] @ turn)}]
        result = solid(
            ERINGEN | {"direction": along}, {"file": file}, supports={"groups": {"end": "clamped"}}, loads=loads
        )
        energies.append(result.strain_energy)
    assert energies[1] == pytest.approx(energies[0], rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["local", "fibres, linear", "all, eringen 0.5 0.02"])
@DEFAULT_LENGTH_SCALE
def test_multigrid_agrees_with_mumps(name, bars, monkeypatch):
    def answers():
        static = solid(KERNELS[name], bars[0.07])
        modal = solid(KERNELS[name], bars[0.07], analysis={"type": "modal", "modes": 1})
        return static.summary["preconditioner"], [static.max_displacement, modal.frequencies[0]]

    direct = answers()
    monkeypatch.setattr("dofem.models.body.memory.MOST_FACTORISED", 0)
    assert answers() == ("multigrid", pytest.approx(direct[1], rel=1e-6))


def test_heat_modes_and_time():
    hot = solid(
        {"order": 0.7}, COARSE, supports={}, material__thermal_expansion=1e-5, loads=[{"type": "thermal", "value": 100}]
    )
    assert hot.sample("eps_zz", 0.3, 0.01, 0.02).item() == pytest.approx(1e-3)
    modes = solid({"order": 0.7}, COARSE, supports={}, analysis={"type": "modal", "modes": 7})
    assert np.count_nonzero(modes.frequencies) == 1
    period = 1 / solid({"order": 0.7}, COARSE, analysis={"type": "modal", "modes": 1}).frequencies[0]
    analysis = {"type": "transient", "time_step": period / 60, "end_time": period / 2, "probes": [0.5, [0.5, 0, 0]]}
    history = solid(
        {"order": 0.7}, COARSE, analysis=analysis | {"initial_mode": 1, "initial_amplitude": 1e-3}, loads=[]
    ).history
    assert history["u_y_at_0.5_0_0"][-1] == pytest.approx(-history["u_y_at_0.5_0_0"][0], rel=1e-3)


@pytest.mark.slow
def test_results_balance_and_are_stored(tmp_path):
    loads = [
        *LOAD,
        {"type": "traction", "face": "back", "value": [0, 0, 1e6]},
        {"type": "force", "at": 1, "value": 1e6},
    ]
    result = solid({"order": 0.7}, COARSE, ends="cantilever", loads=loads)
    left = result.reactions["left"]
    assert [left[key] for key in ("force", "force_z", "moment", "moment_y")] == pytest.approx([-1.1e7, -1e5, -6e6, 5e4])
    place = [0.2, 0.4], [0, 0.01, 0.02], [0.03]
    assert result.sample("sigma_xz", *place).shape == (1, 3, 2)
    for copy in (dofem.load_result(result.save(tmp_path)), pickle.loads(pickle.dumps(result))):
        np.testing.assert_array_equal(copy.sample("von_mises", *place), result.sample("von_mises", *place))
    assert pyvista.read(tmp_path / "fields.pvd")[0]["stress"].shape[1] == 6


def test_a_flat_cell_is_named(tmp_path):
    points = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0.0]])
    meshio.write(tmp_path / "a.vtu", meshio.Mesh(points, [("tetra", np.array([[0, 1, 2, 3], [0, 1, 2, 4]]))]))
    with pytest.raises(dofem.InputError, match="cell"):
        solid({}, {"file": tmp_path / "a.vtu"})


@pytest.mark.parametrize(
    "changes",
    [
        {"analysis.type": "buckling"},
        {"attachments": [{"type": "support", "at": 0.5}]},
        {"nonlocality.law": "stable"},
        {"geometry.section": "circle"},
        {"analysis.membrane_force": [1, 0, 0]},
    ],
)
def test_refusals(changes):
    with pytest.raises(dofem.InputError, match=next(iter(changes))):
        dofem.solve(problem(model="solid", nonlocality={"order": 0.7}, mesh=COARSE).updated(changes))


@DEFAULT_LENGTH_SCALE
def test_hexahedra_in_every_format(tmp_path):
    script = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 0.2, 0.1}; Transfinite Curve{:} = 3;'
    script += "Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{1};"
    files = [meshed(script, tmp_path / f"a.{suffix}", 3) for suffix in ("msh", "inp", "med", "mesh", "vtk")]
    files.append(meshed(script, tmp_path / "b.msh", 3, ElementOrder=2, SecondOrderIncomplete=1))
    found = [solid({"order": 0.7}, {"file": file}).max_displacement for file in files]
    assert found == pytest.approx([found[0]] * len(files), rel=1e-7)


def test_compare_sets_it_beside_its_local_limit():
    summaries = compare(problem(model="solid", nonlocality={"order": 0.7}, mesh=COARSE))
    assert summaries["solid local"]["max_deflection"] < summaries["solid"]["max_deflection"]


@pytest.mark.parametrize(
    ("value", "force"),
    [
        ("1 + 100*exp(-((x - 0.77)/0.004)^2)", 0.1 * (1 + 0.4 * np.sqrt(np.pi))),
        ("exp(-((x - 0.77)^2 + (z - 0.003)^2)/1e-7)", np.pi * 1e-7),
        ("step(1e-4 - (x - 0.77)^2 - (z - 0.003)^2)", np.pi * 1e-4),
    ],
)
def test_a_narrow_pressure_has_its_whole_force(value, force):
    case = dofem.Case(
        model="solid",
        geometry={"length": 1, "height": 0.1, "width": 0.1},
        material={"young_modulus": 1e9, "poisson_ratio": 0.3},
        supports={"left": "clamped", "right": "free"},
        loads=[{"type": "pressure", "value": value}],
        mesh=COARSE,
    )
    assert dofem.solve(case).reactions["left"]["force"] == pytest.approx(force, rel=2e-3)


@pytest.mark.parametrize(
    ("load", "force"),
    [
        ({"type": "body", "value": [0, "1 + step(eta - 0.2)*step(0.13 - zeta)", 0]}, 0.01 * (1 + 0.3 * 0.63)),
        ({"type": "pressure", "value": "-step(zeta - 0.2)*step(0.21 - zeta)*step(xi - 0.37)"}, 0.001 * 0.63),
    ],
)
@pytest.mark.parametrize("tetrahedra", [False, True])
def test_a_load_that_jumps_at_planes_has_its_exact_resultant(tetrahedra, load, force, tmp_path):
    box = 'SetFactory("OpenCASCADE"); Box(1) = {0, -0.05, -0.05, 1, 0.1, 0.1};'
    case = dofem.Case(
        model="solid",
        geometry={"length": 1, "height": 0.1, "width": 0.1},
        material={"young_modulus": 1e9, "poisson_ratio": 0.3},
        mesh={"file": meshed(box, tmp_path / "a.msh", 3)} if tetrahedra else {"nx": 4, "ny": 2},
        supports={"left": "clamped", "right": "free"},
        loads=[load],
    )
    assert dofem.solve(case).reactions["left"]["force"] == pytest.approx(-force, rel=1e-7)


def heated_bar(modulus, **mesh):
    case = dofem.Case(
        model="solid",
        geometry={"length": 1, "height": 0.1, "width": 0.1},
        material={"young_modulus": modulus, "poisson_ratio": 0, "thermal_expansion": 1e-5},
        mesh={"nx": 2, "ny": 1} | mesh,
        supports={"left": "clamped", "right": "clamped"},
        loads=[{"type": "thermal", "value": 1}],
    )
    return dofem.solve(case)


def test_a_fixed_mesh_gets_a_line_on_each_jump_through_the_width():
    result = heated_bar("1e9*(1 + 50*step(0.004 - abs(zeta + 0.21)) + 50*step(0.004 - abs(zeta - 0.21)))", nz=2)
    assert result.reactions["left"]["axial_force"] == pytest.approx(180, rel=1e-9)


def test_more_jumps_than_get_mesh_lines_are_warned_of():
    with pytest.warns(dofem.ModelWarning, match="jumps along a line that crosses the cells"):
        heated_bar("1e9*(1 + step(sin(100*zeta)))", nz=2)
