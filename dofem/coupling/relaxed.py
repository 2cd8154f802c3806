"""The relaxed law's nonlocal term, in which a layer thins in proportion to its axial stress.

    2 * energy = sqrt(E') eps_xx I[sqrt(E') eps_xx] + (C eps_yy + lambda I[eps_xx])^2 / C + the shear

C eps_yy^2 and the shear are local, and stay in UFL. Written as squares, with a mutual I, the energy stays symmetric
and positive where groups differ along a stretch.
"""

from dataclasses import dataclass

import numpy as np

from dofem.coupling.term import Place, Term
from dofem.fractional.line import Line
from dofem.numerics.profiles import Profile
from dofem.numerics.quadrature import Array

RELAXED_PAIRS = (("xx", "xx"), ("xx", "yy"), ("yy", "xx"))


@dataclass(frozen=True)
class RelaxedTerm(Term):
    """`moduli` are E', `lame` is lambda and `normal` is C, each by region."""

    lame: tuple[Profile, ...]
    normal: tuple[Profile, ...]

    @property
    def always_symmetric(self) -> bool:
        return True

    @property
    def profiles(self) -> list[Profile]:
        return [*super().profiles, *self.lame]

    def line_degree(self, degree: int, axis: int, even: bool) -> int:
        """eps_yy is projected on the slopes: that is its value at their Gauss points."""
        return degree - 1

    def constants(self, place: Place) -> tuple[Array, Array, Array]:
        """E', lambda and C."""
        return self.modulus(*place), self.values(self.lame, *place), self.values(self.normal, *place)

    def matrices(self, line: Line, weights: Array, place: Place) -> dict[tuple[str, str], Array]:
        axial, lame, normal = self.constants(place)
        operator = line.matrices(weights, mutual=True)
        root = np.sqrt(axial)
        stretching = root[:, :, None] * operator * root[:, None, :]
        coupling = operator * lame[:, None, :]
        thinning = (coupling / (normal * line.mass)[:, None, :]) @ coupling.mT
        return {("xx", "xx"): stretching + thinning, ("xx", "yy"): coupling, ("yy", "xx"): coupling.mT}

    def stresses(self, line: Line, weights: Array, place: Place, strains: dict[str, Array]) -> dict[str, Array]:
        axial, lame, normal = self.constants(place)

        def spread(values: Array) -> Array:
            return line.apply(weights, values, mutual=True)

        across = lame * spread(strains["xx"])
        thinning = lame * (strains["yy"] + across / normal)
        if axial.shape[1] == 1:  # one material along each line
            return {"xx": spread(axial * strains["xx"] + thinning), "yy": across}
        root = np.sqrt(axial)
        return {"xx": root * spread(root * strains["xx"]) + spread(thinning), "yy": across}
