"""From a model's strain and energies in UFL to its matrices, and to the strains and forces at the quadrature points."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import dolfinx
import numpy as np
import ufl

from dofem.fem.any_cells import coefficient, on_quadrature_points
from dofem.fem.compiling import compile_expression, compile_form
from dofem.fem.elements import Elements
from dofem.materials.tensors import ENTRIES, Field, Moduli, mandel_factors
from dofem.numerics.quadrature import Array

type Expression = Any  # in UFL


def mandel(tensor: Expression) -> Expression:
    """A symmetric tensor as a vector."""
    dimension = tensor.ufl_shape[0]
    entries = zip(ENTRIES[dimension], mandel_factors(dimension), strict=True)
    return ufl.as_vector([factor * tensor[row, column] for (row, column), factor in entries])


def second_derivative(energy: ufl.Form, u: dolfinx.fem.Function) -> dolfinx.fem.Form:
    """The bilinear form of an energy in `u`. Collective."""
    first = ufl.derivative(energy, u, ufl.TestFunction(u.function_space))
    return compile_form(ufl.derivative(first, u, ufl.TrialFunction(u.function_space)))


class WeakForms(ABC):
    """A model gives its `strain` and its two energies. Its stiffness and its mass are their second derivatives.

    A nonlocal stress is known only at the quadrature points, so forces are its work on the same `strain`. The strain
    energy must therefore be half the work of the local stress, as it is in linear elasticity.

    Strains and stresses have the shape (cells, points, entries). Vectors hold the unknowns that this rank owns.
    Every method is collective.
    """

    @abstractmethod
    def strain(self, u: Expression) -> Expression:
        """A vector."""

    @abstractmethod
    def strain_energy(self, u: Expression, moduli: Expression) -> Expression:
        """Its density, for local `moduli`, which are a matrix."""

    @abstractmethod
    def kinetic_energy(self, velocity: Expression, inertia: Expression) -> Expression:
        """Its density. The `inertia` is a vector of as many values as the model needs."""

    def __init__(self, space: dolfinx.fem.FunctionSpace, elements: Elements) -> None:
        self.space = space
        self.elements = elements
        self._dx = ufl.dx(metadata={"quadrature_degree": 2 * elements.degree})
        self._u = dolfinx.fem.Function(space)
        self._owned = space.dofmap.index_map_bs * space.dofmap.index_map.size_local
        self.entries = self.strain(self._u).ufl_shape[0]

    def _coefficient(self, fields: Sequence[Field]) -> Expression:
        """Values at the quadrature points, so that one compiled form serves every material.

        Cells of degree 1 come in millions, where such a table would take as long as the assembly. They get constants
        if those will do.
        """
        if self.elements.degree == 1 and not any(np.ndim(values) for values in fields):
            return dolfinx.fem.Constant(self.space.mesh, np.array(fields, dtype=float))
        return coefficient(self.space.mesh, 2 * self.elements.degree, fields)

    def stiffness(self, moduli: Moduli) -> dolfinx.fem.Form:
        pairs = sorted(moduli.entries)
        values = self._coefficient([moduli[pair] for pair in pairs])
        matrix = [[0] * self.entries for _ in range(self.entries)]
        for index, (row, column) in enumerate(pairs):
            matrix[row][column] = matrix[column][row] = values[index]
        return second_derivative(self.strain_energy(self._u, ufl.as_matrix(matrix)) * self._dx, self._u)

    def mass(self, inertia: Sequence[Field]) -> dolfinx.fem.Form:
        return second_derivative(self.kinetic_energy(self._u, self._coefficient(inertia)) * self._dx, self._u)

    @cached_property
    def _strain_at_points(self) -> dolfinx.fem.Expression:
        return compile_expression(self.strain(self._u), self.elements.rule()[0], self.space.mesh.comm)

    def strains(self, u: Array) -> Array:
        self._u.x.array[: self._owned] = u
        self._u.x.scatter_forward()
        values = self._strain_at_points.eval(self.space.mesh, np.arange(len(self.elements), dtype=np.int32))
        return values.reshape(len(self.elements), len(self._strain_at_points.X()), self.entries)

    @cached_property
    def _virtual_work(self) -> tuple[dolfinx.fem.Function, Array, dolfinx.fem.Form]:
        """A stress, where its values lie, and the form of its work."""
        stress = on_quadrature_points(self.space.mesh, 2 * self.elements.degree, self.entries)
        form = compile_form(ufl.dot(stress, self.strain(ufl.TestFunction(self.space))) * self._dx)
        return stress, stress.function_space.dofmap.list[: len(self.elements)].ravel(), form

    @cached_property
    def _forces(self) -> dolfinx.la.Vector:
        return dolfinx.la.vector(self.space.dofmap.index_map, self.space.dofmap.index_map_bs)

    def forces(self, stress: Array) -> Array:
        """The nodal forces that balance a stress."""
        function, dofs, form = self._virtual_work
        function.x.array.reshape(-1, self.entries)[dofs] = stress.reshape(-1, self.entries)
        self._forces.array[:] = 0
        dolfinx.fem.assemble_vector(self._forces.array, form)
        self._forces.scatter_reverse(dolfinx.la.InsertMode.add)
        return self._forces.array[: self._owned].copy()
