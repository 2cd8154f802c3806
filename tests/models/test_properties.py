"""What must hold for any beam."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cases import LAME, LOAD, MODELS, MU, STABLE, solve

MESH = {"nx": 12, "ny": 3, "grading": 1}
orders = st.tuples(st.floats(0.2, 1), st.floats(0.2, 1)).map(lambda a: f"{a[0]}*(0.5 - eta) + {a[1]}*(0.5 + eta)")
positions = st.floats(0.05, 0.95)


@pytest.mark.parametrize("model", MODELS)
@given(orders, st.sampled_from(STABLE))
def test_symmetric_with_positive_energy(model, order, ends):
    result = solve(model, order, ends, mesh=MESH)
    dense = result.stiffness[:, :]
    np.testing.assert_allclose(dense, dense.T, atol=1e-12 * np.abs(dense).max())
    u = result.solution.x.array
    assert result.strain_energy == pytest.approx(u @ dense @ u / 2, rel=1e-7)
    assert result.strain_energy > 0
    if model == "plane":
        values = np.linalg.eigvalsh(dense)
        assert np.abs(values[:3]).max() < 1e-13 * values[-1] < values[3]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("ends", STABLE, ids="-".join)
def test_reactions_balance_the_loads(model, ends):
    loads = [
        {"type": "distributed", "value": "3*x", "start": 0.13, "end": 0.71},
        {"type": "force", "at": 0.29, "value": -2},
        {"type": "moment", "at": 0.83, "value": 0.7},
    ]
    left, right = solve(model, "sine", ends, loads=loads, mesh=MESH).reactions.values()
    assert left["force"] + right["force"] == pytest.approx(2 - 1.5 * (0.71**2 - 0.13**2), abs=1e-8)
    assert left["moment"] + right["moment"] + right["force"] == pytest.approx(0.58 - 0.7 - 0.71**3 + 0.13**3, abs=1e-8)
    assert left["axial_force"] + right["axial_force"] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("model", MODELS)
@given(orders, st.sampled_from(STABLE), positions, positions)
def test_reciprocity(model, order, ends, a, b):
    linear = {"mesh": MESH, "beam": {"neutral_axis": "varying", "shear_coefficient": 0.8}}
    first, second = (
        solve(model, order, ends, loads=[{"type": "force", "at": x, "value": 1}], **linear) for x in (a, b)
    )
    assert first.deflection(b) == pytest.approx(second.deflection(a), rel=1e-7, abs=0)


@given(orders, st.sampled_from(STABLE))
def test_a_mirrored_profile_mirrors_the_axis(order, ends):
    one, other = (
        solve("timoshenko", text, ends, mesh=MESH).summary for text in (order, order.replace("eta", "(-eta)"))
    )
    assert one["neutral_axis_offset"] == pytest.approx(-other["neutral_axis_offset"], abs=1e-10)
    assert one["max_deflection"] == pytest.approx(other["max_deflection"], rel=1e-8)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("ends", ["clamped", "pinned", "cantilever"])
@pytest.mark.parametrize(("unit", "stress_unit"), [(1e3, 1e-6), (1e-9, 1)])
def test_units_do_not_matter(model, ends, unit, stress_unit):
    mesh = {"nx": 24, "ny": 4}
    scaled = solve(
        model,
        ends=ends,
        geometry={"length": unit, "height": 0.1 * unit, "width": unit},
        material={"shear_modulus": MU * stress_unit, "lame_lambda": LAME * stress_unit},
        loads__0__value=LOAD * stress_unit * unit,
        mesh=mesh,
    )
    np.testing.assert_allclose(scaled.w / unit, solve(model, ends=ends, mesh=mesh).w, atol=1e-8 * scaled.w.max() / unit)
