"""A term of the user's own, made nonlocal on a line, a square and a cube."""

import math

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import pytest
import ufl

import dofem

MESHES = {
    1: lambda: dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, 40),
    2: lambda: dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 14, 14),
    3: lambda: dolfinx.mesh.create_unit_cube(MPI.COMM_SELF, 6, 6, 6),
}


def energy_of_x(dimension, modulus=3.0, **nonlocality):
    return energy_and_error(dimension, modulus, None, nonlocality)[0]


def energy_and_error(dimension, modulus, accuracy, nonlocality):
    """Twice the energy of the temperature x, and the error of its kernel."""
    space = dolfinx.fem.functionspace(MESHES[dimension](), ("Lagrange", 2))
    nothing = dolfinx.fem.Constant(space.mesh, 0.0) * ufl.TrialFunction(space) * ufl.TestFunction(space) * ufl.dx
    term = {"modulus": modulus, "strain": ufl.grad, "accuracy": accuracy}
    matrix = dofem.assemble_nonlocal(space, nothing, dofem.Nonlocality(**nonlocality), **term)
    field, flux = matrix.createVecs()
    field.array[:] = space.tabulate_dof_coordinates()[:, 0]
    matrix.mult(field, flux)
    return field.dot(flux) / modulus, matrix.kernel_error


@pytest.mark.slow
@pytest.mark.parametrize("dimension", MESHES)
def test_fibres_have_the_closed_form_of_a_line(dimension):
    expected = 0.5 + 0.5 * (1 - 0.3 * (1 - np.exp(-1 / 0.3)))
    assert energy_of_x(dimension, kernel="eringen", local_fraction=0.5, length_scale=0.3) == pytest.approx(
        expected, rel=1e-4
    )
    assert energy_of_x(dimension, order=1, direction="all") == pytest.approx(1)


@pytest.mark.parametrize("dimension", MESHES)
def test_a_long_reach_leaves_the_volume_over_the_boundary(dimension):
    """z is then constant, at 2 * volume / boundary, and the kernel's weight is 1 / (2 l)."""
    found = energy_of_x(dimension, kernel="eringen", local_fraction=0.5, length_scale=1e3, direction="all")
    assert found - 0.5 == pytest.approx(0.5 / (2e3 * dimension), rel=1e-3)


@pytest.mark.parametrize("accuracy", [None, 1e-4, 1e-6])
def test_a_shell_reports_its_kernels_error_and_meets_an_accuracy(accuracy):
    """The double integral of the Riesz-Caputo kernel over a unit line is 1 / Gamma(3 - alpha)."""
    energy, error = energy_and_error(2, 1.0, accuracy, {"order": 0.2})
    assert abs(energy * math.gamma(2.8) - 1) <= error <= (accuracy or 3e-3)


def on_few_cells(mesh, nonlocality=None, modulus=1.0, **term):
    """The matrix for linear cells, and twice the energy of the temperature x."""
    space = dolfinx.fem.functionspace(mesh, ("Lagrange", 1))
    matrix = dofem.assemble_nonlocal(space, None, nonlocality or {"order": 0.5}, modulus=modulus, **term)
    field, flux = matrix.createVecs()
    field.array[:] = space.tabulate_dof_coordinates()[:, 0]
    matrix.mult(field, flux)
    return matrix, field.dot(flux)


@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize("order", [0.2, 0.8])
def test_an_accuracy_that_the_mesh_cannot_give_has_a_warning(dimension, order):
    create = (dolfinx.mesh.create_unit_interval, dolfinx.mesh.create_unit_square)[dimension - 1]
    with pytest.warns(dofem.ModelWarning, match="misses accuracy = 1e-08"):
        matrix, energy = on_few_cells(create(MPI.COMM_SELF, *[4] * dimension), {"order": order}, accuracy=1e-8)
    assert 1e-8 < abs(energy * math.gamma(3 - order) - 1) <= matrix.kernel_error


def test_an_assembled_matrix_serves_where_a_shell_does():
    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 4, 2, dolfinx.mesh.CellType.quadrilateral)
    matrix, energy = on_few_cells(mesh, accuracy=1e-8)
    assert abs(energy * math.gamma(2.5) - 1) < 1e-10
    assert (matrix.getType(), matrix.preconditioner is matrix, matrix.kernel_error) == ("seqaij", True, 1e-12)


def test_a_strain_that_varies_in_space_is_integrated_exactly():
    mesh = dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, 3)
    x = ufl.SpatialCoordinate(mesh)[0]
    assert on_few_cells(mesh, {"order": 1}, strain=lambda u: x**3 * u.dx(0))[1] == pytest.approx(1 / 7, rel=1e-12)


def test_a_layer_within_one_cell_counts_in_the_kernels_error():
    mesh = dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, 6)
    matrix, energy = on_few_cells(mesh, {"kernel": "eringen", "local_fraction": 0.1, "length_scale": 1e-4})
    assert matrix.kernel_error / 3 < abs(energy - (1 - 0.9e-4)) < matrix.kernel_error


def test_a_modulus_may_be_a_function_or_an_expression_of_the_mesh():
    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 4, 4)
    by_cell = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh, ("DG", 0)))
    by_cell.interpolate(lambda x: np.where(x[0] < 0.5, 1.0, 4.0))
    in_ufl = ufl.conditional(ufl.SpatialCoordinate(mesh)[0] < 0.5, 1.0, 4.0)
    expected = on_few_cells(mesh, modulus="1 + 3*step(xi - 0.5)")[1]
    for modulus in (by_cell, in_ufl):
        assert on_few_cells(mesh, modulus=modulus)[1] == pytest.approx(expected, rel=1e-4)
    with pytest.raises(dofem.InputError, match="keep the modulus zero or positive"):
        on_few_cells(mesh, modulus=-by_cell)
    with pytest.raises(dofem.InputError, match="young_modulus: cannot be a DOLFINx Function"):
        dofem.Material(young_modulus=by_cell, poisson_ratio=0.3)


