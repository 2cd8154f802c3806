"""The kernels by name: dofem's own, and those that a user's script has registered."""

import inspect
import re
from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from dofem.errors import InputError
from dofem.fractional.strength import Strength
from dofem.kernels.eringen import Eringen
from dofem.kernels.horizon import Horizon
from dofem.kernels.kernel import ExponentialKernel, Kernel
from dofem.kernels.riesz import RieszCaputo, RieszPotential
from dofem.kernels.stress_driven import StressDriven
from dofem.numerics.quadrature import Array

BUILT_IN: dict[str, type[Kernel]] = {
    "riesz-caputo": RieszCaputo,
    "riesz-potential": RieszPotential,
    "eringen": Eringen,
    "horizon": Horizon,
    "stress-driven": StressDriven,
}
KERNELS = dict(BUILT_IN)
NAME = re.compile(r"[a-z_][\w.-]{0,59}")
PARAMETERS = ("order", "local_fraction")
NO_WEIGHT = 1e-9  # against the identity's, a weight below this is rounding


def register_kernel[K: ExponentialKernel](cls: type[K]) -> type[K]:
    """Make a subclass of `ExponentialKernel` known to cases, as `nonlocality.kernel`. It can serve as a decorator.

    Its name is its own attribute `name`, or else that of the class, in either case. A name may be registered again, as
    when a notebook's cell is run twice, but not if it is one of dofem's own. Under MPI, register it on every rank.
    """
    if not (isinstance(cls, type) and issubclass(cls, ExponentialKernel)):
        raise InputError(f"register_kernel: takes a subclass of dofem.ExponentialKernel, not {repr(cls)[:60]}")
    if inspect.isabstract(cls):
        missing = " and ".join(sorted(cls.__abstractmethods__))
        raise InputError(f"register_kernel: {cls.__name__} lacks {missing}; define that")
    name = vars(cls).get("name", cls.__name__)
    if not (isinstance(name, str) and NAME.fullmatch(name.lower())):
        raise InputError(f"register_kernel: {repr(name)[:60]} is no name; use one word, with any hyphens")
    if name.lower() in BUILT_IN:
        raise InputError(f"register_kernel: '{name}' is one of dofem's own kernels; choose another name")
    if cls.parameter not in PARAMETERS:
        raise InputError(f"register_kernel: {cls.__name__}.parameter must be 'order' or 'local_fraction'")
    KERNELS[name.lower()] = cls
    return cls


def _fault_in_rates(rates: object) -> str | None:
    if not (isinstance(rates, np.ndarray) and rates.ndim == 1 and len(rates) and rates.dtype == float):
        return "rates() must return a NumPy array of floats, with one axis"
    if not (np.isfinite(rates).all() and rates[0] >= 0 and rates[-1] > 0 and (np.diff(rates) > 0).all()):
        return "rates() must be finite, must rise from zero or more, and must end above zero"
    return None


def _fault_in_weights(kernel: ExponentialKernel, rates: Array, orders: Array) -> str | None:
    weights = kernel.weights_of_copies(orders, rates)
    wanted = (*orders.shape, len(rates) + 1)
    if not (isinstance(weights, np.ndarray) and weights.shape == wanted):
        return f"weights() must return an array of shape {wanted} for an order of shape {orders.shape}"
    is_sound = (np.isfinite(weights) & (weights >= 0)).all(axis=-1)
    if not is_sound.all():
        first = orders[~is_sound][0]
        return f"weights() must be finite and never negative, unlike those at {kernel.parameter} = {first:.6g}"
    return None


def _fault(kernel: ExponentialKernel, length: float, strengths: Iterable[Strength]) -> str | None:
    rates = kernel.rates(1e-3 * length, length)
    if fault := _fault_in_rates(rates):
        return fault
    acting = [strength.acting_orders() for strength in strengths]
    for orders in (np.array(0.5), np.linspace(0, 1, 22).reshape(2, 11), *acting):
        if fault := _fault_in_weights(kernel, rates, orders):
            return fault
    *spread, local = kernel.weights_of_copies(np.array(1.0), rates)
    if abs(local - 1) > NO_WEIGHT or (np.abs(spread) > NO_WEIGHT * np.maximum(rates, 1 / length)).any():
        return f"weights() must be those of local elasticity at {kernel.parameter} = 1: zeros, and then a 1"
    for orders in acting:
        if kernel.weights_of_copies(orders, rates)[:, -1].max() < NO_WEIGHT:
            return f"the local weight is 0 at {kernel.parameter} = {orders[0]:.6g}, so results would not converge"
    return None


def require_sound(name: str, kernel: Kernel, length: float, strengths: Iterable[Strength]) -> None:
    """That a user's kernel is what every route takes it for, on a body of that length and with those strengths."""
    if name in BUILT_IN or not isinstance(kernel, ExponentialKernel):
        return
    if fault := _fault(kernel, length, strengths):
        raise InputError(f"nonlocality.kernel: in '{name}', {fault}; correct the class")


class StoredName(str):
    """A kernel's name in a stored result, which opens whether or not that kernel is registered."""


def kernel_class(name: str, parameter: str) -> type[Kernel]:
    """For a `StoredName` that is not registered, a class that has this `parameter` and refuses to be made."""
    if name in KERNELS:
        return KERNELS[name]

    def refuse(*_: object) -> NoReturn:
        raise InputError(f"nonlocality.kernel: '{name[:60]}' is not registered; call dofem.register_kernel first")

    return type("Unregistered", (Kernel,), {"parameter": parameter, "local_at_no_length": True, "__new__": refuse})
