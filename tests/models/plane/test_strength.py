"""Distributed orders at a point, the general tensor, and Eringen's kernel."""

import mpmath as mp
import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.special import gamma

import dofem
from cases import EI, ENDS, LAME, LOAD, MODELS, MODULUS, MU, REFERENCE, UNIFORM, may_warn, solve
from dofem.formulas.expressions import parse
from standard_fem import by_position

SMALL = {"nx": 14, "ny": 4}
ENTRIES = ("xx", "yy", "coupling", "shear")


def assert_same(one, other, tolerance=1e-9):
    x, y = np.linspace(0.02, 0.98, 13), np.linspace(-0.045, 0.045, 6)
    for name in ("u_x", "u_y", "sigma_xx", "sigma_xy"):
        expected = other.sample(name, x, y)
        np.testing.assert_allclose(one.sample(name, x, y), expected, rtol=0, atol=tolerance * np.abs(expected).max())


@pytest.mark.parametrize("model", MODELS)
def test_a_single_pair_is_an_order(model):
    assert_same(solve(model, mesh=SMALL, nonlocality={"strength": [["linear", 3], [0.2, 0]]}), solve(model, mesh=SMALL))


@pytest.mark.parametrize(
    ("strength", "mean"),
    [
        ([[0.3, 1], [0.8, 3]], lambda f: (f(0.3) + 3 * f(0.8)) / 4),
        ("5*alpha**2", lambda f: mp.quad(lambda a: 3 * a**2 * f(a), [0, 1])),
        ("step(alpha - 0.4) * (1 + eta**2)", lambda f: mp.quad(f, [0.4, 1]) / 0.6),
    ],
)
def test_energy_of_a_uniform_stretch_is_the_mean_over_orders(strength, mean):
    result = solve(
        mesh=SMALL,
        nonlocality={"strength": strength, "length_scale": 0.2},
        material={"young_modulus": 1, "poisson_ratio": 0},
    )
    u = (result.solution.function_space.tabulate_dof_coordinates()[:, :2] * [1, 0]).ravel()
    expected = 0.1 * mean(lambda a: 0.2 ** (a - 1) / mp.gamma(3 - a))
    assert u @ result.stiffness[:, :] @ u == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_a_narrow_density_is_nearly_its_order(model):
    narrow = solve(model, mesh=SMALL, nonlocality={"strength": "exp(-((alpha - 0.6 - 0.6*eta)/0.01)**2)"})
    assert narrow.max_deflection == pytest.approx(solve(model, mesh=SMALL).max_deflection, rel=1e-3)


@may_warn("negative eigenvalues", "shear locking")
def test_xx_alone_is_the_printed_law():
    shared = {"mesh": SMALL | UNIFORM, "nonlocality__allow_indefinite": True}
    tensor = solve(order=None, nonlocality__tensor={"xx": "linear"}, **shared)
    assert_same(tensor, solve(nonlocality__law="as-published", **shared))
    with pytest.raises(dofem.SolveError, match="indefinite"):
        solve(nonlocality={"tensor": {"xx": "linear"}}, mesh=SMALL)


def test_the_two_order_mixture_is_the_stable_law():
    share = MODULUS / (LAME + 2 * MU)
    assert_same(
        solve(mesh=SMALL, nonlocality={"tensor": {"xx": [["linear", share], [1, 1 - share]]}}), solve(mesh=SMALL)
    )


def riesz(polynomial, alpha, variable):
    """I[polynomial] on [0, 1] as an expression, from the power rule of the left and right fractional integrals."""
    sides = [(polynomial, f"({variable})"), (polynomial(Polynomial([1, -1])), f"(1-({variable}))")]
    terms = [
        f"{c * gamma(m + 1) / gamma(m + 2 - alpha) / 2:.15g}*{base}**({m + 1 - alpha:.15g})"
        for side, base in sides
        for m, c in enumerate(side.coef)
        if abs(c) > 1e-12
    ]
    return f"({'+'.join(terms)})"


