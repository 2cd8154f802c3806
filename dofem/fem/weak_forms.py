"""A strain in UFL, as an operator between a space's unknowns and the quadrature points."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc

from dofem.fem.any_cells import coefficient, on_quadrature_points
from dofem.fem.compiling import compile_expression, compile_form
from dofem.fem.elements import Elements
from dofem.fem.matrix import assemble
from dofem.materials.tensors import Moduli
from dofem.numerics.quadrature import Array


class WeakForms:
    """`strain` maps a UFL argument to a UFL vector. Strains and stresses have shape (cells, points, entries).

    Vectors hold the unknowns that this rank owns. Every method is collective.
    """

    def __init__(self, space: dolfinx.fem.FunctionSpace, elements: Elements, strain: Callable[[Any], Any]) -> None:
        self.space = space
        self.elements = elements
        self._strain = strain
        self._dx = ufl.dx(metadata={"quadrature_degree": 2 * elements.degree})
        self._u = dolfinx.fem.Function(space)
        self._forces = dolfinx.la.vector(space.dofmap.index_map, space.dofmap.index_map_bs)
        self._owned = space.dofmap.index_map_bs * space.dofmap.index_map.size_local
        self.entries = strain(self._u).ufl_shape[0]

    @cached_property
    def _expression(self) -> dolfinx.fem.Expression:
        return compile_expression(self._strain(self._u), self.elements.rule()[0], self.space.mesh.comm)

    def __call__(self, u: Array) -> Array:
        self._u.x.array[: self._owned] = u
        self._u.x.scatter_forward()
        values = self._expression.eval(self.space.mesh, np.arange(len(self.elements), dtype=np.int32))
        return values.reshape(*self.elements.sizes.shape, self.entries)

    @cached_property
    def _virtual_work(self) -> tuple[dolfinx.fem.Function, Array, dolfinx.fem.Form]:
        """A stress, where its values lie, and the form of its work."""
        stress = on_quadrature_points(self.space.mesh, 2 * self.elements.degree, self.entries)
        form = compile_form(ufl.dot(stress, self._strain(ufl.TestFunction(self.space))) * self._dx)
        return stress, stress.function_space.dofmap.list[: len(self.elements)].ravel(), form

    def forces(self, stress: Array) -> Array:
        """The nodal forces that balance a stress."""
        function, dofs, form = self._virtual_work
        function.x.array.reshape(-1, self.entries)[dofs] = stress.reshape(-1, self.entries)
        self._forces.array[:] = 0
        dolfinx.fem.assemble_vector(self._forces.array, form)
        self._forces.scatter_reverse(dolfinx.la.InsertMode.add)
        return self._forces.array[: self._owned].copy()

    def matrix(self, moduli: Moduli) -> PETSc.Mat:
        """The stiffness of local moduli."""
        fields = coefficient(self.space.mesh, 2 * self.elements.degree, moduli.fields)
        strain = self._strain(ufl.TrialFunction(self.space))
        virtual = self._strain(ufl.TestFunction(self.space))
        return assemble(compile_form(moduli.work(fields, strain, virtual) * self._dx))
