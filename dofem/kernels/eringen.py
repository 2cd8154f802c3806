"""Eringen's two-phase kernel."""

import numpy as np

from dofem.kernels.kernel import ExponentialKernel
from dofem.numerics.quadrature import Array


class Eringen(ExponentialKernel):
    """The two-phase kernel s f + (1 - s) exp(-|r| / l) / (2 l). Its parameter is the local fraction s."""

    parameter = "local_fraction"
    local_at_no_length = has_a_limit_in_beams = True

    def rates(self, smallest: float, span: float) -> Array:
        return np.array([1 / self.length_scale])

    def weights(self, order: Array, rates: Array) -> Array:
        return np.stack([(1 - order) / (2 * self.length_scale), order], axis=-1)
