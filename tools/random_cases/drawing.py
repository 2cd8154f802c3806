"""A seeded source of choices, in a system of units. The same seed gives the same physical case in every system."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Units(NamedTuple):
    """What a length, a stress and a density of the case in metres become."""

    length: float
    stress: float
    density: float

    @property
    def time(self):
        return self.length * (self.density / self.stress) ** 0.5

    @property
    def force(self):
        return self.stress * self.length**2


UNITS = {"m": Units(1, 1, 1), "mm": Units(1e3, 1e-6, 1e-12), "nm": Units(1e-9, 1, 1)}  # the last is SI, at that size


@dataclass
class Drawn:
    """A case as a dict, with what is known of it without dofem. `family` made it, and says what to check."""

    case: dict
    units: Units
    known: dict = field(default_factory=dict)


class Dice:
    def __init__(self, seed, folder, units=None, mirrored=False, turn=0.0):
        self.turn = turn
        self.seed, self.folder, self.mirrored = seed, Path(folder), mirrored
        self._random = np.random.default_rng(seed)
        self.own_units = self.pick(*UNITS)
        self.units = UNITS[units or self.own_units]

    def pick(self, *options):
        return options[self._random.integers(len(options))]

    def chance(self, probability):
        return bool(self._random.random() < probability)

    def between(self, low, high):
        return round(float(self._random.uniform(low, high)), 3)

    def spread(self, low, high):
        """Evenly in the logarithm."""
        return float(f"{np.exp(self._random.uniform(np.log(low), np.log(high))):.3g}")

    def signed(self):
        return self.pick(-1, 1) * self.between(0.3, 1)

    def path(self, suffix):
        """A new file's name."""
        return str(self.folder / f"{self.seed}_{len(list(self.folder.iterdir()))}{suffix}")
