"""A kernel that a user's script registers."""

import pickle

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
import ufl

import dofem
from cases import UNIFORM, problem
from dofem.kernels import registry


class TwoLengths(dofem.ExponentialKernel):
    """Half of its nonlocal part reaches a tenth as far as the other."""

    name = "two-lengths"
    parameter = "local_fraction"

    def rates(self, smallest, span):
        return np.array([1, 10]) / self.length_scale

    def weights(self, order, rates):
        return np.concatenate([(1 - order[..., None]) * rates / 4, order[..., None]], axis=-1)


class EringenAgain(dofem.ExponentialKernel):
    def rates(self, smallest, span):
        return np.array([1 / self.length_scale])

    def weights(self, s, t):  # the arguments may have any names
        return np.stack([(1 - s) * t[0] / 2, s], axis=-1)


@pytest.fixture(autouse=True)
def registered():
    before = dict(registry.KERNELS)
    yield [dofem.register_kernel(cls) for cls in (TwoLengths, EringenAgain)]
    registry.KERNELS.clear()
    registry.KERNELS.update(before)


def case_with(nonlocality, **changes):
    return problem(**{"model": "timoshenko", "loads__0__value": 1e5, "mesh": {"nx": 8, "ny": 2}} | changes).updated(
        {"nonlocality": {"length_scale": 0.1, "law": "relaxed"} | nonlocality}
    )


ROUTES = {
    "beam": ({}, {}),
    "dense": ({}, {"model": "plane"}),
    "FFT": ({}, {"model": "plane", "mesh": {"nx": 80, "ny": 6, **UNIFORM}}),
    "transport": ({}, {"model": "plane", "taper": {"modulus": "1 + xi"}}),
    "Helmholtz": ({"direction": "all"}, {"model": "plane"}),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_copy_of_eringens_kernel_gives_his_results(route):
    shared, changes = ROUTES[route]
    own = case_with({"kernel": "EringenAgain", "order": "0.5 + 0.6*eta"} | shared, **changes)
    built_in = case_with({"kernel": "eringen", "local_fraction": "0.5 + 0.6*eta"} | shared, **changes)
    assert dofem.solve(own).max_deflection == pytest.approx(dofem.solve(built_in).max_deflection, rel=1e-9)


def test_an_even_strain_has_the_energy_of_the_double_integral():
    space = dolfinx.fem.functionspace(dolfinx.mesh.create_unit_interval(MPI.COMM_WORLD, 100), ("Lagrange", 2))
    u = dolfinx.fem.Function(space)
    u.interpolate(lambda x: x[0])
    mass = ufl.TrialFunction(space) * ufl.TestFunction(space) * ufl.dx
    nonlocality = dofem.Nonlocality(kernel="two-lengths", local_fraction=0.2, length_scale=0.5)
    matrix = dofem.assemble_nonlocal(space, mass, nonlocality, modulus=1)
    rates = np.array([2, 20])
    expected = 1 / 3 + 0.2 + 0.4 * np.sum(1 + np.expm1(-rates) / rates)
    assert u.x.petsc_vec.dot(matrix @ u.x.petsc_vec) == pytest.approx(expected, rel=1e-6)


def test_a_result_opens_where_its_kernel_is_not_registered(tmp_path):
    case = case_with({"kernel": "two-lengths", "local_fraction": 0.5}, analysis={"type": "modal", "modes": 2})
    result = dofem.solve(case, out=tmp_path)
    del registry.KERNELS["two-lengths"]
    stored = pickle.loads(pickle.dumps(dofem.load_result(tmp_path)))
    assert stored.frequencies == pytest.approx(result.frequencies)
    assert stored.modes[1].sample("sigma_xx", 0.3, 0.02) == result.modes[1].sample("sigma_xx", 0.3, 0.02)
    assert "two-lengths, local fraction 0.5" in repr(stored)
    assert stored.plot().axes
    with pytest.raises(dofem.InputError, match="'two-lengths' is not registered"):
        dofem.solve(stored.case)
    dofem.register_kernel(TwoLengths)
    assert dofem.solve(stored.case).frequencies == pytest.approx(result.frequencies)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"name": "Eringen"}, "one of dofem's own"),
        ({"name": "two words"}, "is no name"),
        ({"parameter": "alpha"}, "parameter must be"),
        ({"rates": lambda *_: [1.0]}, "rates.. must return a NumPy array"),
        ({"rates": lambda *_: np.array([2.0, 1.0])}, "must rise"),
        ({"weights": lambda _, order, rates: order[..., None]}, "must return an array of shape"),
        ({"weights": lambda _, order, rates: np.stack([order - 1, order], axis=-1)}, "never negative"),
        ({"weights": lambda _, order, rates: np.stack([order, 1 - order], axis=-1)}, "local elasticity at order = 1"),
        (
            {"weights": lambda _, s, t: np.stack([(1 - s) * np.sign(abs(s - 0.31) - 0.01), s], axis=-1)},
            "at order = 0.31",
        ),
        ({"weights": lambda _, s, t: np.stack([1 - s, s * (s > 0.4)], axis=-1)}, "local weight is 0 at order = 0.31"),
    ],
)
def test_an_unsound_kernel_is_refused(members, message):
    with pytest.raises(dofem.InputError, match=message):
        dofem.register_kernel(type("Faulty", (EringenAgain,), members))
        dofem.solve(case_with({"kernel": "faulty", "order": 0.31}))


