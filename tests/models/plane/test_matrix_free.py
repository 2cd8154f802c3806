"""The matrix-free route against the assembled one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

import dofem
from cases import REFERENCE, STABLE, UNIFORM, may_warn, solve
from dofem.fem.parallel import multiply
from dofem.numerics.toeplitz import cosine_quotients
from dofem.solvers.tridiagonal import Tridiagonal

LOADS = [{"type": "distributed", "value": "1e8*x"}, {"type": "moment", "at": 0.31, "value": 1e6}]


def assert_routes_agree(order, ends, mesh, **changes):
    shared = {"mesh": UNIFORM | mesh, "loads": LOADS, **changes}
    dense, fast = (
        solve("plane", order, ends, solver__operator=route, **shared) for route in ("assembled", "matrix-free")
    )
    v = np.random.default_rng(0).normal(size=dense.summary["dofs"])
    for found, expected, tolerance in (
        (multiply(fast.stiffness, v), multiply(dense.stiffness, v), 1e-11),
        (fast.solution.x.array, dense.solution.x.array, 1e-7),
    ):
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())
    assert (dense.summary["operator"], fast.summary["operator"]) == ("assembled", "matrix-free")


@pytest.mark.slow
@pytest.mark.parametrize("ends", STABLE, ids="-".join)
@pytest.mark.parametrize("order", ["sine", {"layers": [[1, 1.0], [2.3, 0.0], [0.4, 0.6]]}], ids=["sine", "layers"])
@pytest.mark.parametrize("law", ["stable", "relaxed"])
def test_routes_agree(order, ends, law):
    assert_routes_agree(order, ends, {"nx": 31, "ny": 7, "grading_y": 2}, nonlocality__law=law)


@pytest.mark.parametrize(("order", "ends"), [("sine", "clamped"), ("linear", "pinned"), ("linear", "cantilever")])
def test_routes_agree_for_riesz_potential(order, ends):
    assert_routes_agree(order, ends, {"nx": 40, "ny": 6}, nonlocality__kernel="riesz-potential")


@given(st.integers(2, 9), st.integers(1, 4), st.sampled_from(STABLE), st.floats(0.1, 1))
@may_warn("shear locking")
def test_routes_agree_on_tiny_meshes(nx, ny, ends, order):
    assert_routes_agree(order, ends, {"nx": nx, "ny": ny})


@pytest.mark.parametrize(("profile", "expected"), REFERENCE["plane"]["bilinear"]["450x45"].items())
def test_bilinear_reference(profile, expected):
    summary = solve("plane", 1 if profile == "local" else profile, mesh={"nx": 450, "ny": 45, **UNIFORM}).summary
    assert summary["operator"] == "matrix-free"
    assert summary["max_deflection"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("height", [0.2, 0.01])
@pytest.mark.parametrize(("ends", "most"), [("clamped", 12), ("pinned", 30), ("cantilever", 30)])
@may_warn("shear locking")
def test_iterations_stay_bounded(ends, most, height):
    meshes = [{"nx": nx, "ny": nx // 10, **UNIFORM} for nx in (100, 200, 600)]
    counts = [solve("plane", "sine", ends, mesh=mesh, geometry__height=height).summary["iterations"] for mesh in meshes]
    assert 0 < max(counts) <= most
    assert counts[-1] <= counts[0] + 3


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({}, "bilinear"), ({"mesh": UNIFORM, "nonlocality__law": "as-published"}, "negative eigenvalues")],
)
def test_an_impossible_route_says_why(changes, reason):
    with pytest.raises(dofem.InputError, match=reason):
        solve(solver__operator="matrix-free", **changes)


def test_a_krylov_solve_that_stalls_fails():
    with pytest.raises(dofem.SolveError, match="did not converge"):
        solve(mesh={"nx": 100, "ny": 10, **UNIFORM}, solver__petsc={"ksp_max_it": 2})


def test_cosine_quotients():
    column = np.random.default_rng(1).normal(size=9)
    modes = np.cos(np.pi * np.outer(np.arange(9), np.arange(9) + 0.5) / 9)
    np.testing.assert_allclose(
        cosine_quotients(column), np.diag(modes @ toeplitz(column) @ modes.T) / (modes**2).sum(1)
    )


@given(st.integers(2, 11))
def test_summed_inverse(rows):
    random = np.random.default_rng(rows)
    upper, scales = random.uniform(-1, 1, (rows - 1, 2, 2, 3)), random.normal(size=(2, 3))
    diagonal = np.tile(np.array([[5.0, 1], [1, 6]])[..., None], (rows, 1, 1, 3))
    dense = np.zeros((3, rows, 2, rows, 2))
    for j in range(rows):
        dense[:, j, :, j] = diagonal[j].T / 2
        dense[:, j, :, min(j + 1, rows - 1)] += upper[j].transpose(2, 0, 1) if j < rows - 1 else 0
    dense, weights = dense.reshape(3, 2 * rows, -1), np.tile(scales.T, rows)
    expected = np.einsum("ki,kij,kj->ij", weights, np.linalg.inv(dense + dense.mT), weights)
    found = Tridiagonal(diagonal, upper, None).summed_inverse(np.arange(3), scales)
    np.testing.assert_allclose(found, expected, atol=1e-13)


@pytest.mark.parametrize("ends", STABLE, ids="-".join)
def test_the_relaxed_law_takes_at_most_twelve_iterations(ends):
    result = solve("plane", "sine", ends, mesh={"nx": 400, "ny": 40, **UNIFORM}, nonlocality__law="relaxed")
    assert 0 < result.summary["iterations"] <= 12