@pytest.mark.slow
@pytest.mark.parametrize(("degree", "rate"), [(1, 2), (2, 3)])
def test_two_directions_converge_to_a_manufactured_solution(degree, rate):
    """u = (f(x) f(y + 1/2), 0) on the unit square. f and f' vanish at 0 and 1, so d/dx commutes with I."""
    f, orders = Polynomial([0, 0, 1, -2, 1]), {"xx": 0.8, "yy": 0.8, "coupling": 0.7, "shear": 0.5}
    moduli = {"xx": 2.5, "coupling": 0.5, "shear": 1.0}

    def term(entry, in_x, in_y, sign):
        alpha = orders[entry]
        return f"{sign * moduli[entry]}*{riesz(f.deriv(in_x), alpha, 'x')}*{riesz(f.deriv(in_y), alpha, 'eta+0.5')}"

    loads = [
        {"type": "body", "value": [term("xx", 2, 0, -1), term("coupling", 1, 1, -1)]},
        {"type": "body", "value": [term("shear", 0, 2, -1), term("shear", 1, 1, -1)]},
        *(
            {"type": "traction", "face": face, "value": [term("shear", 0, 1, sign), term("coupling", 1, 0, sign)]}
            for face, sign in (("top", 1), ("bottom", -1))
        ),
    ]
    t, errors = (np.arange(97) + 0.5) / 97, []
    for n in (8, 16):
        result = solve(
            geometry__height=1,
            material={"shear_modulus": 1, "lame_lambda": 0.5},
            nonlocality={"tensor": {**orders, "directions": ["x", "y"]}},
            mesh={"nx": n, "ny": n, "degree": degree, "grading": 1},
            loads=loads,
        )
        wrong = np.hypot(result.sample("u_x", t, t - 0.5) - np.outer(f(t), f(t)), result.sample("u_y", t, t - 0.5))
        errors.append(np.sqrt(np.mean(wrong**2)) / f(0.5) ** 2)
    assert np.log2(errors[0] / errors[1]) > rate - 0.25
    assert errors[1] < 4 * 16.0**-rate
    centres = (np.arange(16) + 0.5) / 16
    stress = parse(term("shear", 0, 1, 1))(x=centres, eta=centres[:, None] - 0.5)
    np.testing.assert_allclose(result.sample("sigma_xy", centres, centres - 0.5), stress, atol=0.03 * stress.max())


def square_stiffness(tensor, nx, ny, swapped):
    mesh = {"nx": nx, "ny": ny, "grading": 2}
    result = solve(geometry__height=1, mesh=mesh, nonlocality={"tensor": tensor, "allow_indefinite": True})
    points = result.solution.function_space.tabulate_dof_coordinates()[:, :2]
    dofs = np.arange(2 * len(points)).reshape(-1, 2)
    order = (by_position(points[:, ::-1], dofs[:, ::-1]) if swapped else by_position(points, dofs)).ravel()
    return result.stiffness[:, :][np.ix_(order, order)], result.summary["symmetric"]


@pytest.mark.parametrize(("directions", "swapped"), [(["x"], ["y"]), (["x", "y"], ["x", "y"])])
@pytest.mark.parametrize("slope", [0, 0.2])
def test_swapping_x_and_y_swaps_the_stiffness(directions, swapped, slope):
    def tensor(along, first, second):
        varying = f"0.7 + {slope}*{along}" if slope else 0.7
        return {first: varying, second: 0.9, "coupling": [[0.5, 1], [varying, 2]], "shear": "alpha"}

    one, symmetric = square_stiffness(tensor("(xi - 0.5)", "xx", "yy") | {"directions": directions}, 5, 3, False)
    other, _ = square_stiffness(tensor("eta", "yy", "xx") | {"directions": swapped}, 3, 5, True)
    np.testing.assert_allclose(one, other, atol=1e-11 * np.abs(one).max())
    assert symmetric == (np.abs(one - one.T).max() < 1e-11 * np.abs(one).max()) == (slope == 0)


