"""A stress that is nonlocal in all directions, for a strain of any number of entries.

    2 * energy = sum over the terms of the integral of (R eps) . H_t[R eps]  +  the integral of eps . C_local eps

R is the symmetric root of the term's share of the moduli. So the stiffness is symmetric however those vary.
"""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from dofem.coupling.helmholtz import Helmholtz
from dofem.coupling.interface import NonlocalOperator
from dofem.materials.tensors import ENTRIES, Field, Moduli
from dofem.numerics.quadrature import Array

LEAST_SYMBOL = 0.01  # over a wavenumber and the span. Order 0 gives short waves no stiffness, and factors need some


def tensor_parities(dimension: int) -> list[frozenset[int]]:
    """A shear changes sign in a mirror that is normal to either of its axes."""
    return [frozenset({row} ^ {column}) for row, column in ENTRIES[dimension]]


class Share(NamedTuple):
    """`weight` times definite `moduli`. The two are kept apart, since most bodies' terms differ in the weight alone."""

    weight: Field
    moduli: Moduli

    def __call__(self, strain: Array) -> Array:
        stress = self.moduli(strain)
        stress *= np.expand_dims(self.weight, -1)
        return stress

    @property
    def is_uniform(self) -> bool:
        return np.ndim(self.weight) == 0 and self.moduli.is_uniform

    def root(self) -> "Share":
        """Of its size, whatever its sign."""
        return Share(np.sqrt(np.abs(self.weight)), self.moduli.root)

    def product(self) -> Moduli:
        return self.moduli * self.weight


def shares_of(weights: Array, moduli: Moduli) -> list[Share]:
    """For a kernel's weights at the points, with its terms along the last axis."""
    return [Share(weight, moduli) for weight in np.moveaxis(weights, -1, 0)]


def _combination(factors: Sequence[Field], shares: Sequence[Share]) -> Share:
    weights = [factor * share.weight for factor, share in zip(factors, shares, strict=True)]
    if all(share.moduli is shares[0].moduli for share in shares):
        return Share(sum(weights), shares[0].moduli)
    return Share(1.0, reduce(add, (share.moduli * weight for weight, share in zip(weights, shares, strict=True))))


class HelmholtzOperator(NonlocalOperator):
    """The `shares` of the `whole` moduli are those of the kernel's terms, and then the local one, which is left to the
    body. They act on the first entries of the strain, which have these `parities`.
    """

    route = "helmholtz"

    def __init__(
        self, helmholtz: Helmholtz, shares: Sequence[Share], whole: Moduli, parities: Sequence[frozenset[int]]
    ) -> None:
        self.helmholtz = helmholtz
        self.error = helmholtz.terms.error
        self.terms = len(helmholtz.terms.rates)
        self._parities = parities
        self._shares = shares[:-1]
        self._roots = [term.root() for term in self._shares]
        self._signs = helmholtz.terms.signs[:-1]

        waves = helmholtz.wavenumbers
        symbols = np.moveaxis(helmholtz.terms.symbols(waves), -1, 0)
        floor = LEAST_SYMBOL / (helmholtz.span * waves)
        self._similar = _combination([*symbols, floor], [*self._shares, Share(1.0, whole)])

        # A continuous z misses the strain's jumps between cells, so they need a stabilising stiffness. It makes up the
        # difference between the terms' stiffness for the shortest wave and the local term's.
        lacking = _combination([*symbols, -1.0], shares)
        self._unseen = Share(np.maximum(lacking.weight, 0), lacking.moduli.positive_part)
        acts = np.any(self._unseen.weight) and any(map(np.any, self._unseen.moduli.entries.values()))
        self._has_jumps = helmholtz.comm.allreduce(bool(acts))

    def preconditioner(self) -> Moduli:
        """The terms for the shortest wave in each cell."""
        return self._similar.product()

    def _spread(self, strain: Array) -> Array:
        helmholtz = self.helmholtz
        if all(term.is_uniform for term in self._shares):  # then H commutes with R, and one load serves all terms
            spreads = helmholtz.spread(helmholtz.loads(strain)[None], self._parities)
            stresses = [term(z) for term, z in zip(self._shares, spreads, strict=True)]
            return helmholtz.at_points(reduce(add, stresses))
        spreads = helmholtz.spread(np.array([helmholtz.loads(root(strain)) for root in self._roots]), self._parities)
        stress = np.zeros_like(strain)
        for z, sign, root in zip(spreads, self._signs, self._roots, strict=True):
            stress += root(helmholtz.at_points(sign * z))
        return stress

    def _jumps(self, values: Array) -> Array:
        """What z cannot see of them. A smooth strain has none, so their stiffness costs no accuracy."""
        return values - self.helmholtz.projected(values, self._parities)

    def apply(self, strain: Array) -> Array:
        count = len(self._parities)
        own = np.ascontiguousarray(strain[..., :count])
        stress = np.zeros_like(strain)
        stress[..., :count] = self._spread(own)
        if self._has_jumps:
            stress[..., :count] += self._jumps(self._unseen(self._jumps(own)))
        return stress