def test_a_case_must_give_the_parameter():
    with pytest.raises(dofem.InputError, match="local_fraction: missing"):
        case_with({"kernel": "two-lengths"})


def test_a_sweep_notices_that_the_kernel_was_edited(tmp_path):
    case = case_with({"kernel": "eringenagain", "order": 0.5})
    vary = {"nonlocality.order": [0.4]}
    [before] = dofem.sweep(case, vary, out=tmp_path)
    dofem.register_kernel(type("EringenAgain", (EringenAgain,), {"rates": lambda *_: np.array([2.0])}))
    [after] = dofem.sweep(case, vary, out=tmp_path)
    assert after["max_deflection"] > 1.05 * before["max_deflection"]


def test_only_whole_subclasses_are_registered():
    with pytest.raises(dofem.InputError, match="takes a subclass"):
        dofem.register_kernel(EringenAgain(1.0))
    with pytest.raises(dofem.InputError, match="lacks rates and weights"):
        dofem.register_kernel(type("Empty", (dofem.ExponentialKernel,), {}))
    with pytest.raises(dofem.InputError, match="'two-lenghts' is unknown; did you mean 'two-lengths'"):
        case_with({"kernel": "two-lenghts"})


@pytest.mark.parametrize("route", ROUTES)
def test_weights_that_are_negative_only_at_a_meshs_own_rates_are_refused(route):
    @dofem.register_kernel
    class Fickle(EringenAgain):
        def rates(self, smallest, span):
            return np.array([1 / smallest])

        def weights(self, order, rates):
            sign = 1 if np.isclose(rates[0], 1e3) else -1  # the rate at which a case of length 1 is checked
            return np.stack([sign * (1 - order) * rates[0] / 2, order], axis=-1)

    nonlocality, changes = ROUTES[route]
    with pytest.raises(dofem.InputError, match=r"Fickle.weights\(\) must be finite and never negative"):
        dofem.solve(case_with({"kernel": "fickle", "order": 0.8} | nonlocality, **changes))


def test_a_rate_that_is_nearly_zero_acts_as_zero_in_all_directions():
    def deflection(slow_rate):
        @dofem.register_kernel
        class Flat(dofem.ExponentialKernel):
            def rates(self, smallest, span):
                return np.array([slow_rate, 1.0])

            def weights(self, order, rates):
                return np.stack([1 - order, 0 * order, order], axis=-1)

        return dofem.solve(
            case_with({"kernel": "flat", "order": 0.5, "direction": "all"}, model="plane")
        ).max_deflection

    assert deflection(1e-13) == pytest.approx(deflection(0.0), rel=1e-6)


@pytest.mark.parametrize("model", ["timoshenko", "plane"])
def test_a_kernel_may_change_its_arguments_in_place(model):
    class InPlace(EringenAgain):
        def weights(self, s, t):
            local = s.copy()
            s -= 1
            t /= -2
            return np.stack([s * t[0], local], axis=-1)

    dofem.register_kernel(InPlace)
    found, expected = (
        dofem.solve(case_with({"kernel": name, "order": 0.4}, model=model)).max_deflection
        for name in ("inplace", "eringenagain")
    )
    assert found == pytest.approx(expected, rel=1e-10)
