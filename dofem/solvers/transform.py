"""The transform preconditioner, for bilinear cells that are equal along x.

With u_x in sines and u_y in cosines, every local term is diagonal in the wavenumber k. Each Toeplitz line matrix is
replaced by its Rayleigh quotients, which leaves one block tridiagonal system through the thickness for each k. That
solves the beam with guided ends. A dense border system on the end faces gives all other supports: a multiplier holds
u_y at a node, and a ramp, u_x = 1 - x/L or -x/L, frees u_x there.
"""

from dataclasses import dataclass

import numpy as np
from petsc4py import PETSc
from scipy import fft, linalg, sparse

from dofem.fem.parallel import total
from dofem.fem.slab import Slab
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto
from dofem.solvers.tridiagonal import Tridiagonal

GROUNDING = 1e-4  # of the beam's own stiffness: enough to make mode 0 regular, and too little to slow the iteration


@dataclass(frozen=True)
class Strip:
    """The beam's mesh lines `y`, and its local moduli at two Gauss points in each row: shape (rows, 2)."""

    length: float
    y: Array
    xx: Array
    yy: Array
    coupling: Array
    shear: Array
    inertia: Array  # the density, times the mass matrix's factor in the system

    def matrix(self, modulus: Array, slopes: tuple[bool, bool]) -> sparse.csr_array:
        """The integral through the thickness of modulus * N_i * N_j, each shape function differentiated or not."""
        t, weights = gauss(2)
        heights = np.diff(self.y)
        test, trial = (lagrange(lobatto(1), t, slope) for slope in slopes)
        entries = np.einsum("r,rq,q,qa,qb->rab", heights ** (1 - sum(slopes)), modulus, weights, test, trial)
        row, a, b = np.indices(entries.shape).reshape(3, -1)
        return sparse.csr_array((entries.ravel(), (row + a, row + b)))


VALUES = (False, False)
SLOPES = (True, True)
MIXED = (True, False)


def _transform(values: Array) -> Array:
    """Sums of u_x against sin(pi k i / n) and of u_y against cos(pi k i / n), in place. It is its own transpose."""
    values[:, X, 1:-1] = fft.dst(values[:, X, 1:-1], type=1)
    values[:, X, [0, -1]] = 0
    values[:, Y, [0, -1]] *= 2
    values[:, Y] = fft.dct(values[:, Y], type=1)
    values /= 2
    return values


