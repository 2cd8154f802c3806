"""A point that a cell's own map gives is found in that cell, however skewed or curved the cell is."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dofem.fem.elements import Elements, determinants, lattice
from dofem.fem.locating import locate, pulled_back
from dofem.readers.shapes import BY_NAME


def distorted(shape, curved, random):
    """As far as it can be without turning inside out, and then stretched and moved far from the origin."""
    reference = shape.nodes if curved else shape.vertices
    shifts = random.normal(size=reference.shape)
    for amount in 0.8 ** np.arange(50):
        elements = Elements((reference + amount * shifts)[None], np.zeros((1, 1)), np.zeros(1), 1)
        if determinants(elements.jacobians(lattice(shape, 12)[0])).min() > 0.02:
            break
    stretch = np.diag(10.0 ** random.uniform(-3, 0, shape.dimension)) * random.choice([1, 1e-9])
    return Elements((elements.geometry + 100) @ stretch, np.zeros((1, 1)), np.zeros(1), 1)


@pytest.mark.slow
@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("name", BY_NAME)
@settings(max_examples=10)
@given(seed=st.integers(0, 2**32))
def test_each_point_is_found_where_it_is(name, curved, seed):
    shape, random = BY_NAME[name], np.random.default_rng(seed)
    elements = distorted(shape, curved, random)
    at = random.dirichlet(np.full(shape.corners, 0.3), 200) @ shape.vertices
    places = elements.places(at)[0]
    cell = np.zeros(len(at), dtype=int)
    np.testing.assert_allclose(pulled_back(elements, cell, places), at, atol=1e-6)
    for place, expected in zip(places[:10], at, strict=False):
        np.testing.assert_allclose(locate(elements, *place[:, None])[2], [expected], atol=1e-6)

    lines = np.linspace(elements.geometry[0].min(axis=0), elements.geometry[0].max(axis=0), 9).T
    indices, cell, found = locate(elements, *lines)
    misses = elements.mapped_each(cell, found)[0] - np.take_along_axis(lines, indices, axis=1).T
    assert (np.abs(misses) <= 1e-7 * np.ptp(lines, axis=1)).all()
