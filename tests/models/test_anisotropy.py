"""Nothing above a material assumes that it is isotropic. No case can give another yet, so these tests put one in."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

import dofem
from dofem.materials.elastic import ElasticMaterial
from dofem.materials.tensors import entry_names, mandel_factors
from dofem.numerics.profiles import constant

BAR = {
    "geometry": {"length": 1, "height": 0.25, "width": 0.5},
    "material": {"young_modulus": 1, "poisson_ratio": 0},
    "supports": {"left": "free", "right": "free"},
    "loads": [
        {"type": "pressure", "face": "left", "value": -1e-3},
        {"type": "pressure", "face": "right", "value": -1e-3},
        {"type": "thermal", "value": 2e-3},
    ],
}
CANTILEVER = BAR | {
    "supports": {"left": "clamped", "right": "free"},
    "loads": [{"type": "distributed", "value": 1e-5}, {"type": "thermal", "value": "1e-3*eta"}],
}
AS_ANY_MESH = {"taper": {"modulus": "1 + 0*xi"}}


def entries(matrix):
    pairs = combinations_with_replacement(range(len(matrix)), 2)
    return {pair: constant(matrix[pair]) for pair in pairs if matrix[pair]}


@pytest.fixture
def use(monkeypatch):
    def put_in(stiffness, expansion=(), transverse_shear=((1,),)):
        thermal = dict(enumerate(map(constant, expansion)))
        dimension = 2 if len(stiffness) == 3 else 3
        made = ElasticMaterial(dimension, entries(stiffness), constant(1), thermal, entries(np.array(transverse_shear)))
        monkeypatch.setattr("dofem.case.medium.isotropic", lambda *_: made)

    return put_in


def triclinic(size):
    """A stiffness and an expansion, in Mandel's form."""
    random = np.random.default_rng(size)
    root = np.eye(size) + 0.25 * random.normal(size=(size, size))
    return root @ root.T, random.uniform(0.2, 1, size)


@pytest.mark.parametrize(
    ("model", "changes"),
    [("plane", {}), ("plane", AS_ANY_MESH), ("solid", {"mesh": {"nx": 2, "ny": 1, "nz": 1}})],
)
def test_a_pulled_and_heated_bar_has_the_strain_of_its_compliance(model, changes, use):
    dimension = 2 + (model == "solid")
    stiffness, expansion = triclinic(3 * dimension - 3)
    use(stiffness, expansion)
    result = dofem.solve(dofem.Case(model=model, **BAR | {"mesh": {"nx": 2, "ny": 2}} | changes))
    expected = (1e-3 * np.linalg.inv(stiffness)[0] + 2e-3 * expansion) / mandel_factors(dimension)
    place = (0.3, 0.1, 0.05)[:dimension]
    assert [result.sample(f"eps_{name}", *place).item() for name in entry_names(dimension)] == pytest.approx(expected)
    stresses = [result.sample(f"sigma_{name}", *place).item() for name in entry_names(dimension)]
    assert stresses == pytest.approx(1e-3 * np.eye(len(stiffness))[0], abs=1e-12)


def test_the_relaxed_law_is_the_same_on_both_routes(use):
    use(*triclinic(3))
    case = CANTILEVER | {"nonlocality": {"order": "linear", "law": "relaxed"}, "mesh": {"degree": 4, "layers": 4}}
    dense, transport = (dofem.solve(dofem.Case(model="plane", **case | route)) for route in ({}, AS_ANY_MESH))
    assert (dense.summary["operator"], transport.summary["operator"]) == ("assembled", "transport")
    assert transport.max_deflection == pytest.approx(dense.max_deflection, rel=1e-3)


@pytest.mark.parametrize("direction", ["all", [1, 0.5, 0.3]])
def test_a_solid_tends_to_its_local_limit(direction, use):
    use(*triclinic(6))
    case = dofem.Case(model="solid", mesh={"nx": 3, "ny": 2, "nz": 1}, **CANTILEVER)
    nearly = dofem.solve(case.updated({"nonlocality": {"order": 1 - 1e-6, "direction": direction}}))
    assert nearly.max_displacement == pytest.approx(dofem.solve(case).max_displacement, rel=2e-5)


def test_an_orthotropic_plate_has_naviers_deflection(use):
    (q11, q22, q12, q66), (g13, g23), height = (25.0, 1.0, 0.25, 0.5), (0.5, 0.2), 0.1
    use(np.array([[q11, q12, 0], [q12, q22, 0], [0, 0, 2 * q66]]), (), np.diag([g13, g23]))
    case = dofem.Case(
        model="plate",
        geometry={"length": 1, "width": 2, "height": height},
        material=BAR["material"],
        supports={"edge": "pinned"},
        loads=[{"type": "pressure", "value": "1e-5*sin(pi*x)*sin(pi*y/2)"}],
        mesh={"nx": 4, "grading": 1},
    )
    a, b = np.pi, np.pi / 2
    curvatures = np.array([[0, a, 0], [0, 0, b], [0, b, a]])  # of the amplitudes of w, theta_x and theta_y
    shears = np.array([[a, -1, 0], [b, 0, -1]])
    bending = height**3 / 12 * np.array([[q11, q12, 0], [q12, q22, 0], [0, 0, q66]])
    stiffness = curvatures.T @ bending @ curvatures + 5 / 6 * height * shears.T @ np.diag([g13, g23]) @ shears
    assert dofem.solve(case).max_deflection == pytest.approx(-1e-5 * np.linalg.inv(stiffness)[0, 0], rel=1e-5)
