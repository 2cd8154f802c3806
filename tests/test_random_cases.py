"""A short run of the random cases. tools/run_random_cases.py makes a longer one."""

import pytest

from random_cases.running import check, plate_seed

SEEDS = [*range(24), *map(plate_seed, range(3, 10)), 201]
REFUSED = (0, 14, 15)  # all others must be solved


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_case_is_right_or_refused(seed):
    held = check(seed)
    assert (held is None) == (seed in REFUSED)
    assert held is None or held, "it was solved, but no property applied to it"
