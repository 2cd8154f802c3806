"""The Helmholtz problems of a body that is nonlocal in all directions."""

from collections import defaultdict

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import kernel_accuracy
from dofem.case.medium import Medium
from dofem.coupling.helmholtz import Boundary, Helmholtz
from dofem.models.body.domain import Domain
from dofem.models.body.supports import Support


def helmholtz_on(case: Case, medium: Medium, domain: Domain, supports: list[Support]) -> Helmholtz:
    """Collective."""
    mirrors = defaultdict(list)
    for support in supports:
        if support.mirror is not None:
            mirrors[support.mirror].append(domain.own(support.entities))
    boundary = Boundary(domain.piece_of_cell, dict(mirrors), has_boundary_layers=case.mesh_file is None)
    span = float(np.linalg.norm(case.size))
    mesh = domain.space.mesh
    return Helmholtz(mesh, case.mesh.degree, boundary, medium.kernel, medium.strengths, span, kernel_accuracy(case))
