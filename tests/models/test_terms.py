"""Terms, the one Newton loop on every model, and the stiffness of a state of stress."""

from contextlib import closing

from mpi4py import MPI

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq

from cases import UNIFORM, problem, unit_case
from dofem.analyses.nonlinear import Statics, follow
from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.case.medium import medium_of
from dofem.fem.parallel import multiply
from dofem.models.defaults import with_defaults
from dofem.models.kind import build_model
from dofem.models.plane.model import PlaneModel
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.models.terms.term import Tangent, Term, residual_of, tangent_of
from dofem.solvers.newton import Newton

HEATED = {
    "material__thermal_expansion": 1e-5,
    "loads": [{"type": "distributed", "value": 1e6}, {"type": "thermal", "value": "20*eta"}],
    "nonlocality__law": "relaxed",
}
PLATE = {
    "model": "plate",
    "geometry": {"length": 1, "width": 1, "height": 0.02},
    "material": {"young_modulus": 7e10, "poisson_ratio": 0.3},
    "supports": {"edge": "pinned"},
}
CASES = {
    "beam": problem("timoshenko", mesh={"nx": 8}, **HEATED),
    "plane": problem(mesh={"nx": 6, "ny": 2}, attachments=[{"type": "foundation", "stiffness": 1e9}], **HEATED),
    "plane by FFT": problem(mesh={"nx": 80, "ny": 6, **UNIFORM}, **HEATED),
    "solid": problem("solid", 0.7, mesh={"nx": 4, "ny": 1, "nz": 1}, geometry__width=0.1, **HEATED),
    "plate": Case(**PLATE, nonlocality={"order": 0.8}, mesh={"nx": 2}, loads=[{"type": "pressure", "value": 1e4}]),
}


def model_of(case):
    medium = medium_of(case)
    return build_model(with_defaults(case, medium), medium, MPI.COMM_WORLD)


def at_the_whole_load(model, terms):
    statics = Statics(model, terms)
    with closing(Newton(statics, model.at_rest)) as newton:
        *_, (factor, u) = follow(statics, newton, 2)
    assert factor == 1
    return u


class CubicSpring(Term):
    """On one unknown."""

    def __init__(self, size, unknown, hardness):
        self.unit, self.hardness = np.eye(1, size, unknown)[0], hardness

    def residual(self, u, factor):
        return self.hardness * (self.unit @ u) ** 3 * self.unit

    def tangent(self, u, factor):
        matrix = sparse.diags_array(3 * self.hardness * (self.unit @ u) ** 2 * self.unit).tocsr()
        return Tangent(lambda change: matrix @ change, lambda: matrix)

    def strain_energy(self, u):
        return self.hardness * (self.unit @ u) ** 4 / 4


@pytest.mark.parametrize("name", CASES)
def test_newtons_method_takes_a_new_term_on_any_model(name):
    """The spring's force follows from one equation in the linear model's deflection and compliance."""
    model = model_of(CASES[name])
    linear = model.equilibrium(model.applied(0.0) + model.thermal()[0]).u
    unknown = np.abs(linear * model.rigid_motions((0.0, 0.0, 0.0))["force"]).argmax()
    with model.solver() as solver:
        response = solver.solve(np.eye(1, len(linear), unknown)[0])
    spring = CubicSpring(len(linear), unknown, 1 / (response[unknown] * linear[unknown] ** 2))
    share = brentq(lambda part: part + part**3 - 1, 0, 1)
    expected = linear - spring.hardness * (share * linear[unknown]) ** 3 * response

    found = at_the_whole_load(model, [*model.terms, *model.load_terms(), spring])
    assert model.size(found - expected) < 1e-6 * model.size(expected)


