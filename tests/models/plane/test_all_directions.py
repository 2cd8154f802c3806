"""Plane bodies that are nonlocal in all directions."""

import numpy as np
import pytest
from scipy.special import k0

import dofem
from cases import DEFAULT_LENGTH_SCALE, REFERENCE, may_warn, solve
from gmsh_files import meshed
from mesh_files import shaken, write_cells

ERINGEN = {"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.02}
KERNELS = {"eringen 0.5 0.02": ERINGEN, "0.8": {"order": 0.8}, "0.5": {"order": 0.5}, "linear": {"order": "linear"}}
ALL = {"direction": "all"}
SOFT = {"young_modulus": 1.0, "poisson_ratio": 0.3, "state": "plane-stress", "density": 1.0, "thermal_expansion": 1e-3}
WIDE = [ERINGEN | {"length_scale": 0.3}, {"order": 0.7, "length_scale": 1.0}]
RING = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
%s
Physical Curve("bore") = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
Physical Surface("ring") = Surface{:}; Mesh.MeshSizeMax = 0.2; Mesh.ElementOrder = 2;"""
QUARTER = "Rectangle(4) = {0, 0, 0, 3, 3}; BooleanIntersection(5) = { Surface{3}; Delete; }{ Surface{4}; Delete; };"


def body(nonlocality, **tables):
    return dofem.solve(dofem.Case(**{"model": "plane", "material": SOFT, "nonlocality": nonlocality | ALL} | tables))


def square(tmp_path, cells, angle=0.0, size=1.0):
    points, triangles = shaken(cells, cells)
    points = size * (points - points.min(axis=0)) / np.ptp(points, axis=0)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return {"file": write_cells(tmp_path / f"{cells}_{angle}.msh", points @ turn, triangles), "origin": "file"}


@pytest.mark.slow
@pytest.mark.parametrize("ends", ["clamped", "cantilever"])
@pytest.mark.parametrize("name", KERNELS)
@DEFAULT_LENGTH_SCALE
def test_reference_values(name, ends, tmp_path):
    expected, nonlocality = REFERENCE["isotropic"][name][ends], KERNELS[name] | ALL
    result = solve(ends=ends, nonlocality=nonlocality, mesh={})
    assert abs(result.max_deflection / expected - 1) < min(1e-4, 3 * result.summary["error_estimate"] + 1e-5)
    result = solve(ends=ends, nonlocality=nonlocality, mesh={"file": write_cells(tmp_path / "a.msh", *shaken(120, 12))})
    assert result.max_deflection == pytest.approx(expected, rel=1e-3)
    assert result.summary["iterations"] <= 35


@pytest.mark.parametrize("name", REFERENCE["pisano"])
def test_the_plate_of_pisano(name, tmp_path):
    result = body(
        {} if name == "local" else ERINGEN | {"length_scale": 0.4 / np.pi},
        geometry={"width": 0.5},
        mesh=square(tmp_path, 40, size=5.0) | {"select": {"west": {"x": 0}, "east": {"x": 5}}},
        material={"young_modulus": 2.1e6, "poisson_ratio": 0.2, "state": "plane-stress"},
        supports={"groups": {"west": "clamped", "east": {"u_x": 0.001}}},
    )
    assert result.reactions["east"]["axial_force"] == pytest.approx(REFERENCE["pisano"][name], rel=1e-3)


@pytest.mark.parametrize("nonlocality", [*WIDE, WIDE[0] | {"kernel": "stress-driven"}])
def test_a_strip_between_mirrors_has_the_operator_of_a_line(nonlocality, tmp_path):
    """With no Poisson effect, it is a bar of fibres."""
    x, y = np.meshgrid((1 - np.cos(np.linspace(0, np.pi, 41))) / 2, [0, 0.05], indexing="ij")
    quadrilaterals = 2 * np.arange(40)[:, None] + [0, 2, 3, 1]
    file = write_cells(tmp_path / "strip.msh", np.column_stack([x.ravel(), y.ravel()]), quadrilaterals, "quad")
    tables = {
        "model": "plane",
        "material": SOFT | {"poisson_ratio": 0.0},
        "loads": [{"type": "body", "value": [1e-3, 0]}],
    }
    tables["mesh"] = {"file": file, "origin": "file", "degree": 3, "select": {"a": {"y": 0}, "b": {"y": 0.05}}}
    tables["supports"] = {"left": "clamped", "right": "free", "groups": {"a": "mirror", "b": "mirror"}}
    line = dofem.solve(dofem.Case(nonlocality=nonlocality, **tables))
    assert body(nonlocality, **tables).max_displacement == pytest.approx(line.max_displacement, rel=2e-4)


@pytest.mark.parametrize("nonlocality", WIDE)
def test_a_ring_stays_round_and_a_quarter_gives_the_whole(nonlocality, tmp_path):
    loads, angles = [{"type": "pressure", "group": "bore", "value": 1e-3}], np.linspace(0.1, 1.4, 5)
    whole = body(nonlocality, loads=loads, mesh={"file": meshed(RING % "", tmp_path / "w.msh", 2), "origin": "file"})
    quarter = body(
        nonlocality,
        loads=loads,
        mesh={
            "file": meshed(RING % QUARTER, tmp_path / "q.msh", 2),
            "origin": "file",
            "select": {"a": {"x": 0}, "b": {"y": 0}},
        },
        supports={"groups": {"a": "mirror", "b": "mirror"}},
    )
    places = zip(1.5 * np.cos(angles), 1.5 * np.sin(angles), strict=True)
    radial = [
        np.hypot(*(one.sample(name, x, y).item() for name in ("u_x", "u_y")))
        for x, y in places
        for one in (whole, quarter)
    ]
    assert radial == pytest.approx([radial[0]] * 10, rel=1e-3)


@pytest.mark.parametrize("nonlocality", WIDE)
def test_a_turned_body_keeps_its_frequencies(nonlocality, tmp_path):
    free = {"supports": {"left": "free", "right": "free"}, "analysis": {"type": "modal", "modes": 6}}
    first, turned = (body(nonlocality, mesh=square(tmp_path, 6, angle), **free).frequencies for angle in (0.0, 0.6))
    assert turned[3:] == pytest.approx(first[3:], rel=1e-4)


@pytest.mark.slow
def test_it_is_near_the_cut_off_convolution(tmp_path):
    """A square that is stretched evenly, with Eringen's K_0 summed over a grid of points."""
    scale, count = 0.1, 60
    places = (np.stack(np.meshgrid(*[np.arange(count)] * 2), axis=-1).reshape(-1, 2) + 0.5) / count
    distances = np.linalg.norm(places[:, None] - places, axis=-1)
    np.fill_diagonal(distances, 0.3463 / count)  # the geometric mean of the distance from a square's centre
    expected = 0.5 + 0.5 * k0(distances / scale).sum() / (2 * np.pi * scale**2 * count**4)
    result = body(
        ERINGEN | {"length_scale": scale},
        mesh=square(tmp_path, 16) | {"select": {"west": {"x": 0}, "east": {"x": 1}}},
        material=SOFT | {"poisson_ratio": 0.0},
        supports={"groups": {"west": "clamped", "east": {"u_x": 1e-3, "u_y": 0}}},
    )
    assert result.reactions["east"]["axial_force"] / 1e-3 == pytest.approx(expected, rel=0.02)
    assert expected < 0.92


def test_stress_driven_converges_and_stiffens():
    kernel = ERINGEN | {"kernel": "stress-driven"} | ALL
    default, finer = (solve(nonlocality=kernel, mesh=mesh).max_deflection for mesh in ({}, {"tolerance": 1e-5}))
    assert default == pytest.approx(finer, rel=1e-4)
    assert default < 0.95 * solve(nonlocality={"order": 1}, mesh={}).max_deflection


@pytest.mark.parametrize("kind", ["modal", "buckling"])
@may_warn("short waves of shear")
def test_eigenvalues_near_the_local_limit(kind):
    tables = {"analysis": {"type": kind, "modes": 3}, "mesh": {"nx": 16, "ny": 2, "degree": 3}}
    local, near, far = (
        solve(nonlocality=one, **tables) for one in ({"order": 1}, {"order": 0.99999} | ALL, {"order": 0.8} | ALL)
    )
    name = "frequencies" if kind == "modal" else "buckling_loads"
    assert getattr(near, name) == pytest.approx(getattr(local, name), rel=2e-4)
    assert ("waves of shear" in " ".join(far.summary["warnings"])) == (kind == "buckling")
    assert (getattr(far, name) < 0.9 * getattr(local, name)).all()


@pytest.mark.slow
def test_free_heating_leaves_no_stress_and_damping_leads_to_statics():
    tables = {"geometry": {"length": 1, "height": 0.5}, "mesh": {"nx": 4, "ny": 2}}
    free = {"left": "guided", "right": "free"}
    hot = body(WIDE[1], supports=free, loads=[{"type": "thermal", "value": 1}], **tables)
    assert hot.sample("u_x", 1, 0).item() == pytest.approx(1e-3)
    assert abs(hot.sample("sigma_xx", 0.4, 0.1).item()) < 1e-10
    tables |= {"supports": {"left": "clamped", "right": "clamped"}, "loads": [{"type": "distributed", "value": 1e-3}]}
    slow = {"type": "transient", "end_time": 40, "time_step": 0.25, "damping": {"mass": 2}}
    history = body(WIDE[1], analysis=slow, **tables)
    assert history.deflection(0.5) == pytest.approx(body(WIDE[1], **tables).max_deflection, rel=1e-4)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"nonlocality": {"kernel": "horizon", "order": 0.7, "length_scale": 0.1} | ALL}, "nonlocality"),
        ({"nonlocality": {"order": 0.7}, "supports": {"left": "mirror", "right": "clamped"}}, "fibres cross"),
        ({"nonlocality": {"order": 0.7} | ALL, "model": "timoshenko"}, "nonlocality.direction"),
    ],
)
def test_refusals(tables, message):
    with pytest.raises(dofem.InputError, match=message):
        solve(**tables)
