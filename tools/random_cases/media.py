"""Materials, kernels and analyses, for a case of any family."""

import numpy as np

from random_cases.own_kernel import TwoLengths

YOUNG, DENSITY = 70e9, 2700.0


def profile(dice, low, high, named=()):
    """A number, an expression, layers, a table or a name."""
    first, second = dice.between(low, high), dice.between(low, high)
    kind = dice.pick("number", "number", "number", "linear", "step", "layers", "table", *["named"] * bool(named))
    if kind == "table":
        np.savetxt(
            path := dice.path(".csv"), [[-0.5, first], [0.1, second], [0.5, first]], "%.17g", ",", header="eta,value"
        )
        return {"file": path}
    return {
        "number": first,
        "linear": f"{first!r} + {second - first!r}*(eta + 0.5)",
        "step": f"{first!r} + {second - first!r}*step(eta - 0.2)",
        "layers": {"layers": [[1, first], [2, second], [1, first]]},
        "named": dice.pick(*named or [None]),
    }[kind]


def material(dice):
    young, poisson = YOUNG * dice.units.stress, dice.pick(0.0, 0.2, 0.3, 0.4)
    shear = young / (2 + 2 * poisson)
    elastic = dice.pick(
        {"young_modulus": young, "poisson_ratio": poisson},
        {"young_modulus": young, "poisson_ratio": poisson},
        {"young_modulus": f"{young!r}*(1 + 0.8*eta)", "poisson_ratio": poisson},
        {"young_modulus": {"layers": [[1, young], [3, young / 3]]}, "poisson_ratio": poisson},
        {"shear_modulus": shear, "lame_lambda": 2 * shear * poisson / (1 - 2 * poisson)},
    )
    if dice.seed % 29 == 27 and "young_modulus" in elastic:  # by the seed, so that no other choice changes
        elastic["young_modulus"] = f"{young!r}*(1 + 5*exp(-((eta - 0.23)/0.02)**2))"
    density = DENSITY * dice.units.density
    return elastic | {
        "density": dice.pick(density, density, f"{density!r}*(1 - eta)"),
        "thermal_expansion": dice.pick(1e-5, 1e-5, {"layers": [[1, 1e-5], [1, 2e-5]]}),
    }


def nonlocality(dice, length, kernels):
    kernel = dice.pick("local", "riesz-caputo", *kernels)
    scale = {"kernel": kernel, "length_scale": length * dice.pick(0.05, 0.2, 0.5)}
    if kernel == "local":
        return {}
    if kernel == "eringen" and dice.seed % 2:  # by the seed, so that no other choice changes
        scale["kernel"] = TwoLengths.name
    if kernel in ("eringen", "stress-driven") and dice.seed % 7 == 3:  # a boundary layer far within one cell
        scale["length_scale"] *= 1e-4
    if kernel in ("eringen", "stress-driven"):
        return scale | {"local_fraction": profile(dice, 0.2, 1)}
    if kernel == "horizon":
        return scale | {"order": profile(dice, 0.65, 1)}
    if dice.chance(0.6):
        del scale["length_scale"]
    if dice.chance(0.2):
        return scale | {"strength": dice.pick([[0.6, 1], ["0.8 + 0.2*eta", 2]], "step(alpha - 0.5)*(1 + eta*alpha)")}
    if dice.chance(0.1):
        return scale | {"order": "mid + 0.2*eta", "parameters": {"mid": 0.75}}
    return scale | {"order": profile(dice, 0.5, 1, ("linear", "ellipse", "uniform-0.8"))}


def analysis(dice, period, kinds):
    """`period` is roughly that of the first mode."""
    kind = dice.pick("static", "static", *kinds)
    if kind in ("modal", "buckling"):
        return {"type": kind, "modes": dice.pick(1, 3, 5)}
    if kind == "nonlinear":
        return {"nonlinear": True, "steps": dice.pick(1, 4)}
    if kind == "harmonic":
        frequencies = dice.pick([0.3 / period, 1.1 / period], {"start": 0.1 / period, "stop": 3 / period, "count": 30})
        return {"type": kind, "frequencies": frequencies, "damping": dice.pick({"ratio": 0.02}, {"mass": 1 / period})}
    if kind == "transient":
        damping = {"mass": dice.pick(0, 2) / period, "stiffness": dice.pick(0, 0.01) * period}
        damping["numerical"] = dice.pick(0, 0, 0.5, 1)
        return {"type": kind, "time_step": period / 20, "end_time": period * 0.6, "damping": damping}
    return {}
