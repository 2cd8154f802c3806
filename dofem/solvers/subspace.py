"""The lowest eigenpairs of A x = lambda B x by Davidson's method, which needs no solve with A, only a preconditioner.

A solve with a nonlocal stiffness takes twenty or thirty products with it. This takes about as many for each mode in
all. A is positive definite, and B is only symmetric, so the largest positive values of 1 / lambda are sought.
"""

import logging
from collections.abc import Callable
from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from dofem.errors import SolveError
from dofem.fem.parallel import total
from dofem.numerics.quadrature import Array

log = logging.getLogger("dofem")
TOLERANCE = 1e-7  # of a mode, whose eigenvalue has the square of its error
ROUGH = 1e-2  # the same for the spare modes
MOST_ROUNDS = 300
SPARE = 2  # modes beyond those that are wanted, so that one of a repeated pair is not passed over

type Operator = Callable[[Array], Array]


class Basis(NamedTuple):
    """Vectors as rows, orthonormal in A's inner product, and their products with A and with B."""

    vectors: Array
    with_a: Array
    with_b: Array

    def mixed(self, mixing: Array) -> "Basis":
        return Basis(*(mixing @ rows for rows in self))


def _extended(comm: MPI.Comm, basis: Basis, new: Array, a: Operator, b: Operator) -> Basis:
    """With what the `new` vectors add to it."""
    new = new - total(comm, new @ basis.with_a.T) @ basis.vectors
    new = new - total(comm, new @ basis.with_a.T) @ basis.vectors  # once more, for rounding
    added = Basis(new, np.array([a(vector) for vector in new]), np.array([b(vector) for vector in new]))
    gram = total(comm, added.vectors @ added.with_a.T)
    scale = 1 / np.sqrt(np.maximum(gram.diagonal(), 1e-300))
    sizes, directions = np.linalg.eigh((gram + gram.T) / 2 * np.outer(scale, scale))
    kept = sizes > 1e-8
    added = added.mixed((directions[:, kept] / np.sqrt(sizes[kept])).T * scale)
    return Basis(*(np.vstack(pair) for pair in zip(basis, added, strict=True)))


def lowest(
    comm: MPI.Comm, a: Operator, b: Operator, precondition: Operator, count: int, size: int
) -> tuple[Array, Array, int]:
    """`count` eigenvalues, their B-normalised vectors as rows, and the products with A that it took. Collective.

    `size` counts this rank's unknowns. The preconditioner gives only vectors that meet the constraints.
    """
    random = np.random.default_rng(comm.rank)
    block = count + SPARE
    new = np.array([precondition(b(precondition(b(random.normal(size=size))))) for _ in range(block)])
    basis = Basis(*np.empty((3, 0, size)))
    products = 0
    for step in range(MOST_ROUNDS):
        basis = _extended(comm, basis, new, a, b)
        products = products + len(new)
        of_a, of_b = total(comm, [basis.vectors @ basis.with_a.T, basis.vectors @ basis.with_b.T])
        sizes, directions = np.linalg.eigh((of_a + of_a.T) / 2)  # it is the identity, but for rounding
        whitening = directions[:, sizes > 0.01] / np.sqrt(sizes[sizes > 0.01])
        values, mixing = np.linalg.eigh(whitening.T @ (of_b + of_b.T) / 2 @ whitening)
        values = values[::-1]
        mixing = (whitening @ mixing).T[::-1]
        best = basis.mixed(mixing[:block])
        residuals = best.with_b - values[:block, None] * best.with_a
        new = np.array([precondition(residual) for residual in residuals])
        errors = np.sqrt(np.abs(total(comm, np.vecdot(residuals, new)))) / np.maximum(np.abs(values[:block]), 1e-300)
        open_ones = errors > np.where(np.arange(len(errors)) < count, TOLERANCE, ROUGH)
        log.info("finding the modes: round %d, %d of %d found", step + 1, count - open_ones[:count].sum(), count)
        if len(values) >= count and not open_ones[:count].any() and values[count - 1] > 0:
            return 1 / values[:count], best.vectors[:count] / np.sqrt(values[:count, None]), products
        new = new[open_ones] if open_ones.any() else new
        if len(basis.vectors) > max(8 * block, 80):
            basis = basis.mixed(mixing[: 4 * block])
    raise SolveError(f"only {count - open_ones[:count].sum()} of {count} modes converged; ask for fewer analysis.modes")
