"""The nonlocality table as a kernel and strength functions, checked over the whole beam."""

from dataclasses import replace
from typing import Any

import numpy as np

from dofem.case.nonlocality import Nonlocality, Tensor
from dofem.case.values import Scope, Varying, is_strength, require
from dofem.errors import InputError, under
from dofem.formulas.expressions import parse
from dofem.fractional.strength import LOCAL, Density, Mixture, Strength
from dofem.kernels.kernel import ExponentialKernel, Kernel
from dofem.numerics.profiles import Profile, combined

ROUNDING = 1e-12


def kernel_of(nonlocality: Nonlocality, length: float) -> Kernel:
    return nonlocality.kernel_class(nonlocality.length_scale or length)


def strength_of(
    nonlocality: Nonlocality, scope: Scope, ends_held: bool, table: str = "nonlocality", in_a_beam: bool = False
) -> Strength:
    """The strength, if the kernel can take it."""
    key = nonlocality.source
    kernel = kernel_of(nonlocality, scope.box.length)
    value = getattr(nonlocality, key)
    with under(f"{table}.{key}"):
        strength = _strength(kernel.default if value is None else value, scope, key == "strength")
        if nonlocality.length_scale == 0:
            return LOCAL
        if not (in_a_beam and kernel.has_a_limit_in_beams):
            kernel.require_range(strength, ends_held)
    return strength


def tensor_of(tensor: Tensor, kernel: Kernel, scope: Scope) -> dict[str, Strength]:
    """The strengths of the entries that are not local."""
    if not isinstance(kernel, ExponentialKernel):
        raise InputError("nonlocality.tensor: needs a kernel that depends on the distance alone; use a Riesz kernel")
    strengths = {}
    for key, value in tensor:
        if key != "directions" and value is not None:
            with under(f"nonlocality.tensor.{key}"):
                strengths[key] = _strength(value, replace(scope, coordinates="xy"), is_strength(value))
                kernel.require_range(strengths[key], ends_held=False)
    return {key: strength for key, strength in strengths.items() if not strength.is_local}


def _strength(value: Any, scope: Scope, distributed: bool) -> Strength:
    if not distributed:
        return Mixture((_order(value, scope),))
    return _density(value, scope) if isinstance(value, str) else _mixture(value, scope)


def _order(value: Varying, scope: Scope) -> Profile:
    profile = scope.profile(value, ("order", "alpha", "local_fraction"))
    require(profile, lambda alpha: (alpha >= -ROUNDING) & (alpha <= 1 + ROUNDING), "within [0, 1]")
    return profile


def _mixture(pairs: tuple[tuple[Varying, Varying], ...], scope: Scope) -> Mixture:
    orders = []
    amounts = []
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
    density = Density(
        lambda alpha, *place: formula(alpha=alpha, **scope.variables(*place)), scope.axes_of(formula.names)
    )
    with under("its least value over alpha"):
        least = Profile(lambda *place: density.amounts(*place).min(axis=-1), density.axes)
        require(least, lambda amount: amount >= 0, "zero or positive; a strength cannot be negative")
    with under("its largest value over alpha"):
        most = Profile(lambda *place: density.amounts(*place).max(axis=-1), density.axes)
        require(most, lambda amount: (amount > 0) & np.isfinite(amount), "positive and finite")
    return replace(density, sharp=scope.sharp_places(density.mean, formula, alpha=0.5))
