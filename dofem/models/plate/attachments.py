"""A plate's point attachments, its foundation and its membrane force, as springs."""

from functools import partial

import numpy as np
from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.case.attachments import Attachment
from dofem.case.case import Case
from dofem.fem.elements import shape_values
from dofem.models.attached import Attached, QuadraticTerm
from dofem.models.body.domain import Domain
from dofem.models.body.points import located, owned_unknowns, row_at, shared_rows
from dofem.numerics.quadrature import Array


def _spread(domain: Domain, quantity: Quantity, tables: list[Array], amounts: Array, centre: float) -> QuadraticTerm:
    """Each table (cells, points, nodes) gives a quantity of w at the quadrature points, and has one of the amounts."""
    elements = domain.elements
    shape = (*domain.elements.sizes.shape, domain.elements.element.dim)
    nodes = np.broadcast_to(elements.dofs[:, None], shape).reshape(-1, shape[-1])
    rows = [shared_rows(domain, nodes, np.broadcast_to(table, shape).reshape(nodes.shape), 0) for table in tables]
    weights = np.outer(amounts, np.concatenate(domain.comm.allgather(elements.sizes.ravel()))).ravel()
    return QuadraticTerm(
        domain.comm, owned_unknowns(domain), quantity, np.array([centre]), sparse.vstack(rows, "csr"), weights
    )


def membrane(case: Case, domain: Domain, force: tuple[float, ...]) -> QuadraticTerm:
    """The work of (N_xx, N_yy, N_xy) on the slopes, taken along its principal directions, the most tensile first."""
    xx, yy, xy = force
    amounts, directions = np.linalg.eigh([[xx, xy], [xy, yy]])
    acting = np.flatnonzero(np.abs(amounts) > 1e-14 * np.abs(amounts).max())[::-1]
    slopes = domain.elements.gradients(domain.elements.rule()[0])
    tables = [slopes @ directions[:, index] for index in acting]
    return _spread(domain, Quantity.SLOPE, tables, amounts[acting], case.geometry.length / 2)


def _term(case: Case, domain: Domain, one: Attachment, quantity: Quantity, amount: float) -> QuadraticTerm:
    if quantity is Quantity.SLOPE:
        return membrane(case, domain, (amount, amount, 0.0))
    if one.kind.spread:
        shapes = shape_values(domain.elements.element, domain.elements.rule()[0])
        return _spread(domain, quantity, [shapes], np.array([amount]), case.geometry.length / 2)
    x, y = one.point(case.geometry)
    points = located(domain, (x, y), case.geometry.origin)
    unknowns = (0,) if quantity is Quantity.DEFLECTION else (1, 2)
    rows = sparse.vstack([row_at(domain, points, unknown) for unknown in unknowns], "csr")
    return QuadraticTerm(
        domain.comm, owned_unknowns(domain), quantity, np.array([x]), rows, np.full(len(unknowns), amount), y=y
    )


def attached_to(case: Case, domain: Domain) -> Attached:
    force = case.analysis.membrane_force
    return Attached(case, partial(_term, case, domain), membrane(case, domain, force) if force and any(force) else None)