@pytest.mark.parametrize("name", [*CASES, "von Karman"])
def test_residuals_and_tangents_are_the_derivatives_of_the_energy(name):
    large = CASES["beam"].updated({"analysis": {"nonlinear": True, "axial_force": 1e7}, "loads.0.value": 1e8})
    model = model_of(CASES.get(name, large))
    terms = model.nonlinear_terms() if name == "von Karman" else [*model.terms, *model.load_terms()]
    with model.solver() as solver:
        u = solver.solve(model.applied(0.0))
        change = solver.solve(model.applied(0.0) * np.random.default_rng(0).random(len(u)))
    step = 1e-4 * change

    tangent = tangent_of(terms, u, 0.7)
    difference = (residual_of(terms, u + step, 0.7) - residual_of(terms, u - step, 0.7)) / 2e-4
    assert change @ tangent.product(change) == pytest.approx(change @ difference, rel=1e-6)
    if tangent.is_exact and not tangent.own_preconditioner:
        assert change @ multiply(tangent.matrix(), change) == pytest.approx(change @ difference, rel=1e-6)
    gained = sum(term.strain_energy(u + step) - term.strain_energy(u - step) for term in terms) / 2e-4
    assert gained == pytest.approx(change @ (residual_of(terms, u, 1.0) + model.applied(0.0)), rel=1e-6)


@pytest.mark.parametrize("name", ["beam", "plane", "solid", "plate"])  # the FFT route takes no further stiffness
def test_a_linear_solve_takes_any_load_and_a_new_term(name, monkeypatch):
    """The beam's fixed point has solved its own case already, and may not pass that off for another."""
    case = CASES[name].updated({"loads": CASES[name].loads[:1]})
    model = model_of(case)
    load = model.applied(0.0)
    u = model.equilibrium(load).u
    assert model.size(model.equilibrium(2 * load).u - 2 * u) < 1e-6 * model.size(u)

    unknown = np.abs(u * model.rigid_motions((0.0, 0.0, 0.0))["force"]).argmax()
    row = sparse.csr_array(np.eye(1, len(u), unknown))
    with model.solver() as solver:
        stiffness = 1 / solver.solve(row.toarray()[0])[[unknown]]
    spring = QuadraticTerm(model.comm, slice(0, len(u)), Quantity.DEFLECTION, np.zeros(1), row, stiffness)
    sprung = model_of(case)
    monkeypatch.setattr(type(sprung), "terms", [*sprung.terms, spring])
    assert sprung.equilibrium(load).u[unknown] == pytest.approx(u[unknown] / 2, rel=1e-6)
    assert u @ multiply(sprung.stiffness, u) == pytest.approx(u @ load + stiffness[0] * u[unknown] ** 2, rel=1e-6)


def test_a_bodys_axial_force_is_among_its_nonlinear_terms():
    linear = model_of(CASES["plane"].updated({"analysis.axial_force": 1e8}))
    expected = linear.equilibrium(linear.applied(0.0) + linear.thermal()[0]).u
    analysis = linear.case.analysis.model_copy(update={"nonlinear": True})  # which no case file may ask of a body yet
    model = PlaneModel(
        linear.case.model_copy(update={"analysis": analysis}), linear.medium, linear.comm, linear.domain.source
    )
    assert model.size(at_the_whole_load(model, model.nonlinear_terms()) - expected) < 1e-6 * model.size(expected)


def buckling_factor(model, state):
    geometric = model.geometric(-state)
    return model.lowest(geometric, 1, np.empty((0, model.dofs)), model.freedoms(geometric), 0.0).values[0]


def test_a_column_buckles_under_its_own_weight_as_greenhill_found():
    model = model_of(unit_case("clamped", "free", analysis={"type": "buckling"}))
    assert buckling_factor(model, model.span.points - 1) == pytest.approx(7.837347, rel=1e-6)


def test_a_square_plate_buckles_in_pure_bending_at_timoshenkos_load():
    thin = {"geometry": {"length": 1, "width": 1, "height": 1e-3}, "mesh": {"nx": 5, "grading": 1}}
    model = model_of(Case(**PLATE | thin, analysis={"type": "buckling", "membrane_force": [-1, 0, 0]}))
    y = model.elements.places(model.elements.rule()[0])[..., 1]
    rigidity = 7e10 * 1e-9 / (12 * (1 - 0.3**2))
    factor = buckling_factor(model, 2 * y[..., None] * [1, 0, 0])
    assert factor / (np.pi**2 * rigidity) == pytest.approx(25.53, rel=2e-3)
