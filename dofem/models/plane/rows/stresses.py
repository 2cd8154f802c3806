"""A plane law's stresses and nodal forces on rectangles, formed from the strains."""

from typing import Any

import numpy as np

from dofem.coupling.term import STRAINS, FreeStrain
from dofem.fem.cells import Cells, resample
from dofem.models.plane.law import PAIRS, Law
from dofem.models.plane.rows.forms import evaluate
from dofem.models.plane.rows.nonlocal_part import NonlocalPart
from dofem.numerics.quadrature import Array, gauss, lagrange


class Stresses:
    """Nodal values are by cell, (cells, j, i, 2). Stresses include the width. Collective."""

    def __init__(self, cells: Cells, law: Law, nonlocal_part: NonlocalPart) -> None:
        self.cells = cells
        self.law = law
        self._nonlocal = nonlocal_part

    def free_at(self, free: FreeStrain | None, t: Array) -> Array | float:
        """At the positions `t` by `t` in each cell."""
        table = lagrange(gauss(self.cells.degree + 1)[0], t)
        return 0.0 if free is None else resample(free, table, table)

    def _local(self, nodal: Array, t: Array, free: FreeStrain | None) -> dict[str, Array]:
        """The stresses of the law's local part, at the positions `t` by `t` in each cell."""
        cells = self.cells
        unstressed = self.free_at(free, t)
        strains: dict[str, Any] = {
            name: sum(cells.slopes(nodal[..., c], axis, t) for c, axis in STRAINS[name]) for name in STRAINS
        }
        strains |= {name: strains[name] - unstressed for name in ("xx", "yy")}
        stresses = {name: np.zeros((len(cells), len(t), len(t))) for name in STRAINS}
        for entry, pairs in PAIRS.items():
            modulus = evaluate(self.law.local[entry], cells, self.law.frame, *cells.points(t))
            for stress, strain in pairs:
                stresses[stress] += modulus * strains[strain]
        return stresses

    def at_gauss_points(self, nodal: Array, free: FreeStrain | None) -> dict[str, Array]:
        stresses = self._local(nodal, gauss(self.cells.degree)[0], free)
        self._nonlocal.add_stresses(nodal, stresses, free)
        return stresses

    def forces(self, nodal: Array, free: FreeStrain | None = None) -> tuple[Array, float]:
        """The nodal forces that balance the stress, and this rank's part of its work on the free strain."""
        cells = self.cells
        forces = np.zeros_like(nodal)
        t, weights = gauss(cells.degree + 1)
        areas = cells.size.prod(axis=1)[:, None, None] * np.outer(weights, weights)
        stresses = self._local(nodal, t, free)
        for name, stress in stresses.items():
            for component, axis in STRAINS[name]:
                forces[..., component] += cells.gathered_slopes(stress * areas, axis, t)
        work = float(np.sum((stresses["xx"] + stresses["yy"]) * areas * self.free_at(free, t)))
        return forces, work + self._nonlocal.add_forces(nodal, forces, free)
