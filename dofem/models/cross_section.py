"""A Gauss rule through the height of a beam's or a plate's section."""

import numpy as np

from dofem.case.medium import Medium
from dofem.numerics.profiles import Y
from dofem.numerics.quadrature import composite, subdivide

PANELS = 24  # closer toward the faces, where a profile may have a root
TOWARD_A_ROOT = (1e-3, 1e-4, 1e-5)  # of half the height: further panels end this near to a face that has one
POINTS = 6  # in each


class CrossSection:
    """The rule is cut at the `panels`. Each of its heights `y` stands for the height `dy`, and for an `area`."""

    def __init__(self, height: float, medium: Medium) -> None:
        self.width = medium.width
        cuts = np.array(medium.cuts(Y))
        finer = subdivide(cuts, 3) if len(cuts) > 2 else cuts  # a beam's tolerance is tighter than a body's
        etas = [*(-np.cos(np.linspace(0, np.pi, PANELS + 1)) / 2), *medium.jumps, *medium.kinks, *finer]
        etas += [face * (1 - depth) for face in medium.faces_with_roots for depth in TOWARD_A_ROOT]
        self.panels = np.union1d(height * np.array(etas), self.width.cuts)
        y, dy = composite(self.panels, POINTS)
        self.y = y.ravel()
        self.dy = dy.ravel()
        self.area = self.width(self.y) * self.dy
