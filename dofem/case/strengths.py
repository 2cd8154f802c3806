"""The nonlocality table as a kernel and strength functions, checked over the whole beam."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from dofem.case.expressions import parse
from dofem.case.schema import Nonlocality, Tensor
from dofem.case.values import Scope, Varying, axes_of, is_strength, require, under
from dofem.errors import InputError
from dofem.fractional.kernels import KERNELS, Kernel, RieszPotential
from dofem.fractional.profiles import Profile, combined
from dofem.fractional.strength import LOCAL, Density, Mixture, Strength

ROUNDING = 1e-12


def kernel_of(nonlocality: Nonlocality, length: float, free_to_stretch: Iterable[Strength]) -> Kernel:
    """The kernel, if it can integrate the strengths that act on fibres whose length is not held."""
    kernel = KERNELS[nonlocality.kernel](nonlocality.length_scale or length)
    if isinstance(kernel, RieszPotential):
        for lowest, eta in (strength.lowest() for strength in free_to_stretch):
            if lowest < kernel.SMALLEST_ORDER:
                raise InputError(
                    f"nonlocality.kernel: 'riesz-potential' is unbounded at order 0, reached at eta = {eta:.3g}, and "
                    "cannot be integrated for these supports; hold u_x at both ends (clamped or guided), keep the "
                    "order above 0, or use 'riesz-caputo'"
                )
    return kernel


def strength_of(nonlocality: Nonlocality, scope: Scope, table: str = "nonlocality") -> Strength:
    key = nonlocality.source
    value = getattr(nonlocality, key)
    return LOCAL if value is None else read_strength(value, scope, f"{table}.{key}", key == "strength")


def tensor_of(tensor: Tensor, scope: Scope) -> dict[str, Strength]:
    """The strengths of the entries that are not local."""
    scope, given = replace(scope, along_x=True), {key: value for key, value in tensor if key != "directions"}
    strengths = {
        key: read_strength(value, scope, f"nonlocality.tensor.{key}", is_strength(value))
        for key, value in given.items()
        if value is not None
    }
    return {key: strength for key, strength in strengths.items() if not strength.is_local}


def read_strength(value: Any, scope: Scope, key: str, distributed: bool = False) -> Strength:
    with under(key):
        if not distributed:
            strength: Strength = Mixture((_order(value, scope),))
        else:
            strength = _density(value, scope) if isinstance(value, str) else _mixture(value, scope)
        if strength.mean.survey()[2].max() < 1e-9:
            raise InputError("is 0 throughout, which leaves the beam without a definite stiffness; raise it")
    return strength


def _order(value: Varying, scope: Scope) -> Profile:
    profile = scope.profile(value, ("order", "alpha", "local_fraction"))
    require(profile, lambda alpha: (alpha >= -ROUNDING) & (alpha <= 1 + ROUNDING), "within [0, 1]")
    return profile


def _mixture(pairs: tuple[tuple[Varying, Varying], ...], scope: Scope) -> Mixture:
    orders, amounts = [], []
    for index, (order, weight) in enumerate(pairs):
        with under(f"the order of pair {index}"):
            orders.append(_order(order, scope))
        with under(f"the weight of pair {index}"):
            amounts.append(scope.profile(weight, ("weight",)))
            require(amounts[-1], lambda amount: amount >= 0, "zero or positive; a strength cannot be negative")
    with under("the sum of the weights"):
        require(combined(lambda *parts: np.sum(parts, axis=0), *amounts), lambda total: total > 0, "positive")
    return Mixture(tuple(orders), tuple(amounts))


def _density(text: str, scope: Scope) -> Density:
    formula = parse(text)
    formula.require_names(["alpha", *scope.variables()])
    density = Density(lambda alpha, xi, eta: formula(alpha=alpha, **scope.variables(xi, eta)), axes_of(formula.names))
    with under("its least value over alpha"):
        least = Profile(lambda xi, eta: density.amounts(xi, eta).min(axis=-1), density.axes)
        require(least, lambda amount: amount >= 0, "zero or positive; a strength cannot be negative")
    with under("its largest value over alpha"):
        most = Profile(lambda xi, eta: density.amounts(xi, eta).max(axis=-1), density.axes)
        require(most, lambda amount: (amount > 0) & np.isfinite(amount), "positive and finite")
    return density
