"""A plate's point attachments, its foundation and its membrane force, as terms."""

from functools import partial

import numpy as np
from scipy import sparse

from dofem.attachments.kind import Quantity
from dofem.case.attachments import Attachment
from dofem.case.case import Case
from dofem.fem.elements import shape_values
from dofem.fem.parallel import largest, owned_range
from dofem.materials.tensors import Field
from dofem.models.attached import Attached, OwnStiffness
from dofem.models.body.domain import Domain
from dofem.models.body.points import located, row_at, shared_rows
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.numerics.quadrature import Array

LONGEST_REACH = 100  # thicknesses. Beyond it, tension or a foundation may resist a point force far more than bending


def _spread(
    domain: Domain, quantity: Quantity, tables: list[Array], amounts: list[Field], centre: float
) -> QuadraticTerm:
    """Each table (cells, points, nodes) gives a quantity of w at the quadrature points, and has one of the amounts."""
    elements = domain.elements
    shape = (*domain.elements.sizes.shape, domain.elements.element.dim)
    nodes = np.broadcast_to(elements.dofs[:, None], shape).reshape(-1, shape[-1])
    rows = [shared_rows(domain, nodes, np.broadcast_to(table, shape).reshape(nodes.shape), 0) for table in tables]
    weights = np.concatenate(
        [part for one in amounts for part in domain.comm.allgather((one * elements.sizes).ravel())]
    )
    return QuadraticTerm(
        domain.comm, owned_range(domain.space), quantity, np.array([centre]), sparse.vstack(rows, "csr"), weights
    )


def membrane(case: Case, domain: Domain, force: Array) -> QuadraticTerm:
    """The work of (N_xx, N_yy, N_xy) on the slopes, taken along its principal directions, the most tensile first.

    The `force` broadcasts to (cells, points, 3).
    """
    principal, directions = np.linalg.eigh(force[..., [[0, 2], [2, 1]]])
    sizes = [largest(domain.comm, principal[..., index]) for index in range(2)]
    acting = [index for index in (1, 0) if sizes[index] > 1e-14 * max(sizes)]
    slopes = domain.elements.gradients(domain.elements.rule()[0])
    tables = [np.vecdot(slopes, directions[..., None, :, index]) for index in acting]
    amounts = [principal[..., index] for index in acting]
    return _spread(domain, Quantity.SLOPE, tables, amounts, case.geometry.length / 2)


def _term(case: Case, domain: Domain, one: Attachment, quantity: Quantity, amount: float) -> QuadraticTerm:
    if quantity is Quantity.SLOPE:
        return membrane(case, domain, np.array([amount, amount, 0.0]))
    if one.kind.spread:
        shapes = shape_values(domain.elements.element, domain.elements.rule()[0])
        return _spread(domain, quantity, [shapes], [amount], case.geometry.length / 2)
    x, y = one.point(case.geometry)
    points = located(domain, (x, y), case.geometry.origin)
    unknowns = (0,) if quantity is Quantity.DEFLECTION else (1, 2)
    rows = sparse.vstack([row_at(domain, points, unknown) for unknown in unknowns], "csr")
    return QuadraticTerm(
        domain.comm, owned_range(domain.space), quantity, np.array([x]), rows, np.full(len(unknowns), amount), y=y
    )


def attached_to(case: Case, domain: Domain, bending: float) -> Attached:
    """`bending` is a rough bending stiffness D."""
    force = case.analysis.membrane_force
    prestress = membrane(case, domain, np.array(force)) if force and any(force) else None
    reach = min(*case.size, LONGEST_REACH * case.geometry.height)
    own = OwnStiffness(bending / reach**2, bending)
    return Attached(case, partial(_term, case, domain), prestress, own)
