"""The error of a boundary layer that is far thinner than the cells. No comparison between two meshes shows it."""

from collections.abc import Sequence

import numpy as np

from dofem.fractional.strength import Strength
from dofem.kernels.kernel import Kernel
from dofem.numerics.quadrature import Array

SIDES = 2  # of a body along one axis, each of which has a layer


def unseen_layers(
    kernel: Kernel, strengths: Sequence[Strength], sizes: Array, spacings: Array, reaches: Array
) -> float:
    """A layer changes a result by about its depth over the body's size. A mesh sees one down to its nodes' spacing.

    For each axis, `reaches` has the part of the kernel's reach that lies along it.
    """
    depths, shares = kernel.boundary_layers(strengths, sizes[0])
    depths = np.outer(reaches, depths)
    is_unseen = depths < spacings[:, None]
    return SIDES * float(np.sum((depths * is_unseen) @ shares / sizes))