def test_a_field_of_tensors_needs_its_own_strain():
    space = dolfinx.fem.functionspace(MESHES[2](), ("Lagrange", 1, (2, 2)))
    with pytest.raises(dofem.InputError, match="strain: missing"):
        dofem.assemble_nonlocal(space, None, {"order": 0.5}, modulus=1.0)


@pytest.mark.parametrize("accuracy", [0.0, -1e-3, 1, math.nan, "1e-6"])
def test_an_accuracy_that_is_none_is_refused(accuracy):
    with pytest.raises(dofem.InputError, match="accuracy: must be a number from"):
        energy_and_error(1, 1.0, accuracy, {"order": 0.2})


@pytest.mark.parametrize("strain", [lambda u: u.dx(0) - 1, lambda u: u * u.dx(0), lambda u: 1.0])
def test_a_strain_that_is_not_linear_is_refused(strain):
    space = dolfinx.fem.functionspace(MESHES[1](), ("Lagrange", 2))
    nothing = dolfinx.fem.Constant(space.mesh, 0.0) * ufl.TrialFunction(space) * ufl.TestFunction(space) * ufl.dx
    with pytest.raises(dofem.InputError, match="strain: must be linear"):
        dofem.assemble_nonlocal(space, nothing, dofem.Nonlocality(order=0.5), modulus=1.0, strain=strain)


@pytest.mark.parametrize(("modulus", "remedy"), [(-1.0, "zero or positive"), (math.nan, "a finite number")])
def test_a_modulus_that_is_none_is_refused(modulus, remedy):
    with pytest.raises(dofem.InputError, match=f"modulus: .*{remedy}"):
        energy_of_x(2, modulus=modulus, order=0.5)


def test_a_modulus_may_choose_between_whole_numbers():
    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 4, 4)
    modulus = ufl.conditional(ufl.SpatialCoordinate(mesh)[0] < 0.5, 2, 3)
    assert on_few_cells(mesh, {"order": 1}, modulus)[1] == pytest.approx(2.5, rel=1e-12)


@pytest.mark.parametrize("direction", [None, "all"])
def test_a_term_may_act_on_one_part_of_a_mixed_space(direction):
    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 4, 4)
    parts = [basix.ufl.element("P", "triangle", 1, shape=(2,)), basix.ufl.element("P", "triangle", 2)]
    mixed = dolfinx.fem.functionspace(mesh, basix.ufl.mixed_element(parts))
    nonlocality = {"order": 0.6} | ({"direction": direction} if direction else {})
    energies = []
    for space, pick in ((mixed, lambda u: u[2]), (dolfinx.fem.functionspace(mesh, parts[1]), lambda u: u)):
        u = dolfinx.fem.Function(space)
        (u.sub(1) if space is mixed else u).interpolate(lambda x: x[0] ** 2)
        matrix = dofem.assemble_nonlocal(space, None, nonlocality, modulus=1, strain=lambda u, pick=pick: pick(u).dx(0))
        energies.append((matrix @ u.x.petsc_vec).dot(u.x.petsc_vec))
    assert energies[0] == pytest.approx(energies[1], rel=1e-9)
    with pytest.raises(dofem.InputError, match="strain: missing, and a mixed space"):
        dofem.assemble_nonlocal(mixed, None, nonlocality, modulus=1)
    with pytest.raises(dofem.InputError, match="space: must be a whole"):
        dofem.assemble_nonlocal(mixed.sub(1), None, nonlocality, modulus=1)


def test_a_mesh_in_single_precision_is_refused():
    with pytest.raises(dofem.InputError, match="single precision"):
        on_few_cells(dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 2, 2, dtype=np.float32))


def test_a_shell_keeps_the_values_that_it_was_made_with():
    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 3, 3)
    modulus = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh, ("DG", 0)))
    modulus.x.array[:] = 1
    constant = dolfinx.fem.Constant(mesh, 1.0)
    factors = [1.0]
    space = dolfinx.fem.functionspace(mesh, ("Lagrange", 1))

    def strain(u):
        return factors[0] * constant * u.dx(0)

    matrix = dofem.assemble_nonlocal(space, None, {"order": 1}, modulus=modulus, strain=strain)
    modulus.x.array[:] = constant.value = factors[0] = 4
    field = matrix.createVecRight()
    field.array[:] = space.tabulate_dof_coordinates()[:, 0]
    assert (matrix @ field).dot(field) == pytest.approx(1, rel=1e-12)


def test_a_shell_applies_its_transpose():
    space = dolfinx.fem.functionspace(dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, 5), ("Lagrange", 1))
    drift = ufl.TrialFunction(space).dx(0) * ufl.TestFunction(space) * ufl.dx
    held = dolfinx.fem.dirichletbc(0.0, np.array([0], dtype=np.int32), space)
    matrix = dofem.assemble_nonlocal(space, drift, {"order": 0.5}, modulus=1, bcs=[held])
    u, v, transposed = (matrix.createVecRight() for _ in range(3))
    u.array[:], v.array[:] = np.random.default_rng(0).random((2, 6))
    matrix.multTranspose(v, transposed)
    assert transposed.dot(u) == pytest.approx((matrix @ u).dot(v), rel=1e-12)
