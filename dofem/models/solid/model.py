"""A solid that is nonlocal along fibres, by the relaxed law, or in all directions."""

import numpy as np

from dofem.coupling.fibres import FibreLaw
from dofem.coupling.interface import NonlocalStress
from dofem.materials.tensors import Moduli, unit_tensor
from dofem.models.body.continuum import Continuum
from dofem.models.body.sections import Sections, Slices
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array, gauss


class BoxSections(Sections):
    """Those of a mesh of boxes."""

    def _slices(self, x: Array) -> Slices:
        low = self._elements.geometry.min(axis=1)
        high = self._elements.geometry.max(axis=1)
        line, cell = np.nonzero((low[:, X] < x[:, None]) & (x[:, None] < high[:, X]))
        t, weights = gauss(self._elements.degree + 1)
        square = np.stack(np.meshgrid(t, t), axis=-1).reshape(-1, 2)
        sides = (high - low)[cell, 1:]
        across = low[cell, None, 1:] + sides[:, None] * square
        areas = np.outer(sides.prod(axis=1), np.outer(weights, weights))
        return Slices(np.repeat(line, len(square)), np.repeat(cell, len(square)), across.reshape(-1, 2), areas.ravel())


class SolidModel(Continuum):
    def _sections(self) -> Sections | None:
        if not self.case.has_span:
            return None
        return BoxSections(
            self.case, self.domain, 1.0, np.unique(self.domain.source.points[:, X]), self.elements.degree
        )

    def _moduli(self) -> tuple[Moduli, NonlocalStress | None]:
        lame = self.material("lame")
        shear = self.material("shear")
        local = self.medium.is_local
        if self.case.nonlocality.is_isotropic and not local:
            return self._in_all_directions()
        kept = np.array([local, 1, 1, 1, 1, 1], dtype=float)  # the entries whose stiffness is local
        trace = kept * unit_tensor(3)
        moduli = Moduli([lame, 2 * shear], [np.outer(trace, trace), np.diag(kept)])
        if local:
            return moduli, None
        return moduli, self._fibres(FibreLaw(self.material("young"), lame, lame + shear))
