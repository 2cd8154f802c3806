"""A stress that is nonlocal in all directions, for a strain of any number of entries.

    2 * energy = sum over the terms of the integral of (R eps) . H_t[R eps]  +  the integral of eps . C_local eps

R is the symmetric root of the term's share of the moduli. So the stiffness is symmetric however those vary.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from dofem.coupling.helmholtz import Helmholtz
from dofem.materials.tensors import ENTRIES, Moduli
from dofem.numerics.quadrature import Array


def tensor_parities(dimension: int) -> list[frozenset[int]]:
    """A shear changes sign in a mirror that is normal to either of its axes."""
    return [frozenset({row} ^ {column}) for row, column in ENTRIES[dimension]]


def with_the_whole(weights: Array) -> Array:
    """A kernel's weights, and after them a 1, which stands for the whole modulus."""
    return np.concatenate([weights, np.ones_like(weights[..., :1])], axis=-1)


def _root(blocks: Array) -> Array:
    """Of symmetric matrices, without any negative part."""
    if blocks.shape[-1] == 1:
        return np.sqrt(blocks.clip(min=0))
    values, vectors = np.linalg.eigh(blocks)
    return (vectors * np.sqrt(values.clip(min=0))[..., None, :]) @ vectors.mT


def as_moduli(blocks: Array, projectors: Sequence[Array], entries: int) -> Moduli:
    """`blocks` (..., projectors, g, g) link g tensors that follow each other in a strain of so many `entries`."""
    fields = []
    patterns = []
    count = blocks.shape[-1]
    for index, projector in enumerate(projectors):
        for row, column in combinations_with_replacement(range(count), 2):
            fields.append(blocks[..., index, row, column])
            size = len(projector)
            pattern = np.zeros((entries, entries))
            for first, second in ((row, column), (column, row)):
                pattern[first * size : (first + 1) * size, second * size : (second + 1) * size] = projector
            patterns.append(pattern)
    return Moduli(fields, patterns)


class HelmholtzOperator:
    """`shares` has the shape (..., terms, projectors, g, g), and its first axes broadcast to (cells, points).

    Its terms are those of the kernel, then the local one, and then the whole modulus. They act on the first entries of
    the strain, which have these `parities`; there may be more `entries`, which are left to the model.
    """

    route = "helmholtz"

    def __init__(
        self,
        helmholtz: Helmholtz,
        shares: Array,
        projectors: Sequence[Array],
        parities: Sequence[frozenset[int]],
        entries: int,
    ) -> None:
        self.helmholtz = helmholtz
        self._parities = parities
        self._count = len(parities)
        *terms, local, whole = np.moveaxis(shares, -4, 0)
        rates = helmholtz.terms.rates
        waves = helmholtz.wavenumbers[..., None, None, None]
        self._signs = np.sign(helmholtz.terms.weights(np.array(0.5))[:-1])
        self._roots = [
            as_moduli(_root(sign * term), projectors, self._count)
            for sign, term in zip(self._signs, terms, strict=True)
        ]
        symbol = sum(2 * rate / (rate**2 + waves**2) * term for rate, term in zip(rates, terms, strict=True))
        # A continuous z does not see the strain's jumps. The local term does, and they get what that
        # lacks of the other terms' stiffness for the shortest wave.
        unseen = _root(symbol - local)
        unseen = unseen @ unseen
        self._unseen = (
            as_moduli(unseen, projectors, self._count) if helmholtz.comm.allreduce(bool(unseen.any())) else None
        )
        floor = whole / (10 * helmholtz.span * waves)  # order 0 gives short waves no stiffness at all
        self.local = as_moduli(local, projectors, entries)
        self._similar = as_moduli(symbol + floor / 10, projectors, entries)

    def similar(self) -> Moduli:
        return self._similar

    def _spread(self, strain: Array) -> Array:
        helmholtz = self.helmholtz
        roots = self._roots
        if all(root.matrix is not None for root in roots):  # the moduli are the same throughout
            spreads = helmholtz.spread(helmholtz.loads(strain)[None], self._parities)
            return helmholtz.at_points(
                sum(z @ (sign * root.squared) for z, sign, root in zip(spreads, self._signs, roots, strict=True))
            )
        spreads = helmholtz.spread(np.array([helmholtz.loads(root(strain)) for root in roots]), self._parities)
        stress = np.zeros_like(strain)
        for z, sign, root in zip(spreads, self._signs, roots, strict=True):
            stress += root(helmholtz.at_points(sign * z))
        return stress

    def _jumps(self, values: Array) -> Array:
        """What z cannot see of them. A smooth strain has none, so their stiffness costs no accuracy."""
        return values - self.helmholtz.projected(values, self._parities)

    def __call__(self, strain: Array) -> Array:
        own = np.ascontiguousarray(strain[..., : self._count])
        stress = np.zeros_like(strain)
        stress[..., : self._count] = self._spread(own)
        if self._unseen:
            stress[..., : self._count] += self._jumps(self._unseen(self._jumps(own)))
        return stress