class TransformPreconditioner:
    """A PETSc PC context. Ranks transform their own rows, then solve for their own wavenumbers. Collective.

    `stretching` and `coupling` are the nonlocal term's Rayleigh quotients, as `LayerSpectra.quotients` gives them.
    """

    def __init__(self, slab: Slab, strip: Strip, stretching: Array | None, coupling: Array | None, held: Array) -> None:
        self.slab = slab
        self._held = np.flatnonzero(held)
        k = slab.modes
        n = slab.dofs.shape[2] - 1
        rows = len(strip.y)
        h = strip.length / n
        theta = np.pi * k / n
        inner = (k > 0) & (k < n)
        self._ramps = np.array([np.linspace(1, 0, n + 1), np.linspace(0, -1, n + 1)]).T

        # What each 1D matrix along x does to mode k, and the bands (itself, above) of the axial modulus there.
        norm = np.where(inner, n / 2, n)
        stiff = norm * 4 * np.sin(theta / 2) ** 2 / h
        mass = norm * h * (2 + np.cos(theta)) / 3
        mixed = n / 2 * np.sin(theta)
        local = strip.matrix(strip.xx, VALUES)
        axial = np.column_stack([local.diagonal(), np.append(local.diagonal(1), 0)])[..., None] + np.zeros(len(k))
        if stretching is not None:
            axial += slab.to_modes(np.pad(stretching, ((0, 0), (0, 0), (0, 1))))

        shear_x = strip.matrix(strip.shear, SLOPES)
        shear_y = strip.matrix(strip.shear, VALUES)
        inertia = strip.matrix(strip.inertia, VALUES)
        shear_x = shear_x + inertia
        thinning = strip.matrix(strip.yy, SLOPES) + inertia
        poisson = strip.matrix(strip.coupling, MIXED)
        slip = strip.matrix(strip.shear, MIXED)
        cross = poisson.T - slip
        blocks = [np.empty((rows - band, 2, 2, len(k))) for band in (0, 1)]
        for band, block in enumerate(blocks):
            block[:, X, X] = axial[: rows - band, band] * stiff + np.outer(shear_x.diagonal(band), mass)
            block[:, Y, Y] = np.outer(thinning.diagonal(band), mass) + np.outer(shear_y.diagonal(band), stiff)
            block[:, X, Y] = np.outer(cross.diagonal(band), mixed * inner)
            block[:, Y, X] = np.outer(cross.diagonal(-band), mixed * inner)
            block[:, X, X, ~inner] = (1 - band) * shear_x.max()  # no such sine: a dummy unknown
        if coupling is not None:
            lower, upper = slab.to_modes(np.pad(coupling, ((0, 0), (0, 0), (0, 1))))[:-1].swapaxes(0, 1)
            own = (np.pad(upper, ((1, 0), (0, 0))) - np.pad(lower, ((0, 1), (0, 0)))) * mixed * inner
            blocks[0][:, X, Y] += own
            blocks[0][:, Y, X] += own
            blocks[1][:, X, Y] += lower * mixed * inner
            blocks[1][:, Y, X] -= upper * mixed * inner
            lower, upper = total(slab.comm, np.array([lower, upper]) @ (k == 0))
            bands = [lower, np.append(0, upper) - np.append(lower, 0), -upper]
            poisson = poisson + sparse.diags_array(bands, offsets=[-1, 0, 1])
        # Mode 0 can translate freely. A spring far softer than the beam grounds it.
        slender = (strip.y[-1] - strip.y[0]) / strip.length
        ground = GROUNDING * strip.shear.min() * min(slender, slender**3)
        self._modes = Tridiagonal(blocks[0], blocks[1], ground if 0 in k else None)

        # A ramp's work on mode k is `_scales[:, k]` times a matrix that depends only on k's group: 0, even or odd.
        with np.errstate(divide="ignore", invalid="ignore"):
            overlap = np.where(inner, mass / n / np.tan(theta / 2) + h * np.sin(theta) / 6, 0)
        self._scales = np.array([overlap, np.ones(len(k))])
        self._groups = np.array([k == 0, (k > 0) & (k % 2 == 0), k % 2 == 1])
        ends = np.zeros((rows, 2, 2))
        ends[slab.rows[slab.comm.rank]] = slab.spread(held)[..., [0, -1]]
        (free_x, held_y) = (total(slab.comm, ends) > 0).transpose(1, 2, 0) ^ np.array([True, False])[:, None, None]
        self._border = np.flatnonzero([free_x, held_y])
        self._links = [self._link(shear_x, work, sign) for work, sign in ((-poisson, 1), (-slip.T, 1), (-slip.T, -1))]

        mean = total(slab.comm, axial @ (k == 0))
        stretch = sparse.diags_array([mean[:-1, 1], mean[:, 0], mean[:-1, 1]], offsets=[-1, 0, 1]) / strip.length
        ramps = sparse.kron(np.ones((2, 2)), stretch) + sparse.kron([[2, -1], [-1, 2]], shear_x * strip.length / 6)
        self._factorise(sparse.block_diag([ramps, sparse.csr_array(ramps.shape)], format="csr"))

    def _link(self, on_x: sparse.csr_array, on_y: sparse.csr_array, sign: int) -> sparse.csr_array:
        """From the border's unknowns to a mode's (row, component); the right end acts with `sign`."""
        ramp = sparse.kron(on_x, [[1], [0]]) + sparse.kron(on_y, [[0], [1]])
        multiplier = sparse.kron(sparse.eye_array(on_x.shape[0]), [[0], [1]])
        return sparse.csr_array(sparse.hstack([ramp, sign * ramp, multiplier, sign * multiplier]))[:, self._border]

    def _factorise(self, ramps: sparse.csr_array) -> None:
        condensed = np.zeros((len(self._border),) * 2)
        for group, link in zip(self._groups, self._links, strict=True):
            inverse = self._modes.summed_inverse(np.flatnonzero(group), self._scales[:, group])
            condensed += link.T @ (link.T @ inverse).T
        border = ramps[self._border][:, self._border].toarray() - total(self.slab.comm, condensed)
        sizes = np.abs(border.diagonal())
        self._balance = 1 / np.sqrt(np.where(sizes > 0, sizes, 1))  # the blocks are stiffnesses and compliances
        self._lu = linalg.lu_factor(border * np.outer(self._balance, self._balance), check_finite=False)

    def apply(self, _: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        slab = self.slab
        mine = self.slab.rows[self.slab.comm.rank]
        values = slab.spread(x.array_r)
        border = np.zeros((4, slab.rows[-1].stop))
        border[:2, mine] = (values[:, X] @ self._ramps).T
        modes = self._modes.solve(slab.to_modes(_transform(values)))

        weights = self._groups[:, None] * self._scales  # (group, component, mode)
        sums = np.stack([modes[:, c] @ weights[:, c].T for c in (X, Y)], axis=1).reshape(-1, len(self._links))
        residual = border.ravel()[self._border] - sum(
            link.T @ part for link, part in zip(self._links, sums.T, strict=True)
        )
        ends = self._balance * linalg.lu_solve(self._lu, self._balance * total(slab.comm, residual), check_finite=False)
        forces = np.array([link @ ends for link in self._links]).T.reshape(-1, 2, len(self._links))
        modes -= self._modes.solve(np.stack([forces[:, c] @ weights[:, c] for c in (X, Y)], axis=1))

        values = _transform(slab.to_rows(modes))
        border[:] = 0
        border.flat[self._border] = ends
        if border[:2].any():
            values[:, X] += border[:2, mine].T @ self._ramps.T
        y.array[:] = slab.collect(values)
        y.array[self._held] = 0
