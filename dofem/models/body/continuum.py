"""A body whose unknowns are its displacement, in two or three dimensions."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import ufl

from dofem.case.case import Case
from dofem.case.loads import Load
from dofem.case.nonlocality import ALONG_X
from dofem.coupling.all_directions import HelmholtzOperator, tensor_parities, with_the_whole
from dofem.coupling.fibres import FibreLaw, TransportOperator
from dofem.fem.any_cells import by_cell
from dofem.kernels.kernel import ExponentialKernel
from dofem.materials.tensors import ENTRIES, Moduli, as_tensors, entry_names, mandel, projectors, unit_tensor
from dofem.models.attached import Attached
from dofem.models.body.domain import Domain
from dofem.models.body.loading import BodyLoading, Section
from dofem.models.body.model import Body
from dofem.models.body.sections import Sections
from dofem.models.body.supports import supports_of
from dofem.models.forces import NoMaterial
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array


class SpanLoading(BodyLoading):
    """A point load acts on a section."""

    def __init__(self, case: Case, domain: Domain, width: float, span: Sections) -> None:
        self._span = span
        super().__init__(case, domain, width, span.stations)

    def _at_a_point(self, load: Load) -> Section:
        x = np.array([load.position(self.case.geometry)])
        line, section = self._span.cut(x)
        if not self._domain.comm.allreduce(len(line)):
            raise NoMaterial(f"there is no material at x = {x[0] + self.case.geometry.origin[X]:g}; move the load")
        return section


def _frame(direction: Array) -> Array:
    """Rows of unit length at right angles, with the first along `direction`."""
    if len(direction) == 2:
        return np.array([direction, direction[::-1] * [-1, 1]])
    others = np.linalg.qr(np.column_stack([direction, np.eye(3)]))[0].T[1:]
    return np.vstack([direction, others]) if direction[X] != 1 else np.eye(3)


class Continuum(Body):
    """The strain is a tensor in Mandel's form, in the axes of each cell's fibres."""

    span: Sections | None
    width = 1.0  # of a plane body

    @abstractmethod
    def _sections(self) -> Sections | None: ...

    def _hold_and_load(self) -> None:
        case = self.case
        domain = self.domain
        self.supports, self.span = supports_of(case, self.medium, domain.source), self._sections()
        self.loading = (
            SpanLoading(case, domain, self.width, self.span)
            if self.span
            else BodyLoading(case, domain, self.width, None)
        )
        self.attached = self.span.attached() if self.span else Attached.nothing(case)
        self._constrain(lambda support: domain.nodes_of(support.entities), domain.piece)

    @cached_property
    def _axes(self) -> Array:
        """For each region, the directions along and across its fibres, as rows."""
        return np.array(
            [_frame(np.array((region.along or ALONG_X)[: self.elements.dimension])) for region in self.medium.regions]
        )

    @property
    def _is_turned(self) -> bool:
        return bool((self._axes != np.eye(self.elements.dimension)).any())

    def _strain(self) -> Callable[[Any], Any]:
        if not self._is_turned:
            return lambda field: ufl.as_vector(mandel(ufl.sym(ufl.grad(field))))
        axes = by_cell(self.space.mesh, self._axes[self.domain.region])
        return lambda field: ufl.as_vector(mandel(axes * ufl.sym(ufl.grad(field)) * axes.T))

    def _fibres(self, law: FibreLaw) -> TransportOperator:
        kernel = self.medium.kernel
        strengths = [region.strength for region in self.medium.regions]
        assert isinstance(kernel, ExponentialKernel)
        along = self._axes[self.domain.region, 0]
        span = float(np.linalg.norm(self.case.size))
        return TransportOperator(self.space, self.elements, self.points, kernel, strengths, law, along, span)

    def _in_all_directions(self) -> tuple[Moduli, HelmholtzOperator]:
        """The local part of the law, and the rest."""
        helmholtz = self.helmholtz()
        dimension = self.elements.dimension
        lame = self.material("lame")
        shear = self.material("shear")
        moduli = self.width * np.stack(np.broadcast_arrays(dimension * lame + 2 * shear, 2 * shear), axis=-1)
        weights = with_the_whole(
            self.points.weights([one.strength for one in self.medium.regions], helmholtz.terms.weights)
        )
        shares = (weights[..., :, None] * moduli[..., None, :])[..., None, None]
        coupling = HelmholtzOperator(
            helmholtz, shares, projectors(dimension), tensor_parities(dimension), self.strains.entries
        )
        return coupling.local, coupling

    def material(self, name: str) -> Any:
        """One of a region's profiles, at the quadrature points."""
        return self.points.values([getattr(region, name) for region in self.medium.regions])

    def _inertia(self) -> Moduli:
        return Moduli([self.width * self.material("density")], [np.eye(len(self.unknowns))])

    @cached_property
    def _heating(self) -> BodyLoading:
        return BodyLoading(self.case, self.domain, 1.0, None, heat=True)

    def _free_strain(self, time: float) -> Array:
        return (self.material("thermal_strain") * self._heating.temperature(time))[..., None] * unit_tensor(
            self.elements.dimension
        )

    def _values(self, u: Array, time: float) -> dict[str, Array]:
        dimension = self.elements.dimension
        stress = as_tensors(self.stress(self.elastic_strain(u, time)), dimension) / self.width
        if self._is_turned:
            axes = self._axes[self.domain.region, None]
            stress = axes.mT @ stress @ axes
        entries = zip(entry_names(dimension), ENTRIES[dimension], strict=True)
        values = {f"sigma_{name}": stress[..., row, column] for name, (row, column) in entries}
        return values | {"order": self.points.values([region.strength.mean for region in self.medium.regions])}
