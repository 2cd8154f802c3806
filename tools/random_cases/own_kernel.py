"""A kernel of the kind that users register."""

import numpy as np

import dofem


@dofem.register_kernel
class TwoLengths(dofem.ExponentialKernel):
    name = "random-two-lengths"
    parameter = "local_fraction"

    def rates(self, smallest, span):
        return np.array([1, 4]) / self.length_scale

    def weights(self, order, rates):
        return np.concatenate([(1 - order[..., None]) * rates / 4, order[..., None]], axis=-1)
