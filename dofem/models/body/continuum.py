"""A body whose unknowns are its displacement, in two or three dimensions."""

from abc import abstractmethod
from functools import cached_property
from typing import Protocol

import numpy as np

from dofem.case.levels import transport_accuracy
from dofem.coupling.all_directions import HelmholtzOperator, shares_of, tensor_parities
from dofem.coupling.fibres import TransportOperator
from dofem.coupling.helmholtz import Helmholtz, Odd
from dofem.coupling.interface import Local, NonlocalOperator
from dofem.coupling.laws import NonlocalPart, local_moduli
from dofem.materials.elastic import multiplied
from dofem.materials.tensors import Field, Moduli, as_array, as_vector, components, scaled
from dofem.models.attached import Attached
from dofem.models.body.averaging import helmholtz_on
from dofem.models.body.loading import BodyLoading
from dofem.models.body.model import Body
from dofem.models.body.rigid import continuum_motions
from dofem.models.body.sharp_material import warn_of_sharp_material
from dofem.models.body.singular import singular_ridges
from dofem.models.body.supports import constraints_of, supports_of
from dofem.models.model import SAMPLED_LEVELS
from dofem.models.resolution import error_of_a_bar
from dofem.numerics.profiles import Profile, X
from dofem.numerics.quadrature import Array


class Heating(Protocol):
    def temperature(self, time: float) -> Array:
        """At the quadrature points."""


class Continuum(Body):
    """The strain is a tensor in Mandel's form. The moduli, the inertia and the stress include the `width`."""

    axial_motions = ("axial_force",)
    unit_inertia = (1.0,)

    @property
    @abstractmethod
    def width(self) -> Profile: ...

    @abstractmethod
    def _span_and_loading(self) -> None:
        """Set both."""

    @abstractmethod
    def _nonlocal_parts(self) -> list[NonlocalPart]:
        """Along fibres."""

    def _hold_and_load(self) -> None:
        self.supports = supports_of(self.case, self.medium, self.domain.source)
        warn_of_sharp_material(self.case, self.medium, self.domain.source)
        self._span_and_loading()
        self.attached = self.span.attached(self.axial_stiffness) if self.span else Attached.nothing(self.case)
        self.constraints = constraints_of(self.case, self.domain, self.supports, self.unknowns)

    def unresolved_material(self) -> float:
        """That of some fibres along x, on a mesh that dofem made."""
        modulus = self.medium.materials[0].confined
        if self.case.mesh_file or X not in modulus.axes:
            return 0.0
        edges = np.unique(self.domain.source.points[:, X]) / self.case.geometry.length
        levels = SAMPLED_LEVELS[:, None, None]
        return error_of_a_bar(lambda xi: modulus(xi, levels, levels), edges, self.case.mesh.degree)

    def _singular_ridges(self) -> Array:
        return singular_ridges(self.domain.source, self.supports, self.unknowns)

    def rigid_motions(self, pivot: tuple[float, ...]) -> dict[str, Array]:
        return continuum_motions(self.domain.node_points, pivot)

    def _law(self) -> tuple[Moduli, NonlocalOperator]:
        stiffness = [multiplied(material.stiffness, self.width) for material in self.medium.materials]
        if self.case.nonlocality.is_isotropic and not self.medium.is_local:
            return self._in_all_directions(self.points.moduli(stiffness))
        parts = self._nonlocal_parts()
        return local_moduli(stiffness, parts, self.points), self._along_fibres(parts)

    def _along_fibres(self, parts: list[NonlocalPart]) -> NonlocalOperator:
        if not parts:
            return Local()
        (part,) = parts
        span = float(np.linalg.norm(self.case.size))
        return TransportOperator(self.space.mesh, self.elements, self.points, part, span, transport_accuracy(self.case))

    def _in_all_directions(self, moduli: Moduli) -> tuple[Moduli, NonlocalOperator]:
        helmholtz = helmholtz_on(self.case, self.medium, self.domain, self.supports)
        return self._averaging(helmholtz, moduli, tensor_parities(self.elements.dimension))

    def _averaging(self, helmholtz: Helmholtz, moduli: Moduli, parities: list[Odd]) -> tuple[Moduli, NonlocalOperator]:
        shares = shares_of(self.points.weights(self.medium.strengths, helmholtz.terms.weights), moduli)
        return shares[-1].product(), HelmholtzOperator(helmholtz, shares, moduli, parities)

    @property
    def _width_at_points(self) -> Field:
        return self.points.values([self.width] * len(self.medium.regions))

    def _inertia(self) -> list[Field]:
        densities = [material.density for material in self.medium.materials if material.density]
        return [self._width_at_points * self.points.values(densities)]

    @cached_property
    def _heating(self) -> Heating:
        return self._new_heating()

    def _new_heating(self) -> Heating:
        return BodyLoading(self.case, self.domain, 1.0, None, heat=True)

    def _thermal_strain(self, time: float) -> Array:
        per_degree = self.points.tensor([material.thermal_strain for material in self.medium.materials])
        temperature = self._heating.temperature(time)
        return as_array(scaled(per_degree, temperature), (*temperature.shape, self.forms.entries))

    def _values(self, u: Array, time: float) -> dict[str, Array]:
        stress = self.stress(u, time)
        stress /= np.expand_dims(self._width_at_points, -1)
        values = {f"sigma_{name}": one for name, one in components(stress, self.elements.dimension).items()}
        values["order"] = self.points.values([strength.mean for strength in self.medium.strengths])
        temperature = self._heating.temperature(time) if self.case.heated else 0.0
        materials = self.medium.materials
        return values | self.points.out_of_plane_stress(materials, as_vector(stress), temperature, self._law_along_z)

    def _law_along_z(self, modulus: Field, strain: Field) -> Field:
        """Fibres in the plane leave it local. In all directions it is averaged, as every other stress is."""
        if not (self.case.heated and isinstance(self.operator, HelmholtzOperator)):
            return modulus * strain
        width = self._width_at_points
        moduli = Moduli({(0, 0): modulus * width})
        local, operator = self._averaging(self.operator.helmholtz, moduli, [frozenset()])
        as_tensor = np.expand_dims(strain, -1)
        return (local(as_tensor) + operator.apply(as_tensor))[..., 0] / width
