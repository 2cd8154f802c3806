"""What the public functions take in place of a case, and in place of a number."""

import numpy as np
import pytest

import dofem

TABLES = {
    "model": "euler-bernoulli",
    "geometry": {"length": 1, "height": 0.01},
    "material": {"young_modulus": 1.2e7, "poisson_ratio": 0},
    "supports": {"left": "clamped", "right": "free"},
    "loads": [{"type": "distributed", "value": np.float32(0.125)}],
}
CALLS = {
    "solve": lambda case: dofem.solve(case).max_deflection,
    "sweep": lambda case: dofem.sweep(case, {"nonlocality.order": [1]})[0]["max_deflection"],
    "fit": lambda case: dofem.fit(case, {"x": [0.5, 1.0], "w": [0.005, 0.016]}, ["loads.0.value"]).summary["values"],
}


@pytest.mark.parametrize("name", CALLS)
def test_a_dict_stands_for_a_case_and_a_path_does_not(name):
    assert CALLS[name](TABLES) == CALLS[name](dofem.Case(**TABLES))
    with pytest.raises(dofem.InputError, match=f"{name} takes a dofem.Case, not str"):
        CALLS[name]("beam.toml")
