"""What the analyses need from a discretised model."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from mpi4py import MPI

import dolfinx
import numpy as np
from petsc4py import PETSc

from dofem.case.case import Case
from dofem.case.medium import Medium
from dofem.fem.fields import Fields
from dofem.fem.matrix import add_to
from dofem.fem.parallel import dot, largest, multiply, total, with_ghosts
from dofem.models.attached import Attached
from dofem.models.constraints import Constraints
from dofem.models.forces import Forces
from dofem.models.span import Span
from dofem.models.terms.loads import DeadLoad, ThermalLoad
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.models.terms.term import LinearElasticity, Tangent, Term, residual_of, summed, tangent_of
from dofem.numerics.curves import first_peak, peak
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.solvers import eigen
from dofem.solvers.linear import LinearSolver
from dofem.solvers.refinement import Corrected, refine
from dofem.solvers.shell import Product, shell

log = logging.getLogger("dofem")
RAYLEIGH_FROM = 0.01  # of the negligible rounding. Eigenvalues are recomputed early, since that costs one product each
SAFETY = 10  # on an eigenvalue's error, which is only about the square of its vector's
SHIFT = 0.1  # of mu h^2 / (rho L^4). A cantilever's first eigenvalue is about 2.5 times that, and other beams' are more
TIE_STIFFNESS = 10  # over the span's axial stiffness: enough to make a matrix regular, and too little to add rounding
SAMPLED_LEVELS = np.linspace(-0.4, 0.4, 9)  # y / h, at which a width is taken for a rough area
PROBE_DIGITS = 3  # of x / L, for a probe that is added at a peak: few enough that every mesh gives the same place
ALIKE_PEAKS = 1e-3  # relative. A symmetric mode's peaks differ by rounding, or by a mesh that is nearly symmetric


class Equilibrium(NamedTuple):
    u: Array
    iterations: int  # of the Krylov solver
    rounding: float  # the relative error that is left in the solve


class Eigenpairs(NamedTuple):
    values: Array
    vectors: Array
    iterations: int
    rounding: float


class Singularities(NamedTuple):
    """The `points` (count, axes) and the `sections` with unbounded stresses, and the distance to keep from them."""

    points: Array
    sections: Array
    margin: float


class Model(ABC):
    """Terms, a mass, supports, loads and fields. Beams, and bodies that may be used as beams, have a `span` too.

    Vectors are NumPy arrays of the unknowns that this rank owns. Every method is collective.
    """

    case: Case
    comm: MPI.Comm
    space: dolfinx.fem.FunctionSpace
    elasticity: LinearElasticity
    constraints: Constraints
    attached: Attached
    facts: dict[str, Any]  # the model's own entries in the summary
    medium: Medium
    span: Span | None = None
    field_space: dolfinx.fem.FunctionSpace | None = None  # that of the fields' unknowns, if the model has it
    symmetric = True
    definite = True  # unless negative eigenvalues were counted
    axial_inertia = True  # whether the axial modes have any
    all_have_mass = True  # of the unknowns
    negligible_rounding = 1e-9
    negligible_in_modes = 1e-9  # of a shape; its eigenvalue has the square of that error
    slowest_rate = 1.0  # the error on a mesh file falls at least as its cells' size to this power
    notes: tuple[str, ...] = ()  # for the summary
    _added_probes: tuple[float, ...] = ()  # positions along the span, beside the case's

    @property
    def at_rest(self) -> Array:
        return np.zeros(len(self.constraints.held))

    @property
    def terms(self) -> list[Term]:
        """Those of the linear model, without its loads."""
        return [self.elasticity, *self.attached.terms]

    def load_terms(self) -> list[Term]:
        """The loads at t = 0, where they do not depend on the displacement."""
        return [DeadLoad(self.applied(0.0)), ThermalLoad(*self.thermal(), self.comm)]

    def nonlinear_terms(self) -> list[Term]:
        """All the terms of a nonlinear analysis. A model that has nonlinear ones puts them in."""
        return [*self.terms, *self.load_terms(), *self.attached.rising]

    @cached_property
    def stiffness(self) -> PETSc.Mat:
        """Before the supports are applied."""
        if self.elasticity.matrix is None:
            return self._shell(Product(partial(residual_of, self.terms)))
        if len(self.terms) == 1:
            return self.elasticity.matrix
        return tangent_of(self.terms, self.at_rest).matrix()

    def _shell(self, product: Product) -> PETSc.Mat:
        return shell(self.comm, len(self.constraints.held), product)

    def solver(self, mass_factor: float = 0.0) -> LinearSolver:
        """A solver for stiffness + mass_factor * mass, with the supports applied."""
        return self.solver_for(tangent_of(self.terms, self.at_rest), mass_factor)

    @abstractmethod
    def solver_for(self, tangent: Tangent, mass_factor: float = 0.0) -> LinearSolver:
        """A solver for any tangent + mass_factor * mass, with the supports applied."""

    @abstractmethod
    def _assemble_mass(self) -> PETSc.Mat: ...

    def prestress(self, state: Array | float) -> QuadraticTerm:
        """The work of a state of stress on the slopes of the deflection. Tension is positive.

        A span's state is its axial force: one number, or one for each of `span.points`.
        """
        assert self.span
        if isinstance(state, float | int):
            return self.span.tension(state)
        unit = self.span.tension(1.0)
        return replace(unit, weights=unit.weights * state)

    def geometric(self, state: Array | float) -> PETSc.Mat:
        """The stiffness that such a state adds."""
        term = self.prestress(state)
        return self._shell(Product(term.forces, diagonal=term.diagonal))

    @abstractmethod
    def applied(self, time: float) -> Array:
        """The vector of the applied forces."""

    @abstractmethod
    def applied_forces(self) -> Iterator[Forces]:
        """The applied forces at t = 0, as forces in the x-y plane, for the statics of a span."""

    @abstractmethod
    def _thermal(self, time: float) -> tuple[Array, float]: ...

    def thermal(self, time: float = 0.0) -> tuple[Array, float]:
        """The forces f and the energy c of heating, with which the strain energy is u K u / 2 - u f + c."""
        if not self.case.heated:
            return self.at_rest, 0.0
        return self._thermal(time) if time else self._thermal_at_the_start

    @cached_property
    def _thermal_at_the_start(self) -> tuple[Array, float]:
        return self._thermal(0.0)

    @abstractmethod
    def _fields(self, u: Array, time: float) -> Fields: ...

    def fields(self, u: Array, time: float = 0.0) -> Fields:
        """Displacement, stresses and order, in the user's coordinates."""
        fields = self._fields(u, time)
        origin = self.case.geometry.left_centre
        return fields.moved(origin) if origin else fields

    @abstractmethod
    def rigid_motions(self, pivot: tuple[float, ...]) -> dict[str, Array]:
        """Unit translations, and rotations about the pivot, each under the name of the reaction that works on it."""

    def extremes(self, u: Array, quickly: bool = False) -> dict[str, tuple[float, Any]]:
        """The largest deflection, displacement or both, by their keys in the summary, each with its place.

        `quickly` looks at the nodes or the stations alone.
        """
        if self.span is None:
            return {}
        w = self.span.curves(u)[0]
        stations = self.span.stations
        at = float(stations[np.abs(w(stations)).argmax()]) if quickly else peak(w)[0]
        return {"max_deflection": (float(w(at)), at + self.case.geometry.origin[X])}

    def probed(self, u: Array) -> dict[str, float]:
        """What the case's probes record, by the name of its column."""
        assert self.span
        w = self.span.curves(u)[0]
        geometry = self.case.geometry
        along = [x for x in self.case.analysis.probes or () if isinstance(x, float)]
        return {f"w_at_{x:.12g}": float(w(geometry.place(x))) for x in (*along, *self._added_probes)}

    def _is_seen(self, u: Array, share: float) -> bool:
        return max(map(abs, self.probed(u).values())) >= share * self.size(u)

    def add_probes_for(self, u: Array, share: float) -> None:
        """Unless the probes record that `share` of the largest displacement in `u`, add one that does."""
        assert self.span
        at, deflection = first_peak(self.span.curves(u)[0], ALIKE_PEAKS)
        if abs(deflection) >= share * self.size(u) and not self._is_seen(u, share):
            geometry = self.case.geometry
            xi = round(at / geometry.length, PROBE_DIGITS)
            self._added_probes += (geometry.origin[X] + xi * geometry.length,)

    def marks(self) -> dict[str, Array]:
        """Where a picture of the body should show its supports and loads. A beam's sketch needs the case alone."""
        return {}

    def forces_from_strains(self, u: Array) -> Array:
        """stiffness @ u, formed from the strains. Unlike the matrix, it lets no rounding resist a rigid motion."""
        return residual_of(self.terms, u)

    @abstractmethod
    def rounding_bound(self, u: Array) -> float:
        """About the most that rounding in the stiffness can change the energy of `u`, relatively."""

    def internal_forces(self, u: Array) -> Array:
        """stiffness @ u, in the cheapest way that is accurate."""
        negligible = self.rounding_bound(u) <= self.negligible_rounding
        return multiply(self.stiffness, u) if negligible else self.forces_from_strains(u)

    @abstractmethod
    def thinnest_cells(self) -> Array:
        """The least width of any cell, along each axis of the mesh."""

    def unresolved_material(self) -> float:
        """The relative error that the material's variation leaves, as far as that is known without a solve."""
        return 0.0

    def endless_axes(self) -> list[int]:
        """Those along which the body has no boundary but two mirrors."""
        return []

    def fingerprint(self, u: Array) -> float:
        """A number that any change in the stiffness would change."""
        rough = u * np.cos(np.arange(len(u)))  # strained enough that rounding plays no part
        return dot(self.comm, rough, multiply(self.stiffness, rough))

    @abstractmethod
    def displacements(self, u: Array) -> Array:
        """Those of this rank's unknowns that are lengths."""

    def size(self, u: Array) -> float:
        """The largest displacement."""
        return largest(self.comm, self.displacements(u))

    def equilibrium(self, load: Array) -> Equilibrium:
        prescribed = self.constraints.prescribed
        goal = self.negligible_rounding
        lifting = multiply(self.stiffness, prescribed) if self.case.displaces else 0.0
        with self.solver() as solver:
            log.info("solving")
            u = prescribed + solver.solve(load - lifting)
            if (rounding := self.rounding_bound(u)) > goal:
                u, rounding = refine(solver, lambda u: load - self.forces_from_strains(u), u, self.size, goal)
        return Equilibrium(u, solver.iterations, rounding)

    def corrected(self, solver: LinearSolver, mass_factor: float = 0.0) -> Corrected:
        """`solver`, with its rounding taken out wherever that would show in a mode."""

        def forces(u: Array) -> Array:
            elastic = self.forces_from_strains(u)
            return elastic + mass_factor * multiply(self.mass, u) if mass_factor else elastic

        return Corrected(solver, forces, self.size, max(self.negligible_rounding, self.negligible_in_modes))

    def lowest(self, matrix: PETSc.Mat, count: int, known: Array, available: int, shift: float) -> Eigenpairs:
        """Of the stiffness over `matrix`, other than the `known` vectors. The `shift` lifts those clear of zero."""
        with self.solver(shift) as solver:
            corrected = self.corrected(solver, shift)
            values, vectors = eigen.lowest(corrected, matrix, count, known, self.symmetric, available)
        if not self.symmetric:
            return Eigenpairs(values - shift, vectors, solver.iterations, corrected.error)
        if shift or self.rounding_bound(vectors[0]) > RAYLEIGH_FROM * self.negligible_rounding:
            # A Rayleigh quotient that is formed from the strains has the square of the vector's error.
            values = np.array(
                [
                    dot(self.comm, u, self.forces_from_strains(u)) / dot(self.comm, u, multiply(matrix, u))
                    for u in vectors
                ]
            )
        return Eigenpairs(values, vectors, solver.iterations, SAFETY * corrected.error**2)

    def singularities(self, carrying: set[str]) -> Singularities:
        """`carrying` names the supports that exert any force."""
        return Singularities(np.empty((0, 2)), np.empty(0), 0.0)

    def describe(self, u: Array) -> None:  # noqa: B027
        """Add to `facts` what depends on the solution."""

    def function(self, u: Array) -> dolfinx.fem.Function:
        function = dolfinx.fem.Function(self.space, name="solution")
        function.x.array[:] = with_ghosts(self.space, u)
        return function

    @property
    def dofs(self) -> int:
        return int(self.space.dofmap.index_map.size_global * self.space.dofmap.index_map_bs)

    @cached_property
    def mass(self) -> PETSc.Mat:
        return add_to(self._assemble_mass(), [mass.matrix for _, mass in self.attached.masses])

    @property
    def axial_stiffness(self) -> float:
        """A rough E A / L."""
        geometry = self.case.geometry
        area = np.mean(self.medium.width(geometry.height * SAMPLED_LEVELS)) * geometry.height
        return float(self.medium.typical_modulus * area / geometry.length)

    def tie_springs(self) -> list[QuadraticTerm]:
        """Stiff springs on the ties make a matrix regular. They change no solution, since a solver meets its ties."""
        stiffness = TIE_STIFFNESS * self.axial_stiffness
        return [replace(tie, weights=np.array([stiffness])) for _, tie in self.constraints.ties]

    def _system(self, tangent: Tangent, mass_factor: float) -> Tangent:
        """With the ties' springs and the inertia."""
        tangents = [tangent, *(tie.tangent(self.at_rest, 0.0) for tie in self.tie_springs())]
        if mass_factor:
            mass = self.mass
            tangents.append(Tangent(lambda u: mass_factor * multiply(mass, u), lambda: mass * mass_factor))
        return summed(tangents)

    def rigid_modes(self) -> Array:
        """The motions that nothing resists and that have inertia, as rows that are orthonormal in the mass."""
        constraints = self.constraints
        motions = [*constraints.rigid_modes, *(constraints.axial_modes if self.axial_inertia else [])]
        return eigen.orthonormal(self.mass, np.reshape(motions, (len(motions), len(constraints.held))))

    def _held(self, mass_factor: float) -> Array:
        """A rigid motion is pinned unless inertia resists it."""
        constraints = self.constraints
        if not mass_factor:
            return constraints.held | constraints.pinned_axial | constraints.pinned_rigid
        return constraints.held if self.axial_inertia else constraints.held | constraints.pinned_axial

    @property
    def eigenvalue_shift(self) -> float:
        """A squared circular frequency somewhat below the beam's first."""
        geometry = self.case.geometry
        material = self.medium.materials[0]
        assert material.density
        slender = min(1.0, geometry.height / geometry.length)
        shear_speed_squared = float(material.shear(0.5, 0.0) / material.density(0.5, 0.0))
        return SHIFT * shear_speed_squared * (slender / geometry.length) ** 2

    def freedoms(self, matrix: PETSc.Mat) -> int:
        """How many modes the mass or geometric matrix can have."""
        return int(self.comm.allreduce(np.sum((matrix.getDiagonal().array > 0) & ~self.constraints.held)))

    def deflects(self, u: Array) -> bool:
        """Whether a shape has enough deflection along the span to be measured by it."""
        return True

    def amplitude(self, u: Array) -> float:
        """A shape's signed size: its largest deflection, with the sign of the first of equal peaks."""
        assert self.span
        w = self.span.curves(u)[0]
        return float(np.copysign(peak(w)[1], first_peak(w, ALIKE_PEAKS)[1]))

    def _weighted(self, motion: Array) -> Array:
        """A rigid motion, with each unknown weighted by how much it counts in the body's mean motion."""
        return motion

    def centred(self, u: Array) -> Array:
        """`u` without the rigid motions that nothing resists."""
        if not (motions := [*self.constraints.axial_modes, *self.constraints.rigid_modes]):
            return u
        weighted = np.array([self._weighted(motion) for motion in motions])
        gram = total(self.comm, weighted @ np.transpose(motions))
        overlaps = total(self.comm, weighted @ u)
        return u - np.linalg.solve(gram, overlaps) @ motions
