"""A Gauss rule through the height of a beam's or a plate's section."""

import numpy as np

from dofem.case.medium import Medium
from dofem.numerics.quadrature import composite

PANELS = 24  # closer toward the faces, where a profile may have a root
POINTS = 6  # in each


class CrossSection:
    """The rule is cut at the `panels`. Each of its heights `y` stands for the height `dy`, and for an `area`."""

    def __init__(self, height: float, medium: Medium) -> None:
        self.width = medium.width
        etas = [*(-np.cos(np.linspace(0, np.pi, PANELS + 1)) / 2), *medium.jumps, *medium.kinks]
        self.panels = np.union1d(height * np.array(etas), self.width.cuts)
        y, dy = composite(self.panels, POINTS)
        self.y = y.ravel()
        self.dy = dy.ravel()
        self.area = self.width(self.y) * self.dy