@pytest.mark.parametrize("directions", [["x"], ["x", "y"]])
def test_the_order_is_that_of_the_stressed_point(directions):
    """With u_x = x and v_x = x^2 / 2, the form is the integral of x I[1], which mpmath takes directly."""
    tensor = {"xx": "0.4 + 0.4*xi", "directions": directions}
    result = solve(
        nonlocality={"tensor": tensor}, material={"young_modulus": 1, "poisson_ratio": 0}, mesh={"nx": 24, "ny": 2}
    )
    x = (result.solution.function_space.tabulate_dof_coordinates()[:, :2] * [1, 0]).ravel()

    def integrand(s):
        a = 0.4 + 0.4 * s
        across = 0.1 ** (2 - a) / mp.gamma(3 - a) if "y" in directions else 0.1
        return s * (s ** (1 - a) + (1 - s) ** (1 - a)) / (2 * mp.gamma(2 - a)) * across

    assert x**2 / 2 @ result.stiffness[:, :] @ x == pytest.approx(float(mp.quad(integrand, [0, 1])), rel=1e-6)
    assert sum(end["force"] for end in result.reactions.values()) == pytest.approx(-LOAD, rel=1e-8)


@pytest.mark.parametrize("fraction", REFERENCE["eringen"])
@pytest.mark.parametrize("ends", ENDS)
def test_eringen_reference(fraction, ends):
    nonlocality = {"kernel": "eringen", "local_fraction": float(fraction), "length_scale": 0.05}
    w = solve("euler-bernoulli", ends=ends, nonlocality=nonlocality).max_deflection
    assert w * EI / LOAD == pytest.approx(REFERENCE["eringen"][fraction][ends], rel=3e-4)


def test_eringen_in_every_model_and_route():
    shared = {"ends": "pinned", "geometry__height": 0.05}
    shared["nonlocality"] = {"kernel": "eringen", "local_fraction": "0.5 + 0.8*eta", "length_scale": 0.2}
    dense, fast = (
        solve(mesh={"nx": 60, "ny": 6, **UNIFORM}, solver__operator=r, **shared) for r in ("assembled", "matrix-free")
    )
    np.testing.assert_allclose(fast.w, dense.w, atol=1e-7 * dense.max_deflection)
    beam = solve("timoshenko", beam__neutral_axis="varying", **shared)
    assert solve(mesh={"nx": 32, "ny": 4}, **shared).max_deflection == pytest.approx(beam.max_deflection, rel=5e-3)


@pytest.mark.parametrize(
    ("nonlocality", "message"),
    [
        ({"strength": [[0.5, 1], [0.7, -1]]}, "weight of pair 1: is -1.*negative"),
        ({"strength": "alpha - 0.5"}, "negative"),
        ({"strength": "0*alpha"}, "must be positive"),
        ({"strength": [[1.5, 1]]}, r"within \[0, 1\]"),
        ({"strength": 0.5}, "pairs, or an expression"),
        ({"strength": "alpha", "order": 0.5}, "keep one"),
        ({"strength": "alpha*xi"}, "unknown name 'xi'"),
        ({"strength": "1", "kernel": "riesz-potential"}, "unbounded at order 0"),
        ({"kernel": "eringen"}, "local_fraction: missing"),
        ({"kernel": "eringen", "local_fraction": 2}, r"local_fraction: is 2"),
        ({"tensor": {"xx": "2*xi"}}, "tensor.xx: is 2 at xi = 1"),
        ({"tensor": dict.fromkeys(ENTRIES, 0.5) | {"directions": ["x", "y"]}}, "limited to 12,000 unknowns"),
    ],
)
def test_bad_nonlocality(nonlocality, message):
    with pytest.raises(dofem.InputError, match=message):
        solve(ends="pinned", nonlocality=nonlocality, mesh={"nx": 100, "ny": 20})
