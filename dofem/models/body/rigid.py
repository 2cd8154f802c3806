"""The rigid motions of a body, and which of them its supports leave."""

from mpi4py import MPI

import numpy as np

from dofem.case.supports import arm_of
from dofem.fem.fields import MOVES
from dofem.models.body.domain import Domain
from dofem.models.constraints import Constraints
from dofem.numerics.profiles import X, Y, Z
from dofem.numerics.quadrature import Array


def continuum_motions(points: Array, pivot: tuple[float, ...]) -> dict[str, Array]:
    """Of a body whose unknowns are its displacement, each under the name of the reaction that works on it."""
    dimension = points.shape[1]
    arms = np.pad(points - pivot[:dimension], ((0, 0), (0, 3 - dimension)))

    def along(axis: int) -> Array:
        return np.tile(np.eye(dimension)[axis], len(points))

    def about(axis: int) -> Array:
        return np.cross(np.eye(3)[axis], arms)[:, :dimension].ravel()

    motions = {"force": along(Y), "moment": about(Z), "axial_force": along(X)}
    if dimension == 3:
        motions |= {"force_z": along(Z), "moment_x": about(X), "moment_y": about(Y)}
    return motions


def find_null_space(
    constraints: Constraints,
    domain: Domain,
    unknowns: tuple[str, ...],
    motions: dict[str, Array],
    axial_names: tuple[str, ...],
    size: float,
) -> None:
    """Tell the `constraints` of each separate piece. Those of the `motions` with the `axial_names` are axial modes."""
    comm = domain.comm
    points = domain.node_points
    scaled = {name: motion * (size / arm_of(name, size)) for name, motion in motions.items()}
    unit_lengths = np.tile([1.0 if name in MOVES else size for name in unknowns], len(points))
    # The leftmost node is pinned, and of several the one that is nearest to the axis.
    preference = np.repeat(points[:, X] + 1e-12 * np.abs(points[:, Y]), len(unknowns))
    for piece in range(comm.allreduce(domain.piece.max(initial=0), MPI.MAX) + 1):
        on_piece = np.repeat(domain.piece == piece, len(unknowns))
        axial = [on_piece * motion for name, motion in scaled.items() if name in axial_names]
        others = [on_piece * motion for name, motion in scaled.items() if name not in axial_names]
        constraints.add_piece(comm, axial, others, preference, size, unit_lengths)
